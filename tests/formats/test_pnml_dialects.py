"""Labels that look alike in ProM, pm4py, TAPAAL and PIPE, and mean different things."""

import math

import pytest
from support.files import pnml

import petrisis as ps

A_TO_B = '<arc id="in" source="a" target="t"/><arc id="out" source="t" target="b"/>'


def extras(version="0.2", **properties):
    inside = "".join(f'<property key="{key}">{text}</property>' for key, text in properties.items())
    return f'<toolspecific tool="StochasticPetriNet" version="{version}">{inside}</toolspecific>'


def mined(law, parameters, of_net="", **others):
    timing = extras(distributionType=law, distributionParameters=parameters, **others)
    return pnml(f'{of_net}<transition id="t">{timing}</transition>{A_TO_B}')


def in_the_long_run(net, measure):
    net.measure("asked", measure)
    return ps.solve(net, horizon=math.inf)["asked"].value


@pytest.mark.parametrize(
    ("signs", "mean", "high"),
    [
        ({}, 1 / 8, 3 + 5),
        ({"version": "0.1"}, 8, 5),
        ({"trainingData": "1;2"}, 8, 5),
        ({"of_net": extras(executionPolicy="race (enabling memory)")}, 8, 5),
        ({"of_net": extras(timeUnit="days")}, 8 * 24, 5 * 24),
    ],
)
def test_prom_has_a_mean_and_bounds_where_pm4py_has_a_rate_and_a_width(files, signs, mean, high):
    net = files.load(mined("EXPONENTIAL", "8.0", **signs))
    assert in_the_long_run(net, ps.TimeTo("b > 0")) == pytest.approx(mean)
    assert "hours" in files.warnings
    assert files.load(mined("UNIFORM", "3;5", **signs)).transitions["t"].delay.high == high


@pytest.mark.parametrize(
    ("law", "parameters", "delay"),
    [
        ("DETERMINISTIC", "2", ps.Deterministic(48)),
        ("GAMMA", "3;2", ps.Gamma(shape=3, scale=48)),
        ("LOGNORMAL", "0;0.5", ps.LogNormal(mu=math.log(24), sigma=0.5)),
    ],
)
def test_prom_laws_are_converted_to_hours(files, law, parameters, delay):
    net = files.load(mined(law, parameters, extras(timeUnit="days")))
    assert net.transitions["t"].delay == delay


def test_only_prom_has_a_gamma_law_of_two_parameters(files):
    assert files.load(mined("GAMMA", "3;2")).transitions["t"].delay == ps.Gamma(3, 2)


def test_prom_policies(files):
    def under(policy, law="DETERMINISTIC"):
        return mined(law, "2", extras(executionPolicy=policy, timeUnit="hours"))

    assert not files.load(under("race (enabling memory)")).transitions["t"].memory
    assert not files.warnings
    assert files.load(under("race (age memory)")).transitions["t"].memory
    resampled = files.load(under("race (resampling)", "EXPONENTIAL"))
    assert resampled.transitions["t"].delay == ps.Exponential(mean=2)
    assert "needs exponential laws" in files.refusal(under("race (resampling)"))
    assert "'global preselection' is not supported" in files.refusal(under("global preselection"))


def test_a_module_and_final_markings_are_harmless(files):
    plain = mined("DETERMINISTIC", "2")
    final = '<finalmarkings><marking><place idref="b"/></marking></finalmarkings>'
    beside = plain.replace("</net>", f"</net>{final}")
    wrapped = beside.replace("<pnml>", "<pnml><module>").replace("</pnml>", "</module></pnml>")
    assert files.load(beside) == files.load(wrapped) == files.load(plain)
    assert "<interface>" in files.refusal(wrapped.replace("<module>", "<module><interface/>"))


def choice(left, right, beside=""):
    """A TAPAAL net in which the token of `a` goes either to `b` or to `c`."""
    return f"""<pnml>{beside}<net id="n" active="true">
    <place id="a" initialMarking="1"/><place id="b"/><place id="c"/>
    <transition id="left" {left}/><transition id="right" {right}/>
    <arc source="a" target="left" type="timed"/><arc source="left" target="b"/>
    <arc source="a" target="right" type="timed"/><arc source="right" target="c"/>
    </net></pnml>"""


def chance_of_left(net):
    net.measure("went left", ps.FinalValue("b"))
    return ps.solve(net, horizon=10)["went left"].value


def test_tapaal_ignores_the_labels_that_it_has_from_pipe(files):
    net = files.load(choice('timed="true" rate="5"', 'timed="false" priority="3"'))
    assert chance_of_left(net) == pytest.approx(0.5)


def test_tapaal_drops_transitions_without_arcs(files):
    text = choice("", "", '<shared-transition name="unused"/>')
    net = files.load(text.replace("</net>", '<transition id="alone"/></net>'))
    assert list(net.transitions) == ["left", "right"] and "'unused', 'alone'" in files.warnings
    assert list(files.load(pnml('<transition id="alone"/>')).transitions) == ["alone"]


@pytest.mark.parametrize(
    ("attributes", "delay"),
    [
        ('distribution="constant" value="2.5"', ps.Deterministic(2.5)),
        ('distribution="constant" value="N"', ps.Deterministic("N")),
        ('distribution="uniform" a="2" b="3"', ps.Uniform(2, 3)),
        ('distribution="exponential" rate="4" infiniteServer="true"', ps.Exponential(rate=4)),
        ('distribution="erlang" shape="2" scale="3"', ps.Gamma(shape=2, scale=3)),
        ('distribution="triangular" a="1" b="9" c="2"', ps.Triangular(low=1, mode=2, high=9)),
        ('distribution="log normal" logMean="1" logStddev="2"', ps.LogNormal(mu=1, sigma=2)),
        ('distribution="constant" value="0.0" urgent="true"', None),
        ("", ps.Deterministic(1)),
    ],
)
def test_tapaal_laws(files, attributes, delay):
    beside = '<constant name="N" value="2"/><feature isStochastic="true"/>'
    found = files.load(choice(attributes, "", beside)).transitions["left"]
    assert (found.delay, found.servers) == (delay, 1)


@pytest.mark.parametrize(
    ("delay", "left", "right", "chance"),
    [(0, 3, 1, 0.75), (0, 0, 0, 0.5), (0, 0, 1, 0), (0, 9, "inf", 0), (2, 9, "Infinity", 0)],
)
def test_tapaal_weights(files, delay, left, right, chance):
    law = f'distribution="constant" value="{delay}" weight="{{}}"'.format
    assert chance_of_left(files.load(choice(law(left), law(right)))) == pytest.approx(chance)
    assert not files.warnings


def test_fixed_delays_that_may_tie_are_pointed_out(files):
    law = 'distribution="constant" value="2"'
    files.load(choice(law, law))
    assert "due together" in files.warnings


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ('distribution="normal" mean="1" stddev="1"', "distribution 'normal' is not supported"),
        ('distribution="uniform" a="1"', "needs the attribute 'b'"),
        ('distribution="uniform" a="2" b="1"', "line 3"),
        ('distribution="constant" value="1" urgent="true"', "both urgent and timed"),
    ],
)
def test_tapaal_laws_that_are_refused(files, attributes, cause):
    assert cause in files.refusal(choice(attributes, ""))


def pipe(tokens, taken, given, labels="<timed><value>true</value></timed>"):
    weighted = (
        '<arc source="{}" target="{}"><inscription><value>Default,{}</value></inscription></arc>'
    )
    return pnml(
        f'<place id="c"><initialMarking><value>Default,{tokens}</value></initialMarking></place>'
        f'<transition id="t"><rate><value>1</value></rate>{labels}</transition>'
        + weighted.format("c", "t", taken)
        + weighted.format("t", "b", given)
    )


def test_an_arc_of_weight_0_moves_nothing(files):
    assert files.load(pipe(1, 1, 0)).transitions["t"].outputs == {} and not files.warnings
    assert files.load(pipe(1, 0, 1)).transitions["t"].inputs == {}
    assert "still need a token" in files.warnings


@pytest.mark.parametrize(
    ("taken", "given", "moved"),
    [
        (1, "#(c) / 2", 2 + 2 + 1 + 1 + 0),
        ("#(a) * 0.75", 1, 4),  # The last token is less than the weight, which is 1.5.
    ],
)
def test_pipe_drops_the_fraction_of_a_weight(files, taken, given, moved):
    net = files.load(pipe(5, taken, given))
    assert in_the_long_run(net, ps.TimeAverage("b")) == pytest.approx(moved)


def test_servers_of_an_immediate_transition_are_pointed_out(files):
    files.load(pipe(2, 1, 1, "<infiniteServer><value>true</value></infiniteServer>"))
    assert "multiplies their weight" in files.warnings
