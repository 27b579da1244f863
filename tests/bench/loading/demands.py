"""What is asked of Segue under load. Each is a job for a `Crowd`, with connections of its own."""

import json
import random
import time

import catalogue
import music
from browsing import chromium, open_tab
from indexing import Remote
from playwright.sync_api import sync_playwright

COUNT_UPDATES = """() => {
    window.updates = 0;
    const everything = {subtree: true, childList: true, characterData: true};
    new MutationObserver(() => window.updates++).observe(document.body, everything);
}"""
TAKE_UPDATES = "() => { const count = window.updates; window.updates = 0; return count; }"


def send_commands(crowd, segue):
    with segue.connect() as link:
        for _ in crowd.every(0.05):
            volume = {"volume": {"to": random.randrange(40, 60)}}
            segue.ask(random.choice(["status", "queue", "chains", volume]), link)
            crowd.count("commands")


def alternate(crowd, segue, programmes, seconds):
    """Plays each list of paths in turn for that long."""
    with segue.connect() as link:
        for turn, _ in enumerate(crowd.every(seconds)):
            paths = [str(path) for path in programmes[turn % len(programmes)]]
            segue.ask({"add": {"paths": paths, "place": "replace"}}, link)


def announce(crowd, segue):
    bell = {"announce": {"path": str(music.path("brief.flac"))}}
    with segue.connect() as link:
        for _ in crowd.every(60):
            segue.ask(bell, link)


def follow_events(crowd, segue):
    with segue.connect() as link:
        segue.ask("subscribe", link)
        while not crowd.over.is_set():
            [(name, fields)] = json.loads(link.readline())["event"].items()
            if name == "crossfade_started":
                crowd.count("crossfades")
            elif name == "announcement_ended" and fields["reason"] == "finished":
                crowd.count("announcements")
            elif name == "error":
                crowd.complain(f"segued: {fields['message']}")


def scan(crowd, segue):
    """Has every file of the library read again, and follows that to its end."""
    with segue.connect() as link:
        segue.ask({"update_library": {"mode": "reread"}}, link)
        counted = 0
        for _ in crowd.every(1):
            library = segue.ask("library", link)
            crowd.count("files scanned", max(0, library["read"] - counted))
            counted = max(counted, library["read"])
            if library["updating"] is None:
                assert not library["problems"], library["problems"]
                crowd.count("scans")
                return


def ask_as_mpd_app(crowd, port, lines, seconds):
    remote = Remote(port)
    with remote.link:
        for _ in crowd.every(seconds):
            line = random.choice(lines)
            remote.ask(line)
            crowd.count(f"MPD {line.split()[0]}")


def searches():
    return [f"search any {tags['TITLE'].split()[0].lower()}" for _, tags in catalogue.songs(100)]


def show_page(crowd, port):
    """Counts the times that the page changes what it says."""
    with sync_playwright() as playwright, chromium(playwright) as browser:
        tab = open_tab(browser, port, "now", "#stage .cover")
        tab.evaluate(COUNT_UPDATES)
        crowd.count("pages opened")
        changed = time.monotonic()
        for _ in crowd.every(2):
            if updates := tab.evaluate(TAKE_UPDATES):
                changed = time.monotonic()
            crowd.count("page updates", updates)
            assert time.monotonic() < changed + 60, "the page stands still"
