import signal
import subprocess
import sys

import pytest
from support.commands import assert_refused, petrisis

import petrisis as ps


def test_simulate_prints_the_librarys_result_as_json():
    outcome = petrisis(
        "simulate strategy-3 --histories 1e4 --seed 2 --set 'tau=6 months' --no-progress --json"
    )
    expected = ps.simulate(ps.sis.strategy(3, tau=4380), histories=10_000, seed=2)
    data = expected.to_dict() | {"safety": ps.sis.assess(expected).to_dict()}
    assert (outcome.code, outcome.json, outcome.err) == (0, data, "")


def test_warnings_go_to_standard_error():
    outcome = petrisis(
        "simulate strategy-1 --histories 100 --seed 1 --no-rare --set lambda_du=1e-15"
    )
    assert "never seen" in outcome.err and "Warning" not in outcome.out


def test_compare_has_each_strategy_at_each_rate():
    line = "compare --lambda-dd 2e-5,2e-4 --lambda-du '1000 FIT' --histories 2e4 --seed 1"
    cases = petrisis(line + " --json").json["cases"]
    assert [(c["strategy"], c["lambda_dd"]) for c in cases] == [
        (number, rate) for rate in (2e-5, 2e-4) for number in (1, 2, 3)
    ]
    assert cases[0]["formula"]["pfd_avg_du"] == pytest.approx(4.38e-3)
    table = petrisis(line).out
    for text in ("Strategy III", "PFDavg", "DU part", "95% interval", "formula", "Insert tests"):
        assert text in table


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate strategy-4", "did you mean"),
        ("simulate strategy-1 --set tua=1", "did you mean 'tau'"),
        ("simulate strategy-1 --set tau", "name=value"),
        ("simulate strategy-1 --set lambda_du=nan", "cannot read 'nan'"),
        ("simulate strategy-1 --histories many", "--histories"),
        ("simulate strategy-1 --histories -5", "--histories must be at least 1, not -5"),
        ("simulate strategy-1 --histories 0", "--histories must be at least 1, not 0"),
        ("simulate strategy-1 --workers -1", "--workers must be at least 1"),
        ("simulate strategy-1 --seed -1", "--seed must be at least 0"),
        ("sweep strategy-1 --uncertain tau=2 --samples -1", "--samples must be at least 2"),
        ("compare --lambda-dd 2,5e-5", "decimal comma"),
        ("compare --mttr -1", "mttr must not be negative"),
        ("simulat", "did you mean 'simulate'"),
    ],
)
def test_a_mistake_gives_a_short_message_and_exit_code_2(line, cause):
    assert_refused(line, cause)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_long_run_shows_progress_and_stops_on_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "petrisis", "simulate", "strategy-2", "--histories", "1e13"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, preexec_fn=_hear_ctrl_c, **pipes) as process:
        try:
            while (line := process.stderr.readline()) and "left" not in line:
                pass
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130 and "(partial)" in out and "Traceback" not in err


def _hear_ctrl_c():
    """A test run in the background inherits an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def test_simulate_gives_quantiles_and_saves_samples(tmp_path):
    file = tmp_path / "values.csv"
    line = "simulate strategy-2 --histories 100 --seed 2 --quantiles 0.5,99%"
    data = petrisis(f"{line} --json --samples '{file}'").json
    expected = ps.simulate(ps.sis.strategy(2), histories=100, seed=2, samples=True)
    assert data["quantiles"]["pfd_avg"][0]["value"] == expected.quantiles("pfd_avg", 0.5)[0].value
    assert file.read_text() == expected.samples.to_csv()
    printed = petrisis(line)
    assert "Quantiles of pfd_avg" in printed.out
    assert printed.err.count("pfd_avg: the 99% quantile") == 1
