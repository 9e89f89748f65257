"""The public class of a voted group. It checks its arguments, and describes itself to builders."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property, partial, wraps
from typing import Any, TypeVar, cast, get_args

from petrisis.model.delays import Value, Weibull
from petrisis.model.errors import ModelError, unknown, within
from petrisis.model.net import Net
from petrisis.model.notices import Notice, NoticeKind, announce
from petrisis.model.units import is_several, quantity, whole
from petrisis.sis.koon.description import Failures, GroupDescription, OnDetected, PerChannel
from petrisis.sis.koon.group_net import GroupNet
from petrisis.sis.koon.idle_inputs import idle_doubts
from petrisis.sis.koon.recipe import Recipe
from petrisis.sis.koon.settings import MODEL_SET_BY, SHORTHANDS, arguments_from
from petrisis.sis.prebuilt_net import Doubt, PrebuiltNet, keep_doubts, notices_of, unit_doubts
from petrisis.sis.strategy_numbers import strategy_number
from petrisis.systems import inputs
from petrisis.systems.common_cause import (
    ROUNDING_MARGIN,
    BetaFactor,
    CommonCause,
    from_text,
)
from petrisis.systems.missing_units import unit_notices

MAX_CHANNELS = 1000
MAX_PARTLY_HIT = 40  # Events that hit some of the channels need about N * N parameters.

OneOrEach = Value | Sequence[Value]
_Reader = Callable[[object, str], float]

_PER_CHANNEL_READERS: dict[str, _Reader] = {
    "lambda_du": inputs.rate,
    "lambda_dd": inputs.rate,
    "lambda_s": inputs.rate,
    "tau": inputs.duration,
    "mttr": inputs.duration_or_zero,
    "mrt": inputs.duration_or_zero,
}
_SHARED_READERS: dict[str, _Reader] = {
    "coverage": inputs.share,
    "insert_coverage": inputs.share,
    "p_tif": inputs.share,
    "beta_tif": inputs.share,
    "p_test_failure": inputs.share,
    "p_human_error": inputs.share,
    "full_test_interval": inputs.duration,
    "mission_time": inputs.duration,
    "demand_rate": inputs.rate,
    "pst_interval": inputs.duration,
    "pst_coverage": inputs.share,
    "test_duration": inputs.duration_or_zero,
    "switch_coverage": inputs.share,
}
RATE_SPLIT_BY = {"ccf": "lambda_du", "ccf_dd": "lambda_dd", "ccf_s": "lambda_s"}
FLAGS = ("stagger", "wear_out_hidden", "switch_over")
PER_CHANNEL = tuple(_PER_CHANNEL_READERS)
_A_YEAR = inputs.default(8760.0)
_EIGHT_HOURS = inputs.default(8.0)
_ALL = inputs.default(1.0)
_NO_TIME = inputs.default(0.0)
_Class = TypeVar("_Class", bound=type[Any])


def _taking_other_names(cls: _Class) -> _Class:
    """Let the generated `__init__` take the other names of its keywords. Its signature stays."""
    generated = cls.__init__

    @wraps(generated)
    def init(self: object, /, *votes: int, **given: Any) -> None:
        named_votes = {name: given.pop(name) for name in ("k", "n") if name in given}
        generated(self, *votes, **named_votes, **arguments_from(given, OPTION_DEFAULTS))

    cls.__init__ = init
    return cls


@_taking_other_names
@dataclass(frozen=True, repr=False)
class KooN:
    """A group of `n` channels that works while `k` of them do.

    A plain number is a duration in hours, a rate per hour, or a share from 0 to 1. Any value may
    also be text with a unit, such as `"2000 FIT"`, `"6 months"` or `"10%"`. The three failure
    rates, `tau`, `mttr` and `mrt` take one value, or a list with one for each channel.

    An argument may also have a name that engineers use, in any letter case: `TI` or
    `proof_test_interval` for `tau`, `PTC` for `coverage`, `λDU`, `beta`, `MTTF`, `lambda_d` with
    `DC`, and so on. The guide to KooN groups lists the main ones.

    Each argument becomes a read-only attribute, in hours. Use `dataclasses.replace` to get a
    group with other values.

    Parameters
    ----------
    k : int
        The number of channels that must work, from 1 to `n`.
    n : int
        The number of channels, from 1 to 1,000.
    lambda_du : float, str or list
        A channel's rate of dangerous undetected (DU) failures, per hour. Like the next two
        rates, it includes common causes.
    lambda_dd : float, str or list, default 0
        A channel's rate of dangerous detected (DD) failures, per hour.
    lambda_s : float, str or list, default 0
        A channel's rate of safe failures, per hour. Safe failures of `k` channels trip the
        process. They do not affect PFDavg.
    tau : float, str or list, default 8760
        The proof test interval, in hours.
    mttr : float, str or list, default 8
        The mean time to restoration after a DD failure or a safe failure, in hours.
    mrt : float, str or list, default 0
        The mean time to repair a failure that a test finds, in hours.
    ccf : CommonCause or str, optional
        The common cause model of DU failures, such as `BetaFactor(0.1)` or `"beta 10%"`. By
        default the channels fail independently.
    ccf_dd : CommonCause or str, optional
        The same for DD failures. It does not follow `ccf`.
    ccf_s : CommonCause or str, optional
        The same for safe failures. It does not follow `ccf`.
    strategy : int or str, default 1
        1, 2 or 3, or `"I"`, `"II"` or `"III"`. Under 2 and 3, a DD failure brings an insert test
        of its channel. Under 3, the channel's next proof test comes `tau` after the DD repair.
    stagger : bool, default False
        If true, channel i is first tested at `i * tau / n`.
    coverage : float or str, default 1
        The share of `lambda_du` that proof tests can find. It includes what a partial stroke finds.
    insert_coverage : float or str, optional
        The share that insert tests can find; by default `coverage`. The test with the lower
        coverage finds nothing that the other misses.
    full_test_interval : float or str, optional
        The hours between tests of all channels that find every DU failure. By default there
        are no such tests.
    demand_rate : float or str, default 0
        The rate of real demands, per hour. A demand reveals every DU failure.
    mission_time : float or str, optional
        The hours after which all channels are replaced, which clears DU failures and age. By
        default they are never replaced.
    p_tif : float or str, default 0
        The probability that a channel has a test-independent failure. Such a failure is present
        from the start, and nothing removes it.
    beta_tif : float or str, default 1
        The share of `p_tif` that is common to all channels.
    p_test_failure : float or str, default 0
        The probability that a proof test leaves a channel with a new DU failure.
    p_human_error : float or str, default 0
        The probability that a proof test misses a failure that it could find.
    wear_out : Weibull, optional
        The time to a further DU failure of each channel, with its scale in hours. By default
        the channels do not age.
    wear_out_hidden : bool, default False
        If true, proof tests and insert tests miss a wear-out failure.
    pst_interval : float or str, optional
        The hours between partial stroke tests, counted anew from each proof test. By default
        there are no such tests.
    pst_coverage : float or str, optional
        The share of all of `lambda_du` that a partial stroke finds. It cannot exceed `coverage`.
    test_duration : float or str, default 0
        The hours for which a proof test takes a channel out of service. The channels take turns,
        and what a test finds is found at its end.
    on_detected : {"repair", "trip", "shutdown"}, default "repair"
        What follows a DD failure. With `"repair"`, the channel is down until it is restored. With
        `"trip"`, it votes for a trip. With `"shutdown"`, it is down, and the process trips once
        DD failures alone defeat the vote.
    switch_over : bool, default False
        If true, a 1oo2 group is 1oo2D: a channel with a detected failure is switched out.
    switch_coverage : float or str, default 1
        The share of DD failures at which a 1oo2D group succeeds in switching over.

    Raises
    ------
    ModelError
        If a value is out of range, or the common causes exceed a channel's rate.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.KooN(2, 3, lambda_du="2000 FIT", tau="6 months", ccf="beta 10%")
    KooN(2, 3, lambda_du=2e-06, tau=4380.0, ccf=...)
    """

    k: int
    n: int
    _: KW_ONLY
    lambda_du: OneOrEach
    lambda_dd: OneOrEach = 0.0
    lambda_s: OneOrEach = 0.0
    tau: OneOrEach = _A_YEAR
    mttr: OneOrEach = _EIGHT_HOURS
    mrt: OneOrEach = _NO_TIME
    ccf: CommonCause | str | None = None
    ccf_dd: CommonCause | str | None = None
    ccf_s: CommonCause | str | None = None
    strategy: int | str = 1
    stagger: bool = False
    coverage: Value = _ALL
    insert_coverage: Value | None = None
    full_test_interval: Value | None = None
    demand_rate: Value = 0.0
    mission_time: Value | None = None
    p_tif: Value = 0.0
    beta_tif: Value = _ALL
    p_test_failure: Value = 0.0
    p_human_error: Value = 0.0
    wear_out: Weibull | None = None
    wear_out_hidden: bool = False
    pst_interval: Value | None = None
    pst_coverage: Value | None = None
    test_duration: Value = _NO_TIME
    on_detected: str = "repair"
    switch_over: bool = False
    switch_coverage: Value = _ALL

    def __post_init__(self) -> None:
        self._keep("n", whole(self.n, "N", 1, MAX_CHANNELS))
        self._keep("k", whole(self.k, "K", 1))
        if self.k > self.n:
            raise ModelError(f"K cannot exceed N: {self.k} of {self.n} channels can never work")
        self._keep("strategy", strategy_number(self.strategy))
        self._read_quantities()
        for name in FLAGS:
            self._keep(name, inputs.flag(getattr(self, name), name))
        has_safe_failures = any(_per_channel(self, "lambda_s").values)
        if has_safe_failures and 0 in _per_channel(self, "mttr").values:
            raise ModelError("mttr must be positive if there are safe failures, or none would trip")
        if self.wear_out:
            self._keep("wear_out", _read_wear_out(self.wear_out))
        for name in RATE_SPLIT_BY:
            with within(name):
                self._keep(name, read_common_cause(getattr(self, name)))
                _check_common_causes(_failures(self, name), self.n)
        self._keep("on_detected", _read_on_detected(self.on_detected))
        description = describe(self)
        _check_tests(description)
        _check_switch_over(description)

    @cached_property
    def _description(self) -> GroupDescription:
        return _description_of(self)

    def _read_quantities(self) -> None:
        for name, read in _PER_CHANNEL_READERS.items():
            self._keep(name, _read_one_or_each(getattr(self, name), name, read, self.n))
        for name, read in _SHARED_READERS.items():
            given = getattr(self, name)
            left_out = given is None and OPTION_DEFAULTS[name] is None
            if not left_out:
                self._keep(name, read(given, name))

    def _keep(self, name: str, checked: object) -> None:
        """Replace an argument by its checked value, although the class is frozen."""
        object.__setattr__(self, name, checked)

    def net(self, horizon: Value | None = None, *, form: str | None = None) -> Net:
        """Build the group's net.

        It warns of a number that has probably lost its unit, and of an input that has no effect.
        The net's `with_parameters` takes every argument of the group, by any of its names.

        Parameters
        ----------
        horizon : float or str, optional
            The time that the net covers, in hours. By default it is the `mission_time`, or ten
            years if there is none.
        form : {"channels", "counts"}, optional
            `"channels"` gives a sub-net for each channel. `"counts"` gives places that count
            identical channels. By default the first is used while it has few states.

        Returns
        -------
        Net
            Its measures are `pfd_avg`, `pfh` (per hour), `proof_tests` and `insert_tests`, and
            `spurious_trip_rate` (per hour) if a failure can trip the process.

        Raises
        ------
        ModelError
            If `form` is `"counts"`, but the channels differ, age or are tested apart.

        Examples
        --------
        >>> from petrisis import sis
        >>> list(sis.KooN(1, 2, lambda_du=2e-6).net("5y").measures)
        ['pfd_avg', 'pfh', 'proof_tests', 'insert_tests']
        """
        net, notices = checked_net(self, horizon, form)
        announce(notices)
        return net

    def __repr__(self) -> str:
        options = (f"{name}={value!r}" for name, value in given_options(self).items())
        return f"KooN({self.k}, {self.n}, {', '.join(options)})"


OPTION_DEFAULTS = {field.name: field.default for field in fields(KooN) if field.kw_only}
# What a file or a command line can give. A Weibull law is written there as its two values.
TYPED_INPUTS = [name for name in (*OPTION_DEFAULTS, *SHORTHANDS) if name != "wear_out"]


def given_options(group: KooN) -> dict[str, Any]:
    """The keyword arguments that are not at their defaults."""
    return {
        name: getattr(group, name)
        for name, default in OPTION_DEFAULTS.items()
        if getattr(group, name) != default
    }


def checked_net(
    group: KooN, horizon: Value | None, form: str | None, *, counts_every_failure: bool = False
) -> tuple[PrebuiltNet, list[Notice]]:
    """The group's net, and the warnings about its inputs.

    A safety function `counts_every_failure` in its own net, also one that lasts no time.
    """
    describe_with = partial(_described, group.k, group.n)
    recipe = Recipe(describe_with, OPTION_DEFAULTS, given_by_user(group), horizon, form)
    net = GroupNet(recipe)
    doubts = unit_doubts(_bare_values(group) | {"horizon": horizon})
    doubts += idle_doubts(recipe, net, recipe.given)
    if not counts_every_failure:
        doubts += _uncounted_failures(describe(group))
    keep_doubts(net, doubts)
    return net, notices_of(doubts)


def _uncounted_failures(group: GroupDescription) -> list[Doubt]:
    if not group.dd.occur or all(group.mttr.values):
        return []
    text = (
        "with an mttr of 0 a DD failure lasts no time, so pfh and spurious trips leave it out; "
        "to count it, give a short mttr such as '1 s'"
    )
    return [Doubt("mttr", Notice(NoticeKind.INPUT, text))]


def missing_units(group: KooN) -> list[Notice]:
    """The warnings about numbers that have probably lost their unit."""
    return unit_notices(_bare_values(group))


def _bare_values(group: KooN) -> dict[str, Any]:
    """What the user gave, with the numbers inside a common cause model or a law."""
    values = given_by_user(group)
    for beta, name in MODEL_SET_BY.items():
        if isinstance(values.get(name), BetaFactor):
            values[beta] = values[name].beta
    if group.wear_out:
        values["wear_scale"] = group.wear_out.scale
    return values


def given_by_user(group: KooN) -> dict[str, Any]:
    """Unlike `given_options`, this has an `mttr` of 8 hours if the user wrote that."""
    given = given_options(group)
    for name, default in OPTION_DEFAULTS.items():
        value = getattr(group, name)
        if inputs.is_default(default) and not inputs.is_default(value):
            given[name] = value
    return given


def _described(k: int, n: int, /, **arguments: Any) -> GroupDescription:
    return describe(KooN(k, n, **arguments))


def describe(group: KooN) -> GroupDescription:
    """The group as plain data."""
    return group._description


def _description_of(group: KooN) -> GroupDescription:
    """The casts hold because `KooN` has turned all text into numbers."""
    return GroupDescription(
        k=group.k,
        n=group.n,
        du=_failures(group, "ccf"),
        dd=_failures(group, "ccf_dd"),
        safe=_failures(group, "ccf_s"),
        tau=_per_channel(group, "tau"),
        mttr=_per_channel(group, "mttr"),
        mrt=_per_channel(group, "mrt"),
        strategy=cast(int, group.strategy),
        stagger=group.stagger,
        coverage=cast(float, group.coverage),
        insert_coverage=cast(float | None, group.insert_coverage),
        full_test_interval=cast(float | None, group.full_test_interval),
        demand_rate=cast(float, group.demand_rate),
        mission_time=cast(float | None, group.mission_time),
        p_tif=cast(float, group.p_tif),
        beta_tif=cast(float, group.beta_tif),
        p_test_failure=cast(float, group.p_test_failure),
        p_human_error=cast(float, group.p_human_error),
        wear_out=group.wear_out,
        wear_out_hidden=group.wear_out_hidden,
        pst_interval=cast(float | None, group.pst_interval),
        pst_coverage=cast(float | None, group.pst_coverage),
        test_duration=cast(float, group.test_duration),
        on_detected=cast(OnDetected, group.on_detected),
        switch_over=group.switch_over,
        switch_coverage=cast(float, group.switch_coverage),
    )


def _per_channel(group: KooN, name: str) -> PerChannel:
    value = getattr(group, name)
    return PerChannel(name, value if isinstance(value, tuple) else (value,) * group.n)


def _failures(group: KooN, model_name: str) -> Failures:
    """The failures whose common cause model is the argument `model_name`."""
    model = getattr(group, model_name)
    rate = _per_channel(group, RATE_SPLIT_BY[model_name])
    return Failures(rate, model, suffix=model_name.removeprefix("ccf"))


def _check_common_causes(failures: Failures, n: int) -> None:
    if failures.has_partial_events() and n > MAX_PARTLY_HIT:
        raise ModelError(f"events that hit some channels are limited to N = {MAX_PARTLY_HIT}")
    independent = failures.event_rates()[0]
    common = failures.base_rate - independent
    lowest = min(failures.rate.values)
    if common > lowest * ROUNDING_MARGIN:
        raise ModelError(
            f"common causes come to {common:g}, on the geometric mean of the channels' "
            f"{failures.rate.name}, which exceeds the whole rate of the best channel, {lowest:g}"
        )


def _check_tests(group: GroupDescription) -> None:
    if (group.pst_interval is None) != (group.pst_coverage is None):
        raise ModelError("pst_interval and pst_coverage go together")
    if group.pst_coverage and group.pst_coverage > group.coverage:
        raise ModelError(
            f"pst_coverage is {group.pst_coverage:.4g}, and cannot exceed coverage, which is "
            f"{group.coverage:.4g}: both are shares of all DU failures, and a proof test finds all "
            "that a partial stroke finds"
        )
    if group.n * group.test_duration >= min(group.tau.values):
        raise ModelError(
            f"test_duration is {group.test_duration:g} hours, so the tests of all channels, in "
            "turn, do not end before the next ones begin"
        )


def _check_switch_over(group: GroupDescription) -> None:
    if not group.switch_over:
        if group.switch_coverage < 1:
            raise ModelError("switch_coverage is for a 1oo2D group only")
        return
    if (group.k, group.n) != (1, 2):
        raise ModelError(f"the voting {group.voting} is not known; only 1oo2 can have a D")
    if group.on_detected == "trip":
        raise ModelError("on_detected cannot be 'trip' in a 1oo2D group, which switches over")
    if group.switch_coverage < 1 and not any(group.mttr.values):
        raise ModelError("mttr must be positive if a switch-over can fail")


def _read_on_detected(given: object) -> str:
    word = str(given).strip().lower().replace(" ", "")
    if word not in get_args(OnDetected):
        raise unknown("on_detected", given, get_args(OnDetected))
    return word


def _read_one_or_each(given: object, name: str, read: _Reader, n: int) -> float | tuple[float, ...]:
    """One number if all channels agree, and otherwise a number for each."""
    if not is_several(given):
        return read(given, name)
    values = tuple(read(value, name) for value in given)
    if len(values) != n:
        raise ModelError(
            f"{name} needs one value, or one for each of {n} channels, not {len(values)}"
        )
    return values[0] if len(set(values)) == 1 else values


def read_common_cause(given: object) -> CommonCause | None:
    if given is None:
        return None
    if isinstance(given, str):
        return from_text(given)
    if isinstance(given, type) or not isinstance(given, CommonCause):
        raise ModelError(f"expected a common cause model such as BetaFactor(0.1), not {given!r}")
    return given


def _read_wear_out(given: object) -> Weibull:
    if not isinstance(given, Weibull):
        raise ModelError(f"wear_out must be a Weibull(shape, scale), not {given!r}")
    shape = quantity(given.shape, "the shape of wear_out")
    if shape <= 0:
        raise ModelError(f"the shape of wear_out must be positive, not {shape:g}")
    return Weibull(shape, inputs.duration(given.scale, "the scale of wear_out"))
