"""Load and save nets and systems."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from petrisis.formats.documents.elements import parse_xml
from petrisis.formats.documents.source import MAX_BYTES, MAX_MEGABYTES, Source, name_of, read_source
from petrisis.formats.galileo.reader import read_galileo
from petrisis.formats.galileo.statements import looks_like_galileo
from petrisis.formats.native.reader import outline_of
from petrisis.formats.native.writer import toml_text
from petrisis.formats.openpsa.includes import ROOT as OPENPSA_ROOT
from petrisis.formats.openpsa.reader import read_openpsa
from petrisis.formats.openpsa.writer import openpsa_text
from petrisis.formats.outline import build, choose
from petrisis.formats.pnml.reader import read_pnml
from petrisis.formats.pnml.writer import pnml_text
from petrisis.formats.pnpro.reader import read_pnpro
from petrisis.formats.pnpro.writer import pnpro_text
from petrisis.formats.system_file.reader import net_of_system, read_system, system_table
from petrisis.formats.system_file.writer import system_text
from petrisis.formats.unread_kinds import refuse_text_of_other_tool, refuse_xml_of_other_tool
from petrisis.model.delays import Value
from petrisis.model.errors import FileError, LimitError, ModelError
from petrisis.model.files import PathLike, write_atomically
from petrisis.model.lowering.translation import collector_paused, lower
from petrisis.model.net import Net
from petrisis.model.notices import Notice, announce, unannounced
from petrisis.systems.system import System, description_of

_XML_READERS = {"pnml": read_pnml, "project": read_pnpro}  # By the tag of the root.
_XML_SUFFIXES = (".pnml", ".pnpro", ".xml")
_WRITERS: dict[str, Callable[[Net, Source], str]] = {
    ".toml": lambda net, target: toml_text(net),
    ".pnml": pnml_text,
    ".xml": pnml_text,
    ".pnpro": pnpro_text,
}


def load(
    path: PathLike | Sequence[PathLike],
    *,
    parameters: Mapping[str, Value] | None = None,
    net: str | None = None,
) -> Net:
    """Read a net from a TOML, PNML or PNPRO file, or build it from a system or a fault tree.

    The content of the file tells its format. The whole net is checked, and no code in the file is
    run. Whatever had to be assumed or left out gives a `PetrisisWarning` of the kind `"file"`.
    A coloured net is unfolded, and the name of each coloured place then stands for its total.

    Parameters
    ----------
    path : str or os.PathLike, or a list of them
        The file to read, or the name of a model of the gallery, such as `"hipps"`. Only an
        Open-PSA fault tree can be a list of files.
    parameters : mapping of str to float or str, optional
        Values that replace those of the file's parameters, or that the file leaves open. Each is
        a number, a quantity such as `"6 months"`, or an expression. A plain number is in hours,
        or per hour. By default, the file's own values are used.
    net : str, optional
        The name of the net to read. It is needed only if the file holds several nets. In
        an Open-PSA model, it is the name of a gate or of a fault tree.

    Returns
    -------
    Net
        The net. A net from another tool has no measures and no horizon. An Open-PSA
        tree has the measures `probability` and `average`, and the horizon 8760 h. A Galileo
        tree has the measure `unreliability`, and no horizon.

    Raises
    ------
    FileError
        If the file cannot be read, has a mistake, or describes behaviour that is not supported.
        The message names the file and the cause, and the line where it is known.
    ModelError
        If `parameters` has a name that the net does not have, or a value that is not valid.
    LimitError
        If the file is too large or too deeply nested, or its unfolding is too large.

    Examples
    --------
    >>> import petrisis as ps
    >>> ps.save(ps.Net("valve", {"tau": "1y"}), "valve.toml")
    >>> net = ps.load("valve.toml", parameters={"tau": "6 months"})
    >>> net.parameters["tau"]
    4380.0
    """
    loaded, warnings = read(path, parameters, net)
    announce(warnings)
    return loaded


def load_system(path: PathLike) -> System:
    """Read a system from its TOML file, to extend it or to save it again. `load` gives its net.

    Parameters
    ----------
    path : str or os.PathLike
        The file to read, or the name of a system of the gallery, such as `"cooling-system"`.

    Returns
    -------
    System
        The system, which has been checked whole.

    Raises
    ------
    FileError
        If the file cannot be read, is not that of a system, or has a mistake.
    LimitError
        If the file is too large or too deeply nested.

    Examples
    --------
    >>> import petrisis as ps
    >>> plant = ps.System("cooling")
    >>> plant.fails(plant.component("valve", failure="2000 FIT", test="1y"))
    >>> ps.save(plant, "cooling.toml")
    >>> ps.load_system("cooling.toml") == plant
    True
    """
    source = read_source(path)
    top = system_table(source)
    if top is None:
        raise source.error(
            "this is not the file of a system: it has no [component.NAME]; "
            "`load` reads a net or a fault tree"
        )
    system, _ = read_system(top)
    announce(source.warnings)
    return system


def save(net: Net | System, path: PathLike) -> None:
    """Write a net to a TOML, PNML or PNPRO file, or a system to a TOML or Open-PSA file.

    TOML and PNML keep everything, and load again as an equal net. PNPRO keeps the behaviour but
    not the measures, and refuses behaviour that it cannot express. Whatever another tool would
    miss gives a `PetrisisWarning` of the kind `"file"`.

    Parameters
    ----------
    net : Net or System
        What to write. It is checked first. TOML keeps a system as a system, and `.xml` as an
        Open-PSA fault tree. In the other formats its net is written.
    path : str or os.PathLike
        The file to write. Its extension gives the format: `.toml`, `.pnml` or `.pnpro`, in any
        letter case. For a net, `.xml` is PNML too. An existing file is replaced, or left whole if
        saving fails.

    Raises
    ------
    FileError
        If the extension is unknown, the net is not valid, the format cannot express the net, or
        the file cannot be written.
    ModelError
        If `net` is neither a `Net` nor a `System`.
    LimitError
        If the file would be too large to load again.

    Examples
    --------
    >>> import petrisis as ps
    >>> net = ps.Net("pump")
    >>> working = net.place("working", 1)
    >>> fail = net.transition("fail", ps.Exponential("2000 FIT"), inputs=working)
    >>> ps.save(net, "pump.pnml")
    >>> ps.load("pump.pnml") == net
    True
    """
    announce(write(net, path))


def read(
    path: PathLike | Sequence[PathLike],
    parameters: Mapping[str, Value] | None = None,
    wanted: str | None = None,
) -> tuple[Net, list[Notice]]:
    """Like `load`, but return the warnings instead of issuing them. `wanted` names the net."""
    if not isinstance(parameters, Mapping | None):
        raise ModelError(f"parameters must map names to values, not {parameters!r}")
    paths: Sequence[Any] = path if isinstance(path, list | tuple) and path else [path]
    first, *further = map(name_of, paths)
    source = read_source(first)
    with collector_paused():
        try:
            net = _parse(source, parameters or {}, wanted, further)
        except FileError:
            # An accent has two encodings that look alike. A file that mixes them means one name.
            if unicodedata.is_normalized("NFC", source.text):
                raise
            source.text = unicodedata.normalize("NFC", source.text)
            net = _parse(source, parameters or {}, wanted, further)
    return net, list(source.warnings)


def _parse(
    source: Source, parameters: Mapping[str, Value], wanted: str | None, further: list[str]
) -> Net:
    """Hand the text to the reader of its format."""
    is_xml = source.text.lstrip().startswith("<") or _suffix(source) in _XML_SUFFIXES
    root = parse_xml(source) if is_xml else None
    if root and root.tag == OPENPSA_ROOT:
        return read_openpsa(root, parameters, wanted, further)
    if further:
        raise source.error("only an Open-PSA model can be read from several files")
    if root:
        if root.tag not in _XML_READERS:
            refuse_xml_of_other_tool(root)
            raise root.blame(
                f"this XML is neither PNML nor PNPRO nor Open-PSA: it starts with <{root.tag}>"
            )
        return _XML_READERS[root.tag](root, parameters, wanted)
    if _suffix(source) == ".dft" or (_suffix(source) != ".toml" and looks_like_galileo(source)):
        return read_galileo(source, parameters, wanted)
    try:
        return _read_toml(source, parameters, wanted)
    except FileError:
        refuse_text_of_other_tool(source)
        raise


def _read_toml(source: Source, parameters: Mapping[str, Value], wanted: str | None) -> Net:
    if top := system_table(source):
        return net_of_system(top, parameters, wanted)
    outline = outline_of(source)
    nets = [(outline.net.name, outline)]  # There is only one, but `wanted` must still be its name.
    return build(choose(source, nets, wanted), parameters)


def write(net: Net | System, path: PathLike, built: Net | None = None) -> list[Notice]:
    """Like `save`, but return the warnings instead of issuing them.

    For a system, `built` is its net with other parameters or another horizon. TOML ignores it.
    """
    if not isinstance(net, Net | System):
        raise ModelError(f"save takes a Net and then a path, not {net!r} first")
    target = Source(name_of(path))
    if _suffix(target) not in _WRITERS:
        raise FileError(f"cannot write {target.name}: the name must end in .toml, .pnml or .pnpro")
    try:
        data = _checked_text(net, built, target).encode()
        if len(data) > MAX_BYTES:
            raise LimitError(f"it would be larger than the limit of {MAX_MEGABYTES} MB")
    except ModelError as error:
        raise FileError(f"cannot write {target.name}: {error}") from None
    except LimitError as error:
        raise LimitError(f"cannot write {target.name}: {error}") from None
    write_atomically(path, data)
    return list(target.warnings)


def _checked_text(model: Net | System, built: Net | None, target: Source) -> str:
    """A file that would not load again must not replace one that does."""
    net = (built or model.net()) if isinstance(model, System) else model
    lower(net)
    _ = net.horizon  # Reading the horizon checks it.
    if isinstance(model, System) and _suffix(target) == ".toml":
        return system_text(model)
    if isinstance(model, System) and _suffix(target) == ".xml":
        return openpsa_text(description_of(model), net, target)
    return _WRITERS[_suffix(target)](net, target)


def system_in(path: PathLike) -> System | None:
    """The system, if the file is that of a system. It gives no warnings."""
    top = system_table(read_source(path))
    with unannounced():
        return read_system(top)[0] if top else None


def _suffix(source: Source) -> str:
    return Path(source.name).suffix.lower()
