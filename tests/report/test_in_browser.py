"""Picking a point of the report's curve in Chromium, with scripts turned off."""

import math
import shutil

import pytest

import rrmodels

sync_api = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on PATH")

NAME = '"><img src=x> </label></div> & pump'


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """A function that opens a report with one to four units, of which three are chosen."""
    unit = {"name": "P", "reliability": 0.9, "uses": {"cost": 4000}}
    problem = rrmodels.Problem(
        subsystems=[{"name": NAME, "max_units": 4, "components": [unit]}],
        limits={"cost": 15_000},
        resource_units={"cost": "$"},
    )
    path = tmp_path_factory.mktemp("report") / "r.html"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rrmodels.report.curve._SECONDS", math.inf)
        rrmodels.write_report(problem, rrmodels.solve(problem), path)
    with sync_api.sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)

        def opening(**keys):
            page, requested = browser.new_page(java_script_enabled=False, **keys), []
            page.on("request", lambda request: requested.append(request.url))
            page.goto(path.as_uri())
            assert requested == [path.as_uri()]
            return page

        yield opening
        browser.close()


def picked(page):
    """The text of the one panel that shows."""
    return " ".join(page.locator(".picked:visible").inner_text().split())


def test_mouse_keyboard_and_print(opened):
    page = opened()
    assert "The chosen design" in picked(page)
    page.get_by_role("radio", name="$16,000").click()
    assert "$1,000 over the limit" in picked(page)
    assert f"{NAME} 4 x P active 3 x P active +$4,000" in picked(page)
    page.keyboard.press("ArrowLeft")
    assert "The chosen design" in picked(page)
    page.keyboard.press("ArrowLeft")
    assert "Reliability 0.9900000" in picked(page)

    page.emulate_media(media="print")
    assert page.locator(".plot").is_visible()
    assert page.locator(".curve-table tbody tr:visible").count() == 4
    assert "Reliability 0.9900000" in picked(page)
    assert page.pdf().startswith(b"%PDF")


def test_touch_on_a_phone(opened):
    page = opened(viewport={"width": 360, "height": 740}, has_touch=True)
    page.locator(".band").first.tap()
    assert "Reliability 0.9000000" in picked(page)
    page.locator(".picked:visible").get_by_text("more").tap()
    assert "Reliability 0.9900000" in picked(page)
    dot, limit = (page.locator(x).bounding_box() for x in ("#point-4", ".limit"))
    assert limit["x"] < dot["x"] < dot["x"] + dot["width"] < 360
