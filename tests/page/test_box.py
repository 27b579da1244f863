"""The box's settings, and the picture of what it is doing."""

import signal

import collection
from box import until
from hands import tap
from playwright.sync_api import expect


def test_the_settings_are_changed_and_shown(box, visit):
    page = visit("box")
    crossfade = page.get_by_role("slider", name="Crossfade")
    expect(page.get_by_role("radio", name="Off")).to_be_checked()
    # None is lost, though the first is slow to be answered.
    with box.frozen(box.server):
        crossfade.fill("4.5")
        page.get_by_label("Curve").select_option("Cosine")
        tap(page.get_by_role("radio", name="Album"))
    wanted = {"crossfade_time": 4.5, "fade_curve": "cosine", "replay_gain": "album"}
    until(lambda: wanted.items() <= box.segue("get").items())
    box.segue("set", "crossfade_time", 12)
    box.segue("set", "replay_gain", "auto")
    expect(crossfade).to_have_value("12")
    expect(page.get_by_role("radio", name="Auto")).to_be_checked()
    updates = box.ask("changes")["changes"]["update"]
    tap(page.get_by_role("button", name="Look for new music"))
    until(lambda: box.ask("changes")["changes"]["update"] > updates)


def test_the_chains_a_crossfade_and_an_underrun_are_shown_as_they_happen(box, visit, music):
    box.segue("add", "--next", music / "The Kettles")
    box.segue("set", "crossfade_time", 30)
    page = visit("box")
    expect(page.get_by_role("meter")).to_have_count(2)
    meter = page.get_by_role("meter", name="Slack Water")
    fill = meter.get_attribute("aria-valuenow")
    expect(meter).not_to_have_attribute("aria-valuenow", fill)

    box.segue("seek", 369.5)
    expect(page.locator("#fade-caption")).to_have_text("Now fading from Slack Water to Whistle.")
    head = page.locator("#fade-head")
    start = head.bounding_box()["x"]
    until(lambda: head.bounding_box()["x"] > start + 5)
    box.segue("skip", 2)
    expect(page.locator("#fade-caption")).to_contain_text("Songs overlap for 30 seconds.")

    # The page's own clock tells when the device's buffer has run out.
    elapsed = "Number(document.getElementById('seek').value)"
    until(lambda: 0.5 < page.evaluate(elapsed) < 100)
    box.daemon.send_signal(signal.SIGSTOP)
    before = page.evaluate(elapsed)
    until(lambda: page.evaluate(elapsed) > before + 2.5)
    box.daemon.send_signal(signal.SIGCONT)
    until(lambda: page.locator("#underruns").inner_text() == str(box.segue("stats")["underruns"]) != "0")


def test_the_switch_for_transitions_starts_the_measuring_whose_progress_and_picture_are_shown(
    empty_box, visit
):
    box, root = empty_box, empty_box.folder / "music"
    root.mkdir()
    collection.tune(root / "a.flac", 300)
    collection.silence(root / "b.flac", 300)
    collection.silence(root / "c.flac", 10 * 3600)
    box.use_library(root)
    box.segue("add", root / "a.flac", root / "b.flac")
    page = visit("box")
    switch, picture = page.get_by_label("Automatic transitions"), page.locator("#song-picture")
    expect(switch).not_to_be_checked()
    assert not any("loudness?" in url for url in page.asked)
    tap(switch)

    # The long file keeps the helper busy for long enough to be seen.
    expect(page.locator("#measured-count")).to_have_text("Measuring: 2 of 3 songs · 1 could not be measured")
    expect(page.get_by_role("progressbar")).to_have_attribute("aria-valuenow", "67")
    expect(picture).to_be_visible()
    assert "start 0:02" in page.request.get(picture.evaluate("it => it.src")).text()
    box.segue("skip")
    expect(picture).to_be_hidden()

    tap(switch)
    until(lambda: box.segue("get", "transitions") == {"transitions": "fixed"})
    expect(page.get_by_role("progressbar")).to_be_hidden()
    box.segue("set", "transitions", "auto")
    expect(switch).to_be_checked()
