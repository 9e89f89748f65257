import pytest
from support.reference import rows

import petrisis as ps
from petrisis import sis
from petrisis.sis.formulas import chebila, iec_61508, jin


def test_jins_example():
    assert jin("0.025/year", "10y") == pytest.approx(0.125)
    assert jin("0.025/year", "1y") == pytest.approx(0.0125)
    assert jin("0.025/year", "1y", coverage="95%", life="10y") == pytest.approx(0.018, abs=5e-4)
    with pytest.raises(ps.ModelError, match="life is needed"):
        jin(1e-6, 8760, coverage=0.9)


@pytest.mark.parametrize(
    "row", rows("iec-61508-6-sample.csv") + rows("iec-61508-6-imperfect-tests.csv")
)
def test_annex_b_to_the_printed_digits(row):
    k, n = map(int, row["architecture"].split("oo"))
    rate, detected = float(row["lambda_D_per_h"]), float(row["DC"])
    group = sis.KooN(
        k, n, lambda_du=rate * (1 - detected), lambda_dd=rate * detected, tau=row["T1_h"],
        mttr=row["MTTR_h"], mrt=row["MRT_h"], ccf=sis.BetaFactor(row["beta"] or 0),
        ccf_dd=sis.BetaFactor(row["beta_D"] or 0), coverage=row.get("PTC", 1),
        full_test_interval=row.get("T2_h"),
    )  # fmt: skip
    found = iec_61508(group)
    value = found.pfh if row.get("measure") == "PFH_per_h" else found.pfd_avg
    assert float(f"{value:.1e}") == float(row.get("quoted_value") or row["quoted_PFDavg"])


def test_annex_b_warns_outside_its_range_and_of_what_it_ignores():
    assert iec_61508(sis.KooN(1, 2, lambda_du=2e-6)).warnings == ()
    with pytest.warns(ps.PetrisisWarning, match=r"lambda_du \* tau is below 0.1"):
        iec_61508(sis.KooN(1, 2, lambda_du=1e-4))
    assert "stagger" in iec_61508(sis.KooN(1, 2, lambda_du=2e-6, stagger=True)).warnings[0]
    with pytest.raises(ps.ModelError, match="only the beta factor"):
        iec_61508(sis.KooN(1, 2, lambda_du=2e-6, ccf=sis.PDS(0.1)))


MODELS = [
    None,
    "beta 0.1",
    "mgl 0.1 0.3 0.5",
    "alpha 0.9 0.05 0.03 0.02",
    "bfr 4e-7 0.4 2e-8",
    "pds 0.1",
]


# Under 2oo4, events of every size help to defeat the vote. The model with the most free rates
# stands for the others under the two extreme votes.
@pytest.mark.parametrize(
    ("model", "k"),
    [*((model, 2) for model in MODELS), ("mgl 0.1 0.3 0.5", 1), ("mgl 0.1 0.3 0.5", 4)],
)
@pytest.mark.thorough
def test_chebila_against_the_solved_net(model, k):
    """Exact for DU failures alone. Repairs are approximate by about their time over the horizon."""
    cases = {
        1e-9: {"coverage": 0.8, "full_test_interval": "30 months"},
        8 / 87600 * 3: {"lambda_dd": 2e-5, "ccf_dd": model, "mrt": 8},
    }
    for tolerance, options in cases.items():
        group = sis.KooN(k, 4, lambda_du=2e-6, ccf=model, **options)
        formula, solved = chebila(group), ps.solve(group.net())
        assert formula.pfd_avg == pytest.approx(solved["pfd_avg"].value, rel=tolerance, abs=0)
        assert formula.pfh == pytest.approx(solved["pfh"].value, rel=tolerance, abs=0)
