"""A slider changes only when that is meant."""

from functools import partial

import pytest
from box import SMALL_PHONE, until
from hands import let_pass, middle, swipe, tap, touch
from playwright.sync_api import expect


def near_its_end(slider):
    place = slider.bounding_box()
    return place["x"] + 0.9 * place["width"], middle(slider)[1]


@pytest.mark.parametrize(("view", "name"), [("now", "Volume"), ("now", "Position"), ("box", "Crossfade")])
def test_a_scroll_that_starts_on_a_slider_changes_nothing(box, visit, view, name):
    box.segue("volume", 20)
    box.segue("pause")
    page = visit(view, SMALL_PHONE)
    slider = page.get_by_role("slider", name=name)
    expect(slider).to_be_enabled()
    before = slider.input_value()
    gestures = {
        "straight up": [[(0, -15 * step)] for step in range(9)],
        "slanting": [[(-4 * step, 11 * step)] for step in range(9)],
        "a thumb's arc": [[offset] for offset in [(0, 0), (-8, -2), (-18, -7), (-22, -25), (-25, -160)]],
        "a short one": [[(0, 0)], [(0, -8)]],
        "a rest": [[(0, 0)], lambda: let_pass(page, 600)],
        "by another finger": [[(0, 0)], [(0, 0), (-60, -60)], [(0, 0), (-60, -140)]],
        "a pinch": [[(0, 0)], [(0, 0), (-120, -50)], [(-30, 0), (-100, -50)], [(-50, 0), (-90, -50)]],
    }
    for gesture, moments in gestures.items():
        slider.scroll_into_view_if_needed()
        touch(page, near_its_end(slider), *moments)
        expect(slider, gesture).to_have_value(before)
        if view == "box" and gesture == "straight up":
            assert page.locator("#box .scroller").evaluate("it => it.scrollTop") > 50
        let_pass(page, 300)
    # A tap is meant. It comes after the scrolls, so it must be the first command.
    page.reload()
    expect(slider).to_be_enabled()
    slider.scroll_into_view_if_needed()
    let_pass(page, 300)
    with page.expect_request(lambda request: request.method == "POST"):
        tap(slider)
    assert sum(url.rsplit("/", 1)[-1] in ("volume", "seek", "set") for url in page.asked) == 1
    until(
        lambda: float(slider.input_value()) == pytest.approx(float(slider.get_attribute("max")) / 2, rel=0.05)
    )


def test_a_slide_that_turns_into_a_scroll_is_taken_back(box, visit):
    box.segue("volume", 20)
    page = visit()
    start = near_its_end(page.get_by_role("slider", name="Volume"))
    louder = partial(box.await_status, volume=lambda volume: volume > 50)
    touch(page, start, [(0, 0)], [(-25, 0)], louder, [(-25, -100)])
    box.await_status(volume=20)


def test_a_seek_that_is_held_while_the_song_changes_is_dropped(box, visit):
    box.segue("pause")
    page = visit()
    seek = page.get_by_role("slider", name="Position")
    expect(seek).to_be_enabled()

    def change_song():
        expect(page.locator("#elapsed")).not_to_have_text("0:00")
        box.segue("skip")
        expect(page.locator("#title")).to_have_text("Salt Road")

    swipe(page, middle(seek), near_its_end(seek), hold=change_song)
    seek.press("ArrowRight")
    box.await_status(title="Salt Road", position=10)
    assert sum(url.endswith("/seek") for url in page.asked) == 1


def test_a_crossfade_between_the_slider_s_steps_is_shown_as_it_is(box, visit):
    box.segue("set", "crossfade_time", 0.2)
    page = visit("box")
    expect(page.locator("#crossfade-value")).to_have_text("0.2 s")
    expect(page.locator("#fade-caption")).to_contain_text("overlap for 0.2 seconds")


def test_the_crossfade_waits_for_the_box_s_value_but_not_for_the_library(box, visit):
    box.segue("set", "crossfade_time", 4)
    held = {}

    def hold_answers(page):
        page.route("**/api/settings", lambda route: held.update(settings=route))
        page.route("**/api/library", lambda route: held.update(library=route))

    page = visit("box", prepare=hold_answers)
    slider = page.get_by_role("slider", name="Crossfade")
    expect(slider).to_be_disabled()
    until(lambda: page.evaluate("true") and len(held) == 2)
    held["settings"].continue_()
    expect(slider).to_be_enabled()
    expect(slider).to_have_value("4")
    expect(page.locator("#crossfade-value")).to_have_text("4 s")
