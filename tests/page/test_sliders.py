"""A slider changes only when that is meant."""

import pytest
from box import SMALL_PHONE, until
from hands import middle, swipe, tap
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
    for across, down in [(0, -120), (-30, 90), (5, -20)]:
        slider.scroll_into_view_if_needed()
        x, y = near_its_end(slider)
        swipe(page, (x, y), (x + across, y + down), hold=lambda: expect(slider).to_have_value(before))
        expect(slider).to_have_value(before)
        if view == "box" and down == -120:
            assert page.locator("#box .scroller").evaluate("it => it.scrollTop") > 50
    # A tap is meant. It comes after the scrolls, so it must be the first command.
    slider.scroll_into_view_if_needed()
    with page.expect_request(lambda request: request.method == "POST"):
        tap(slider)
    assert sum(url.rsplit("/", 1)[-1] in ("volume", "seek", "set") for url in page.asked) == 1
    until(
        lambda: float(slider.input_value()) == pytest.approx(float(slider.get_attribute("max")) / 2, rel=0.05)
    )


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
