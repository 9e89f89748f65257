"""Run the command line in this process."""

import contextlib
import io
import json
import shlex
from dataclasses import dataclass
from unittest import mock

import pytest

from petrisis.cli.main import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def petrisis(line, typed=""):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        with mock.patch("sys.stdin", io.StringIO(typed)), pytest.raises(SystemExit) as ended:
            main(shlex.split(line, comments=True))
    return Outcome(ended.value.code, out.getvalue(), err.getvalue())


def assert_refused(line, cause):
    outcome = petrisis(line)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err, outcome.err
