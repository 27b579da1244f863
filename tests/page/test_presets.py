"""Stations and playlists."""

import contextlib
import http.server
import threading

import collection
import pytest
from hands import button, choose, expect_rows, row, tap
from playwright.sync_api import expect


@pytest.fixture
def station(tmp_path):
    """A station without a scheme in its address, which sends a minute at once and then stays on the line."""
    collection.ffmpeg(
        "sine=d=60", "-ac", "2", "-id3v2_version", "0", "-write_xing", "0", tmp_path / "air.mp3"
    )
    audio, title = (tmp_path / "air.mp3").read_bytes(), b"StreamTitle='<b>On</b> Air';".ljust(32, b"\0")

    class Station(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path.endswith("page"):
                return self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n<html><body>Listen live!</body></html>")
            with contextlib.suppress(ConnectionError):
                self.wfile.write(b"ICY 200 OK\r\nicy-metaint: 8000\r\n\r\n")
                for at in range(0, len(audio) - 8000, 8000):
                    self.wfile.write(audio[at : at + 8000] + b"\2" + title)
                self.rfile.read()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Station) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"127.0.0.1:{server.server_port}/live"
        server.shutdown()


def test_a_station_is_added_by_its_url_and_plays_at_one_tap(box, visit, station):
    box.segue("station", "save", "Other", f"http://{station}?2")
    page = visit("presets")
    tap(button(page, "Add a station"))
    for url, name, refusal in [
        ("ftp://a.example", "Jazz", "begins with http://"),
        ("http:/a.example", "Jazz", "begins with http://"),
        ("http//a.example", "Jazz", "begins with http://"),
        ("http://https://a.example", "Jazz", "begins with http://"),
        ("a.example:port", "Jazz", "Check its address"),
        (station, "other", "already"),
    ]:
        page.get_by_label("Address").fill(url)
        page.get_by_label("Name").fill(name)
        choose(page, "Save")
        expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text(refusal)
    page.get_by_label("Name").fill("Jazz")
    page.keyboard.press("Enter")
    expect_rows(page, "Jazz", "Other")
    for name in ["Other", "Jazz"]:
        tap(row(page, name))
        box.await_status(title=name, live=True, flowing=True, list_length=5)
        expect(page.locator("#stations [aria-current] b")).to_have_text(name)
    tap(button(page, "More for Other"))
    choose(page, "Delete")
    choose(page, "Delete the station")
    expect_rows(page, "Jazz")
    assert box.segue("station", "list") == [{"name": "Jazz", "url": f"http://{station}"}]
    tap(page.get_by_role("link", name="Playing", exact=True))
    expect(page.locator("#title")).to_have_text("<b>On</b> Air")
    expect(page.locator("#length")).to_have_text("Live")
    expect(page.get_by_role("slider", name="Position")).to_be_disabled()


def test_a_station_is_edited_and_keeps_its_password(box, visit):
    box.segue("station", "save", "jazz", "http://me:secret@127.0.0.1:1/a")
    box.segue("station", "save", "News", "http://127.0.0.1:1/b")
    page = visit("presets")
    for old, name, url, rows in [
        ("jazz", "Jazz", None, ["Jazz", "News"]),
        ("News", "World", "127.0.0.1:1/c", ["Jazz", "World"]),
    ]:
        tap(button(page, f"More for {old}"))
        choose(page, "Edit")
        page.get_by_label("Name").fill(name)
        if url:
            page.get_by_label("Address").fill(url)
        choose(page, "Save")
        expect_rows(page, *rows)
    urls = [station["url"] for station in box.segue("station", "list")]
    assert urls == ["http://me:***@127.0.0.1:1/a", "http://127.0.0.1:1/c"]
    assert not any(b"me:***" in file.read_bytes() for file in (box.folder / "state").glob("segue.db*"))


def test_a_playlist_whose_name_is_taken_is_replaced_only_on_request(box, visit):
    box.segue("playlist", "save", "Breakfast")
    box.segue("remove", 3, 4)
    page = visit("presets")
    tap(button(page, "Save the queue as a playlist"))
    page.get_by_label("Name").fill("breakfast")
    choose(page, "Save")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("Choose another name, or replace")
    assert len(box.segue("playlist", "show", "Breakfast")) == 4
    choose(page, "Replace it")
    expect(row(page, "Breakfast")).to_contain_text("2 entries")


def test_a_station_that_cannot_play_says_so_where_it_was_chosen(box, visit, station):
    box.segue("station", "save", "Jazz", f"http://{station}/page")
    page = visit("presets")
    tap(row(page, "Jazz"))
    expect(page.locator("#toast")).to_contain_text("not audio")


def test_the_queue_is_saved_as_a_playlist_that_plays_at_one_tap(box, visit, music):
    page, titles = visit("presets"), box.titles()
    tap(button(page, "Save the queue as a playlist"))
    page.get_by_label("Name").fill("Breakfast")
    choose(page, "Save")
    expect(row(page, "Breakfast")).to_contain_text("4 entries · 26 min")
    box.segue("add", "--replace", music / "Zinc Garden/Volume 2")
    tap(row(page, "Breakfast"))
    box.await_queue(*titles, "Rust and Roses")
    tap(button(page, "More for Breakfast"))
    choose(page, "Replace the queue")
    box.await_queue(*titles)
    box.segue("playlist", "delete", "Breakfast")
    expect_rows(page)
