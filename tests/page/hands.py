"""What a user does with the page."""

import time

from box import until
from playwright.sync_api import expect


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def tap(element, times=1, position=None):
    """Once the page would no longer take it for a bounce of the last. Any further ones are such."""
    page = element.page
    until(lambda: page.evaluate("performance.now() - (window.lastClick ?? -1000) > 350"))
    page.evaluate(
        "addEventListener('click', it => window.lastClick = it.timeStamp, {capture: true, once: true})"
    )
    if times == 1:
        return (element.tap if page.evaluate("navigator.maxTouchPoints") else element.click)(
            position=position
        )
    (x, y), mouse, now = middle(element), page.context.new_cdp_session(page), time.time()
    for kind in ["mousePressed", "mouseReleased"] * times:
        event = {"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1, "timestamp": now}
        mouse.send("Input.dispatchMouseEvent", event)


def choose(page, name, times=1):
    tap(button(page.get_by_role("dialog"), name), times)


def row(page, name):
    """The wide part of a row in sight."""
    return page.locator(".main:visible").filter(has=page.get_by_text(name, exact=True))


def expect_rows(page, *names):
    expect(page.locator(".view:visible li b")).to_have_text(list(names))


def middle(element):
    element.wait_for()
    place = element.bounding_box()
    return place["x"] + place["width"] / 2, place["y"] + place["height"] / 2


def swipe(page, start, end, hold=lambda: None):
    """With a finger, which stays at the end until `hold` returns."""
    offsets = [[((end[0] - start[0]) * step / 8, (end[1] - start[1]) * step / 8)] for step in range(9)]
    touch(page, start, *offsets, hold)


def touch(page, start, *moments):
    """Each moment has the offsets from `start` of the fingers that are down then, or is a function to call."""
    screen, fingers = page.context.new_cdp_session(page), 0
    for moment in moments:
        if callable(moment):
            moment()
            continue
        points = [
            {"x": start[0] + x, "y": start[1] + y, "id": number} for number, (x, y) in enumerate(moment)
        ]
        kind = "touchStart" if len(points) > fingers else "touchMove"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        fingers = len(points)
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def let_pass(page, milliseconds):
    """By the page's own clock, for what depends on how long a finger stays."""
    end = page.evaluate("performance.now()") + milliseconds
    until(lambda: page.evaluate("performance.now()") > end)


def set_hidden(page, is_hidden):
    """As when a phone's screen goes off or on."""
    page.evaluate(
        """hidden => {
            Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
            document.dispatchEvent(new Event("visibilitychange"));
        }""",
        is_hidden,
    )
