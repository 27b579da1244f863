"""Sound from phones."""

import re
import socket

from hands import button, tap
from playwright.sync_api import expect


def test_an_input_is_shown_in_place_of_the_queue_until_play_takes_the_box_back(box, visit):
    page = visit()
    with box.flooded("--name", "Guest <b>", "--metadata", box.folder / "meta"):
        expect(page.locator("#title")).to_have_text("Guest <b>")
        expect(page.get_by_role("slider", name="Position")).to_be_disabled()
        expect(page.locator("#stage img")).to_have_count(0)
        for code, text in [("6d696e6d", "U28gV2hhdA=="), ("61736172", "VHJpbw==")]:
            item = f"<item><type>636f7265</type><code>{code}</code><data>{text}</data></item>"
            (box.folder / "meta").write_text(item)
        expect(page.locator("#track")).to_contain_text(re.compile(r"So What\s+Trio · Guest <b>"))
        tap(button(page, "Pause"))
        box.await_status(state="paused", input=None)
        expect(page.locator("#title")).to_have_text("Slack Water")
        tap(button(page, "Play"))
        box.await_status(state="playing", title="Slack Water", input=None)


def test_the_box_view_asks_for_pairing_and_says_when_bluetooth_is_off(empty_box, visit):
    page = visit("box")
    tap(button(page, "Pair a phone"))
    expect(page.locator("#toast")).to_contain_text("Bluetooth is off")
    with socket.socket(socket.AF_UNIX) as helper:
        helper.bind(empty_box.environment["SEGUE_PAIRING_SOCKET"])
        helper.listen()
        tap(button(page, "Pair a phone"))
        with helper.accept()[0] as daemon:
            daemon.sendall(b"ok\n")
    expect(page.locator("#toast")).to_have_text("Now choose the box on the phone")
