"""The kernels on other systems and processors, as far as this machine can show it."""

import functools
import shutil
import subprocess

import llvmlite.binding as llvm
import pytest
from support.engines import SOURCES, compiled
from support.nets import repairable

import petrisis as ps
from petrisis.model.delays import LAWS
from petrisis.model.lowering.translation import lower
from petrisis.simulation import kernel as kernels
from petrisis.simulation.compiler import shape_code, symbols
from petrisis.simulation.compiler.interface import Plan
from petrisis.simulation.compiler.level_table import LevelTable
from petrisis.simulation.compiler.machine import Machine, Processor, compile_object
from petrisis.simulation.compiler.object_files import undefined_symbols
from petrisis.simulation.compiler.splitting import splitting_source

# By `sys.platform`. On Windows llvmlite makes ELF objects. The oldest x86-64 processor has the
# fewest instructions, so it needs the most from the libraries.
PROCESSORS = {
    "win32": Processor("x86_64-pc-windows-msvc-elf", "x86-64"),
    "darwin": Processor("arm64-apple-darwin23.0.0", "apple-m1"),
}
KERNELS = [*SOURCES, "splitting"]


def is_bound(name, platform):
    if name.startswith(symbols.SCIPY_PREFIX):  # SciPy exports the same names everywhere.
        return symbols.address_in_scipy(name.removeprefix(symbols.SCIPY_PREFIX)) is not None
    return name in symbols.symbol_libraries(platform)


def every_law_and_function():
    net = ps.Net("everything", horizon=6)
    net.place("a", 1)
    net.place("choice")
    net.variable("x", 0.5)
    delays = [
        ps.Exponential("x"),
        ps.Deterministic(0.7),
        ps.Periodic(0.9),
        ps.Uniform(0.1, 2),
        ps.Weibull(2.5, 1),
        ps.LogNormal(-0.5, 0.8),
        ps.Gamma(0.4, 2),
        ps.Triangular(0.1, 0.4, 1.5),
    ]
    for number, delay in enumerate(delays):
        net.transition(f"t{number}", delay, outputs="choice")
    net.transition("count", inputs="choice", outputs="a", weight=2)
    net.transition("change", inputs="choice", assertions="x = 0.1 + mod(x * 7.3, 1.1)")
    # LLVM may call other functions for powers of 2 and 10, and for the power 0.5.
    terms = [
        "abs(x - 1) + floor(x * 3) + ceil(x * 5) + exp(x) + log(x) + sqrt(x)",
        "min(x, a) / max(x, a) + at_least(1, x > 1, a > 3) + if(a > 2, x, -x)",
        "x ^ x + 2 ^ x + 10 ^ x + x ^ 0.5 + x ^ 3 + 2 ^ (x > 1)",
    ]
    net.measure("functions", ps.TimeAverage(" + ".join(terms)))
    return net


def large_stack_frame():
    """In the lanes a place takes 64 bytes, so these do not fit in a page of 4096."""
    net = ps.Net("wide", horizon=1)
    places = [net.place(f"p{number}", number) for number in range(80)]
    net.transition("fill", ps.Exponential(1), outputs=places)
    net.measure("tokens", ps.FinalValue(" + ".join(places)))
    return net


@functools.cache
def object_file(platform, kernel, make_net):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    processor = PROCESSORS[platform]
    try:
        llvm.Target.from_triple(processor.triple)
    except RuntimeError:
        pytest.skip(f"this build of llvmlite cannot compile for {processor.triple}")
    plan = Plan(lower(make_net()))
    if kernel == "splitting":  # The levels are data, so the code is the same for any table.
        source = splitting_source(plan, frozenset({0}), LevelTable({}, [], [], []))
    else:
        source = SOURCES[kernel](plan)
    return compile_object(source.ir, processor)


def test_the_net_for_these_tests_has_every_law():
    laws = {transition.law for transition in lower(every_law_and_function()).transitions}
    assert laws == {"immediate", *LAWS}


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("platform", PROCESSORS)
@pytest.mark.thorough
def test_every_outside_symbol_has_a_library(platform, kernel):
    needed = undefined_symbols(object_file(platform, kernel, every_law_and_function))
    assert needed >= {"exp", "log", "pow", "cos", "fmod"}
    assert all(is_bound(name, platform) for name in needed)


@pytest.mark.parametrize("platform", PROCESSORS)
def test_the_symbols_of_the_interpreter_have_a_library(platform, monkeypatch):
    monkeypatch.setattr(shape_code, "SECONDS_AT_FIRST", 0)
    needed = undefined_symbols(object_file.__wrapped__(platform, "tables", every_law_and_function))
    assert needed >= {"exp", "log", "pow", "cos", "fmod"}
    assert all(is_bound(name, platform) for name in needed)


@pytest.mark.parametrize("platform", PROCESSORS)
def test_the_symbols_for_a_large_stack_frame_have_a_library(platform):
    """The other kernels keep the state off the stack."""
    needed = undefined_symbols(object_file(platform, "lanes", large_stack_frame))
    if platform == "win32":
        assert "__chkstk" in needed
    assert all(is_bound(name, platform) for name in needed)


@pytest.mark.skipif(not shutil.which("llvm-nm"), reason="llvm-nm is not installed")
@pytest.mark.parametrize(("platform", "prefix"), [("win32", ""), ("darwin", "_")])
def test_the_symbols_are_those_that_llvm_nm_lists(platform, prefix, tmp_path):
    contents = object_file(platform, "tables", every_law_and_function)
    path = tmp_path / "kernel.o"
    path.write_bytes(contents)
    listed = subprocess.check_output(["llvm-nm", "--undefined-only", "-j", path], text=True)
    assert {prefix + name for name in undefined_symbols(contents)} == set(listed.split())


def test_missing_symbols_are_an_error_that_names_them():
    ir = """
        declare void @absent_one()
        declare void @absent_two()
        define void @run() {
            call void @absent_one()
            call void @absent_two()
            ret void
        }
    """
    with pytest.raises(ps.PetrisisError, match="needs 'absent_one', 'absent_two', which"):
        Machine(ir)


def test_simulate_reports_a_function_that_the_system_lacks(monkeypatch):
    monkeypatch.setattr(symbols, "symbol_libraries", lambda platform: {"pow": "no-such-library"})
    monkeypatch.setattr(llvm, "address_of_symbol", lambda name: None)
    monkeypatch.setattr(kernels, "machine_for", Machine)  # Nothing may come from the cache.
    net = repairable()
    net.transition("wear", ps.Weibull(2.5, 1))
    with pytest.raises(ps.PetrisisError, match=r"cannot simulate on this platform.*'pow'"):
        ps.simulate(net, histories=10, seed=1)


def test_an_unknown_format_of_object_file_is_an_error():
    with pytest.raises(ps.PetrisisError, match="ELF or Mach-O"):
        undefined_symbols(b"\x7fELF\x01\x01" + bytes(64))


@pytest.fixture
def switch_to_avx2(monkeypatch):
    """A function that makes later runs use AVX2 only. It returns the list of the IR compiled so."""
    host = Processor.host()
    if not {"+avx2", "+fma", "+bmi2", "+avx512f"} <= set(host.features.split(",")):
        pytest.skip("only a processor with AVX-512 can run both its own code and that for AVX2")
    compiled_ir = []

    @functools.cache
    def machine_for(ir):
        compiled_ir.append(ir)
        return Machine(ir, Processor(host.triple, "x86-64-v3"))

    def switch():
        monkeypatch.setattr(kernels, "machine_for", machine_for)
        return compiled_ir

    return switch


@pytest.mark.parametrize("kernel", SOURCES)
@pytest.mark.thorough
def test_avx2_gives_the_same_histories(kernel, switch_to_avx2):
    net = every_law_and_function()
    native = compiled(net, kernel, histories=203, times=(1, 4))
    compiled_ir = switch_to_avx2()
    assert compiled(net, kernel, histories=203, times=(1, 4)) == native
    assert compiled_ir


@pytest.mark.parametrize("rare", [False, True])
def test_avx2_gives_the_same_estimates(rare, switch_to_avx2):
    net = repairable(failure=1e-6 if rare else 0.1, repair=1, horizon=10)
    native = ps.simulate(net, histories=2003, seed=1, rare=rare)
    compiled_ir = switch_to_avx2()
    assert ps.simulate(net, histories=2003, seed=1, rare=rare).measures == native.measures
    assert compiled_ir
    # Plain sampling would not see so rare a failure, so this also shows that splitting ran.
    assert native["unavailability"].value > 0
