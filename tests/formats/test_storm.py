"""Storm reads the nets that we write, and finds the same numbers."""

import importlib.util
import math
import subprocess
import sys

import pytest

import petrisis as ps

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("stormpy"), reason="stormpy is not installed"
)

# In a process of its own, because Storm prints from C++ and may abort.
STORM = """
import sys, stormpy, stormpy.gspn
jani, _ = stormpy.gspn.build_jani_model(stormpy.gspn.load_gspn_file(sys.argv[1]))
[question] = stormpy.parse_properties(sys.argv[2], jani)
model = stormpy.build_model(jani, [question])
print("\\n", stormpy.model_checking(model, question).get_value(model.initial_states[0]))
"""


def storm(net, path):
    ps.save(net, path)
    command = [sys.executable, "-c", STORM, path, "Tmin=? [F lost >= 2]"]
    return subprocess.run(command, capture_output=True, text=True)


def workshop(servers):
    """It has priorities, weights, multiplicities, an inhibitor arc and a capacity."""
    net = ps.Net("workshop", {"rate": "12/day", "size": 3, "mttr": 2})
    net.place("arrived")
    net.place("waiting line", capacity="size")
    net.place("lost", capacity=2)
    net.transition("arrive", ps.Exponential("rate"), outputs="arrived")
    net.transition("join", inputs="arrived", outputs="waiting line", weight=3)
    net.transition("leave", inputs="arrived", inhibitors={"waiting line": 2})
    net.transition("overflow", inputs="arrived", outputs="lost", priority=-1)
    net.transition("serve", ps.Exponential(mean="mttr"), inputs="waiting line", servers=servers)
    net.transition("batch", ps.Exponential(0.1), inputs={"waiting line": 2})
    net.measure("time", ps.TimeTo("lost >= 2"))
    return net


@pytest.mark.parametrize(
    ("name", "servers"), [("w.pnml", 1), ("w.pnpro", 1), ("w.pnpro", 2), ("w.pnpro", math.inf)]
)
def test_storm_finds_the_same_mean_time(tmp_path, name, servers):
    net = workshop(servers)
    run = storm(net, tmp_path / name)
    assert run.returncode == 0, run.stdout + run.stderr
    ours = ps.solve(net, horizon=math.inf)["time"].value
    assert float(run.stdout.split()[-1]) == pytest.approx(ours, rel=2e-6)  # Storm stops at 1e-6.


def test_storm_stops_at_pnml_that_it_would_misread(tmp_path):
    run = storm(workshop(servers=2), tmp_path / "w.pnml")
    assert run.returncode != 0 and "serve" in run.stdout + run.stderr
