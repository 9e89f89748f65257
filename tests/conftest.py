import shutil
from contextlib import closing

import pytest
from hypothesis import settings
from support import engines

from petrisis.simulation import kernel as kernels

QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(params=["game", *engines.SOURCES])
def history(request):
    """A function from a net to the measures of one history, by each engine in turn."""
    if request.param == "game":
        return engines.played
    return lambda net, times=(): engines.compiled(net, request.param, times=times)[0]


@pytest.fixture(params=engines.SOURCES)
def each_kernel(request, monkeypatch):
    """Make `simulate` use each kernel in turn, whatever the size of the net."""
    monkeypatch.setattr(kernels, "is_small", lambda plan: request.param == "lanes")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        with closing(driver.chromium.launch(executable_path=chromium, args=QUIET)) as opened:
            yield opened
