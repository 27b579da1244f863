"""The arm64 package under systemd on the virtual board.

The tests share one board and run in order. Words on the command line choose among them by name;
the two that install it always run.
"""

import json
import random
import shutil
import struct
import subprocess
import sys
import time
from array import array
from itertools import dropwhile
from operator import sub

import on_board_agenda
import on_board_airplay
import on_board_bluetooth
import on_board_cards
import on_board_disks
import on_board_guide
import on_board_mpd
import on_board_page
import on_board_radio
from virtual_board import (
    HOST,
    PROJECT,
    as_owner,
    assert_sandboxed,
    attempt,
    await_level,
    await_status,
    background,
    board,
    capture,
    deploy,
    fresh,
    pressing,
    run_tests,
    running,
    segue,
    sh,
    until,
    write_wav,
)

PROFILE = """
mixer_core = 3
decoder_core = 2
root_folder = "/srv/music"
device_idle_time = 1
# The emulator stalls for longer than any board.
rewind_margin_ms = 200
[gpio]
debounce_ms = 60
long_press_ms = "2s"
[[button]]
line = "GPIO17"
press = "skip"
long_press = "add --replace --shuffle album"
[[button]]
line = "GPIO27"
hold = "volume +1"
[[button]]
line = "GPIO18"
press = "pause"
[[button]]
line = "GPIO25"
press = "pause"
[encoder]
a = "GPIO12"
b = "GPIO13"
[led]
line = "GPIO24"
[relay]
line = "GPIO23"
settle_time = 0
idle_time = "4s"
[remote.keys]
KEY_RED = "add --replace --resume --playlist preset"
KEY_GREEN = "announce --volume 100% bell.wav"
KEY_STOP = "stop"
KEY_YELLOW = "mute"
KEY_BLUE = "set transitions auto"
KEY_F1 = "eq use room"
KEY_F2 = "mute off; snooze"
[card_reader]
name = "rfid"
"""


def test_deploy_installs_a_sandboxed_service_that_members_of_audio_control():
    write_wav("long.wav", random.Random(1).randbytes(4 * 8000 * 600), 8000)
    for number in range(8):
        write_wav(f"album/{number}.wav", bytes(4 * 8000 * 60), 8000)
    deploy("pi4")
    sh("cp -r /host/music /srv && chmod -R a+rX /srv/music && sync")
    assert sh("systemctl is-active segued; systemctl is-enabled segued").split() == ["active", "enabled"]
    assert_sandboxed("segued")
    assert "idle" in as_owner("ssh", "segue status").stdout
    assert "alsa-restore.service" in sh("systemctl show -P After segued")
    sh("useradd -G audio member && useradd stranger && runuser -u member segue status")
    assert "group audio" in attempt("runuser -u stranger segue status").stderr
    files = sh("dpkg -L segue")
    for name in [
        "man1/segue.1.gz",
        "man8/segued.8.gz",
        "man8/segue-net.8.gz",
        "completions/segue",
        "_segue",
        "companion.sh",
        "segue/README.md",
        "guide/page.png",
        "reference/commands.md",
    ]:
        assert name in files
    assert not on_board_page.ports() and "segue" not in sh("ls /etc/avahi/services")
    assert sh("systemctl show -P ActiveState segue-airplay segue-bluetooth").split() == ["inactive"] * 2
    assert "/etc/segue/profile.toml" in sh("dpkg-query -W -f '${Conffiles}' segue")


def test_the_default_buttons_pause_skip_and_go_back():
    fresh()
    first = segue("add /srv/music/album")["first_id"]
    sh("button 17 0.3")
    await_status(state="paused")
    sh("button 27 0.2")
    await_status(id=first + 1)
    sh("button 27 2")
    await_status(id=first)


def test_an_upgrade_keeps_the_queue_and_settings_and_a_busy_line_is_reported():
    fresh()
    sh("segue add /srv/music/album && segue pause && segue volume 33 && segue set fade_curve cosine")
    queue = [entry["id"] for entry in segue("queue")]
    background("gpiomon $(gpiofind GPIO25)")
    until("the line to be taken", lambda: "gpiomon" in sh("gpioinfo"))
    (HOST / "wired.toml").write_text(PROFILE)
    deploy(HOST / "wired.toml", "--mpd", "--http")
    assert [entry["id"] for entry in segue("queue")] == queue
    assert sh("segue volume; segue get fade_curve; segue get root_folder").split() == [
        "33",
        "cosine",
        "/srv/music",
    ]
    until("the report", lambda: "GPIO25 is busy" in sh("journalctl -t segued"))
    for said in [sh("journalctl -t segued"), sh("segued --check")]:
        assert "GPIO25 is busy: it is used by gpiomon" in said and "GPIO18 is used by I2S" in said


def test_he_aac_needs_only_the_package_and_ffmpeg_plays_the_rest_in_the_sandbox():
    recording = random.Random(3).randbytes(4 * 44100 * 6)
    write_wav("rare/disc.wav", recording)
    rare = HOST / "music/rare"
    subprocess.run(["ffmpeg", "-v", "error", "-i", rare / "disc.wav", rare / "disc.wv"], check=True)
    (rare / "disc.wav").unlink()
    (rare / "disc.cue").write_text(
        "FILE disc.wv WAVE\nTRACK 1 AUDIO\nINDEX 1 0:0:0\nTRACK 2 AUDIO\nINDEX 1 0:4:7"
    )
    clip = shutil.copy(PROJECT / "tests/stored/he-aac/v2.aac", rare)
    sh("cp -r /host/music/rare /srv/music && chmod -R a+rX /srv/music")
    fresh("hw:Loopback,0")
    assert "WavPack needs ffmpeg" in attempt("segue add rare/disc.wv").stderr
    with capture():
        sh("segue volume 100 && segue add rare/v2.aac")
        await_status(state="idle", output=None)
    decoded = subprocess.check_output(["ffmpeg", "-v", "error", "-i", clip, "-f", "s16le", "-"])
    heard, expected = (array("h", data) for data in [(HOST / "capture").read_bytes(), decoded])
    # Dither hides where it begins, so the two are laid over each other at their first loud sample.
    heard, expected = (list(dropwhile(lambda sample: abs(sample) < 2000, it)) for it in [heard, expected])
    assert len(heard) >= len(expected) and max(map(abs, map(sub, heard, expected))) <= 3

    # The emulator is too slow to load it from the disk in time.
    sh("mv /opt/ffmpeg /opt/ffprobe /usr/bin && ffmpeg -version && ffprobe -version")
    with capture():
        sh("segue pause; segue add rare/disc.cue")
        until("both children", lambda: sum(chain["fill"] > 0 for chain in segue("chains")) == 2)
        sh("segue set resume_fade_time 0 && segue play")
        await_status(state="idle", output=None)
    assert (HOST / "capture").read_bytes().strip(b"\0")[-len(recording) // 2 :] == recording[
        len(recording) // 2 :
    ]
    sh("! pgrep ffmpeg && mv /usr/bin/ffmpeg /usr/bin/ffprobe /opt && segue unset resume_fade_time")


def test_a_key_turns_on_transitions_and_the_sandboxed_helper_measures():
    blue, sound = 401, random.Random(4).randbytes(4 * 44100)
    write_wav("padded/song.wav", bytes(4 * 44100) + sound + bytes(4 * 44100))
    sh("cp -r /host/music/padded /srv/music && chmod -R a+rX /srv/music")
    fresh("hw:Loopback,0")
    [found] = json.loads(sh("segue --json analyze padded"))
    assert found["start"] == 0.95 and 2.05 <= found["end"] <= 2.15, found
    sh("segue library update --wait")
    with pressing(blue):
        until("the setting", lambda: sh("segue get transitions").strip() == "auto")
    await_status(measuring=None)
    assert "cannot write" not in journal() and "helper" not in journal()
    with capture():
        sh("segue volume 100 && segue add padded padded")
        await_status(state="idle", output=None)
    heard = (HOST / "capture").read_bytes()
    middle = sound[4 * 11025 : -4 * 11025]
    between = (heard.rindex(middle) - heard.index(middle)) / 4 / 44100
    assert 1 < between < 1.3, between
    sh("segue unset transitions && rm -r /srv/music/padded")


def test_a_key_chooses_an_equalizer_whose_convolution_reaches_the_card():
    """The response has a quarter of the sound at once, and an echo of it in its last partition."""
    f1, echo, draw = 59, 20_000, random.Random(5)
    music = array("h", (4 * draw.randrange(-4000, 4000) for _ in range(2 * 44100)))
    taps = array("h", [8192] * 2 + [0] * (2 * echo - 2) + [-8192] * 2)
    write_wav("room/music.wav", music.tobytes())
    write_wav("room/response.wav", taps.tobytes())
    sh("cp -r /host/music/room /srv/music && chmod -R a+rX /srv/music")
    fresh("hw:Loopback,0")
    sh("segue eq import room /srv/music/room/response.wav")
    with pressing(f1):
        until("the setting", lambda: sh("segue get equalizer").strip() == "room")
    with capture():
        sh("segue volume 100 && segue add room/music.wav")
        await_status(state="idle", output=None)
    sh("segue eq delete room && rm -r /srv/music/room")
    heard = array("h", (HOST / "capture").read_bytes())
    # The card has 16 bits, so there is dither, which may begin a little before the music.
    first = next(index for index, sample in enumerate(heard) if abs(sample) > 1)
    expected = [(now - before) / 4 for now, before in zip(music, [0] * 2 * echo + list(music), strict=False)]
    errors = list(map(abs, map(sub, heard[first:], expected)))
    assert len(errors) == len(expected) and max(errors) <= 1, (first, max(errors), errors.index(max(errors)))


def test_the_loopback_capture_is_bit_exact_across_joins_and_rewinds():
    recording = random.Random(2).randbytes(4 * 44100 * 12)
    cuts = [0, 100_003, 100_020, 101_000, 101_001, 101_500, 103_000, 300_007, len(recording) // 4]
    for number, (start, end) in enumerate(zip(cuts, cuts[1:], strict=False)):
        write_wav(f"cut/{number}.wav", recording[4 * start : 4 * end])
    sh("cp -r /host/music/cut /srv/music && chmod -R a+rX /srv/music")
    fresh("hw:Loopback,0")
    before = segue("stats")["rewinds"]
    with capture():
        sh("segue volume 100 && segue add cut")
        await_status(position=lambda seconds: seconds > 0)
        # Each of these changes nothing that is heard, but makes the mixer take back what it wrote.
        facts = sh(
            "cat /proc/asound/Loopback/pcm0p/sub0/hw_params; ps -L -o comm=,user=,cls=,psr= -p $(pidof segued) | xargs;"
            "for n in 1 2 3 4 5 6 7 8; do segue set resume_fade_time 0.$n; sleep 0.3; done"
        )
        assert "MMAP_INTERLEAVED" in facts and "mixer segue FF 3 decoder segue FF 2" in facts, facts
        await_status(state="idle", output=None)
    stats = segue("stats")
    assert stats["rewinds"] >= before + 4 and stats["memory_locked"] == "all", stats
    assert (HOST / "capture").read_bytes().strip(b"\0") == recording.strip(b"\0"), stats


def test_fifty_bouncing_presses_count_as_fifty():
    fresh()
    first = segue("add" + " album" * 8)["first_id"]
    sh("segue pause; for n in $(seq 50); do button 17 0.25; sleep 0.25; done; button 18 0.3")
    await_status(id=lambda entry: entry >= first + 50)
    assert segue("status")["id"] == first + 50


def test_a_long_press_starts_a_shuffled_folder_on_an_empty_box():
    fresh()
    sh("button 17 3")
    await_status(state="playing", queue_length=8)
    paths = [entry["path"] for entry in segue("queue")]
    assert paths != sorted(paths) == [f"/srv/music/album/{number}.wav" for number in range(8)]


def test_a_held_button_repeats_and_the_encoder_turns_both_ways():
    fresh()
    sh("button 27 4")
    await_status(volume=lambda volume: volume >= 54)
    fresh()
    click = "for to in down up; do for line in {}; do echo pull-$to >/run/header/sim_gpio$line/pull; sleep 0.05; done; done"
    sh("; ".join([click.format("12 13")] * 5))
    await_status(volume=60)
    sh("; ".join([click.format("13 12")] * 2))
    await_status(volume=56)


def test_a_remote_that_is_plugged_in_later_works():
    fresh()
    first = segue("add album")["first_id"]
    next_song, volume_up, play_pause, mute = 163, 115, 164, 113
    with pressing(next_song, volume_up, play_pause):
        await_status(id=first + 1, volume=52, state="paused")
    with pressing(mute):
        await_status(state="playing", mute=False)


def test_keys_start_a_preset_where_it_was_left_and_stop_and_mute():
    fresh()
    sh("segue add album && segue playlist save preset && segue clear")
    red, yellow, stop = 398, 400, 128
    with pressing(red):
        await_status(state="playing", path="/srv/music/album/0.wav")
    sh("segue pause && segue skip 3 && segue seek 20 && segue add --replace long.wav")
    with pressing(red):
        await_status(path="/srv/music/album/3.wav", position=lambda seconds: seconds >= 20)
    with pressing(yellow, stop):
        await_status(stopped=True, mute=True, output=None)


def test_a_key_rings_a_bell_on_an_idle_box_through_the_relay():
    bell = random.Random(3).randbytes(4 * 44100 * 4)
    write_wav("bell.wav", bell)
    sh("cp /host/music/bell.wav /srv/music && chmod a+r /srv/music/bell.wav")
    fresh("hw:Loopback,0")
    await_level(23, 0)
    green = 399
    with capture(), pressing(green):
        await_level(23, 1)
        await_status(state="idle", announcement=None, output=None)
    await_level(23, 0)
    # A 16-bit device dithers it, so each sample may be one off.
    heard, rung = (array("h", data) for data in [(HOST / "capture").read_bytes(), bell])
    first = next(index for index, sample in enumerate(heard) if sample)
    assert all(
        abs(one - other) <= 1 for one, other in zip(heard[first : first + len(rung)], rung, strict=True)
    )


def test_the_led_and_the_relay_follow_the_music():
    fresh()
    await_level(23, 0)
    sh("segue add long.wav")
    await_status(position=lambda seconds: seconds > 0)
    assert sh("button 23 level; button 24 level").split() == ["1", "1"]
    assert sh("segue pause; until [ $(button 24 level) = 0 ]; do :; done; button 23 level") == "1"
    await_level(23, 0)
    sh("segue play")
    await_level(23, 1)
    assert sh("systemctl stop segued; button 23 level; systemctl start segued") == "0"


def test_a_line_that_the_device_tree_gives_to_a_hat_is_left_free_for_its_driver():
    fresh()
    first = segue("add album")["first_id"]
    # As the overlay of the HiFiBerry Amp100 has it.
    for name, content in {
        "gpio/compatible": b"brcm,bcm2835-gpio\0",
        "gpio/phandle": struct.pack(">I", 7),
        "gpio/#gpio-cells": struct.pack(">I", 2),
        "sound/compatible": b"hifiberry,hifiberry-dacplus\0",
        "sound/status": b"okay\0",
        "sound/reset-gpio": struct.pack(">3I", 7, 17, 0x11),
    }.items():
        (HOST / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (HOST / "tree" / name).write_bytes(content)
    tree = "/sys/firmware/devicetree/base"
    sh(f"cp -r /host/tree /run && mount --bind /run/tree {tree} && systemctl restart segued")
    try:
        collision = "GPIO17 is left alone, since it belongs to the driver hifiberry-dacplus (reset)"
        await_status(last_error=lambda error: collision in str(error) or "is busy" in str(error))
        until("the other lines", lambda: "segued" in sh("gpioinfo | grep GPIO23"))
        assert collision in sh("segued --check") and collision in sh("journalctl -t segued")
        sh("gpioset $(gpiofind GPIO17)=1 && button 17 0.3 && button 18 0.3")
        await_status(state="paused", id=first)
    finally:
        sh(f"umount {tree} && systemctl restart segued")


def test_the_watchdog_restarts_a_frozen_daemon_and_one_whose_mixer_hangs():
    fresh()
    sh("segue add long.wav")
    hang_mixer = "strace -o /dev/null -e inject=ppoll:delay_exit=25s -p $(ps -L -o tid=,comm= -p $(pidof segued) | grep mixer | cut -dm -f1)"
    for harm in ["pkill -STOP segued", hang_mixer]:
        before = sh("systemctl show -P MainPID segued")
        background(harm)
        until("a restart", lambda old=before: sh("systemctl show -P MainPID segued") not in (old, "0"))
        await_status(state="playing", path="/srv/music/long.wav")
    journal = sh("journalctl -u segued")
    assert journal.count("Watchdog timeout") == 2 and "the mixer thread is stuck" in journal


def test_a_power_cut_during_edits_loses_none_that_was_acknowledged():
    fresh()
    sh("sync; segue volume 37 && segue add long.wav && segue seek 100")
    acknowledged = HOST / "acknowledged"
    for _ in range(2):
        acknowledged.write_text("")
        background("while segue --json add album/0.wav >>/host/acknowledged; do :; done")
        until("edits", lambda: time.sleep(0.05) or acknowledged.read_text().count("\n") > 25)
        board("cut")
        status = await_status(state="playing")
        ids = {json.loads(line)["first_id"] for line in acknowledged.read_text().split("\n")[:-1]}
        assert ids <= {entry["id"] for entry in segue("queue")}
        assert status["volume"] == 37 and status["position"] >= 100 and status["store_error"] is None
    sh("button 18 0.3")
    await_status(state="paused")


def test_removing_stops_it_and_purging_forgets_it():
    sh("dpkg -r segue && ! pgrep 'segue|shairport' && test -f /var/lib/segue/segue.db")
    assert ":6600 " not in sh("busybox netstat -ltn") and "segue" not in sh("ls /etc/avahi/services")
    assert not attempt("findmnt -rn | grep /media/segue").stdout
    sh("dpkg -P segue && ! ls -d /var/lib/segue* && ! test -e /etc/segue && ! test -e /media/segue")


def journal():
    return attempt("journalctl -u 'segue*' -n 25").stdout


if __name__ == "__main__":
    tests = dict(globals())
    for module in [
        on_board_agenda,
        on_board_cards,
        on_board_disks,
        on_board_radio,
        on_board_mpd,
        on_board_page,
        on_board_guide,
        on_board_airplay,
        on_board_bluetooth,
    ]:
        tests |= vars(module)
    last = test_removing_stops_it_and_purging_forgets_it.__name__
    tests[last] = tests.pop(last)
    sys.exit(run_tests("board", tests, ["deploy", "upgrade"], running, journal))
