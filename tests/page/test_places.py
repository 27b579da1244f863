"""The page keeps its place."""

import collection
import pytest
from box import until
from hands import button, choose, row, tap
from playwright.sync_api import expect


@pytest.fixture
def many_albums(empty_box, music):
    def add_album(number):
        tags = {"artist": f"Band {number}", "album": f"Record {number}", "title": "One"}
        collection.song(root / f"{number}/1.flac", music / "untagged.flac", **tags)

    root = empty_box.folder / "music"
    for number in range(1, 301):
        add_album(number)
    empty_box.use_library(root)
    return add_album


def scroll_to_the_end(page, last):
    scroller = page.locator("#library-scroller")
    expect(page.locator("#library li").first).to_be_visible()
    scroller.evaluate("it => it.scrollTo(0, it.scrollHeight)")
    expect(page.get_by_text(last, exact=True)).to_be_in_viewport()
    return lambda: scroller.evaluate("it => it.scrollTop")


def test_a_scrolled_list_keeps_its_rows_when_the_library_changes(many_albums, visit):
    page = visit("library?by=artist")
    scrolled = scroll_to_the_end(page, "Band 300")
    before = scrolled()
    many_albums(301)
    expect(page.locator("#library li").first).to_have_attribute("aria-setsize", "301")
    expect(row(page, "Band 295")).to_be_in_viewport()
    assert scrolled() == before


def test_the_page_s_own_link_back_leads_to_where_one_was(many_albums, visit):
    page = visit("library")
    up = page.locator(".up")
    scrolled = scroll_to_the_end(page, "Record 300")
    before = scrolled()
    tap(page.get_by_role("link", name="Record 300"))
    tap(page.locator(".heading").get_by_role("link", name="Band 300"))
    for name in ["Record 300", "Albums"]:
        expect(up).to_have_text(name)
        tap(up)
    expect(page.get_by_role("link", name="Record 299")).to_be_in_viewport()
    assert scrolled() == before
    # One who has come from elsewhere is led up through the library.
    page = visit("library?artist=Band+7&album=Record+7")
    for name in ["Band 7", "Artists"]:
        expect(page.locator(".up")).to_have_text(name)
        tap(page.locator(".up"))
    expect(row(page, "Band 1")).to_be_visible()


def test_back_closes_a_sheet_first_and_a_closed_sheet_leaves_no_step_behind(box, visit):
    page = visit("library")
    sheet = page.get_by_role("dialog")
    tap(page.get_by_role("link", name="Updraft"))
    tap(row(page, "Tailwind"))
    expect(sheet).to_be_visible()
    page.go_back()
    expect(sheet).to_be_hidden()
    expect(row(page, "Tailwind")).to_be_visible()
    tap(row(page, "Tailwind"))
    choose(page, "Play last")
    until(lambda: box.titles()[-1] == "Tailwind")
    page.go_back()
    expect(page.get_by_role("link", name="Nuit Blanche")).to_be_visible()


def test_the_focus_returns_to_the_button_that_opened_a_sheet(empty_box, visit):
    page = visit("presets")
    button(page, "Add a station").press("Enter")
    expect(page.get_by_label("Address")).to_be_focused()
    page.keyboard.press("Escape")
    until(lambda: page.evaluate("history.state === null"))
    expect(button(page, "Add a station")).to_be_focused()


def test_a_sheet_gives_way_to_the_password_form(box, visit):
    page = visit()
    tap(button(page, "Sleep"))
    expect(page.get_by_role("dialog")).to_be_visible()
    (box.folder / "password").write_text("sesame")
    box.kill(box.server)
    box.start_server("--password-file", box.folder / "password")
    expect(page.get_by_label("This box has a password")).to_be_focused()
    expect(page.get_by_role("dialog")).to_be_hidden()
