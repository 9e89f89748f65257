"""Small files for the readers, and the corpus of files from other tools."""

import os
from pathlib import Path

import pytest

import petrisis as ps
from petrisis.formats.files import read
from support.reference import ROOT

CORPUS = Path(os.environ.get("PETRISIS_CORPUS") or ROOT.parent / "shared" / "corpus")
DATA = ROOT / "tests" / "formats" / "data"

needs_corpus = pytest.mark.skipif(
    not CORPUS.is_dir(), reason="no corpus of other tools' files: set PETRISIS_CORPUS"
)


class Files:
    """Writes a text to a file, and loads it."""

    def __init__(self, folder):
        self.folder = folder
        self.warnings = ""

    def write(self, content, name="model.txt"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, content, parameters=None, net=None):
        loaded, warnings = read(self.write(content), parameters, net)
        self.warnings = "\n".join(warnings)
        return loaded

    def refusal(self, content, error=ps.FileError, **options):
        with pytest.raises(error, match=r"model\.txt") as caught:
            self.load(content, **options)
        return str(caught.value)


def pnml(body, beside=""):
    """Places a, with two tokens, and b are given."""
    return (
        f'<pnml>{beside}<net id="n">\n'
        '<place id="a"><initialMarking><text>2</text></initialMarking></place><place id="b"/>\n'
        f"{body}\n</net></pnml>"
    )


def pnpro(nodes, edges=""):
    """Places a, with five tokens, and b are given."""
    return (
        '<project name="p" version="121"><gspn name="n"><nodes>\n'
        '<place name="a" marking="5" x="1" y="1"/><place name="b"/>\n'
        f"{nodes}\n</nodes><edges>\n{edges}\n</edges></gspn></project>"
    )
