"""Write docs/images/report.png, the top of the gallery's report. It needs Chromium."""

import shutil

from pages import ROOT
from playwright.sync_api import sync_playwright

from petrisis import sis
from petrisis.model.files import write_atomically

WIDTH = 960


def main() -> None:
    function = sis.SafetyFunction.load(ROOT / "models" / "safety-function.toml")
    report = function.verify(studies=False).to_html()
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 2 * WIDTH})
        page.set_content(report)
        bottom = page.locator(".diagram").evaluate("it => it.getBoundingClientRect().bottom")
        picture = page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + 8})
    write_atomically(ROOT / "docs" / "images" / "report.png", picture)


if __name__ == "__main__":
    main()
