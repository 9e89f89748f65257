"""Models of common cause failures. Each shares out a channel's whole rate among events."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError, unknown
from petrisis.model.units import finite
from petrisis.sis import inputs

_LETTERS = ("beta", "gamma", "delta", "epsilon")
# C_MooN for each N, for M from 1: PDS Data Handbook 2021, read second-hand.
PDS_FACTORS = {
    2: (1.0,),
    3: (0.5, 2.0),
    4: (0.3, 1.1, 2.8),
    5: (0.2, 0.8, 1.6, 3.6),
    6: (0.15, 0.6, 1.2, 1.9, 4.5),
}


@runtime_checkable
class CommonCause(Protocol):
    """All that a model of common causes has to offer."""

    def rates(self, n: int, rate: float) -> Sequence[float]:
        """For j from 1 to n, the rate of the event that hits one given set of j channels.

        `rate` is a channel's whole rate, so the sum of C(n-1, j-1) * rates[j-1] must equal it.
        """
        ...


class Parametric(ABC):
    """A model whose formula also takes names, so that its parameters stay those of the net."""

    def rates(self, n: int, rate: float) -> list[float]:
        """For j from 1 to n, the rate of the event that hits one given set of j channels."""
        return [float(each) for each in self._split(list(self._parameters().values()), n, rate)]

    @abstractmethod
    def _parameters(self) -> Mapping[str, float]: ...

    @abstractmethod
    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]: ...

    def _keep(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)


@dataclass(frozen=True, init=False)
class _OfBeta(Parametric):
    beta: float

    def __init__(self, beta: Value) -> None:
        self._keep(beta=inputs.share(beta, "beta"))

    def _parameters(self) -> Mapping[str, float]:
        return {"beta": self.beta}


class BetaFactor(_OfBeta):
    """A share `beta` of the failures hits all channels, and the rest one."""

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        [beta] = values
        return [rate] if n == 1 else [(1 - beta) * rate, *[0] * (n - 2), beta * rate]


@dataclass(frozen=True, init=False)
class MultipleGreekLetter(Parametric):
    """`beta` of a channel's failures hit a second channel, `gamma` of those a third, and so on."""

    letters: tuple[float, ...]

    def __init__(self, *letters: Value, **named: Value) -> None:
        given = _in_order(letters, named, _letter)
        self._keep(letters=tuple(inputs.share(x, _letter(i)) for i, x in enumerate(given)))

    def _parameters(self) -> Mapping[str, float]:
        return {_letter(index): value for index, value in enumerate(self.letters)}

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        if len(values) < n - 1 and all(self.letters):
            raise ModelError(
                f"{n} channels need {n - 1} Greek letters, not {len(values)}; "
                "end them with 0 if no event hits more channels"
            )
        letters = [*values[: n - 1], *[0] * n]
        return [
            math.prod(letters[:more]) * (1 - letters[more]) * rate / math.comb(n - 1, more)
            if more <= len(values)
            else 0
            for more in range(n)
        ]


@dataclass(frozen=True, init=False)
class AlphaFactor(Parametric):
    """`alpha_j` is the share of all events that hit j channels.

    The rates differ for data from staggered tests. `staggered` by default follows the group.
    """

    alphas: tuple[float, ...]
    staggered: bool | None

    def __init__(self, *alphas: Value, staggered: bool | None = None, **named: Value) -> None:
        given = _in_order(alphas, named, _alpha)
        shares = tuple(inputs.share(x, _alpha(i)) for i, x in enumerate(given))
        if not math.isclose(sum(shares), 1, abs_tol=1e-6):
            raise ModelError(f"the alphas must sum to 1, not to {sum(shares):.7g}")
        self._keep(alphas=shares, staggered=staggered)

    def _parameters(self) -> Mapping[str, float]:
        return {_alpha(index): value for index, value in enumerate(self.alphas)}

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        if n == 1:
            return [rate]
        if len(values) != n:
            raise ModelError(f"{n} channels need {n} alphas, not {len(values)}")
        shares = values if self.staggered else [j * alpha for j, alpha in enumerate(values, 1)]
        return [s / sum(shares) * rate / math.comb(n - 1, more) for more, s in enumerate(shares)]


@dataclass(frozen=True, init=False)
class BinomialFailureRate(Parametric):
    """Shocks fail each channel with probability `p`; lethal shocks fail them all."""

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
        shocks = self.shock_rate * self.p + self.lethal_rate
        if shocks > rate * (1 + 1e-12):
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
    """Events that defeat an MooN vote have the rate C_MooN * beta * rate. For up to 6 channels."""

    def _split(self, values: list[Any], n: int, rate: Any) -> list[Any]:
        if n == 1:
            return [rate]
        if n not in PDS_FACTORS:
            raise ModelError(f"the PDS factors are published for up to 6 channels, not {n}")
        [beta], factors = values, (0.0, *PDS_FACTORS[n])
        each = {j: (factors[n - j + 1] - factors[n - j]) / math.comb(n, j) for j in range(2, n + 1)}
        common = sum(math.comb(n - 1, j - 1) * share for j, share in each.items())
        return [(1 - common * beta) * rate, *(share * beta * rate for share in each.values())]


_BY_WORD = {
    "beta": BetaFactor, "mgl": MultipleGreekLetter, "alpha": AlphaFactor,
    "bfr": BinomialFailureRate, "pds": PDS,
}  # fmt: skip


def from_text(text: str) -> CommonCause:
    """Read a model written as "beta 10%", "mgl 0.1 0.3", "bfr 400FIT 0.4 20FIT" and so on."""
    word, *values = text.replace(" %", "%").replace(" FIT", "FIT").split() or [""]
    if word.lower() not in _BY_WORD:
        raise unknown("common cause model", word, _BY_WORD)
    try:
        return _BY_WORD[word.lower()](*values)
    except TypeError:
        raise ModelError(f"{text!r} has the wrong number of values for its model") from None


def checked_rates(model: CommonCause, n: int, rate: float) -> list[float]:
    """A model's rates, if they are n rates that add up to the channel's whole rate."""
    rates = [finite(each, "a common cause rate") for each in model.rates(n, rate)]
    if len(rates) != n:
        raise ModelError(f"the model gave {len(rates)} rates for {n} channels")
    if min(rates) < 0:
        raise ModelError("the common causes exceed the channel's rate, or a rate is negative")
    total = sum(math.comb(n - 1, more) * each for more, each in enumerate(rates) if each)
    if not math.isclose(total, rate, rel_tol=1e-6):
        raise ModelError(f"the model's rates add up to {total:g} for a channel, not to {rate:g}")
    return rates


def _letter(index: int) -> str:
    return _LETTERS[index] if index < len(_LETTERS) else f"rho_{index + 2}"


def _alpha(index: int) -> str:
    return f"alpha_{index + 1}"


def _in_order(values: Sequence[Value], named: Mapping[str, Value], name_of: Any) -> list[Value]:
    names = [name_of(index) for index in range(len(values), len(values) + len(named))]
    if set(names) != set(named) or not (values or named):
        raise ModelError(
            f"expected {', '.join(names) or name_of(0)}, not {', '.join(named) or 'nothing'}"
        )
    return [*values, *(named[name] for name in names)]
