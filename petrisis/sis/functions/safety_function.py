"""The public class of a safety function. It checks its arguments, and starts the work."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from petrisis.model.delays import Value
from petrisis.model.errors import ModelError
from petrisis.model.expressions.names import check_name
from petrisis.model.files import PathLike
from petrisis.model.net import Net, NetBuilder
from petrisis.model.notices import Notice, announce
from petrisis.sis.functions.description import (
    IEC_61511,
    MAX_SUBSYSTEMS,
    ROUTE_1H,
    ROUTE_2H,
    FunctionDescription,
    Subsystem,
)
from petrisis.sis.functions.equipment import Device, Group
from petrisis.sis.functions.rating import read_text, standard_spelling
from petrisis.sis.functions.resolving import hardware_of
from petrisis.sis.functions.targets import read_target
from petrisis.sis.koon.koon import KooN, describe
from petrisis.systems import inputs

if TYPE_CHECKING:  # Its module imports NumPy, which `import petrisis` should not wait for.
    from petrisis.sis.functions.verification import Verification

_ARCHITECTURES = {
    "route1h": ROUTE_1H,
    "1h": ROUTE_1H,
    "route2h": ROUTE_2H,
    "2h": ROUTE_2H,
    "iec61511": IEC_61511,
    "61511": IEC_61511,
}


@dataclass(frozen=True, init=False)
class SafetyFunction(FunctionDescription, NetBuilder):
    """Subsystems in series: the function fails while any of them does.

    Each argument becomes a read-only attribute. `subsystems` becomes a tuple of `Subsystem`.
    `solve`, `explain` and `draw` take a function in place of its net.

    Parameters
    ----------
    name : str
        The function's name in reports.
    subsystems : list of Subsystem, Group or Device, or dict of KooN, Group or Device by name
        From 1 to 50 subsystems. They fail independently, but for the devices that they share.
    target_sil : int or str, optional
        The level to be met, from 1 to 4, or such as `"SIL 2"`. By default it is the level in whose
        band one of the next three targets lies, or 0 if that is too modest for any.
    target_rrf, target_pfd : float or str, optional
        In low demand, a risk reduction factor to exceed, or a PFDavg to stay below.
    target_pfh : float or str, optional
        In high demand, a PFH to stay below, per hour.
    demand_mode : {"low", "high", "continuous"}, optional
        Low demand is judged by PFDavg, and the other two by PFH. By default it is low, unless
        `target_pfh` is given.
    architecture : {"Route 1H", "Route 2H", "IEC 61511"}, default "Route 1H"
        The rules for the architectural constraint. The routes are those of IEC 61508-2.
    horizon : float or str, optional
        The hours to average over. By default tests and replacements repeat for ever, and the
        verdict rests on whole cycles of them. The attribute is then the longest life of a device,
        which is its `mission_time`, or ten years.
    revision : str, optional
        The revision of this description, for the report.

    Raises
    ------
    ModelError
        If an argument is out of range, or two subsystems have the same name.

    Examples
    --------
    >>> from petrisis import sis
    >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
    >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
    >>> function.measure, function.limit
    ('pfd_avg', 0.01)
    """

    def __init__(
        self,
        name: str,
        subsystems: Iterable[Subsystem | Group | Device] | Mapping[str, KooN | Group | Device],
        *,
        target_sil: int | str | None = None,
        target_rrf: Value | None = None,
        target_pfd: Value | None = None,
        target_pfh: Value | None = None,
        demand_mode: str | None = None,
        architecture: str = ROUTE_1H,
        horizon: Value | None = None,
        revision: str | None = None,
    ) -> None:
        is_given = horizon is not None and not inputs.is_default(horizon)
        super().__init__(
            name=check_name(name, "safety function"),
            subsystems=_read_subsystems(subsystems),
            architecture=standard_spelling(architecture, "architecture", _ARCHITECTURES),
            horizon=inputs.duration(horizon, "horizon") if is_given else inputs.default(0),
            revision=None if revision is None else read_text(revision, "revision"),
            **read_target(target_sil, demand_mode, target_rrf, target_pfd, target_pfh)._asdict(),
        )
        kinds = hardware_of(self).kinds()  # This also checks how the devices fit together.
        if not is_given:
            longest_life = max(describe(kind.group).life for kind in kinds)
            object.__setattr__(self, "horizon", inputs.default(longest_life))

    @classmethod
    def load(
        cls, path: PathLike, *, parameters: Mapping[str, Any] | None = None
    ) -> "SafetyFunction":
        """Read a safety function from a TOML file.

        Parameters
        ----------
        path : str or path
            The file, with a `[[subsystem]]` table for each subsystem.
        parameters : dict, optional
            Values that replace those in the file. A key such as `"tau"` changes every device,
            and one such as `"Valve.tau"` only the device, group or subsystem of that name.
            Here and in the file, a key may be any name that `KooN` takes, such as `"TI"`.

        Returns
        -------
        SafetyFunction
            The function that the file describes.

        Raises
        ------
        PetrisisError
            If the file cannot be read or is not valid. The message gives the line.

        Examples
        --------
        >>> from petrisis import sis
        >>> from pathlib import Path
        >>> _ = Path("trip.toml").write_text('''
        ... format = 1
        ... target_sil = 2
        ... [[subsystem]]
        ... name = "Valve"
        ... voting = "1oo1"
        ... lambda_du = "2000 FIT"
        ... ''')
        >>> function = sis.SafetyFunction.load("trip.toml", parameters={"Valve.tau": "2y"})
        >>> function.subsystems[0].group.tau
        17520.0
        """
        function, warnings = read_function(path, parameters or {})
        announce(warnings)
        return function

    def verify(
        self, *, seed: int | None = None, precision: Value = 0.01, studies: bool = True
    ) -> "Verification[SafetyFunction]":
        """Judge the function against its target.

        The function's net is solved exactly as far as that is possible, and the rest is simulated.

        Parameters
        ----------
        seed : int, optional
            The seed of any simulation. By default one is chosen, and is given in the result.
        precision : float or str, default 0.01
            The relative precision of whatever is simulated, as for `simulate`.
        studies : bool, default True
            Whether to find what can be done: the cut sets, the inputs that matter most, the
            longest proof test intervals, and the effect of strategies I to III.
            These studies take most of the time.

        Returns
        -------
        Verification
            The verdict, and the figures behind it. Its `warnings` include those that say how far
            a number in the studies can be trusted.

        Examples
        --------
        >>> from petrisis import sis
        >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
        >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
        >>> function.verify(studies=False).verdict
        'met'
        """
        from petrisis.sis.functions.judging import judge

        return judge(self, seed, precision, with_studies=studies)

    def net(self) -> Net:
        """Build the whole function as one net.

        Its horizon is the function's, if one was given. Otherwise it holds whole cycles of the
        tests and replacements, and so many that the start from new hardly shows. It stays the
        same if you change a parameter such as `Valve.tau` afterwards, and a warning says if it
        then holds no whole cycles.

        Returns
        -------
        Net
            Its measures are `pfd_avg`, `pfh` (per hour), `proof_tests` and `insert_tests`. Each
            subsystem's measures are kept too, under names such as `Valve.pfd_avg`.

        Examples
        --------
        >>> from petrisis import sis
        >>> valve = sis.KooN(1, 1, lambda_du=2e-6, lambda_dd=2e-5)
        >>> function = sis.SafetyFunction("Trip", {"Valve": valve}, target_sil=2)
        >>> "Valve.pfd_avg" in function.net().measures
        True
        """
        from petrisis.sis.functions.whole_net import whole_net

        net, notices = whole_net(self)
        announce(notices)
        return net


def read_function(
    path: PathLike, changes: Mapping[str, Any]
) -> tuple[SafetyFunction, list[Notice]]:
    """The function in a TOML file, and any warnings about the file."""
    from petrisis.sis.functions.reading import read_file

    return read_file(path, changes, SafetyFunction)


def _read_subsystems(given: object) -> tuple[Subsystem, ...]:
    if isinstance(given, Mapping):
        given = [Subsystem(name, group) for name, group in given.items()]
    parts = tuple(given) if isinstance(given, Iterable) else ()
    parts = tuple(Subsystem(p.name, p) if isinstance(p, Group | Device) else p for p in parts)
    if not parts or not all(isinstance(part, Subsystem) for part in parts):
        raise ModelError(
            "a safety function needs a list of Subsystem, Group or Device, or {name: KooN}"
        )
    if len(parts) > MAX_SUBSYSTEMS:
        raise ModelError(
            f"a safety function may have {MAX_SUBSYSTEMS} subsystems, not {len(parts):,}"
        )
    names = [part.name for part in parts]
    for name in names:
        if names.count(name) > 1:
            raise ModelError(f"duplicate name: there are two subsystems {name!r}")
    return parts
