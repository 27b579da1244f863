"""The box's settings, and the picture of what it is doing."""

import math
import signal

import collection
from box import until
from hands import button, choose, tap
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


def plotted_gain(page, side, hertz):
    """In dB, as it is read off the plot and its scale."""
    points = page.locator(f"#response-{side}").get_attribute("d").removeprefix("M").split()
    _, y = min(
        ([float(number) for number in point.split(",")] for point in points),
        key=lambda point: abs(point[0] - 100 * math.log10(hertz / 20)),
    )
    return (60 - y) / 54 * float(page.locator("#response-top").text_content().split()[0])


def test_the_tone_controls_are_changed_plotted_and_in_the_signal_path(box, visit):
    box.segue("volume", 100)
    page = visit("box")
    path = page.locator("#signal-path")
    expect(path).to_have_text("FLAC 16 bit 8 kHz → resampled → S32_LE 44.1 kHz")
    expect(page.locator("#headroom")).to_have_text("The response is flat.")
    page.get_by_role("slider", name="Bass").fill("7.5")
    balance = page.get_by_role("slider", name="Balance")
    balance.scroll_into_view_if_needed()
    balance.click(position={"x": 2, "y": 20})
    tap(page.get_by_label("Mono"))
    wanted = {"bass": 7.5, "balance": -100, "mono": True}
    until(lambda: wanted.items() <= box.segue("get").items())
    expect(path).to_contain_text("mono → bass +7.5 dB → balance -100 → headroom -7.5 dB")
    expect(page.locator("#headroom")).to_contain_text("turned down by 7.5 dB")
    expect(page.locator("#balance-value")).to_have_text("100% left")
    assert abs(plotted_gain(page, "left", 30) - 7.5) < 0.1 and abs(plotted_gain(page, "left", 3000)) < 0.1

    box.segue("set", "treble", -3)
    expect(page.get_by_role("slider", name="Treble")).to_have_value("-3")
    tap(page.get_by_label("Fuller sound at low volume"))
    box.segue("volume", 20)
    until(lambda: plotted_gain(page, "left", 20) > 17)


def test_an_equalizer_is_imported_chosen_and_deleted(box, visit):
    page = visit("box")
    sheet, rows = page.get_by_role("dialog"), page.locator("#equalizers")

    def pick(text):
        with page.expect_file_chooser() as chooser:
            tap(button(page, "Import a file"))
        file = {"name": "Sofa ParametricEQ.txt", "mimeType": "text/plain", "buffer": text.encode("utf-16")}
        chooser.value.set_files(file)
        tap(button(sheet, "Save"))

    pick("Channel: R\nFilter 1: ON PK Fc 1000 Hz Gain -5 dB Q 1")
    tap(rows.get_by_role("button", name="Sofa 1 band"))
    expect(rows.get_by_role("button", pressed=True)).to_contain_text("Sofa")
    expect(page.locator("#signal-path")).to_contain_text("equalizer Sofa")
    expect(page.locator("#response-sides")).to_be_visible()
    assert abs(plotted_gain(page, "right", 1000) + 5) < 0.1 and plotted_gain(page, "left", 1000) == 0

    pick("Preamp: -3 dB\nFilter 1: ON PK Fc 1000 Hz Gain -5 dB Q 0")
    tap(button(sheet, "Replace it"))
    expect(sheet.get_by_role("alert")).to_contain_text("line 2: the filter would be unstable")
    tap(button(sheet, "Close"))
    assert box.segue("eq", "list") == [{"name": "Sofa", "in_use": True, "summary": "1 band"}]

    tap(button(rows, "Delete Sofa"))
    choose(page, "Delete the equalizer")
    expect(rows.get_by_role("button")).to_have_text(["No equalizer"])
    assert box.segue("get", "equalizer") == {"equalizer": "off"}
