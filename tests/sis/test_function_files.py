"""Function files with devices and groups."""

import pytest
from support.functions import loaded

import petrisis as ps
from petrisis import sis
from petrisis.sis.functions.resolving import hardware_of

TEXT = """target_rrf = 300

[device.Solenoid]
lambda_du = "600 FIT"
tau = "1y"

[device.Valve]
lambda_du = "1400 FIT"
tau = "1y"
coverage = "90%"
pst_interval = "3 months"
pst_coverage = "60%"

[group."Two valves"]
voting = "1oo2"
channel = ["Solenoid", "Valve"]
beta = "10%"

[[subsystem]]
name = "Both inlets"
voting = "2oo2"
channel = "Two valves"

[[subsystem]]
name = "PLC"
voting = "1oo1"
pfd_avg = 3.1e-5
sil = 3
"""


def test_a_file_says_what_python_says(tmp_path):
    solenoid = sis.Device("Solenoid", lambda_du=6e-7, tau=8760)
    strokes = {"pst_interval": 2190, "pst_coverage": 0.6}
    valve = sis.Device("Valve", lambda_du=1.4e-6, tau=8760, coverage=0.9, **strokes)
    pair = sis.Group("Two valves", "1oo2", channel=[solenoid, valve], beta=0.1)
    parts = [
        sis.Group("Both inlets", "2oo2", channel=pair),
        sis.Device("PLC", pfd_avg=3.1e-5, sil=3),
    ]
    function = sis.SafetyFunction("safety function", parts, target_rrf=300)
    assert hardware_of(loaded(tmp_path, TEXT)) == hardware_of(function)


@pytest.mark.parametrize(
    ("changes", "taus"),
    [
        ({"TI": "2y"}, (2, 2)),
        ({"Valve.tau": "2y"}, (1, 2)),
        ({"Both inlets.tau": "3y"}, (3, 3)),
        ({"tau": "2y", "Both inlets.tau": "3y", "Two valves.tau": "4y", "Valve.tau": "5y"}, (4, 5)),
    ],
)
def test_the_innermost_change_wins(tmp_path, changes, taus):
    kinds = hardware_of(loaded(tmp_path, TEXT, **changes)).kinds()
    assert tuple(kind.group.tau / 8760 for kind in kinds[:2]) == taus


@pytest.mark.parametrize(
    ("changes", "betas"),
    [
        ({"Two valves.beta": 0.2}, [None, 0.2]),
        ({"Both inlets.beta": 0.2}, [0.2, 0.1]),
        ({"beta": 0.2}, [None, 0.2]),
    ],
)
def test_a_change_of_beta_reaches_the_votes_that_it_names(tmp_path, changes, betas):
    outer, inner, _ = hardware_of(loaded(tmp_path, TEXT, **changes)).votes()
    assert [vote.ccf and vote.ccf.beta for vote in (outer, inner)] == betas


def test_a_group_s_inputs_hold_for_devices_without_their_own(tmp_path):
    text = TEXT.replace('beta = "10%"', 'beta = "10%"\ncoverage = "70%"')
    function = loaded(tmp_path, text)
    assert [kind.group.coverage for kind in hardware_of(function).kinds()[:2]] == [0.7, 0.9]
    with pytest.warns(ps.PetrisisWarning, match="Valve keeps its own coverage"):
        function.net()


def test_a_device_that_is_forgotten_is_warned_of(tmp_path):
    with pytest.warns(ps.PetrisisWarning, match="device 'Solenoid' is in no subsystem"):
        loaded(tmp_path, TEXT.replace('["Solenoid", "Valve"]', '"Valve"'))


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('"Solenoid", "Valve"', '"Solenoid", "Vlave"', 17, "did you mean 'Valve'"),
        ('"Solenoid", "Valve"', '"Two valves"', 17, "inside itself"),
        ('"Solenoid", "Valve"', '["Solenoid"], ["Valve"]', 17, "must name devices"),
        ('channel = ["Solenoid", "Valve"]', 'channels = ["Valve"]', 17, "2 entries"),
        ('"60%"', '"95%"', 13, "cannot exceed coverage"),
        ('beta = "10%"', "beta = 10", 18, "write '10%'"),
        ('channel = "Two valves"', 'channel = "Two valves"\nlambda_du = 1e-6', 24, "to a device"),
        ('channel = "Two valves"', 'channel = "Two valves"\nbeta = "95%"', 24, "common causes"),
        ("pfd_avg = 3.1e-5", "pfh = 1e-8", 28, "does not give a PFDavg"),
        ("target_rrf = 300", "target_rrf = 0.003", 2, "more than 1"),
        ("[device.Solenoid]", '[device."Two valves"]', 15, "same name"),
    ],
)
def test_an_error_names_the_line_and_the_cause(tmp_path, old, new, line, cause):
    with pytest.raises(ps.FileError, match=f"line {line}:.*{cause}"):
        loaded(tmp_path, TEXT.replace(old, new))


def test_groups_that_multiply_past_the_limit_are_refused(tmp_path):
    groups = [f'[group.g{i}]\nvoting = "1oo9"\nchannel = "g{i + 1}"\n' for i in range(8)]
    text = f"target_sil = 1\n[device.g8]\nlambda_du = 1e-6\n{''.join(groups)}"
    with pytest.raises(ps.PetrisisError, match="500 devices"):
        loaded(tmp_path, f'{text}[[subsystem]]\nname = "s"\nchannel = "g0"\n')
