"""Alarms, timers and cards."""

import datetime
import re

import collection
from box import SMALL_PHONE, until
from hands import button, choose, row, tap
from playwright.sync_api import expect
from test_everywhere import MARKUP, check_screen

AWKWARD = f"-Ann's; play {MARKUP}"


def alarms(box):
    return {alarm["name"]: alarm for alarm in box.segue("alarm", "list")}


def offer(page, name):
    return page.get_by_role("dialog").locator(".main").filter(has=page.get_by_text(name, exact=True))


def test_an_alarm_is_set_skipped_switched_edited_and_deleted(box, visit):
    box.segue("station", "save", "--", AWKWARD, "http://127.0.0.1:1/")
    page = visit("alarms", SMALL_PHONE | {"timezone_id": "Pacific/Auckland"})
    tap(button(page, "Add an alarm"))
    page.get_by_label("Time", exact=True).fill("06:45")
    page.get_by_label("Name").fill("Work")
    page.get_by_label("Volume", exact=True).last.fill("35")
    for day in ["Mon", "Tue", "Wed", "Thu", "Fri"]:
        tap(page.get_by_role("checkbox", name=day))
    check_screen(page, "the form")
    tap(page.get_by_role("button", name="Choose the sound"))
    expect(offer(page, "Low Tide")).to_be_visible()
    check_screen(page, "the sounds")
    tap(offer(page, AWKWARD))
    choose(page, "Save")
    alarm = until(lambda: alarms(box).get("Work"))
    assert (alarm["time"], len(alarm["days"]), alarm["volume"], alarm["problem"]) == ("06:45", 5, 35, None)
    listed = page.locator("#alarm-list")
    expect(listed).to_contain_text(f"Weekdays · {AWKWARD}")
    # The time is the box's own, wherever the phone is.
    next_ring = datetime.datetime.fromisoformat(alarm["next"])
    expect(listed).to_contain_text(next_ring.strftime("Next %a, %b %-d, 06:45"))
    expect(page.locator("#box-time")).to_contain_text(alarm["zone"])

    tap(button(page, "More for Work"))
    choose(page, "Skip the next one")
    expect(listed).to_contain_text("Skipped until")
    assert alarms(box)["Work"]["skipped"] == alarm["next"]
    tap(page.get_by_role("switch", name="Work"))
    expect(listed).to_contain_text("Off")

    # The page could not have saved this action, and keeps it.
    box.segue("alarm", "set", "Work", "7", "add", "/dev/null")
    tap(row(page, "07:00 · Work"))
    page.get_by_label("Time", exact=True).fill("07:30")
    choose(page, "Save")
    until(lambda: alarms(box)["Work"]["time"] == "07:30")
    assert alarms(box)["Work"]["action"] == "add /dev/null"
    tap(button(page, "More for Work"))
    choose(page, "Delete")
    expect(listed.locator("li")).to_have_count(0)


def test_the_page_says_while_the_time_is_not_trusted(empty_box, visit):
    page = visit("alarms")
    is_trusted = empty_box.ask("alarms")["alarms"]["clock_trusted"]
    expect(page.locator("#box-time")).to_contain_text("The box's time")
    expect(page.locator("#clock-notice p")).to_have_count(0 if is_trusted else 1)
    empty_box.segue("set", "trust_clock", "on")
    expect(page.locator("#clock-notice")).to_be_empty()


def test_a_ringing_alarm_is_snoozed_and_dismissed_from_any_view(box, visit):
    box.segue("set", "trust_clock", "on")
    page = visit("queue", SMALL_PHONE)

    def is_set_for_today():
        soon = datetime.datetime.now() + datetime.timedelta(seconds=2)
        alarm = box.segue("alarm", "set", MARKUP, soon.strftime("%T"), "play")
        return alarm["next"].startswith(soon.strftime("%FT%T"))

    until(is_set_for_today)
    calls = page.locator("#calls")
    expect(calls).to_contain_text(f"Alarm: {MARKUP}")
    check_screen(page, "the ringing alarm")
    tap(button(calls, "Snooze"))
    expect(calls).to_contain_text(re.compile(r"rings again in [89]:\d\d"))
    box.await_status(state="paused", ringing=False)
    tap(button(calls, "Dismiss"))
    box.await_status(alarm=None)
    expect(calls).to_be_empty()


def test_timers_count_down_and_the_play_button_ends_one_but_not_the_music(box, visit):
    page = visit("alarms", SMALL_PHONE)
    tap(button(page, "10 min"))
    expect(page.locator("#timers")).to_contain_text(re.compile(r"10 min\s*9:[0-5]\d"))
    first = page.locator("#calls .countdown").inner_text()
    expect(page.locator("#calls .countdown")).not_to_have_text(first)
    tap(button(page, "Other"))
    page.get_by_label("Minutes").fill("soon")
    choose(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("Write the minutes as a number")
    page.get_by_label("Minutes").fill("0:01")
    page.get_by_label("Name").fill("eggs")
    choose(page, "Save")
    expect(page.locator("#calls")).to_contain_text("Timer: eggs")
    check_screen(page, "the timers")
    tap(page.locator("#mini-toggle"))
    box.await_status(ringing=False, state="playing", timers=lambda timers: len(timers) == 1)
    tap(button(page, "Cancel 10 min"))
    box.await_status(timers=[])


def test_one_tap_binds_a_new_card_to_an_album_a_book_a_playlist_or_a_station(empty_box, visit, music):
    box, root = empty_box, empty_box.folder / "music"
    collection.silence(box.folder / "long.flac", 600)
    for folder, title in [("a", "First"), ("b", "Namesake")]:
        collection.song(
            root / folder / "1.flac",
            box.folder / "long.flac",
            title=title,
            album=AWKWARD,
            artist="Bo",
            tracknumber=1,
        )
    for number in [1, 2]:
        collection.song(
            root / f"Books/Emma/{number}.flac",
            box.folder / "long.flac",
            title=f"Chapter {number}",
            genre="Audiobook",
        )
    box.use_library(root)
    for command in [
        ("add", root / "Books/Emma"),
        ["skip"],
        ("seek", "4:00"),
        ("playlist", "save", "Stories"),
        ["clear"],
    ]:
        box.segue(*command)
    box.segue("station", "save", "Jazz", "http://127.0.0.1:1/")
    page = visit(screen=SMALL_PHONE)
    for id, (name, titles) in enumerate(
        [("Emma", ["Chapter 2"]), (AWKWARD, ["First"]), ("Jazz", ["Jazz"]), ("Stories", ["Chapter 2"])]
    ):
        assert box.attempt("card", "swipe", id).returncode != 0
        expect(page.locator("#calls")).to_contain_text(f"New card {id}")
        tap(button(page, "Choose"))
        page.get_by_role("searchbox", name="Search", exact=True).fill(name[1:4] if name == AWKWARD else name)
        expect(page.get_by_role("dialog").locator("li")).to_have_count(2 if name == AWKWARD else 1)
        tap(offer(page, name).first)
        expect(page.locator("#calls")).to_be_empty()
        box.segue("card", "swipe", id)
        box.await_queue(*titles)
    page.goto(f"{box.url}/#alarms")
    tap(row(page, AWKWARD))
    box.await_queue("First")
    tap(button(page, "More for card 1"))
    choose(page, "Forget this card")
    expect(page.locator("#cards li")).to_have_count(3)
