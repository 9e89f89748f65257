"""Models of common cause failures. Each shares out a channel's whole rate among events."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError, unknown
from petrisis.model.units import finite
from petrisis.systems import inputs

ROUNDING_MARGIN = 1 + 1e-12  # A part may exceed its whole by this factor, through rounding alone.
_SUM_TOLERANCE = 1e-6  # For shares and rates that must add up to a whole.
_LETTERS = ("beta", "gamma", "delta", "epsilon")
# C_MooN for each N, for M from 1: PDS Data Handbook 2021, taken from secondary sources.
PDS_FACTORS = {
    2: (1.0,),
    3: (0.5, 2.0),
    4: (0.3, 1.1, 2.8),
    5: (0.2, 0.8, 1.6, 3.6),
    6: (0.15, 0.6, 1.2, 1.9, 4.5),
}


@runtime_checkable
class CommonCause(Protocol):
    """The one method that a common cause model of your own must have.

    This is a protocol, so your class need not inherit from it.

    Examples
    --------
    >>> from petrisis import sis
    >>> class Pairs:
    ...     def rates(self, n, rate):
    ...         return [0.9 * rate, 0.1 * rate / (n - 1)] + [0] * (n - 2)
    >>> group = sis.KooN(2, 3, lambda_du=2e-6, ccf=Pairs())
    >>> isinstance(group.ccf, sis.CommonCause)
    True
    """

    def rates(self, n: int, rate: float) -> Sequence[float]:
        """Share out a channel's rate among the events that can hit it.

        Parameters
        ----------
        n : int
            The number of channels.
        rate : float
            A channel's whole failure rate, per hour.

        Returns
        -------
        list of float
            For j from 1 to `n`, the rate per hour of the event that hits one given set of j
            channels. The sum over j of C(n-1, j-1) times these rates must equal `rate`.

        Examples
        --------
        >>> from petrisis import sis
        >>> sis.BetaFactor(0.25).rates(3, 4.0)
        [3.0, 0.0, 1.0]
        """
        ...


class Parametric(ABC):
    """A model whose formula also takes names, so that its parameters stay those of the net."""

    def rates(self, n: int, rate: float) -> list[float]:
        """Share out a channel's rate among the events that can hit it.

        Parameters
        ----------
        n : int
            The number of channels.
        rate : float
            A channel's whole failure rate, per hour.

        Returns
        -------
        list of float
            For j from 1 to `n`, the rate per hour of the event that hits one given set of j
            channels.

        Raises
        ------
        ModelError
            If the model does not suit this number of channels.

        Examples
        --------
        >>> from petrisis import sis
        >>> sis.BetaFactor(0.25).rates(3, 4.0)
        [3.0, 0.0, 1.0]
        """
        values = list(self._parameters().values())
        return [float(event_rate) for event_rate in self._split(values, n, rate)]

    @abstractmethod
    def _parameters(self) -> Mapping[str, float]:
        """The model's values, under the names that they have in a net."""

    @abstractmethod
    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        """The formula of `rates`. The values and the rate are numbers, or terms that name them."""

    def _keep(self, **fields: object) -> None:
        """Set fields, although the class is frozen."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)


def parameters_of(model: Parametric) -> Mapping[str, float]:
    """A model's values, under the names that they have in a net."""
    return model._parameters()


def split_by_formula(model: Parametric, values: list[Any], n: int, rate: Any) -> list[Any]:
    """A model's `rates`, with terms in place of the rate and of `parameters_of(model)`."""
    return model._split(values, n, rate)


@dataclass(frozen=True, init=False)
class _OfBeta(Parametric):
    """A model whose only parameter is beta."""

    beta: float

    def __init__(self, beta: Value) -> None:
        self._keep(beta=inputs.share(beta, "beta"))

    def _parameters(self) -> Mapping[str, float]:
        return {"beta": self.beta}


class BetaFactor(_OfBeta):
    """The beta-factor model: a failure hits either one channel or all of them.

    Parameters
    ----------
    beta : float or str
        The share of a channel's failures that hit all channels: from 0 to 1, or such as `"10%"`.

    Raises
    ------
    ModelError
        If `beta` is not a share.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.BetaFactor("25%").rates(2, 4.0)
    [3.0, 1.0]
    """

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        [beta] = values
        if n == 1:
            return [rate]
        partial_events = [0] * (n - 2)
        return [(1 - beta) * rate, *partial_events, beta * rate]


@dataclass(frozen=True, init=False)
class MultipleGreekLetter(Parametric):
    """The multiple Greek letter model.

    A share `beta` of a channel's failures also hit a second channel, a share `gamma` of those
    hit a third, and so on. A group of N channels needs N - 1 letters, or fewer that end with 0.

    Parameters
    ----------
    *letters : float or str
        The shares in order, each from 0 to 1.
    **named : float or str
        The shares by name: `beta`, `gamma`, `delta`, `epsilon`, and then `rho_6`, `rho_7`...

    Raises
    ------
    ModelError
        If a letter is not a share, or one is skipped.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.MultipleGreekLetter(beta=0.25, gamma=0.5).rates(3, 8.0)
    [6.0, 0.5, 1.0]
    """

    letters: tuple[float, ...]

    def __init__(self, *letters: Value, **named: Value) -> None:
        self._keep(letters=_shares_in_order(letters, named, _letter))

    def _parameters(self) -> Mapping[str, float]:
        return {_letter(index): value for index, value in enumerate(self.letters)}

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        if len(values) < n - 1 and all(self.letters):
            raise ModelError(
                f"{n} channels need {n - 1} Greek letters, not {len(values)}; "
                "end them with 0 if no event hits more channels"
            )
        letters = [*values[: n - 1], 0]  # No event spreads beyond the last channel or letter.
        rates = []
        for others, spreads_further in enumerate(letters):
            reaches_others = math.prod(letters[:others])
            rates.append(reaches_others * (1 - spreads_further) * rate / math.comb(n - 1, others))
        return rates + [0] * (n - len(rates))


@dataclass(frozen=True, init=False)
class AlphaFactor(Parametric):
    """The alpha-factor model: `alpha_j` is the share of all events that hit j channels.

    Parameters
    ----------
    *alphas : float or str
        The shares in order, one for each channel. They must sum to 1.
    staggered : bool, optional
        Whether the alphas were estimated for the staggered scheme, in which each is a share of a
        channel's rate. By default they are not, whatever the dates of the group's own tests.
    **named : float or str
        The shares by name: `alpha_1`, `alpha_2`...

    Raises
    ------
    ModelError
        If an alpha is not a share, or one is skipped, or they do not sum to 1.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.AlphaFactor(0.75, 0.25, staggered=True).rates(2, 4.0)
    [3.0, 1.0]
    """

    alphas: tuple[float, ...]
    staggered: bool | None

    def __init__(self, *alphas: Value, staggered: bool | None = None, **named: Value) -> None:
        shares = _shares_in_order(alphas, named, _alpha)
        if not math.isclose(sum(shares), 1, abs_tol=_SUM_TOLERANCE):
            raise ModelError(f"the alphas must sum to 1, not to {sum(shares):.7g}")
        self._keep(alphas=shares, staggered=staggered)

    def _parameters(self) -> Mapping[str, float]:
        return {_alpha(index): value for index, value in enumerate(self.alphas)}

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        if n == 1:
            return [rate]
        if len(values) != n:
            raise ModelError(f"{n} channels need {n} alphas, not {len(values)}")
        weights = values if self.staggered else [j * alpha for j, alpha in enumerate(values, 1)]
        total = sum(weights)
        return [
            weight / total * rate / math.comb(n - 1, others)
            for others, weight in enumerate(weights)
        ]


@dataclass(frozen=True, init=False)
class BinomialFailureRate(Parametric):
    """The binomial failure rate model.

    A shock fails each channel with probability `p`, and a lethal shock fails them all. The rest
    of a channel's rate is independent.

    Parameters
    ----------
    shock_rate : float or str
        The rate of shocks, per hour.
    p : float or str
        The probability that a shock fails a given channel.
    lethal_rate : float or str, default 0
        The rate of lethal shocks, per hour.

    Raises
    ------
    ModelError
        If a rate is negative, or `p` is not a probability.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.BinomialFailureRate("400 FIT", "40%").p
    0.4
    """

    shock_rate: float
    p: float
    lethal_rate: float

    def __init__(self, shock_rate: Value, p: Value, lethal_rate: Value = 0) -> None:
        self._keep(
            shock_rate=inputs.rate(shock_rate, "shock_rate"),
            p=inputs.share(p, "p"),
            lethal_rate=inputs.rate(lethal_rate, "lethal_rate"),
        )

    def rates(self, n: int, rate: float) -> list[float]:
        """Share out a channel's rate among the events that can hit it.

        Parameters
        ----------
        n : int
            The number of channels.
        rate : float
            A channel's whole failure rate, per hour.

        Returns
        -------
        list of float
            For j from 1 to `n`, the rate per hour of the event that hits one given set of j
            channels.

        Raises
        ------
        ModelError
            If the shocks alone exceed `rate`.

        Examples
        --------
        >>> from petrisis import sis
        >>> sis.BinomialFailureRate(2.0, 0.5).rates(2, 4.0)
        [3.5, 0.5]
        """
        shocks = self.shock_rate * self.p + self.lethal_rate
        if shocks > rate * ROUNDING_MARGIN:
            raise ModelError(
                f"the shocks exceed the channel's rate: shock_rate * p + lethal_rate is "
                f"{shocks:g}, and the whole rate is {rate:g}"
            )
        return [max(0.0, each) for each in super().rates(n, rate)]

    def _parameters(self) -> Mapping[str, float]:
        return {"shock_rate": self.shock_rate, "p": self.p, "lethal_rate": self.lethal_rate}

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        shock, p, lethal = values
        rates = [shock * p**j * (1 - p) ** (n - j) for j in range(1, n + 1)]
        rates[-1] += lethal
        rates[0] += rate - shock * p - lethal
        return rates


class PDS(_OfBeta):
    """The PDS model, for up to 6 channels.

    The events that defeat an MooN vote have the rate C_MooN * `beta` * the channel's rate. The
    factors C_MooN are those of the PDS Data Handbook 2021, taken from secondary sources.

    Parameters
    ----------
    beta : float or str
        The beta factor of two channels: from 0 to 1, or such as `"5%"`.

    Raises
    ------
    ModelError
        If `beta` is not a share.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.PDS(0.25).rates(2, 4.0)
    [3.0, 1.0]
    """

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        if n == 1:
            return [rate]
        if n not in PDS_FACTORS:
            raise ModelError(f"the PDS factors are published for up to 6 channels, not {n}")
        [beta] = values
        factors = (0.0, *PDS_FACTORS[n])  # By M. No event defeats a vote that needs no channel.
        # Events that hit exactly j channels defeat M = n - j + 1, but not M = n - j.
        shares = {
            j: (factors[n - j + 1] - factors[n - j]) / math.comb(n, j) for j in range(2, n + 1)
        }
        common = sum(math.comb(n - 1, j - 1) * share for j, share in shares.items())
        return [(1 - common * beta) * rate, *(share * beta * rate for share in shares.values())]


_BY_WORD = {
    "beta": BetaFactor,
    "mgl": MultipleGreekLetter,
    "alpha": AlphaFactor,
    "bfr": BinomialFailureRate,
    "pds": PDS,
}


def from_text(text: str) -> CommonCause:
    """Read a model written as "beta 10%", "mgl 0.1 0.3", "bfr 400FIT 0.4 20FIT" and so on."""
    units_attached = text.replace(" %", "%").replace(" FIT", "FIT")
    word, *values = units_attached.split() or [""]
    if word.lower() not in _BY_WORD:
        raise unknown("common cause model", word, _BY_WORD)
    try:
        return _BY_WORD[word.lower()](*values)
    except TypeError:
        raise ModelError(f"{text!r} has the wrong number of values for its model") from None


def as_text(model: Parametric) -> str:
    """The text that `from_text` reads. It does not say whether alpha factors are staggered."""
    word = next(word for word, kind in _BY_WORD.items() if isinstance(model, kind))
    return " ".join([word, *(repr(float(value)) for value in parameters_of(model).values())])


def checked_rates(model: CommonCause, n: int, rate: float) -> list[float]:
    """A model's rates, if they are n rates that add up to the channel's whole rate."""
    rates = [finite(each, "a common cause rate") for each in model.rates(n, rate)]
    if len(rates) != n:
        raise ModelError(f"the model gave {len(rates)} rates for {n} channels")
    if min(rates) < 0:
        raise ModelError("the common causes exceed the channel's rate, or a rate is negative")
    total = sum(math.comb(n - 1, others) * each for others, each in enumerate(rates) if each)
    if not math.isclose(total, rate, rel_tol=_SUM_TOLERANCE):
        raise ModelError(f"the model's rates add up to {total:g} for a channel, not to {rate:g}")
    return rates


def _letter(index: int) -> str:
    return _LETTERS[index] if index < len(_LETTERS) else f"rho_{index + 2}"


def _alpha(index: int) -> str:
    return f"alpha_{index + 1}"


def _shares_in_order(
    by_position: Sequence[Value], by_name: Mapping[str, Value], name_of: Callable[[int], str]
) -> tuple[float, ...]:
    """Read shares, of which those given by name must follow on from those given by position."""
    first_named = len(by_position)
    names = [name_of(first_named + index) for index in range(len(by_name))]
    if set(names) != set(by_name) or not (by_position or by_name):
        raise ModelError(
            f"expected {', '.join(names) or name_of(0)}, not {', '.join(by_name) or 'nothing'}"
        )
    values = [*by_position, *(by_name[name] for name in names)]
    return tuple(inputs.share(value, name_of(index)) for index, value in enumerate(values))
