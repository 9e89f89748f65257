"""From LLVM IR to functions that Python can call. ctypes lets go of the GIL during a call."""

import ctypes
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import llvmlite.binding as llvm

from petrisis.simulation.compiler.compiling_apart import result_apart
from petrisis.simulation.compiler.object_files import undefined_symbols
from petrisis.simulation.compiler.symbols import bind
from petrisis.simulation.compiler.values import FLOAT, INT, POINTER
from petrisis.simulation.compiler.waiting import stop_if_abandoned

_C_TYPES: dict[str, Any] = {FLOAT: ctypes.c_double, INT: ctypes.c_uint64, POINTER: ctypes.c_void_p}
# Past this many characters of IR, optimising would take longer than it is likely to save.
_MAX_OPTIMISED = 3_000_000
# Past this many, the program could not exit soon after Ctrl-C if it did the compiling itself.
_MAX_COMPILED_HERE = 250_000
_lock = threading.Lock()

if hasattr(os, "register_at_fork"):
    # An abandoned compilation may still be at work. A child would find LLVM locked for ever.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@dataclass(frozen=True)
class Processor:
    """What code is compiled for, in LLVM's terms. `triple` names the architecture and system."""

    triple: str
    name: str
    features: str = ""

    @classmethod
    def host(cls) -> "Processor":
        """The processor that this program runs on."""
        try:
            features = str(llvm.get_host_cpu_features().flatten())
        except RuntimeError:  # Some systems cannot list them; the processor's name implies them.
            features = ""
        return cls(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)

    def target_machine(self, *, optimised: bool) -> llvm.TargetMachine:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        return llvm.Target.from_triple(self.triple).create_target_machine(
            cpu=self.name, features=self.features, opt=2 if optimised else 0, jit=True
        )


class Machine:
    """Compiled code, loaded and ready to call. It lives as long as this object does."""

    def __init__(self, code: str | bytes, processor: Processor | None = None) -> None:
        """`code` is IR, or an object file that was compiled for the processor."""
        self.processor = processor or Processor.host()
        object_file = code if isinstance(code, bytes) else _object_file(code, self.processor)
        self._engine = _load(object_file, self.processor)
        self._functions: dict[str, Callable[..., None]] = {}

    def call(self, name: str, parameters: dict[str, str], **arguments: float) -> None:
        """Call a function of the code. `parameters` has the names and kinds of its arguments."""
        if name not in self._functions:
            prototype = ctypes.CFUNCTYPE(None, *(_C_TYPES[kind] for kind in parameters.values()))
            self._functions[name] = prototype(self._engine.get_function_address(name))
        self._functions[name](*[arguments[parameter] for parameter in parameters])


def machine_for(ir: str) -> Machine:
    """Compile, unless the same code was compiled lately: parameters are not part of it."""
    with _lock:
        stop_if_abandoned()
        return _compiled(ir)


_compiled = lru_cache(maxsize=16)(Machine)


def _object_file(ir: str, processor: Processor) -> bytes:
    work = partial(compile_object, ir, processor, optimised=len(ir) <= _MAX_OPTIMISED)
    if len(ir) > _MAX_COMPILED_HERE and (object_file := result_apart(work)):
        return object_file
    return work()


def compile_object(ir: str, processor: Processor, *, optimised: bool = True) -> bytes:
    """Compile IR to the contents of an object file."""
    target = processor.target_machine(optimised=optimised)
    module = _parse(ir, target)
    if optimised:
        stop_if_abandoned()
        _optimise(module, target)
    stop_if_abandoned()
    return target.emit_object(module)


def _load(object_file: bytes, processor: Processor) -> llvm.ExecutionEngine:
    """Load an object file, once its outside symbols are known to exist."""
    target = processor.target_machine(optimised=False)
    engine = llvm.create_mcjit_compiler(_parse("", target), target)  # It has nothing to compile.
    bind(undefined_symbols(object_file))
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    return engine


def _parse(ir: str, target: llvm.TargetMachine) -> llvm.ModuleRef:
    module = llvm.parse_assembly(ir)
    module.triple = target.triple
    module.data_layout = str(target.target_data)
    module.verify()
    return module


def _optimise(module: llvm.ModuleRef, target: llvm.TargetMachine) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=1)
    options.loop_vectorization = False
    options.slp_vectorization = False
    options.loop_unrolling = False
    builder = llvm.create_pass_builder(target, options)
    builder.getModulePassManager().run(module, builder)
