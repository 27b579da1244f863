"""AirPlay on the virtual board: Debian's shairport-sync in the unit's sandbox, and a real sender beside it."""

import os
import shutil
import subprocess
import sys
from array import array

import counting
from virtual_board import (
    HOST,
    PROJECT,
    assert_sandboxed,
    attempt,
    await_status,
    background,
    board,
    capture,
    deploy,
    fresh,
    sh,
    until,
)


def install_phone():
    """The board has no network, so pyatv's packages for it are fetched here."""
    wheels = ["--platform", "manylinux2014_aarch64", "--platform", "manylinux_2_28_aarch64"]
    wheels += ["--python-version", "3.11", "--only-binary", ":all:", "--target", HOST / "pyatv"]
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-warn-conflicts", "--root-user-action=ignore"]
    subprocess.run([*pip, *wheels, os.environ["PYATV"]], check=True)
    shutil.copy(PROJECT / "tests/rig/airplay-phone", HOST)
    counting.write(HOST / "song.wav", 120)


def is_announced():
    return "\\064board;" in sh("avahi-browse --parsable --terminate _raop._tcp")


def hear_the_phone():
    """The emulator stalls, so it is enough that a second comes bit for bit in pieces."""

    def frames():
        sh("tail -c 4000000 /run/capture >/host/so-far")
        data = (HOST / "so-far").read_bytes()
        return sum(map(len, counting.stretches(array("h", data[: len(data) // 4 * 4]))))

    until("the speaker", is_announced)
    with capture():
        background(
            "sleep infinity | PYTHONPATH=/host/pyatv python3 /host/airplay-phone /host/song.wav Song Trio"
        )
        await_status(input=lambda heard: heard and (heard["name"], heard["title"]) == ("AirPlay", "Song"))
        until("the song", lambda: frames() > counting.RATE)
    sh("pkill -f '[a]irplay-phone'")
    await_status(input=None)


def test_airplay_is_announced_under_the_host_name_and_plays_after_a_power_cut():
    deploy(HOST / "wired.toml", "--airplay")
    assert_sandboxed("segue-airplay")
    until("the speaker", is_announced)
    fresh("hw:Loopback,0")
    install_phone()
    sh("segue mute off && segue eq use off && sync")
    board("cut")
    hear_the_phone()
    assert sh("ps -C shairport-sync -o user:20=") == "segue-input", "Debian's own service must not run"


def test_airplay_comes_back_after_either_program_has_died_and_can_be_turned_off():
    for victim in ["segued", "shairport-sync"]:
        before = sh("systemctl show -P MainPID segue-airplay")
        sh(f"pkill -KILL -x {victim}")
        until("a restart", lambda old=before: sh("systemctl show -P MainPID segue-airplay") not in (old, "0"))
        until("the speaker", is_announced)
    sh("systemctl disable --now segue-airplay && systemctl restart segued")
    assert not attempt("pgrep shairport-sync").stdout
    fresh()
