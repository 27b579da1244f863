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
    touch = page.context.new_cdp_session(page)
    for step in range(9):
        x, y = (one + (other - one) * step / 8 for one, other in zip(start, end, strict=True))
        kind = "touchMove" if step else "touchStart"
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    hold()
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def set_hidden(page, is_hidden):
    """As when a phone's screen goes off or on."""
    page.evaluate(
        """hidden => {
            Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
            document.dispatchEvent(new Event("visibilitychange"));
        }""",
        is_hidden,
    )
