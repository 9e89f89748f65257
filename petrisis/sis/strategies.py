"""The three proof-testing strategies of Liu and Rausand, for one channel.

Places and transitions have the paper's names. A DD failure is detected and repaired at once; a
DU failure stays until a test finds it. After a DD failure:

    I    nothing more is done;
    II   an insert test is made, and the proof tests keep their dates;
    III  an insert test is made, and the next proof test comes a full interval after the repair.
"""

from petrisis.model.delays import Deterministic, Exponential, Value
from petrisis.model.errors import ModelError
from petrisis.model.measures import Firings, TimeAverage
from petrisis.model.net import Net
from petrisis.sis.inputs import NUMERALS, duration, rate, strategy_number

PAPER_DATA = {"lambda_du": 2e-6, "lambda_dd": 2e-5, "mttr": 8.0, "tau": 8760.0}
_DD, _DU, _TEST = "DD failure", "DU failure", "Proof test"


def strategy(
    number: int | str,
    *,
    lambda_du: Value = PAPER_DATA["lambda_du"],
    lambda_dd: Value = PAPER_DATA["lambda_dd"],
    mttr: Value = PAPER_DATA["mttr"],
    tau: Value = PAPER_DATA["tau"],
    horizon: Value = "10y",
    form: str = "predicates",
) -> Net:
    """The net of strategy 1, 2 or 3, with the paper's data as defaults.

    Strategy I also comes with `form="inhibitor"`: an inhibitor arc in place of predicates and
    assertions. The measures are `pfd_avg`, `pfd_avg_du`, `pfd_avg_dd`, `proof_tests` and
    `insert_tests`.
    """
    number = strategy_number(number)
    if form != "predicates" and (form != "inhibitor" or number != 1):
        raise ModelError(f"form must be 'predicates', or 'inhibitor' for strategy I, not {form!r}")
    parameters = {
        "lambda_du": rate(lambda_du, "lambda_du"),
        "lambda_dd": rate(lambda_dd, "lambda_dd"),
        "mttr": duration(mttr, "mttr"),
        "tau": duration(tau, "tau"),
    }
    net = Net(f"Strategy {NUMERALS[number]}", parameters, horizon)
    net.place("p_DW", tokens=1, label="working", group=_DD)
    net.place("p_DF", label="failed", group=_DD)
    net.place("p_UW", tokens=1, label="working", group=_DU)
    net.place("p_UF", label="failed", group=_DU)
    net.place("p_S", tokens=1, label="waiting", group=_TEST)
    net.place("p_T", label="testing", group=_TEST)
    if form == "inhibitor":
        _with_inhibitor(net)
    else:
        _with_predicates(net, number)
    net.measure("pfd_avg", TimeAverage("p_DF > 0 or p_UF > 0"))
    net.measure("pfd_avg_du", TimeAverage("p_UF > 0"))
    net.measure("pfd_avg_dd", TimeAverage("p_DF > 0"))
    net.measure("proof_tests", Firings("t_T"))
    net.measure("insert_tests", Firings() if number == 1 else Firings("t_DD"))
    return net


def _with_inhibitor(net: Net) -> None:
    """The paper's figure 2."""
    net.transition("t_DD", Exponential(rate="lambda_dd"), inputs="p_DW", outputs="p_DF", group=_DD)
    net.transition("t_DR", Exponential(mean="mttr"), inputs="p_DF", outputs="p_DW", group=_DD)
    net.transition("t_DU", Exponential(rate="lambda_du"), inputs="p_UW", outputs="p_UF", group=_DU)
    net.transition("t_UR", inputs=["p_UF", "p_T"], outputs=["p_UW", "p_S"], group=_DU)
    net.transition("t_T", Deterministic("tau"), inputs="p_S", outputs="p_T", group=_TEST)
    net.transition("t_0", inputs="p_T", outputs="p_S", inhibitors="p_UF", group=_TEST)


def _with_predicates(net: Net, number: int) -> None:
    """The paper's figures 3 to 5. T is 1 while the means of testing are in use."""
    net.variable("DU", 0)
    net.variable("T", 0)
    if number > 1:
        net.variable("DD", 0)
    net.transition(
        "t_DD", Exponential(rate="lambda_dd"), inputs="p_DW", outputs="p_DF", group=_DD,
        predicate="?T=0" if number == 3 else None,
        assertions=["!DD=DD+1", "!T=T+1"][: number - 1],
    )  # fmt: skip
    net.transition(
        "t_DR", Exponential(mean="mttr"), inputs="p_DF", outputs="p_DW", group=_DD,
        assertions=["!DD=DD-1", "!T=T-1"][: number - 1],
    )  # fmt: skip
    net.transition(
        "t_DU", Exponential(rate="lambda_du"), inputs="p_UW", outputs="p_UF", group=_DU,
        predicate="?DU=0", assertions="!DU=DU+1",
    )  # fmt: skip
    net.transition(
        "t_UR", inputs="p_UF", outputs="p_UW", group=_DU,
        predicate="?T=1" if number == 1 else "?T=1 or DD=1", assertions="!DU=DU-1",
    )  # fmt: skip
    # Under strategy III a DD failure disables t_T, which so loses its clock.
    net.transition(
        "t_T", Deterministic("tau"), inputs="p_S", outputs="p_T", group=_TEST,
        predicate="?T=0" if number == 3 else None, assertions="!T=T+1",
    )  # fmt: skip
    net.transition(
        "t_0", inputs="p_T", outputs="p_S", group=_TEST, predicate="?DU=0", assertions="!T=T-1"
    )
