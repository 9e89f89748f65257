"""The public classes of devices, and of the groups in which they vote."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from petrisis.model.errors import ModelError
from petrisis.model.expressions.names import check_name
from petrisis.model.frozen import FrozenMap
from petrisis.model.units import is_several
from petrisis.sis.functions.devices import check_device
from petrisis.sis.functions.keys import DEVICE_KEYS, GROUP_KEYS, VOTE_KEYS, read_voting, without
from petrisis.sis.functions.rating import read_rating
from petrisis.sis.koon.koon import KooN
from petrisis.sis.koon.settings import Voting
from petrisis.sis.names import standardised
from petrisis.systems.inputs import flag

MAX_DEPTH = 10  # Of groups within groups.
# No common cause model exceeds these, so a vote can be checked before its devices are known.
_HIGH_RATES: dict[str, Any] = {"lambda_du": 1e6, "lambda_dd": 1e6, "lambda_s": 1e6}

Member: TypeAlias = "Device | Group"
Series: TypeAlias = "Member | Sequence[Member]"


@dataclass(frozen=True, init=False, repr=False)
class Device:
    """A type of device. Each mention of it in a group is a copy of its own, unless it is shared.

    Parameters
    ----------
    name : str
        The name in reports. Devices of one name are alike, and common causes hit them together.
    shared : bool, default False
        If true, every mention in a safety function means the same single device.
    **inputs : float or str
        The keyword arguments of `KooN` for one channel, under any of their names, such as
        `lambda_du`, `tau`, `coverage`, `pst_interval` and `on_detected`. A `beta` holds for this
        device in the nearest group that has several channels. These inputs are possible too:

        - `element_type`: `"A"` or `"B"`. By default B is assumed.
        - `sff`: the safe failure fraction. By default it is worked out from the rates.
        - `hft`: the fault tolerance inside the device, by default 0.
        - `sc`: its systematic capability, from 1 to 4. By default it is not assessed.
        - `pfd_avg` and `pfh`: the figures of a certificate, in place of dangerous failure rates.
        - `sil`: the level that its certificate allows.
        - `tag`, `model` and `source`: texts for the report.

    Attributes
    ----------
    name : str
        The device's name.
    shared : bool
        Whether every mention means the same device.
    inputs : mapping
        The inputs as they were given, under their standard names.

    Raises
    ------
    ModelError
        If an input is unknown or out of range.

    Examples
    --------
    >>> from petrisis import sis
    >>> sis.Device("Valve", λDU="1400 FIT", TI="1y", element_type="A")
    Device('Valve', lambda_du='1400 FIT', tau='1y', element_type='A')
    """

    name: str
    shared: bool
    inputs: Mapping[str, Any]

    def __init__(self, name: str, *, shared: bool = False, **inputs: Any) -> None:
        _keep(self, name=check_name(name, "device"), shared=flag(shared, "shared"))
        _keep(self, inputs=_standard(inputs, (*DEVICE_KEYS, "wear_out")))
        check_device(self.inputs)

    def __repr__(self) -> str:
        return f"Device({', '.join([repr(self.name), *_options(self)])})"


@dataclass(frozen=True, init=False, repr=False)
class Group:
    """Channels that vote. Each channel is a series of devices and of further groups.

    Parameters
    ----------
    name : str
        The name in reports.
    voting : str, default "1oo1"
        Such as `"2oo3"` or `"1oo2D"`.
    channel : Device, Group or list of them, optional
        What is in series in each channel, if the channels are alike.
    channels : list, optional
        The same for each channel in turn, if they differ.
    shared : bool, default False
        If true, every mention in a safety function means the same single group.
    **inputs : float or str
        `beta`, `beta_dd`, `beta_s`, the three `ccf` models, `stagger` and `switch_coverage`, as
        for `KooN`. A common cause takes its share of each failure mode of each device, and hits
        the like devices in all channels. Any input of `Device` but its failure data is possible
        too, such as `tau`. It holds for the devices inside that do not give their own.

    Attributes
    ----------
    name : str
        The group's name.
    voting : str
        The vote, such as `"2oo3"`.
    channels : tuple of tuples
        The devices and groups of each channel.
    shared : bool
        Whether every mention means the same group.
    inputs : mapping
        The inputs as they were given, under their standard names.

    Raises
    ------
    ModelError
        If the channels do not fit the vote, or an input is unknown or out of range.

    Examples
    --------
    >>> from petrisis import sis
    >>> solenoid = sis.Device("Solenoid", lambda_du="600 FIT")
    >>> valve = sis.Device("Valve", lambda_du="1400 FIT")
    >>> legs = sis.Group("Legs", "1oo2", channel=[solenoid, valve], beta="10%", tau="1y")
    >>> legs.k, legs.n, [device.name for device in legs.channels[0]]
    (1, 2, ['Solenoid', 'Valve'])
    """

    name: str
    voting: str
    channels: tuple[tuple[Member, ...], ...]
    shared: bool
    inputs: Mapping[str, Any]

    def __init__(
        self,
        name: str,
        voting: str = "1oo1",
        *,
        channel: Series | None = None,
        channels: Sequence[Series] | None = None,
        shared: bool = False,
        **inputs: Any,
    ) -> None:
        votes = read_voting(voting)
        _keep(self, name=check_name(name, "group"), voting=str(votes))
        _keep(self, shared=flag(shared, "shared"), inputs=_standard(inputs, GROUP_KEYS))
        _check_vote(votes, self.inputs)
        _keep(self, channels=_read_channels(votes, channel, channels))
        if _depth(self) > MAX_DEPTH:
            raise ModelError(f"groups may lie {MAX_DEPTH} deep within one another, and no deeper")

    @property
    def k(self) -> int:
        """The number of channels that must work."""
        return read_voting(self.voting).k

    @property
    def n(self) -> int:
        """The number of channels."""
        return len(self.channels)

    def __repr__(self) -> str:
        names = [[member.name for member in channel] for channel in self.channels]
        layout = f"channel={names[0]}" if len(set(map(tuple, names))) == 1 else f"channels={names}"
        return f"Group({', '.join([repr(self.name), repr(self.voting), layout, *_options(self)])})"


def _keep(frozen: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def _standard(given: Mapping[str, Any], allowed: Collection[str]) -> Mapping[str, Any]:
    values = standardised({key: v for key, v in given.items() if key != "inputs"}, allowed)
    # `dataclasses.replace` gives the present inputs back under the name of their field.
    values = without(standardised(given.get("inputs", {}), allowed), values) | values
    return FrozenMap(
        ((key, tuple(v) if is_several(v) else v) for key, v in values.items() if v is not None),
        "input",
    )


def _options(member: Member) -> list[str]:
    options = [f"{key}={value!r}" for key, value in member.inputs.items()]
    return [*options, "shared=True"] if member.shared else options


def _check_vote(votes: Voting, given: Mapping[str, Any]) -> None:
    """Check the vote and its own inputs. The others are checked with the devices."""
    read_rating(given)
    own = {key: value for key, value in given.items() if key in VOTE_KEYS}
    KooN(votes.k, votes.n, **_HIGH_RATES, **votes.options, **own)


def _read_channels(
    votes: Voting, channel: Series | None, channels: Sequence[Series] | None
) -> tuple[tuple[Member, ...], ...]:
    if channel is not None and channels is None:
        return (_read_series(channel, "channel"),) * votes.n
    if channel is not None or channels is None:
        raise ModelError("give either channel, if all are alike, or channels, if they differ")
    if not isinstance(channels, list | tuple) or len(channels) != votes.n:
        raise ModelError(f"channels needs a list with {votes.n} entries for the voting {votes}")
    return tuple(_read_series(each, "channels") for each in channels)


def _read_series(given: Series, what: str) -> tuple[Member, ...]:
    members = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not members or not all(isinstance(member, Device | Group) for member in members):
        raise ModelError(f"{what} needs a Device, a Group, or a list of them, not {given!r}")
    return members


def _depth(group: Group) -> int:
    inner = {id(m): m for channel in group.channels for m in channel if isinstance(m, Group)}
    return 1 + max(map(_depth, inner.values()), default=0)
