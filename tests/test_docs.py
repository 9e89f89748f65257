"""The examples in the README and under docs/ run, and their links lead somewhere."""

import doctest
import importlib
import re
import shutil

import pytest
from support.commands import petrisis
from support.reference import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("models/*.md")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    if (ROOT / "models").exists():
        shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    for language, block in blocks:
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)", block)):
            (tmp_path / named[1]).write_text(block, encoding="utf-8")
        elif language == "console":
            for line, shown in re.findall(r"^\$ petrisis (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                check_command(line, shown)


def check_command(line, shown):
    """Output may be left out, or shortened with `...`."""
    outcome = petrisis(line)
    assert outcome.code == 0 or (outcome.code == 1 and shown), outcome.err
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert not shown or doctest.OutputChecker().check_output(shown, outcome.out, flags), outcome.out


@each_page
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_computed_tables_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    pages, tool = map(importlib.import_module, ("pages", "guide_tables"))
    for page, tables in tool.PAGES.items():
        assert pages.filled(page, tables()) == (ROOT / page).read_text("utf-8")
