"""What a user does with the page."""

from playwright.sync_api import expect


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def choose(page, name):
    button(page.get_by_role("dialog"), name).click()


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
