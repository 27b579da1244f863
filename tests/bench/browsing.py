"""The page in Chromium: its size, its speed with a long queue and a large library, and its cost to the box."""

import shutil
import time
from statistics import median

import catalogue
import music
from indexing import ServedSegue
from players import until
from playwright.sync_api import sync_playwright
from report import row

ROUNDS = 9
WATCHED_SECONDS = 30
# Timed in the page: from the action until the frame after the one in which the condition holds.
TIMED = """async () => {{
    const [began, $] = [performance.now(), (selector) => document.querySelector(selector)];
    {}
    do await new Promise(requestAnimationFrame); while (!({}));
    return performance.now() - began;
}}"""


class SegueWithPage(ServedSegue):
    protocol = "--http"


def chromium(playwright):
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])


def open_tab(browser, port, view, sign):
    tab = browser.new_page(viewport={"width": 390, "height": 844})
    tab.goto(f"http://127.0.0.1:{port}/#{view}")
    tab.wait_for_selector(sign)
    return tab


def visit(browser, segue, view, sign):
    until(segue.is_listening)
    return open_tab(browser, segue.port, view, sign)


def timed(tab, action, condition):
    return tab.evaluate(TIMED.format(action, condition))


def queue_times(browser, segue, length):
    segue.ask("clear")
    segue.ask({"edit": {"insert": {"items": {"songs": {"end": length}}}}})
    tab = visit(browser, segue, "queue", "#queue li")
    times = {"a jump of the scroll bar": [], "a removal": []}
    for turn in range(ROUNDS):
        index = length * (turn * 4 % ROUNDS + 1) // (ROUNDS + 2)
        sought = f"$('#queue [aria-posinset=\"{index + 1}\"]')"
        jump = f"$('#queue-scroller').scrollTop = {60 * index};"
        times["a jump of the scroll bar"].append(timed(tab, jump, sought))
        remove = f"const row = {sought}; row.querySelector('.close').click();"
        times["a removal"].append(timed(tab, remove, "!row.isConnected"))
    tab.close()
    return {name: median(all_rounds) for name, all_rounds in times.items()}


def library_times(browser, segue):
    tab = visit(browser, segue, "library?folder=", "#library li")
    _, tags = next(catalogue.songs(1))
    word = tags["TITLE"].split()[0]
    views = {"all albums": "", "the newest albums": "by=newest", "all artists": "by=artist"}
    views |= {"all composers": "by=composer", "a word": f"words={word}", "a letter": "words=b"}
    times = {name: [] for name in views}
    for _ in range(ROUNDS):
        for name, query in views.items():
            action = f"const old = $('#library .list'); location.hash = '#library?{query}';"
            times[name].append(timed(tab, action, "!old.isConnected && $('#library .list li')"))
    tab.close()
    return {name: median(all_rounds) for name, all_rounds in times.items()}


def wakeups(segue):
    time.sleep(2)
    before = segue.wakeups()
    time.sleep(WATCHED_SECONDS)
    return (segue.wakeups() - before) / WATCHED_SECONDS


def page():
    with sync_playwright() as playwright, SegueWithPage(catalogue.folder(100_000)) as segue:
        browser = chromium(playwright)
        until(lambda: segue.ask("library")["updating"] is None, 0.2)
        tab = visit(browser, segue, "now", "#notices p")
        sent = tab.evaluate("performance.getEntries().reduce((sum, it) => sum + (it.transferSize ?? 0), 0)")
        row("a first visit as sent, with headers, kB", sent / 1000, goal=80)
        tab.close()

        short, long = (queue_times(browser, segue, length) for length in (1000, 100_000))
        for name in long:
            row(f"{name} in a queue of 100,000, ms", long[name])
            row("  over that in a queue of 1,000", long[name] / short[name], goal=2)
        for name, figure in library_times(browser, segue).items():
            row(f"{name} of 100,000 songs, until shown, ms", figure)
        row("peak resident MB of segue-net after those", segue.proc("VmHWM", segue.server.pid) / 1024)

        segue.ask("clear")
        segue.ask({"repeat": "all"})
        segue.add(music.path("cd.flac"))
        for view, sign in [("now", "#stage .cover"), ("box", ".meter")]:
            tab = visit(browser, segue, view, sign)
            row(f"wake-ups a second, playing, with the view '{view}' open", wakeups(segue))
            tab.close()
        row("wake-ups a second, playing, with no page open", wakeups(segue))
        segue.ask("pause")
        until(lambda: segue.ask("status")["output"] is None, 0.2)
        row("wake-ups a second, paused, with no page open", wakeups(segue), goal=0)
        visit(browser, segue, "now", "#stage .cover")
        row("wake-ups a second, paused, with the view 'now' open", wakeups(segue))
