"""The queue."""

from box import DESKTOP, until
from hands import button, choose, expect_rows, middle, row, swipe, tap
from playwright.sync_api import expect

WATER, ROAD, LANTERNS, JETTY = "Slack Water", "Salt Road", "Lanterns", "The Long Jetty"


def test_a_tap_jumps_or_removes_and_a_bounce_does_nothing(box, visit):
    page = visit("queue")
    tap(row(page, LANTERNS))
    box.await_queue(LANTERNS, JETTY)
    expect(page.locator("#queue [aria-current] b")).to_have_text(LANTERNS)
    expect(page.locator("#queue .played b")).to_have_text([WATER, ROAD])
    tap(button(page, f"Remove {WATER}"), times=2)
    expect_rows(page, ROAD, LANTERNS, JETTY)
    tap(button(page, "More for the queue"))
    choose(page, "Clear", times=2)
    expect(page.get_by_role("heading", name="Clear the whole queue?")).to_be_visible()
    assert box.titles("--all") == [ROAD, LANTERNS, JETTY]
    choose(page, "Stop and clear")
    expect(page.get_by_role("heading", name="The queue is empty")).to_be_visible()
    box.await_queue()


def test_a_finger_drags_and_the_music_plays_on(box, visit):
    page = visit("queue")
    swipe(page, middle(button(page, f"Move {JETTY}")), middle(button(page, f"Move {ROAD}")))
    box.await_queue(WATER, JETTY, ROAD, LANTERNS)
    expect_rows(page, WATER, JETTY, ROAD, LANTERNS)
    swipe(page, middle(button(page, f"Move {WATER}")), middle(button(page, f"Move {ROAD}")))
    box.await_queue(WATER, LANTERNS)
    expect_rows(page, JETTY, ROAD, WATER, LANTERNS)
    tap(button(page, f"Move {JETTY}"))
    choose(page, "Play next")
    box.await_queue(WATER, JETTY, LANTERNS)


def test_in_random_order_a_mouse_and_the_keys_change_what_plays_next(box, visit):
    box.segue("random", "on")
    _, second, third, last = box.titles()
    page = visit("queue", DESKTOP)
    expect_rows(page, WATER, second, third, last)
    button(page, f"Move {last}").drag_to(button(page, f"Move {second}"))
    box.await_queue(WATER, last, second, third)
    expect(page.get_by_role("dialog")).to_be_hidden()
    button(page, f"Move {last}").focus()
    for key in ["ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp"]:
        page.keyboard.press(key)
    box.await_queue(WATER, second, last, third)
    expect(button(page, f"Move {last}")).to_be_focused()
    button(page, f"Remove {last}").press("Enter")
    box.await_queue(WATER, second, third)
    expect(button(page, f"Remove {third}")).to_be_focused()


def test_of_the_longest_queue_only_what_is_in_sight_is_fetched_and_shown(empty_box, visit):
    box, count = empty_box, 200_000
    for first in range(0, count, 50_000):
        urls = [f"http://127.0.0.1:1/{number + 1}" for number in range(first, first + 50_000)]
        box.ask({"edit": {"insert": {"items": {"urls": urls}}}})
    box.segue("skip", 123_455)
    box.segue("stop")
    page = visit("queue")
    expect(page.locator("#queue-summary")).to_have_text("123,456 of 200,000 entries")
    expect(row(page, "127.0.0.1:1/123456")).to_be_in_viewport(ratio=1)
    assert page.locator("#queue li").count() < 40
    assert sum("api/queue" in url for url in page.asked) < 6

    scroller = page.locator("#queue-scroller")
    scroller.evaluate("scroller => scroller.scrollTo(0, scroller.scrollHeight)")
    expect(row(page, "127.0.0.1:1/200000")).to_be_in_viewport(ratio=0.9)
    # Held at the top, it makes the list scroll on, beyond what has been fetched.
    x, y = middle(button(page, "Move 127.0.0.1:1/200000"))
    start = scroller.evaluate("scroller => scroller.scrollTop")
    swipe(
        page, (x, y), (x, 5), lambda: until(lambda: start - scroller.evaluate("it => it.scrollTop") > 10_000)
    )

    def index():
        return box.ask({"entries": {"span": {"id": count}}})["entries"]["entries"][0]["index"]

    until(lambda: index() < count - 200)
    moved = page.locator("#queue li").filter(has_text="1/200000")
    expect(moved).to_have_attribute("aria-posinset", str(index() + 1))
    expect(moved).to_be_in_viewport()
    tap(button(page, "Show the current entry"))
    expect(row(page, "127.0.0.1:1/123456")).to_be_in_viewport(ratio=1)
    box.segue("skip", 1000)
    box.segue("stop")
    expect(row(page, "127.0.0.1:1/124456")).to_be_in_viewport(ratio=1)
