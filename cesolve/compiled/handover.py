"""How a thread that leaves a kernel gets the interpreter's lock back.

Python would put it to sleep while another thread has the lock, and waking takes longer than most kernels run.
So it first spins for a moment, until that thread enters a kernel itself. `base.threads.TURN` says whose turn
it is. That is only a hint, and the lock alone decides.
"""

import ctypes
from typing import Any

from llvmlite import binding, ir
from numba.core import callwrapper, cgutils

from cesolve.base.threads import TURN

_SYMBOL, _PAUSE, _WORD = "cesolve_turn", "llvm.x86.sse2.pause", ir.IntType(64)
_NumbasManager: Any = callwrapper._GilManager

binding.add_symbol(_SYMBOL, ctypes.addressof(TURN))


class Handover(_NumbasManager):
    """In the place of Numba's class that writes the calls before and after a kernel."""

    def __init__(self, builder: Any, api: Any, arguments: Any) -> None:
        super().__init__(builder, api, arguments)
        self._turn = builder.module.globals.get(_SYMBOL) or ir.GlobalVariable(builder.module, _WORD, _SYMBOL)
        self._thread = builder.ptrtoint(self.thread_state, _WORD)
        builder.cmpxchg(self._turn, self._thread, _WORD(0), "monotonic")

    def emit_cleanup(self) -> None:
        builder, nothing = self.builder, ir.FunctionType(ir.VoidType(), [])
        with cgutils.for_range(builder, builder.load(builder.gep(self._turn, [_WORD(1)]))) as loop:
            holder = builder.load_atomic(self._turn, "monotonic", 8)
            with builder.if_then(cgutils.is_null(builder, holder)):
                loop.do_break()
            if binding.get_process_triple().startswith("x86_64"):
                builder.call(cgutils.get_or_insert_function(builder.module, nothing, _PAUSE), [])
        builder.store_atomic(self._thread, self._turn, "monotonic", 8)
        super().emit_cleanup()
