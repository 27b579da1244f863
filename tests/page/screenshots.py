"""Writes pictures of every view, of an empty box and a full one, into the folder that is named."""

import sys
import tempfile
from pathlib import Path

import collection
from box import DESKTOP, PHONE, SMALL_PHONE, Box, launch
from playwright.sync_api import sync_playwright

SCREENS = {
    "phone": PHONE | {"color_scheme": "light"},
    "phone-dark": PHONE | {"color_scheme": "dark"},
    "small": SMALL_PHONE,
    "sideways": PHONE | {"viewport": {"width": 740, "height": 360}},
    "desktop": DESKTOP | {"color_scheme": "dark"},
}
VIEWS = {name: name for name in ["now", "queue", "library", "presets", "alarms", "box"]}
MORE_VIEWS = {
    "album": "library?artist=Harbour+Lights&album=Low+Tide",
    "search": "library?words=r",
    "folders": "library?folder=",
}


def shoot(browser, box, views, prefix):
    for screen, options in SCREENS.items():
        page = browser.new_page(**options)
        for name, address in views.items():
            page.goto(f"{box.url}/#{address}")
            page.wait_for_timeout(500)
            page.screenshot(path=f"{prefix}-{screen}-{name}.png")
        page.close()


def main(out):
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, Box(Path(folder)) as box, sync_playwright() as playwright:
        browser = launch(playwright)
        shoot(browser, box, VIEWS, out / "empty")
        music = collection.write(Path(folder))
        box.use_library(music)
        box.segue("add", *(music / artist for artist in ["Harbour Lights", "Émile Quartet", "The Kettles"]))
        box.segue("playlist", "save", "Breakfast")
        for name in ["Jazz", "Morning News"]:
            box.segue("station", "save", name, f"https://{name.split()[0].lower()}.example/live")
        box.segue("alarm", "set", "Work", "6:45", "--days", "mon-fri", "station play Jazz")
        for command in ["skip 2", "seek 2:40", "set crossfade_time 6", "repeat all"]:
            box.segue(*command.split())
        shoot(browser, box, VIEWS | MORE_VIEWS, out / "full")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
