"""Headless browsers, with one tab for each kind of screen."""

import os
import shutil

import pytest
from point_drives import cloud, road_points, write_drive
from report_pages import staged_report, write_report

DESKTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True}


@pytest.fixture(scope="session")
def drive(tmp_path_factory):
    """A report of cells, whose paths have no probabilities."""
    return staged_report(tmp_path_factory.mktemp("cells"))


@pytest.fixture(scope="session")
def points(tmp_path_factory):
    """A report of points alone, beside its bag `drive`."""
    folder = tmp_path_factory.mktemp("points")
    write_drive(folder / "drive", points=[cloud(road_points(k), k) for k in range(12)])
    return write_report(folder / "drive", folder / "report.html", "--max-ghost-probability", "0.5")


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    required = os.environ.get("GHOST_FILTER_REQUIRE_BROWSER")
    if request.param == "firefox":
        if not (path := os.environ.get("GHOST_FILTER_FIREFOX")):
            pytest.skip("set GHOST_FILTER_FIREFOX to a Firefox program, to test the report in it")
        options = {
            "channel": "moz-firefox"
        }  # as Mozilla builds it, with none of Playwright's patches
    else:
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        if not (path or required):
            pytest.skip("chromium is not on PATH")
        options = {"args": ["--disable-gpu"]}
    if not required:
        pytest.importorskip("playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = getattr(playwright, request.param).launch(executable_path=path, **options)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def tabs(browser):
    """Gives the page for a kind of screen, and the faults that all pages have met."""
    pages, faults = {}, []

    def tab(phone):
        if phone not in pages:
            page = pages[phone] = browser.new_page(**(PHONE if phone else DESKTOP))
            page.on("console", lambda entry: entry.type == "error" and faults.append(entry.text))
            page.on("pageerror", lambda error: faults.append(error))
            page.on("request", lambda sent: "http" in sent.url[:4] and faults.append(sent.url))
        return pages[phone]

    return tab, faults


@pytest.fixture
def show(tabs):
    """Opens a report as new, at an address. It must log no error and fetch nothing."""
    tab, faults = tabs
    faults.clear()

    def show(report, address="", phone=False):
        page = tab(phone)
        page.goto("about:blank")  # or a new address alone would not load it afresh
        page.goto(report.as_uri() + address)
        page.wait_for_selector("body[data-ready]")
        return page

    yield show
    assert faults == []
