"""What holds for every view: tags stay text, all can be reached and read, and it fits."""

import os
from pathlib import Path
from urllib.parse import urlencode

import collection
import pytest
from box import DESKTOP, SMALL_PHONE
from hands import button, choose, row, tap
from playwright.sync_api import expect

CACHE = Path(os.environ.get("SEGUE_CACHE", Path.home() / ".cache/segue"))
MARKUP = "<img src=x onerror=alert(1)><marquee>&amp; \"'#?%41"
# Each with something that shows once it has loaded.
VIEWS = {
    "now": "#stage img",
    "queue": "#queue li",
    "library": "#library li img",
    "library?by=artist": "#library .row",
    "library?by=genre": "#library .row",
    "library?folder=": "#library .places",
    "library?artist=Harbour+Lights&album=Low+Tide": ".heading img",
    "library?words=r": "#library ul:not(.list) li",
    "presets": "#stations li",
    "alarms": "#alarm-list li",
    "box": ".meter[aria-label]",
}
TOO_SMALL = """() => [...document.querySelectorAll("a, button, input, select")].filter(it => {
    const {width, height} = it.getBoundingClientRect();
    return width && Math.min(width, height) < 43.5 && !it.closest("p");
}).map(it => it.outerHTML)"""
TOO_WIDE = """() => [...document.querySelectorAll("body, section, .scroller, dialog")]
    .filter(it => it.scrollWidth > it.clientWidth + 1).map(it => it.id || it.className)"""


def check_screen(page, what):
    """What is in sight passes axe, has large targets and fits."""
    if not page.evaluate("'axe' in window"):
        page.evaluate((CACHE / "page-tools/node_modules/axe-core/axe.min.js").read_text())
    found = page.evaluate("axe.run({preload: false})")["violations"]
    assert [(one["id"], [node["html"] for node in one["nodes"]]) for one in found] == [], what
    assert page.evaluate(TOO_SMALL) + page.evaluate(TOO_WIDE) == [], what


def test_markup_in_tags_and_names_stays_text(empty_box, visit, music):
    box, root, long = empty_box, empty_box.folder / "music", "W" * 150
    tags = {"title": MARKUP + long, "artist": MARKUP, "album": MARKUP + long}
    collection.song(root / MARKUP / f"{MARKUP}.flac", music / "untagged.flac", **tags)
    box.use_library(root)
    box.segue("add", root)
    box.segue("playlist", "save", MARKUP)
    box.segue("station", "save", MARKUP, "http://127.0.0.1:1/<marquee>")
    (box.folder / "eq.txt").write_text("Preamp: -3 dB")
    box.segue("eq", "import", MARKUP + long, box.folder / "eq.txt")
    box.segue("eq", "use", MARKUP + long)
    box.attempt("add", root / f"{MARKUP}.gone")
    page = visit(screen=SMALL_PHONE)

    def check(holder):
        expect(page.locator(holder)).to_contain_text(MARKUP)
        assert page.locator("marquee, [onerror]").count() == 0
        assert page.evaluate(TOO_WIDE) == []

    check("#title")
    check("#notices")
    assert page.title().startswith(MARKUP)
    for view in [
        "queue",
        "presets",
        "box",
        "library?by=artist",
        f"library?{urlencode({'words': MARKUP[:8]})}",
    ]:
        page.goto(f"{box.url}/#{view}")
        check(f"#{view.split('?')[0]}")
    page.goto(f"{box.url}/#library?folder=")
    tap(page.locator("a.main[href*=folder]"))
    check(".heading h3")
    page.goto(f"{box.url}/#library")
    tap(page.locator(".grid a"))
    tap(row(page, MARKUP + long))
    check("dialog")
    choose(page, "Play last")
    check("#toast")
    box.await_queue(MARKUP + long, MARKUP + long)


@pytest.mark.parametrize(
    ("screen", "scheme"), [(SMALL_PHONE, "light"), (DESKTOP, "dark")], ids=["small", "desktop"]
)
def test_every_view_fits_has_large_targets_and_passes_axe(box, visit, screen, scheme):
    box.segue("station", "save", "Jazz", "http://127.0.0.1:1/")
    (box.folder / "eq.txt").write_text("Channel: L\nGraphicEQ: 20 5; 900 0")
    box.segue("eq", "import", "Sofa", box.folder / "eq.txt")
    box.segue("alarm", "set", "Work", "6:45", "--days", "mon-fri", "station play Jazz")
    box.segue("alarm", "off", "Work")
    box.segue("card", "bind", "0012", "add --playlist gone")
    box.segue("skip")
    box.segue("random", "on")
    page = visit(screen=screen | {"color_scheme": scheme})
    for view, sign in VIEWS.items():
        page.goto(f"{box.url}/#{view}")
        expect(page.locator(sign).first).to_be_visible()
        check_screen(page, view)
    page.goto(f"{box.url}/#presets")
    button(page, "Add a station").click()
    check_screen(page, "the form")
    page.goto(f"{box.url}/#now")
    expect(button(page, "Sleep")).to_be_in_viewport(ratio=1)
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == (
        "rgb(22, 20, 18)" if scheme == "dark" else "rgb(250, 246, 240)"
    )


def test_the_keyboard_alone_finds_an_album_and_plays_it(box, visit):
    page = visit("library", DESKTOP)

    def press(name, role="button"):
        target = page.get_by_role(role, name=name).first
        target.wait_for()
        for _ in range(60):
            if target.evaluate("it => it === document.activeElement"):
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {name}")

    expect(button(page, "Pause")).to_be_visible()
    page.keyboard.press("Space")
    box.await_status(state="paused")
    press("Updraft", "link")
    expect(page.get_by_role("heading", name="Updraft")).to_be_focused()
    press("Tailwind")
    page.keyboard.press("Escape")
    expect(row(page, "Tailwind")).to_be_focused()
    page.keyboard.press("Enter")
    expect(button(page.get_by_role("dialog"), "Play now")).to_be_focused()
    page.keyboard.press("Enter")
    box.await_status(title="Tailwind", state="playing")


def test_a_first_visit_is_at_most_80_kb_as_sent_and_it_has_icons_for_the_home_screen(empty_box, visit):
    page = visit()
    expect(page.locator("#title")).to_have_text("Nothing playing")
    assert (
        0
        < page.evaluate("performance.getEntries().reduce((sum, it) => sum + (it.transferSize ?? 0), 0)")
        <= 80_000
    )
    manifest = page.request.get(page.locator("[rel=manifest]").evaluate("link => link.href")).json()
    icons = [icon["src"] for icon in manifest["icons"]] + [
        page.locator("[rel=apple-touch-icon]").get_attribute("href")
    ]
    width = (
        "async src => { const it = Object.assign(new Image(), {src}); await it.decode(); return it.width; }"
    )
    assert all(page.evaluate(width, icon) >= 144 for icon in icons)
