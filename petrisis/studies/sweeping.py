"""`sweep`: a net over a grid of parameter values, and over uncertain ones."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice, product
from typing import Any

from petrisis.model.delays import Value
from petrisis.model.errors import LimitError, ModelError, UnknownNameError
from petrisis.model.frozen import FrozenMap
from petrisis.model.net import Net, NetBuilder, as_net, input_notices_of
from petrisis.model.notices import Notice, announce, first_notices, prefixed
from petrisis.model.results.result import Result
from petrisis.model.streams import chosen_seed
from petrisis.model.units import is_several, read_quantity, whole
from petrisis.simulation.progress import Listener, Progress
from petrisis.studies.engines import SOLVE_OPTIONS, Engine, simulate_options
from petrisis.studies.inputs import gathered_notices, idle_parameters, no_effect, parameter_called
from petrisis.studies.sweep_points import Point
from petrisis.studies.sweep_results import Sweep
from petrisis.studies.sweep_runs import SweepRuns, point_warnings
from petrisis.studies.uncertainty import error_factors, multipliers

MAX_RUNS = 100_000
DEFAULT_SAMPLES = 400
_WARNINGS_SHOWN = 10
_UNIT_OF: dict[str | None, str] = {"duration": "hours", "rate": "per hour"}


def sweep(
    net: Net | NetBuilder | Callable[..., Net],
    grid: Mapping[str, Iterable[Value]] | None = None,
    *,
    uncertain: Mapping[str, float] | None = None,
    samples: int = DEFAULT_SAMPLES,
    method: str = "auto",
    seed: int | None = None,
    progress: bool | Listener | None = None,
    **options: Any,
) -> Sweep:
    """Run a net at every combination of some parameter values, or over uncertain parameters.

    Simulated points share one compilation and one seed, so that the differences between them
    are more precise than the values themselves. Ctrl-C returns the runs that are complete.
    It warns of a parameter that has no effect. A prebuilt net also takes the other names of its
    parameters, such as `TI` for `tau`.

    Parameters
    ----------
    net : Net, System or callable
        A net, or a function that takes the grid's values as keywords and returns a net.
    grid : mapping, optional
        For each parameter, a list of its values: numbers, or texts with a unit.
    uncertain : mapping of str to float, optional
        An error factor, at least 1, for each uncertain parameter. The parameter is then
        lognormal. Its value is the median, and its value times the factor is the 95% point.
    samples : int, default 400
        How many draws of the uncertain parameters are run at each point.
    method : {"auto", "solve", "simulate"}, default "auto"
        "auto" solves, unless that cannot be done or an option of `simulate` is given.
    seed : int, optional
        The seed of the draws and of any simulations. By default a new one is drawn.
    progress : bool or callable, optional
        Whether to show progress, or a function that is called with the number of runs done and
        their total. By default, progress is shown in a terminal or a notebook.
    **options
        Options of `solve` or `simulate`. Any other keyword adds a parameter to the grid.

    Returns
    -------
    Sweep
        A `Point` for each combination of the grid's values.

    Raises
    ------
    ModelError
        If there is nothing to sweep, a parameter is unknown, or the net cannot take a value.
    LimitError
        If the sweep needs more than 100,000 runs.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.sis.KooN(1, 1, lambda_du=2e-6).net()
    >>> ps.sweep(net, tau=["6 months", "1y", "2y"]).values("pfd_avg").round(3)
    array([0.004, 0.009, 0.017])
    """
    if isinstance(net, NetBuilder):
        net = net.net()
    known = SOLVE_OPTIONS | simulate_options()
    engine_options = {name: value for name, value in options.items() if name in known}
    more_grid = {name: value for name, value in options.items() if name not in known}
    axes = _axes(grid, more_grid)
    factors = error_factors(uncertain or {})
    seed = chosen_seed(seed)
    if not axes and not factors:
        raise ModelError("a sweep needs a grid of values, or uncertain parameters")
    samples = whole(samples, "samples", 2)
    run_count = _run_count(axes, samples if factors else 0)
    # A single run shows the progress of its histories. Several are counted as runs.
    engine = _engine(method, engine_options, seed, progress if run_count == 1 else False)

    combinations = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    nets = []
    notices_by_point = []
    for values in combinations:  # All are built first, so that mistakes show at once.
        with gathered_notices() as notices:
            nets.append(_built(net, values, factors))
        notices_by_point.append(notices)
    # A function may use its arguments in other ways than as parameters.
    swept = [*axes, *factors] if isinstance(net, Net) else list(factors)
    input_warnings = _input_warnings(combinations, notices_by_point) + _idle_warnings(nets, swept)
    runs = SweepRuns(engine, nets, multipliers(_by_own_names(nets[0], factors), samples, seed))
    runs.run(Progress(progress, nets[0].name, "runs"))

    points = []
    for values, results in zip(combinations, runs.results, strict=False):  # Ctrl-C leaves fewer.
        parameters = _as_numbers(values, results.at_medians)
        points.append(Point(parameters, results.at_medians, tuple(results.samples)))
    warnings = (*input_warnings, *runs.warnings(), *point_warnings(points))
    announce(warnings)
    if isinstance(net, Net):  # These were issued when the net was built.
        earlier = _lasting_warnings(net, nets, engine_options.get("horizon"))
        warnings = tuple(dict.fromkeys([*earlier, *warnings]))
    return Sweep(tuple(points), FrozenMap(factors), seed, runs.interrupted, warnings, _units(axes))


def _axes(grid: object, more: Mapping[str, object]) -> dict[str, list[Value]]:
    """The list of values of each parameter that is varied."""
    if not isinstance(grid, Mapping | None):
        raise ModelError(f"the grid must map parameters to lists of values, not {grid!r}")
    for name in more.keys() & (grid or {}).keys():
        raise ModelError(f"{name!r} is given twice: in the grid, and as a keyword")
    axes = {}
    for name, given in {**(grid or {}), **more}.items():
        # An endless iterator is read only far enough to be refused.
        axes[name] = list(islice(given, MAX_RUNS + 1)) if is_several(given) else [given]
        if not axes[name]:
            raise ModelError(f"the grid has no values for {name!r}")
    return axes


def _run_count(axes: Mapping[str, list[Value]], samples: int) -> int:
    """Each point has one run at the medians, and one for each sample."""
    points = math.prod(len(values) for values in axes.values())
    runs = points * (1 + samples)
    if runs > MAX_RUNS:
        raise LimitError(f"a sweep may make {MAX_RUNS:,} runs, not {runs:,}")
    return runs


def _engine(
    method: str, options: dict[str, Any], seed: int, progress: bool | Listener | None
) -> Engine:
    if method == "auto" and options.keys() - SOLVE_OPTIONS:
        method = "simulate"
    if method == "solve":
        return Engine(method, options)
    return Engine(method, options | {"seed": seed, "progress": progress})


def _units(axes: Mapping[str, Iterable[Value]]) -> dict[str, str]:
    """The unit in which a parameter's values are kept, if one of them was written with a unit."""
    return {
        name: _UNIT_OF[read.dimension]
        for name, values in axes.items()
        for value in values
        if isinstance(value, str) and (read := read_quantity(value)) and read.dimension in _UNIT_OF
    }


def _built(
    model: Net | Callable[..., Net], values: dict[str, Value], factors: Mapping[str, float]
) -> Net:
    """The net at one point of the grid, checked for what the sweep needs of it."""
    net = None
    if isinstance(model, Net):
        net = model.with_parameters(**values)
    elif callable(model):
        net = as_net(model(**values))
    if not isinstance(net, Net):
        raise ModelError(f"sweep needs a Net, or a function that returns one, not {model!r}")
    if not net.measures:
        raise ModelError(f"net {net.name!r} has no measures to sweep")
    for name in factors:
        if net.parameters[parameter_called(net, name)] <= 0:
            raise ModelError(f"an uncertain parameter must be positive, and {name!r} is not")
    return net


def _by_own_names(net: Net, factors: Mapping[str, float]) -> dict[str, float]:
    """The error factors, under the names that their parameters have in the net."""
    written: dict[str, str] = {}
    for name in factors:
        own_name = parameter_called(net, name)
        if own_name in written:
            raise ModelError(f"{written[own_name]!r} and {name!r} both give {own_name}")
        written[own_name] = name
    return {own_name: factors[name] for own_name, name in written.items()}


def _input_warnings(
    combinations: Sequence[Mapping[str, Value]], notices_by_point: Sequence[list[Notice]]
) -> list[Notice]:
    """Each warning from building the nets, once. Unless all points have it, it names the first."""
    counts = Counter(notice for notices in notices_by_point for notice in notices)
    found: dict[Notice, Notice] = {}
    for values, notices in zip(combinations, notices_by_point, strict=True):
        where = "".join(f"{name}={value}: " for name, value in values.items())
        for notice in notices:
            everywhere = counts[notice] == len(combinations)
            found.setdefault(notice, notice if everywhere else prefixed(where, notice))
    return first_notices(list(found.values()), _WARNINGS_SHOWN, "more warnings about inputs")


def _lasting_warnings(model: Net, nets: Sequence[Net], horizon: Value | None) -> list[Notice]:
    """Those warnings about the model's inputs that hold at some point of the grid."""
    return [
        notice
        for notice in input_notices_of(model, horizon)
        if any(notice in input_notices_of(net, horizon) for net in nets)
    ]


def _idle_warnings(nets: Sequence[Net], names: Iterable[str]) -> list[Notice]:
    """A warning for each of these parameters that has no effect at any point."""
    return [no_effect(name) for name in names if all(_is_idle(net, name) for net in nets)]


def _is_idle(net: Net, name: str) -> bool:
    try:
        own_name = parameter_called(net, name)
    except UnknownNameError:
        return False  # A prebuilt net was built again for this input, and has checked it.
    return bool(idle_parameters(net, [own_name]))


def _as_numbers(values: Mapping[str, Value], result: Result) -> FrozenMap[float]:
    """The grid's values in hours, or per hour."""
    numbers = {name: _as_number(name, value, result) for name, value in values.items()}
    return FrozenMap(numbers, "parameter")


def _as_number(name: str, value: Value, result: Result) -> float:
    if name in result.parameters:
        return result.parameters[name]
    # A function that builds the net may take a value that is not one of the net's parameters.
    if isinstance(value, bool):
        return float(value)
    found = read_quantity(str(value))
    if found is None:
        raise ModelError(f"the values of {name!r} must be numbers, not {value!r}")
    number, _dimension = found
    return number
