from decimal import Decimal, getcontext

import pytest
from support.reference import assert_within, rows

import petrisis as ps
from petrisis.sis.formulas import liu_rausand

RATES = [2e-5, 6e-5, 1e-4, 2e-4]


@pytest.mark.parametrize(
    "row", rows("strategies-exact.csv"), ids=lambda r: f"{r['strategy']}-{r['lambda_dd']}"
)
@pytest.mark.thorough
def test_simulation_gives_the_exact_values(row):
    net = ps.sis.strategy(row["strategy"], lambda_dd=row["lambda_dd"])
    result = ps.simulate(net, histories=1_000_000, seed=1)
    assert len(result) == 5 and not result.warnings
    for name, estimate in result.items():
        assert_within(estimate, float(row[name]))


def test_both_forms_of_strategy_one_are_the_same_process():
    with_arc = ps.sis.strategy("I", form="inhibitor")
    assert with_arc.transitions["t_0"].inhibitors and not with_arc.variables
    assert (
        ps.simulate(with_arc, seed=1).measures == ps.simulate(ps.sis.strategy(1), seed=1).measures
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"number": 4}, "1, 2 or 3"), ({"lambda_du": -1}, "lambda_du must not be negative"),
     ({"tau": 0}, "tau must be positive"), ({"tau": "5 FIT"}, "is a rate"),
     ({"form": "inhibitor"}, "for strategy I")],
)  # fmt: skip
def test_impossible_input(arguments, cause):
    with pytest.raises(ps.ModelError, match=cause):
        ps.sis.strategy(**{"number": 2} | arguments)


@pytest.mark.parametrize(
    ("number", "name", "printed", "last_digit"),
    [  # The paper's tables 3 to 5. Table 4 prints 6.44e-3, a slip for 6.457e-3.
        (2, "pfd_avg_du", [8.26e-3, 7.40e-3, 6.67e-3, 5.28e-3], 1e-5),
        (3, "pfd_avg_du", [8.50e-3, 8.02e-3, 7.56e-3, 6.457e-3], 1e-5),
        (3, "proof_tests", [9.13, 7.59, 6.24, 3.67], 0.01),
        (2, "insert_tests", [1.75, 5.25, 8.75, 17.49], 0.01),
    ],
)
def test_formulas_give_the_printed_tables(number, name, printed, last_digit):
    values = [getattr(liu_rausand(number, lambda_dd=rate), name) for rate in RATES]
    assert values == pytest.approx(printed, abs=1.5 * last_digit)


@pytest.mark.parametrize("rate", [1e-18, 1e-12, 1e-8, 5e-5, 6e-5, 1e-2])
def test_formulas_equal_the_printed_forms_worked_out_with_ninety_digits(rate):
    getcontext().prec = 90
    r, tau, mttr, life = Decimal(rate), Decimal(8760), 8, 87600
    between = (1 - (-r * tau).exp()) / r
    two, three = (liu_rausand(number, lambda_dd=rate) for number in (2, 3))
    y = 2 * Decimal(three.mean_downtime)
    pairs = [
        (liu_rausand(1, lambda_du=rate).pfd_avg_du_exact, 1 - between / tau),
        (two.mean_downtime, (1 - between / tau) / r),
        (three.mean_downtime, 1 / r - (-r * tau).exp() / (r * r * y) * ((r * y).exp() - 1)),
        (three.proof_tests, life / (between + mttr) - life * r / (1 + mttr * r)),
    ]
    for ours, printed in pairs:
        assert ours == pytest.approx(float(printed), rel=1e-12, abs=0)


def test_without_dd_failures_the_formulas_agree():
    assert [liu_rausand(n, lambda_dd=0).pfd_avg for n in (1, 2, 3)] == pytest.approx([8.76e-3] * 3)
