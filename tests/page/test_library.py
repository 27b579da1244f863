"""The library."""

import shutil

from hands import button, choose, expect_rows, row, tap
from playwright.sync_api import expect

LOW_TIDE = ["Slack Water", "Salt Road", "Lanterns", "The Long Jetty"]


def test_it_searches_as_one_types_and_plays_a_song_now_next_or_last(box, visit):
    page = visit("library")
    search = page.get_by_role("searchbox")
    search.press_sequentially("ket")
    expect_rows(page, "The Kettles", "Rolling Boil", "Whistle", "Second Cup", "Limescale Blues")
    for title, place, queue in [
        ("Whistle", "Play last", [*LOW_TIDE, "Whistle"]),
        ("Second Cup", "Play next", [LOW_TIDE[0], "Second Cup", *LOW_TIDE[1:], "Whistle"]),
        ("Limescale Blues", "Play now", ["Limescale Blues", "Second Cup", *LOW_TIDE[1:], "Whistle"]),
    ]:
        tap(row(page, title))
        choose(page, place)
        box.await_queue(*queue)
    search.fill("ETOILE")
    expect_rows(page, "Étoile")
    search.fill("etoile x")
    expect(page.get_by_role("heading", name="Nothing found")).to_be_visible()
    page.go_back()
    expect(search).to_have_value("")
    expect(page.get_by_role("link", name="Nuit Blanche")).to_be_visible()


def test_albums_have_covers_and_artists_have_albums(box, visit):
    page = visit("library")
    names = "Nuit Blanche|Low Tide|Weather Report|Updraft|Rolling Boil|Volume 2|Volume 10|Other songs"
    expect_rows(page, *names.split("|"))
    expect(page.locator("#library li img")).to_have_count(6)
    assert page.locator("#library li img").evaluate_all("all => all.every(it => it.naturalWidth === 300)")
    tap(page.get_by_role("link", name="Rolling Boil"))
    tap(button(page, "Play last"), times=2)
    tap(page.get_by_role("link", name="Queue"))
    tap(page.get_by_role("link", name="Library"))
    box.await_queue(*LOW_TIDE, "Whistle", "Second Cup", "Limescale Blues")
    box.segue("clear")
    tap(row(page, "Second Cup"))
    choose(page, "Play from here on")
    box.await_queue("Second Cup", "Limescale Blues")
    tap(page.get_by_role("link", name="Library"))
    tap(page.get_by_role("link", name="Artists"))
    tap(row(page, "Zinc Garden"))
    expect_rows(page, "Volume 2", "Volume 10")
    tap(button(page, "Play now"))
    box.await_status(artist="Zinc Garden", queue_length=4)


def test_folders_are_walked_and_played_and_so_are_playlist_files(box, visit):
    page = visit("library")
    tap(page.get_by_role("link", name="Folders"))
    tap(row(page, "Harbour Lights"))
    tap(row(page, "Weather Report"))
    expect_rows(page, "Drizzle", "Bright Spells")
    tap(button(page, "Play next"))
    box.await_queue(LOW_TIDE[0], "Drizzle", "Bright Spells", *LOW_TIDE[1:])
    tap(page.get_by_role("link", name="Harbour Lights").first)
    tap(page.get_by_role("link", name="Folders"))
    box.segue("clear")
    tap(row(page, "best.m3u"))
    choose(page, "Play now")
    box.await_queue(None, "Frost")
    box.segue("clear")
    tap(button(page, "Shuffle"))
    box.await_status(queue_length=18)


def test_an_empty_library_says_why_and_shows_music_that_is_copied_in(empty_box, visit, music):
    page, root = visit("library"), empty_box.folder / "music"
    expect(page.get_by_text("owner has not said where the music is")).to_be_visible()
    assert "segue set" not in page.locator("#library").inner_text()
    tap(page.get_by_text("Details"))
    assert "segue set root_folder" in page.locator("#library").inner_text()
    root.mkdir()
    empty_box.use_library(root)
    expect(page.get_by_role("heading", name="No music yet")).to_be_visible()
    for artist, albums in [
        ("The Kettles", ["Rolling Boil"]),
        ("Émile Quartet", ["Nuit Blanche", "Rolling Boil"]),
    ]:
        shutil.copytree(music / artist, root / artist)
        expect_rows(page, *albums)
    tap(page.get_by_role("link", name="Rolling Boil"))
    expect(page.locator(".heading")).to_contain_text("3 songs")
    (root / "The Kettles/Rolling Boil/1 Whistle.flac").unlink()
    expect(page.locator(".heading")).to_contain_text("2 songs")
    page.goto(f"{empty_box.url}/#library?folder=gone")
    expect(page.get_by_text("It may have been moved or deleted.")).to_be_visible()
    expect(page.locator("#library details")).to_contain_text('"gone" is not in the library')
