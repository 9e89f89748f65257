"""From LLVM IR to functions that Python can call. ctypes lets go of the GIL during a call."""

import ctypes
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import llvmlite.binding as llvm

from petrisis.simulation.compiler.values import FLOAT, INT, POINTER

_C_TYPES: dict[str, Any] = {FLOAT: ctypes.c_double, INT: ctypes.c_uint64, POINTER: ctypes.c_void_p}
# Past this much IR, optimising would take longer than it is likely to save.
_QUICK_FROM = 3_000_000
_lock = threading.Lock()


class Machine:
    """Compiled code. It lives as long as this object does."""

    def __init__(self, ir: str) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        quick = len(ir) > _QUICK_FROM
        target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=llvm.get_host_cpu_name(), features=_features(), opt=0 if quick else 2, jit=True
        )
        module = llvm.parse_assembly(ir)
        module.triple, module.data_layout = target.triple, str(target.target_data)
        module.verify()
        if not quick:
            _optimise(module, target)
        self._engine = llvm.create_mcjit_compiler(module, target)
        self._engine.finalize_object()
        self._functions: dict[str, Callable[..., None]] = {}

    def function(self, name: str, parameters: list[str]) -> Callable[..., None]:
        if name not in self._functions:
            prototype = ctypes.CFUNCTYPE(None, *(_C_TYPES[kind] for kind in parameters))
            self._functions[name] = prototype(self._engine.get_function_address(name))
        return self._functions[name]


def machine_for(ir: str) -> Machine:
    """Compile, unless the same code was compiled lately: parameters are not part of it."""
    with _lock:
        return _compiled(ir)


_compiled = lru_cache(maxsize=16)(Machine)


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # Some systems cannot list them; the processor's name implies them.
        return ""


def _optimise(module: llvm.ModuleRef, target: llvm.TargetMachine) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=1)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm.create_pass_builder(target, options)
    builder.getModulePassManager().run(module, builder)
