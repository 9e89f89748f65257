import math
from dataclasses import replace

import pytest
from support.commands import assert_refused, petrisis
from support.reference import assert_within, rows

import petrisis as ps
from petrisis import sis

pytestmark = pytest.mark.usefixtures("quick_compiling")

ROWS = rows("koon-exact.csv")
SHOCKS = sis.BinomialFailureRate(4e-7, 0.4, 2e-8)


def group_of(row):
    given = {k: v for k, v in row.items() if v and k not in ("k", "n", "horizon", "pfd_avg", "pfh")}
    return sis.KooN(int(row["k"]), int(row["n"]), **given)


def values(result):
    return {name: estimate.value for name, estimate in result.items()}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: repr(group_of(row)))
def test_the_reference_values(row):
    group = group_of(row)
    for form in ["channels"] + ["counts"] * (not group.stagger):
        solved = ps.solve(group.net(form=form))
        for name in ("pfd_avg", "pfh"):
            assert solved[name].value == pytest.approx(float(row[name]), rel=2e-9, abs=0)


@pytest.mark.parametrize(
    "row", [row for row in ROWS if row["ccf"] and row["n"] != "1"], ids=lambda r: repr(group_of(r))
)
@pytest.mark.thorough
def test_the_reference_values_by_simulation(row, unguarded):
    """These nets have all that those of the other rows have, and common causes too."""
    sampled = ps.simulate(group_of(row).net(), histories=400_000, seed=1, rare=False)
    for name in ("pfd_avg", "pfh"):
        assert_within(sampled[name], float(row[name]))
        assert sampled[name].stderr < 0.025 * float(row[name])


@pytest.mark.parametrize("number", [1, 2, 3])
def test_one_channel_is_the_papers_net(number):
    group = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=1e-4, strategy=number)
    ours, papers = (
        values(ps.solve(group.net())),
        values(ps.solve(sis.strategy(number, lambda_dd=1e-4))),
    )
    for name in ("pfd_avg", "proof_tests", "insert_tests"):
        assert ours[name] == pytest.approx(papers[name], rel=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"strategy": 2, "insert_coverage": 0.5, "ccf": "mgl 0.2 0.3", "ccf_dd": "pds 0.1"},
        {
            "lambda_dd": 0,
            "mrt": 200,
            "p_human_error": 0.2,
            "p_test_failure": 0.05,
            "ccf": "beta 0.1",
        },
        {"lambda_dd": 0, "coverage": 0.7, "mrt": 90, "demand_rate": "0.3/y", "mission_time": "3y"},
        {"p_tif": 0.02, "beta_tif": 0.3, "lambda_s": 1e-4, "ccf_s": "alpha 0.9 0.06 0.04"},
    ],
)
def test_counting_channels_changes_nothing(options):
    group = sis.KooN(2, 3, **{"lambda_du": 2e-5, "lambda_dd": 1e-4, "mttr": 50} | options)
    apart, counted = (values(ps.solve(group.net(form=form))) for form in ("channels", "counts"))
    assert counted == pytest.approx(apart, rel=1e-8, abs=0)


def test_twelve_identical_channels_have_thirteen_states():
    group = sis.KooN(6, 12, lambda_du=2e-6, ccf=SHOCKS)
    assert ps.state_space(group.net()).tangible == 13
    formula = sis.formulas.chebila(group)
    assert ps.solve(group.net())["pfd_avg"].value == pytest.approx(formula.pfd_avg, rel=1e-9)


def test_a_models_parameters_stay_those_of_the_net():
    net = sis.KooN(2, 4, lambda_du=1e-6, ccf=sis.BinomialFailureRate(1e-7, 0.1), coverage=0.5).net()
    changed = net.with_parameters(
        lambda_du=2e-6, shock_rate=4e-7, p=0.4, lethal_rate=2e-8, coverage=0.9
    )
    built = sis.KooN(2, 4, lambda_du=2e-6, ccf=SHOCKS, coverage=0.9).net()
    assert values(ps.solve(changed)) == pytest.approx(values(ps.solve(built)), rel=1e-10, abs=0)


def test_a_users_own_model():
    class Pairs:
        def rates(self, n, rate):
            return [0.9 * rate, 0.1 * rate / (n - 1), *[0] * (n - 2)]

    own, known = (sis.KooN(2, 3, lambda_du=2e-6, ccf=c).net() for c in (Pairs(), "mgl 0.1 0"))
    assert values(ps.solve(own)) == pytest.approx(values(ps.solve(known)), rel=1e-10, abs=0)


@pytest.mark.parametrize("row", rows("pds-c-moon.csv"), ids=lambda r: f"{r['M']}oo{r['N']}")
def test_pds_events_defeat_each_vote_at_the_published_rate(row):
    m, n = int(row["M"]), int(row["N"])
    rates = sis.PDS(0.05).rates(n, 2.0)
    defeating = sum(math.comb(n, j) * rates[j - 1] for j in range(n - m + 1, n + 1))
    assert defeating == pytest.approx(float(row["C_MooN"]) * 0.05 * 2.0)


@pytest.mark.parametrize(("staggered", "beta"), [(None, 0.2 / 1.1), (True, 0.1)])
def test_staggered_tests_do_not_change_the_rates_of_alpha_factors(staggered, beta):
    model = sis.AlphaFactor(0.9, 0.1, staggered=staggered)
    group = sis.KooN(1, 2, lambda_du=2e-6, ccf=model, stagger=True)
    same = replace(group, ccf=sis.BetaFactor(beta))
    assert values(ps.solve(group.net())) == pytest.approx(values(ps.solve(same.net())), rel=1e-10)


def test_the_sil_band_is_undecided_across_a_boundary():
    net = sis.KooN(1, 1, lambda_du=2.2984e-6).net()  # PFDavg is 0.01.
    sampled = sis.assess(ps.simulate(net, histories=10_000, seed=1))
    assert sampled.low_demand.level is None and "undecided (SIL 1 to SIL 2)" in str(sampled)
    low, high = sampled.risk_reduction_factor.interval
    assert low < 100 < high and sampled.high_demand.level == 1


@pytest.mark.parametrize("row", rows("sil-bands.csv"), ids=lambda row: row["SIL"])
def test_a_band_includes_its_lower_end(row):
    pfd, pfh = float(row["PFDavg_from_inclusive"]), float(row["PFH_from_inclusive_per_h"])
    for factor, level in ((1, int(row["SIL"])), (10.000001, int(row["SIL"]) - 1)):
        measures = {
            k: ps.Estimate(x * factor, 0, (x * factor,) * 2)
            for k, x in (("pfd_avg", pfd), ("pfh", pfh))
        }
        found = sis.assess(
            ps.Result(net="n", method="", horizon=1, parameters={}, measures=measures)
        )
        assert (found.low_demand.level, found.high_demand.level) == (level, level)


IMPOSSIBLE = {
    "K cannot exceed N": lambda: sis.KooN(3, 2, lambda_du=1e-6),
    "K must be at least 1": lambda: sis.KooN(0, 2, lambda_du=1e-6),
    "N must be at most": lambda: sis.KooN(1, 10**9, lambda_du=1e-6),
    "coverage is a share": lambda: sis.KooN(1, 2, lambda_du=1e-6, coverage=1.2),
    "write '10%'": lambda: sis.BetaFactor(10),
    "must sum to 1": lambda: sis.AlphaFactor(0.9, 0.05),
    "3 channels need 3 alphas": lambda: sis.KooN(1, 3, lambda_du=1e-6, ccf="alpha 0.9 0.1"),
    "need 2 Greek letters": lambda: sis.KooN(1, 3, lambda_du=1e-6, ccf="mgl 0.1"),
    "shocks exceed the channel's rate": lambda: sis.KooN(1, 3, lambda_du=1e-7, ccf=SHOCKS),
    "up to 6 channels": lambda: sis.KooN(1, 7, lambda_du=1e-6, ccf=sis.PDS(0.1)),
    "exceed the channel's rate": lambda: sis.KooN(1, 3, lambda_du=1e-6, ccf=sis.PDS(0.9)),
    "one for each of 3 channels": lambda: sis.KooN(1, 3, lambda_du=[1e-6, 2e-6]),
    "best channel": lambda: sis.KooN(1, 2, lambda_du=[1e-9, 1e-5], ccf="beta 0.1"),
    "such as BetaFactor": lambda: sis.KooN(1, 2, lambda_du=1e-6, ccf=0.1),
    "must be a Weibull": lambda: sis.KooN(1, 2, lambda_du=1e-6, wear_out=3),
    "only if identical": lambda: sis.KooN(1, 2, lambda_du=1e-6, stagger=True).net(form="counts"),
}


@pytest.mark.parametrize("cause", IMPOSSIBLE)
def test_impossible_input(cause):
    with pytest.raises(ps.ModelError, match=cause):
        IMPOSSIBLE[cause]()


def test_the_command_line():
    line = "solve 2oo3 --set lambda_du=2e-6 --set beta=10% --set lambda_dd=3e-6"
    line += " --set beta_dd=5% --set mrt=8"
    data = petrisis(line + " --json").json
    assert data["measures"]["pfd_avg"]["value"] == pytest.approx(1.122512643e-03)
    assert data["safety"]["low_demand"]["sil"] == 2
    assert "Risk reduction factor  891" in petrisis(line).out
    mixed = petrisis("solve 1oo2 --set lambda_du=1e-6,2e-6 --set 'ccf=pds 5%' --json").json
    assert mixed["parameters"]["lambda_du_2"] == 2e-6
    assert_refused("solve 2oo3 --set lambda_du=2e-6 --set beta=10", "'10%'")
    assert_refused("solve 4oo3 --set lambda_du=2e-6", "K cannot exceed N")
    assert_refused("solve 2oo3", "lambda_du is missing")
