"""Alarms under the service's sandbox with a clock that jumps, and a card reader that the kernel simulates."""

import contextlib
import random
import shutil

from virtual_board import HOST, await_status, capture, fresh, pressing, segue, sh, until, write_wav

ENTER, KEYPAD_ENTER = 28, 96
TOP_ROW = dict(zip("1234567890", range(2, 12), strict=True))
KEYPAD = dict(zip("1234567890", [79, 80, 81, 75, 76, 77, 71, 72, 73, 82], strict=True))
GRAB = "import fcntl, sys; fcntl.ioctl(open(sys.argv[1]), 0x40044590, 1)"


@contextlib.contextmanager
def own_clock():
    """Puts the board's time and zone back afterwards, and deletes the alarms."""
    # The board has no time zones of its own.
    for zone in ["Europe/Berlin", "Asia/Tokyo", "UTC"]:
        shutil.copy(f"/usr/share/zoneinfo/{zone}", HOST / "zone")
        sh(f"install -D -m 644 /host/zone /usr/share/zoneinfo/{zone}")
    lead = int(sh("echo $(( $(date +%s) - $(cut -d. -f1 /proc/uptime) ))"))
    try:
        yield
    finally:
        for alarm in segue("alarm list"):
            sh(f"segue alarm delete {alarm['name']}")
        sh("timedatectl set-timezone UTC; rm -rf /run/systemd/timesync")
        sh(f"date -s @$(( {lead} + $(cut -d. -f1 /proc/uptime) ))")


def rings():
    return sh("journalctl -t segued | grep -c 'the alarm .* rings' || true")


def test_an_alarm_rings_in_the_sandbox_when_the_clock_jumps_to_its_time_and_a_button_ends_it():
    song = random.Random(4).randbytes(4 * 44100 * 3)
    write_wav("wake.wav", song)
    sh("install -m 644 /host/music/wake.wav /srv/music")
    fresh("hw:Loopback,0")
    with own_clock():
        sh("timedatectl set-timezone Europe/Berlin && date -s '2031-03-29 22:00'")
        sh("segue alarm set wake 2:30 --days daily --volume 100 --fade 0 'add wake.wav; add long.wav'")
        sh("segue volume 0 && segue mute on && systemctl restart segued")
        [alarm] = segue("alarm list")
        assert (alarm["zone"], alarm["next"]) == ("Europe/Berlin", "2031-03-30T03:30:00+02:00")
        with capture():
            sh("date -s '2031-03-30 03:29:55'")
            # A request would wake the player, which must notice the jump by itself.
            until("the ring", lambda: rings() == "1")
            await_status(ringing=True, path="/srv/music/long.wav")
        assert song in (HOST / "capture").read_bytes()
        sh("button 18 0.3")
        await_status(ringing=False, state="paused", volume=0)

        sh("date -s '2031-03-30 03:29:59'")
        until("that time to pass", lambda: sh("date +%T") > "03:30:02")
        sh("date -s '2031-04-02 09:00'")
        assert segue("alarm list")[0]["next"] == "2031-04-03T02:30:00+02:00" and rings() == "1"
        sh("date -s '2031-04-03 02:33'")
        until("the ring that is just due", lambda: rings() == "2")
        snooze = 60
        with pressing(snooze):
            await_status(ringing=False, alarm=lambda alarm: alarm and alarm["snooze_left"] > 300)


def test_an_alarm_follows_a_new_zone_and_the_first_time_from_the_network_while_a_timer_ignores_the_clock():
    fresh()
    with own_clock():
        sh("segue alarm set wake 7 --days daily && segue timer 1h bread")
        assert "is not trusted" in sh("segue alarm list")
        sh("timedatectl set-timezone Asia/Tokyo")
        until("the zone", lambda: segue("alarm list")[0]["next"].endswith("T07:00:00+09:00"))
        sh(
            "date -s '+3 days 12:00' && mkdir /run/systemd/timesync && touch /run/systemd/timesync/synchronized"
        )
        until("the trust", lambda: segue("alarm list")[0]["clock_trusted"])
        sh("systemctl restart segued")
        assert 3000 < segue("timer list")[0]["left"] < 3600
        sh("segue timer cancel")


def test_a_card_reader_that_is_plugged_in_later_is_grabbed_and_its_card_does_not_restart_the_story():
    fresh()
    with pressing(*map(TOP_ROW.get, "0012345678"), ENTER, name="RFID-Reader"):
        await_status(unknown_card="0012345678")
        assert "the reader is" in sh("segued --check || true")
        device = sh("basename $(dirname $(dirname $(grep -l RFID /sys/class/input/event*/device/name)))")
        assert "busy" in sh(f"! python3 -c '{GRAB}' /dev/input/{device} 2>&1")
    sh("segue card bind 0012345678 'volume 30; add --replace album'")
    on_keypad = [*map(KEYPAD.get, "0012345678"), KEYPAD_ENTER]
    with pressing(*on_keypad, name="RFID-Reader"):
        first = await_status(state="playing", volume=30, path="/srv/music/album/0.wav")["id"]
    sh("segue skip && segue pause")
    with pressing(*on_keypad, name="RFID-Reader"):
        await_status(state="playing", id=first + 1)
