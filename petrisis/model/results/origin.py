"""The run that made some curves, kept so that a plot can ask it for further times."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from petrisis.model.net import Net


@dataclass(frozen=True, eq=False)
class Origin:
    """`engine(net, times=..., **options)` repeats the run at other times.

    `repeats` keeps the curves of each such run by its times, since all measures need the same.
    """

    engine: Callable[..., Any]
    net: "Net"
    options: Mapping[str, Any]
    repeats: dict[tuple[float, ...], Any] = field(default_factory=dict)
