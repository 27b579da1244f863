"""Books, podcasts and the directories."""

import html
import http.server
import json
import threading
from urllib.parse import urlencode

import collection
import pytest
from box import DESKTOP, SMALL_PHONE, until
from hands import button, choose, expect_rows, row, tap
from playwright.sync_api import expect
from test_everywhere import MARKUP, check_screen


@pytest.fixture
def host(empty_box, tmp_path):
    """It serves a feed, its episodes and both directories. A test may change its `pages`."""
    collection.ffmpeg("anullsrc=r=8000", "-t", "600", "-b:a", "8k", tmp_path / "talk.mp3")

    class Host(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            status, body = server.pages.get(self.path.split("?")[0], (404, b""))
            self.wfile.write(f"HTTP/1.0 {status} -\r\nContent-Length: {len(body)}\r\n\r\n".encode() + body)

    def publish(*titles, name="Kitchen News"):
        items = "".join(
            f"<item><title>{html.escape(html.escape(title))}</title><pubDate>{day} Mar 2024 12:00</pubDate>"
            f"<description>{html.escape(html.escape(title))} in full.</description>"
            f"<itunes:duration>600</itunes:duration><enclosure url='talk.mp3?{day}'/></item>"
            for day, title in enumerate(titles, 1)
        )
        server.pages["/feed"] = (
            200,
            f"<rss><title>{html.escape(html.escape(name))}</title>{items}</rss>".encode(),
        )

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Host) as server:
        threading.Thread(target=server.serve_forever).start()
        server.url, server.asked, server.publish = f"http://127.0.0.1:{server.server_port}", [], publish
        stations = [
            {"name": name, "url": f"{server.url}/talk.mp3?{at}"}
            for at, name in enumerate(["Blue", "Blue", MARKUP])
        ]
        podcasts = [{"collectionName": "Kitchen News", "feedUrl": f"{server.url}/feed"}]
        server.pages = {
            "/talk.mp3": (200, (tmp_path / "talk.mp3").read_bytes()),
            "/json/stations/search": (200, json.dumps(stations).encode()),
            "/search": (200, json.dumps({"results": podcasts}).encode()),
        }
        publish("Monday", "Tuesday")
        for kind in ["station", "podcast"]:
            empty_box.segue("set", f"{kind}_directory", server.url)
        yield server
        server.shutdown()


def leave_a_book(box):
    """It has three chapters of ten minutes, and is left at 4:00 in the second."""
    folder = box.folder / "Emma"
    collection.silence(box.folder / "chapter.flac", 600)
    for number in [1, 2, 3]:
        tags = {"title": f"Chapter {number}", "album": "Emma", "genre": "Audiobook", "tracknumber": number}
        collection.song(folder / f"{number}.flac", box.folder / "chapter.flac", **tags)
    for command in [("add", "--replace", folder), ["skip"], ["pause"], ("seek", "4:00"), ["clear"]]:
        box.segue(*command)


def test_the_page_opens_with_the_books_to_continue_and_steers_in_one(empty_box, visit):
    box = empty_box
    leave_a_book(box)
    page = visit("")
    expect(row(page, "Emma")).to_contain_text("16 min left · Chapter 2")
    expect(button(page, "30 seconds back")).to_be_hidden()
    tap(row(page, "Emma"))
    box.await_status(state="playing", title="Chapter 2", position=lambda at: 240 <= at < 300)
    box.segue("pause")
    box.segue("seek", "10")
    tap(button(page, "30 seconds forward"))
    box.await_status(position=40)
    tap(button(page, "30 seconds back"), times=2)
    box.await_status(title="Chapter 1", position=580)
    tap(button(page, "Chapters"))
    expect(page.locator("dialog [aria-current]")).to_have_text("Chapter 1 · 10:00")
    choose(page, "Chapter 3 · 10:00")
    box.await_status(title="Chapter 3")
    box.segue("seek", "60")
    box.segue("clear")
    expect(row(page, "Emma")).to_contain_text("9 min left")
    tap(button(page, "More for Emma"))
    choose(page, "Forget this place")
    expect(page.get_by_role("heading", name="Continue")).to_be_hidden()


def test_a_podcast_is_added_listed_played_and_continued(empty_box, visit, host):
    box, page = empty_box, visit("presets")
    tap(button(page, "Add a podcast"))
    page.get_by_label("Address").fill(f"{host.url}/gone")
    choose(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("No podcast could be read at that address")
    page.get_by_label("Address").fill(f"{host.url}/feed")
    choose(page, "Save")
    tap(button(page, "Play Kitchen News"))
    box.await_status(state="playing", title="Tuesday", flowing=True)
    box.segue("pause")
    box.segue("seek", "7:00")

    host.publish("Monday", "Tuesday", "Wednesday")
    tap(row(page, "Kitchen News"))
    expect_rows(page, "Wednesday", "Tuesday", "Monday")
    expect(row(page, "Tuesday")).to_contain_text("Mar 2, 2024 · 3 min left")
    tap(row(page, "Monday"))
    expect(page.get_by_role("dialog")).to_contain_text("Monday in full.")
    choose(page, "Play now")
    box.await_status(title="Monday", flowing=True)
    box.segue("seek", "9:59")
    expect(row(page, "Monday")).to_contain_text("Heard")

    host.pages["/feed"] = 503, b""
    page.reload()
    expect(page.locator("#podcast-notice")).to_contain_text("These are the episodes that are known")
    expect_rows(page, "Wednesday", "Tuesday", "Monday")
    page.goto(f"{box.url}/#now")
    tap(row(page, "Tuesday"))
    box.await_status(state="playing", title="Tuesday", position=lambda at: at >= 420)


def test_stations_and_podcasts_are_found_and_kept_at_one_tap(empty_box, visit, host):
    box, page = empty_box, visit("presets")
    tap(page.get_by_role("link", name="Find stations"))
    page.get_by_label("Country").fill("de")
    page.get_by_label("Tag").fill("jazz")
    assert host.asked == []
    tap(button(page, "Search"))
    expect_rows(page, "Blue", "Blue", MARKUP)
    assert "countrycode=DE&tag=jazz" in host.asked[0]
    tap(row(page, "Blue").last)
    box.await_status(state="playing", path=f"{host.url}/talk.mp3?1")
    for number, names in enumerate([["Blue"], ["Blue", "Blue 2"]]):
        tap(button(page, "Save Blue").nth(number))
        until(lambda names=names: [station["name"] for station in box.segue("station", "list")] == names)
    for answer, words in [((429, b""), "could not be searched"), ((200, b"[]"), "Nothing was found")]:
        host.pages["/json/stations/search"] = answer
        tap(button(page, "Search"))
        expect(page.locator("#find-outcome")).to_contain_text(words)

    tap(page.get_by_role("link", name="Back to the presets"))
    tap(page.get_by_role("link", name="Find podcasts"))
    page.get_by_label("Words").fill("kitchen")
    tap(button(page, "Search"))
    tap(row(page, "Kitchen News"))
    box.await_status(state="playing", title="Tuesday")
    tap(button(page, "Subscribe to Kitchen News"))
    until(lambda: box.segue("podcast", "list"))


def test_podcasts_are_imported_and_exported_as_opml(empty_box, visit, host):
    page = visit("presets")
    for text, words in [
        ("Hello", "could not be imported"),
        (f'<opml><outline text="News" xmlUrl="{host.url}/feed"/>', "1 new podcast"),
    ]:
        tap(button(page, "More for the podcasts"))
        with page.expect_file_chooser() as chooser:
            choose(page, "Import an OPML file")
        chooser.value.set_files({"name": "a.opml", "mimeType": "text/xml", "buffer": text.encode()})
        expect(page.locator("#toast")).to_contain_text(words)
    expect(row(page, "News")).to_contain_text("2 of 2 unheard")
    tap(button(page, "More for the podcasts"))
    with page.expect_download() as download:
        choose(page, "Export an OPML file")
    assert f'xmlUrl="{host.url}/feed"' in download.value.path().read_text()


@pytest.mark.parametrize("screen", [SMALL_PHONE, DESKTOP], ids=["small", "desktop"])
def test_a_feed_s_markup_stays_text_and_the_views_fit(empty_box, visit, host, screen):
    box, long = empty_box, MARKUP + "W" * 150
    leave_a_book(box)
    host.publish(long, name=MARKUP)
    name = box.segue("podcast", "add", f"{host.url}/feed")["name"]
    box.segue("podcast", "play", name)
    box.await_status(position=lambda at: at > 1)
    page = visit(screen=screen)

    def check(holder):
        expect(page.locator(holder)).to_contain_text(MARKUP[:30])
        assert page.locator("marquee, [onerror]").count() == 0
        check_screen(page, holder)

    check("#begun")
    page.goto(f"{box.url}/#presets")
    check("#podcasts")
    page.goto(f"{box.url}/#podcast?{urlencode({'name': name})}")
    check("#podcast .list")
    tap(page.locator("#podcast .main"))
    check("dialog .about")
    choose(page, "Close")
    page.goto(f"{box.url}/#find?stations")
    page.get_by_label("Words").fill("blue")
    page.keyboard.press("Enter")
    check("#find-results")


def test_a_new_card_is_bound_to_a_podcast(empty_box, visit, host):
    empty_box.segue("podcast", "add", f"{host.url}/feed", "--", "-Ann's News")
    empty_box.attempt("card", "swipe", "7")
    page = visit()
    tap(button(page, "Choose"))
    tap(row(page, "-Ann's News"))
    empty_box.await_status(unknown_card=None)
    empty_box.segue("card", "swipe", "7")
    empty_box.await_queue("Tuesday")
