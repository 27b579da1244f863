"""Newest, genres, composers and classical credits, and the way from the playing song into the library."""

import os

import collection
import pytest
from hands import button, choose, expect_rows, row, tap
from playwright.sync_api import expect

SUITE = {"composer": "Bo Lind", "conductor": "Cy Moor", "performer": "Di Fern (oboe)", "work": "Suite in D"}


@pytest.fixture
def collector(empty_box, music):
    root = empty_box.folder / "music"
    for year, name, title, tags in [
        (1990, "Hits 1990/CD1", "Early", {"album": "Hits", "genre": "Pop"}),
        (1990, "Hits 1990/CD2", "Encore", {"album": "HITS", "genre": "pop"}),
        (2005, "Hits 2005", "Late", {"album": "Hits", "genre": "Pop"}),
        (
            1999,
            "Suites",
            "Air",
            {"album": "Suites", "genre": "Baroque", "movementname": "Air", "movement": 2} | SUITE,
        ),
    ]:
        path = root / name / "1.flac"
        collection.song(
            path, music / "untagged.flac", artist="Ada", title=title, date=year, tracknumber=1, **tags
        )
        os.utime(path, ((year - 1970) * 32_000_000,) * 2)
    empty_box.use_library(root)
    return empty_box


def test_the_newest_albums_come_first_and_namesakes_open_apart(collector, visit):
    page = visit("library")
    tap(page.get_by_role("link", name="Newest"))
    expect(page.locator("#library li small")).to_have_text(["Ada · 2005", "Ada · 1999", "Ada · 1990"])
    tap(page.get_by_role("link", name="Hits Ada · 1990"))
    expect_rows(page, "Early", "Encore")
    tap(button(page, "Play now"))
    collector.await_queue("Early", "Encore")


def test_genres_and_composers_lead_to_their_albums_and_are_played(collector, visit):
    page = visit("library")
    tap(page.get_by_role("link", name="Genres"))
    expect_rows(page, "Baroque", "Pop")
    tap(row(page, "Pop"))
    expect_rows(page, "Hits", "Hits")
    tap(button(page, "Play now"))
    collector.await_queue("Early", "Encore", "Late")
    tap(page.locator(".up"))
    tap(page.get_by_role("link", name="Composers"))
    expect_rows(page, "Bo Lind", "No composer")
    tap(row(page, "Bo Lind"))
    tap(page.get_by_role("link", name="Suites"))
    expect(row(page, "Air")).to_contain_text("Bo Lind · Suite in D · Ada")
    tap(row(page, "Air"))
    expect(page.locator("dialog dd")).to_have_text(
        ["Bo Lind", "Suite in D", "2. Air", "Cy Moor", "Di Fern (oboe)"]
    )
    choose(page, "Play now")
    page.get_by_role("searchbox").fill("moor oboe")
    expect_rows(page, "Air")
    tap(page.get_by_role("link", name="Playing", exact=True))
    expect(page.locator("#credits")).to_have_text("Bo Lind · Suite in D · 2. Air · Cy Moor · Di Fern (oboe)")


def test_the_playing_song_leads_to_its_album_and_its_artist(collector, visit):
    collector.segue("add", collector.folder / "music/Hits 1990/CD2")
    page = visit()
    tap(page.locator("#byline").get_by_role("link", name="HITS"))
    expect_rows(page, "Early", "Encore")
    page.go_back()
    tap(page.locator("#byline").get_by_role("link", name="Ada"))
    expect_rows(page, "Hits", "Hits", "Suites")
