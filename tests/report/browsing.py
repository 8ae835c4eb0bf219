"""Fixtures that open a report in headless Chromium.

The browser is PMEDIAN_CHROMIUM, or else the one on PATH, or else playwright's own. Without one
the tests skip, or fail if PMEDIAN_REQUIRE_BROWSER=1.
"""

import os
import shutil
from pathlib import Path

import pytest

from pmedian_opt.report import write_report

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def no_browser(reason):
    if os.environ.get("PMEDIAN_REQUIRE_BROWSER") == "1":
        pytest.fail(f"PMEDIAN_REQUIRE_BROWSER is 1, but {reason}", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="package")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        no_browser("playwright is not installed; run pip install playwright")
    with sync_playwright() as playwright:
        on_path = shutil.which("chromium") or shutil.which("chromium-browser")
        path = os.environ.get("PMEDIAN_CHROMIUM") or on_path or playwright.chromium.executable_path
        if not Path(path := shutil.which(path) or path).is_file():
            no_browser(f"there is no Chromium at {path}; install it, or set PMEDIAN_CHROMIUM")
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def tab(browser):
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def open_report(tab, tmp_path):
    """Open a result's report. The test fails if the page logs anything or asks for any file."""
    path, faults = tmp_path / "report.html", []

    def request(event):
        if event.url.partition("#")[0] != path.as_uri():
            faults.append(event.url)

    def message(event):
        faults.append(str(event))

    listeners = {"request": request, "console": message, "pageerror": message}
    for name, listener in listeners.items():
        tab.on(name, listener)

    def opened(result, width=1200, fragment=""):
        write_report(result, path)
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(path.as_uri() + fragment)
        tab.wait_for_selector("#sites tbody tr")
        return tab

    yield opened
    settle(tab)
    for name, listener in listeners.items():
        tab.remove_listener(name, listener)
    assert faults == []


def settle(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
