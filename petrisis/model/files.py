"""Write a file so that a failure leaves the old one whole."""

import os
import secrets
import shutil
from pathlib import Path

from petrisis.model.errors import FileError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write beside the target, then rename. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # A pipe or a device must not be replaced.
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None


def write_new_file(path: PathLike, content: str | bytes) -> None:
    """The same, but the name must be free. An empty file takes it first, so that no other can."""
    try:
        Path(path).touch(exist_ok=False)
    except FileExistsError:
        raise FileError(f"{os.fspath(path)} exists already; choose another name") from None
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
    try:
        write_atomically(path, content)
    except BaseException:
        Path(path).unlink(missing_ok=True)
        raise


def _replace(target: Path, data: bytes) -> None:
    """Put the data on the disk under another name, and only then give it the target's name."""
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
