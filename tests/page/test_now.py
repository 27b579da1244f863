"""Now playing."""

import re
import shutil

from box import until
from hands import button, choose, middle, row, swipe, tap
from playwright.sync_api import expect


def test_the_buttons_work_and_the_cover_follows(box, visit, music):
    page = visit()
    expect(page.locator("#track")).to_contain_text(re.compile(r"Slack Water\s+Harbour Lights · Low Tide"))
    expect(page.locator("#stage img")).to_have_js_property("naturalWidth", 480)
    tap(button(page, "Pause"))
    box.await_status(state="paused")
    tap(button(page, "Play"))
    box.await_status(state="playing")
    tap(button(page, "Next"))
    box.await_status(title="Salt Road")
    tap(button(page, "Pause"))
    box.segue("seek", 0)
    tap(button(page, "Previous"))
    box.await_status(title="Slack Water")
    box.segue("play", music / "untagged.flac")
    expect(page).to_have_title("untagged · Segue")
    expect(page.locator("#stage img")).to_have_count(0)


def test_seek_and_volume_follow_a_finger_the_keys_and_the_box(box, visit):
    box.segue("pause")
    page = visit()
    seek, volume = (page.get_by_role("slider", name=name) for name in ["Position", "Volume"])
    expect(seek).to_be_enabled()
    x, y = middle(seek)
    swipe(page, (seek.bounding_box()["x"] + 10, y), (x, y))
    before = box.await_status(position=lambda position: 195 < position < 205)["position"]
    seek.press("ArrowRight")
    box.await_status(position=lambda position: abs(position - before - 10) < 0.1)
    box.segue("seek", 61)
    expect(seek).to_have_value("61")

    x, y = middle(volume)
    swipe(page, (x, y), (volume.bounding_box()["x"], y), hold=lambda: box.await_status(volume=0))
    expect(page.locator("#notices")).to_have_text("Paused. The volume is at zero.")
    for name, level in [("Louder", 3), ("Louder", 6), ("Quieter", 3)]:
        tap(button(page, name))
        box.await_status(volume=level)
    box.segue("volume", 44)
    expect(volume).to_have_value("44")
    box.segue("set", "volume_limit", 60)
    volume.press("End")
    expect(page.locator("#toast")).to_have_text("This box goes up to 60")
    expect(volume).to_have_value("60")


def test_the_modes_and_the_sleep_timer_are_set_and_shown(box, visit):
    page = visit()
    for name, key, on, off in [
        ("Mute", "mute", True, False),
        ("Random", "random", True, False),
        ("Single", "single", "on", "off"),
        ("Consume", "consume", True, False),
    ]:
        for value in [on, off]:
            tap(button(page, name))
            box.await_status(**{key: value})
            expect(button(page, name)).to_have_attribute("aria-pressed", str(value == on).lower())
    for name, mode in [("Repeat", "all"), ("Repeat all", "one"), ("Repeat one", "off")]:
        tap(button(page, name))
        box.await_status(repeat=mode)
    tap(button(page, "Sleep"))
    choose(page, "30 min")
    box.await_status(sleep=lambda left: left and 1700 < left <= 1800)
    tap(page.get_by_role("button", name=re.compile(r"Sleep in 29:")))
    choose(page, "Turn the timer off")
    box.await_status(sleep=None)
    expect(button(page, "Sleep")).to_be_visible()


def test_a_silent_box_says_why(empty_box, visit, music):
    box, page = empty_box, visit()
    notices = page.locator("#notices")
    expect(notices).to_contain_text("The queue is empty.")
    box.segue("add", music / "untagged.flac")
    expect(notices).to_have_text("")
    for command, why in [
        ("mute on", "The sound is muted."),
        ("stop", "Stopped."),
        ("skip", "played to its end"),
    ]:
        box.segue(*command.split())
        expect(notices).to_contain_text(why)
    box.attempt("add", music / "nothing.flac")
    expect(notices).to_contain_text("nothing.flac")
    tap(button(page, "Dismiss"))
    expect(notices).not_to_contain_text("nothing.flac")
    box.segue("set", "audio_sink", "absent")
    box.segue("play")
    expect(notices).to_contain_text(re.compile("Waiting for the sound device.*goes on by itself.*absent"))
    assert "absent" not in notices.inner_text()


def test_missing_files_are_owned_up_to_in_plain_words_and_marked_until_they_are_back(empty_box, visit, music):
    box, page, folder = empty_box, visit(), empty_box.folder / "album"
    notices = page.locator("#notices")
    shutil.copytree(music / "Harbour Lights/Weather Report", folder)
    box.segue("add", folder)
    box.segue("stop")
    for song in folder.glob("*.flac"):
        song.unlink()
    box.segue("play")
    expect(notices).to_contain_text("Nothing in the queue could be played.")
    assert "/" not in notices.inner_text()
    tap(notices.get_by_text("Details"))
    assert str(folder) in notices.inner_text()
    tap(page.get_by_role("link", name="Queue"))
    expect(page.get_by_text("Could not be played · ")).to_have_count(2)

    shutil.copy(music / "Harbour Lights/Weather Report/1 Drizzle.flac", folder)
    tap(row(page, "Drizzle"))
    expect(page.locator("#queue .failed b")).to_have_text(["Bright Spells"])
    box.await_status(title="Drizzle", flowing=True, failed=1)
    shutil.copy(music / "Harbour Lights/Weather Report/2 Bright Spells.flac", folder)
    tap(button(page, "Next"))
    box.await_status(title="Bright Spells", flowing=True)
    expect(page.locator("#queue .failed")).to_have_count(0)


def test_single_and_repeat_say_what_they_do_to_each_other(box, visit):
    page = visit()
    for name, message, repeat, single in [
        ("Single", "The music will pause after each song.", "off", "on"),
        ("Repeat", "The queue will start again at its end. Single is now off.", "all", "off"),
        ("Single", "The music will pause after each song. Repeat is now off.", "off", "on"),
    ]:
        tap(button(page, name))
        expect(page.locator("#toast")).to_have_text(message)
        box.await_status(repeat=repeat, single=single)
        expect(page.locator("#modes [aria-pressed=true]")).to_have_id(name.lower())


def test_the_sleep_timer_owns_up_to_its_pause_and_to_no_later_one(box, visit):
    page = visit()
    box.segue("sleep", 0.5)
    expect(page.locator("#notices")).to_have_text("The sleep timer has paused the music.")
    box.segue("play")
    box.segue("pause")
    expect(page.locator("#notices")).to_have_text("Paused.")


def test_the_progress_bar_moves_without_a_word_to_or_from_the_box(box, visit):
    page = visit()
    expect(page.locator("#stage img")).to_be_visible()
    box.await_status(flowing=True)
    expect(page.locator("#elapsed")).not_to_have_text("0:00")
    asked, seek = len(page.asked), page.get_by_role("slider", name="Position")
    with box.frozen(box.server):
        before = float(seek.input_value())
        until(lambda: float(seek.input_value()) > before + 2)
    assert page.asked[asked:] == []
