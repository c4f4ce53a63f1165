"""From a kernel's source to bytes, and from those to a function. This rests on Numba's internals.

Numba compiles for the very processor that it runs on, and such code cannot be shipped. So kernels are
optimised for x86-64-v3 (AVX2, from 2013 on), and emitted for that and for x86-64-v4 (AVX-512), on which
`vectors.py` is a third faster. Any other processor gets code of its own.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, cast

import numba
from llvmlite import binding, ir
from numba.core import callwrapper, codegen, serialize
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from cesolve.compiled.handover import Handover
from cesolve.compiled.source import Source

_V3 = "sse4.2 popcnt cx16 avx avx2 bmi bmi2 f16c fma lzcnt movbe"
_FEATURES = {"x86-64-v3": _V3, "x86-64-v4": f"{_V3} avx512f avx512bw avx512cd avx512dq avx512vl"}
_HOST = "host"


@cache
def _processor() -> str:
    """The best level that this machine runs."""
    present = set(cpu_target.target_context.codegen().magic_tuple()[2].split(","))
    runs = [level for level, names in _FEATURES.items() if {f"+{name}" for name in names.split()} <= present]
    return runs[-1] if runs else _HOST


@cache
def toolchain() -> str:
    """A name for all that stored code holds for, apart from its source."""
    triple, *host = cpu_target.target_context.codegen().magic_tuple()
    processor = hashlib.sha256(repr(host).encode()).hexdigest()[:8] if _processor() == _HOST else "v3"
    python = sys.implementation.cache_tag + getattr(sys, "abiflags", "")
    return f"{python}-numba{numba.__version__}-{triple}-{processor}"


def compile_source(source: Source, types: tuple[Any, ...]) -> bytes:
    levels = [_HOST] if _processor() == _HOST else list(_FEATURES)
    with _compiling_for(levels[0]):
        source.dispatcher.compile(types)
    result = source.dispatcher.overloads[types]
    if result.library.has_dynamic_globals:
        raise TypeError(f"{source.name} uses a global that cannot be stored; pass it as an argument")
    module = result.library._final_module
    objects = {level: _generator(level)._tm.emit_object(module.clone()) for level in levels}
    # Numba would add all the bitcode, and spend most of a load on parsing it, to learn one symbol.
    symbols = _defining(result.fndesc.llvm_cpython_wrapper_name)
    result.fndesc.typemap = result.fndesc.calltypes = None
    description = result.fndesc, result.environment, result.signature
    return serialize.dumps(
        (source.name, objects, symbols, description, result._find_referenced_environments())
    )


def load(code: bytes) -> Any:
    """Numba's record of a compiled function. The rest of its compiler stays unloaded."""
    name, objects, symbols, (descriptor, environment, signature), environments = pickle.loads(code)
    library = name, "object", (objects[_processor()], symbols)
    return CompileResult._rebuild(
        cpu_target.target_context,
        library,
        descriptor,
        environment,
        signature,
        False,
        (),
        "",
        (),
        environments,
    )


def _defining(symbol: str) -> bytes:
    module = ir.Module()
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), []), symbol)
    ir.IRBuilder(function.append_basic_block()).ret_void()
    return binding.parse_assembly(str(module)).as_bitcode()


class _Generator(codegen.JITCPUCodegen):
    """It optimises for one level. It emits nothing by itself, since most functions are only inlined."""

    def __init__(self, level: str) -> None:
        self._level = level
        super().__init__(f"cesolve.{level}")

    def _get_host_cpu_name(self) -> str:
        return super()._get_host_cpu_name() if self._level == _HOST else self._level

    def _get_host_cpu_features(self) -> str:
        return super()._get_host_cpu_features() if self._level == _HOST else ""

    def _add_module(self, module: Any) -> None:
        pass

    def set_env(self, name: str, environment: Any) -> None:
        pass


_generator = cache(_Generator)
_own_helpers: dict[Any, Any] = {}  # Numba's internal functions, as compiled by a `_Generator`


@contextmanager
def _compiling_for(level: str) -> Iterator[None]:
    """Under Numba's compiler lock, so that the caller's own compiled functions never notice.

    NUMBA_DISABLE_JIT is overruled, as kernels that work on registers and addresses cannot be interpreted.
    """
    context, config = cpu_target.target_context, cast(Any, numba.config)
    before = context._internal_codegen, context.cached_internal_func, config.DISABLE_JIT
    wrapper, manager = cast(Any, callwrapper), cast(Any, callwrapper)._GilManager
    try:
        config.DISABLE_JIT, wrapper._GilManager = 0, Handover
        context.refresh()  # Numba's runtime belongs to its own generator
        context._internal_codegen, context.cached_internal_func = _generator(level), _own_helpers
        yield
    finally:
        context._internal_codegen, context.cached_internal_func, config.DISABLE_JIT = before
        wrapper._GilManager = manager
