"""The example models that are installed with the package, and that a plain name can stand for."""

import os
from pathlib import Path

from petrisis.model.errors import suggestion

_PACKAGE = Path(__file__).resolve().parents[2]
_IN_A_WHEEL = _PACKAGE / "gallery"
_IN_THE_PROJECT = _PACKAGE.parent / "models"


def gallery() -> dict[str, Path]:
    """The file of each model, by its name."""
    folder = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_THE_PROJECT
    return {file.stem: file for file in sorted([*folder.glob("*.toml"), *folder.glob("*.csv")])}


def file_called(name: str) -> str:
    """The file that a name stands for: the user's own if there is one, or else the gallery's.

    A name with an ending or a folder is always the user's own, so that a file that is looked for
    in the wrong folder is never replaced by an example.
    """
    is_own_file = os.path.lexists(name) and not os.path.isdir(name)
    if is_own_file or not is_plain_name(name):
        return name
    return str(gallery().get(name, name))


def is_plain_name(name: str) -> bool:
    """Whether it has neither a folder nor an ending."""
    return name == Path(name).stem


def gallery_hint(name: str) -> str:
    """What to add to the error for a file that is missing."""
    names = list(gallery())
    if is_plain_name(name):
        return f"; the gallery has {', '.join(names)}{suggestion(name, names)}"
    if Path(name).stem in names:
        return f"; for the model of the gallery, write only {Path(name).stem!r}"
    return ""
