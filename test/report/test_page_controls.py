"""How the report answers to links, the mouse, the keys and fingers, in a browser."""

import numpy as np
import pytest
from report_pages import bounds, on_screen, pixel, text

TARGET = 30 * np.cos(0.2), 30 * np.sin(0.2)
IMAGE = 40 * np.cos(0.3), -40 * np.sin(0.3)


def test_the_address_opens_at_the_frame_and_the_point(show, drive):
    page = show(drive)
    page.click("#calls tr")
    page.wait_for_function("() => location.hash === '#frame=2&point=1'")
    seen = [text(page, part) for part in ("#moment", "#chosen")]
    assert "Point 1, of cell 1" in seen[1]
    page = show(drive, page.evaluate("location.hash"))
    assert [text(page, part) for part in ("#moment", "#chosen")] == seen
    assert page.is_hidden("#notice")

    pasted = {  # into the open page
        "#frame=4&point=0": ("#facts", "Point 0, of cell 0"),
        "#frame=99&point=0": ("#notice", "does not hold frame 99. The nearest is frame 5."),
        "#frame=1&point=77": ("#notice", "holds no point 77 in frame 1."),
        "#frame=x&threshold=7": ("#moment", "frame 3 "),
    }
    for address, (part, words) in pasted.items():
        page.evaluate("address => { location.hash = address; }", address)
        page.wait_for_selector(f"{part}:has-text('{words}')")


def test_a_drag_pans_and_the_wheel_zooms_about_the_pointer(show, drive):
    page = show(drive, "#frame=2&point=1")
    home, start = pixel(page, *IMAGE), np.round(on_screen(page, *TARGET))
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*(start + np.array([40, -30])), steps=2)
    page.mouse.up()
    assert pixel(page, *IMAGE) == pytest.approx({"x": home["x"] + 40, "y": home["y"] - 30}, abs=1)
    assert text(page, "#finding") == "Removed: mirror image"  # a drag is no click

    under = on_screen(page, *TARGET)
    page.mouse.wheel(0, -300)
    page.wait_for_function("() => view.zoom > 1.5")
    assert on_screen(page, *TARGET) == pytest.approx(under, abs=2)
    page.dispatch_event("#after", "dblclick")  # Playwright's two clicks make none in Firefox
    assert pixel(page, *IMAGE) == pytest.approx(home)


def touch(page, *moments):
    """Each moment gives the places of the fingers, which then lift."""
    if page.context.browser.browser_type.name == "chromium":
        session = page.context.new_cdp_session(page)
        for step, places in enumerate([*moments, []]):
            kind = "touchEnd" if not places else "touchMove" if step else "touchStart"
            fingers = [{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(places)]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        page.evaluate("new Promise(requestAnimationFrame)")
        return
    # Playwright has no fingers for Firefox, so the page is sent the events that they would make.
    kinds = ["pointerdown", *["pointermove"] * (len(moments) - 1), "pointerup"]
    for kind, places in zip(kinds, [*moments, moments[-1]], strict=True):
        for finger, (x, y) in enumerate(places):
            event = {"pointerId": finger + 2, "pointerType": "touch", "clientX": x, "clientY": y}
            page.dispatch_event("#before", kind, event)


OVERFLOW = """() => [document.documentElement, ...document.querySelectorAll(
    "section, [role=tabpanel], dialog")].filter((one) => one.scrollWidth > one.clientWidth + 1)
    .map((one) => one.id || one.tagName)"""


def test_on_a_phone_it_fits_and_fingers_tap_drag_and_pinch(show, drive, points):
    page = show(points, phone=True)
    assert page.evaluate(OVERFLOW) == []
    page = show(drive, "#frame=2&point=1", phone=True)
    assert bounds(page, "#before")["width"] > 340
    touch(page, [on_screen(page, *TARGET)])
    assert text(page, "#finding") == "Kept"

    x, y = map(round, on_screen(page, *TARGET))
    touch(page, [(x, y)], [(x + 30, y + 20)], [(x + 60, y + 40)])
    x, y = x + 60, y + 40
    assert on_screen(page, *TARGET) == pytest.approx((x, y), abs=2)
    touch(page, *([(x, y - reach), (x, y + reach)] for reach in (30, 45, 60)))
    assert page.evaluate("view.zoom") == pytest.approx(2, abs=0.05)
    assert on_screen(page, *TARGET) == pytest.approx((x, y), abs=3)
    assert page.evaluate("[scrollY, visualViewport.scale]") == [0, 1]

    page.click("#only-after")
    assert page.is_hidden("#before")
    assert bounds(page, "#after")["width"] > 340
    for button in ("#calls-tab", "#cell-tab", "#show-array"):
        page.click(button)
        assert page.evaluate(OVERFLOW) == []


def test_the_list_of_closest_calls_keeps_its_place(show, points):
    page = show(points)
    page.click("#calls tr >> nth=19")
    top = bounds(page, "#calls-pane")["y"]
    page.keyboard.press("ArrowDown")
    assert text(page, "#place-in-list").startswith("21 of ")
    scrolled = page.evaluate("element('calls-pane').scrollTop")
    assert scrolled > 0

    # Look elsewhere: at another frame, another point and another list.
    page.keyboard.press("Home")
    page.evaluate("goTo(frame.paths[1])")
    page.click("#removals-tab")
    page.click("#calls-tab")
    assert page.evaluate("element('calls-pane').scrollTop") == pytest.approx(scrolled, abs=1)
    page.click("#next")
    assert page.get_attribute("#calls tr >> nth=21", "aria-selected") == "true"
    row, pane = bounds(page, "#calls [aria-selected=true]"), bounds(page, "#calls-pane")
    assert top == pane["y"] < row["y"] <= pane["y"] + pane["height"] - row["height"] + 1


def test_a_click_on_the_timeline_gives_that_frame_and_its_tooltip(show, drive):
    page = show(drive, "#frame=2&point=1")
    track = bounds(page, "#timeline")
    for index in range(6):
        for within in (0.03, 0.97):
            page.mouse.click(track["x"] + track["width"] * (index + within) / 6, track["y"] + 30)
            assert text(page, "#moment").startswith(f"frame {index} ")
            assert text(page, "#tip strong") == f"frame {index}"

    page.mouse.move(*on_screen(page, *TARGET))
    assert text(page, "#tip strong") == "Kept"
    page.keyboard.press("ArrowLeft")
    assert page.is_hidden("#tip")
