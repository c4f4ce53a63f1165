"""A function to compile, and a digest of all that its machine code depends on.

Numba's own cache looks only at a kernel's file, and would keep stale callees and constants. This digest
follows the names that the bytecode uses, so it changes with just those, wherever they are defined.
"""

import hashlib
from collections.abc import Callable, Iterator
from enum import EnumMeta
from functools import cache, cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numpy as np
from numba import config, types
from numba.core.registry import CPUDispatcher

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_NUMBA_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_DIGEST_LENGTH = 20


class Source:
    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.py_func, self.options = function, _OPTIONS | options
        self.name = f"{function.__module__.removeprefix('cesolve.')}.{function.__name__}"

    @cached_property
    def dispatcher(self) -> Any:
        """Numba's compiler for the function. A run that finds its kernels stored never makes one."""
        return CPUDispatcher(self.py_func, targetoptions=self.options)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.dispatcher)

    def digests(self, argument_types: tuple[Any, ...]) -> tuple[str, str]:
        """One of the code, and one of its variant: the argument types and Numba's settings."""
        texts, waiting = dict[Any, str](), [self]
        while waiting:
            if (part := waiting.pop()) not in texts:
                texts[part], used = _definition(part)
                waiting += used
        variant = [*map(_describe_type, argument_types), *(getattr(config, name) for name in _NUMBA_SETTINGS)]
        return _digest("\n".join(texts.values())), _digest(repr(variant))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


@cache
def _definition(part: Source | FunctionType) -> tuple[str, list[Any]]:
    """Its own text, and the sources and functions that it uses."""
    function: Any = part.py_func if isinstance(part, Source) else part
    names = dict.fromkeys(_names_in(function.__code__))
    scopes = [function.__globals__]
    values = [part.options if isinstance(part, Source) else None, function.__code__, function.__defaults__]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    for scope in scopes:  # it grows by each of our modules that is used by its name
        for name in filter(scope.__contains__, names):
            values.append((name, value := scope[name]))
            if isinstance(value, ModuleType) and _is_ours(value.__name__) and vars(value) not in scopes:
                scopes.append(vars(value))
    used: list[Any] = []
    return f"{function.__module__} {_describe(values, used)}", used


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "cesolve"


def _describe(value: Any, used: list[Any]) -> str:
    """A text that is the same in every process. The sources and functions in it are added to `used`."""
    if isinstance(value, CPUDispatcher):
        value = getattr(value, "source", value.py_func)
    match value:
        case None | int() | float() | str() | bytes() | np.generic():
            return repr(value)
        case tuple() | list():
            return f"{_describe_class(type(value))}({','.join([_describe(each, used) for each in value])})"
        case set() | frozenset():
            return repr(sorted(_describe(each, used) for each in value))
        case dict():
            return _describe(list(value.items()), used)
        case np.ndarray():
            return repr((value.dtype, value.shape, value.strides, value.tobytes()))
        case CodeType():
            names = value.co_qualname, value.co_argcount, value.co_names, value.co_varnames
            return f"{names} {value.co_code.hex()} {_describe(value.co_consts, used)}"
        case ModuleType():
            return value.__name__
        case type():
            return _describe_class(value)
        case Source():
            used.append(value)
            return value.name
        case _ if hasattr(value, "__qualname__"):  # a function, or an intrinsic that wraps one
            function = getattr(value, "__wrapped__", value)
            if isinstance(function, FunctionType) and _is_ours(function.__module__):
                used.append(function)
            return f"{getattr(value, '__module__', '')}.{value.__qualname__}"
    return repr(value)


def _describe_class(kind: type) -> str:
    members: Any = kind.__members__ if isinstance(kind, EnumMeta) else getattr(kind, "_fields", "")
    return f"{kind.__module__}.{kind.__qualname__}{members}{getattr(kind, '_field_defaults', '')}"


def _describe_type(kind: Any) -> str:
    """Numba's name for a named tuple leaves out the order of its fields."""
    if isinstance(kind, types.BaseTuple):
        members = [_describe_type(member) for member in cast(Any, kind)]
        return f"{_describe_class(getattr(kind, 'instance_class', tuple))}{members}"
    return kind.name
