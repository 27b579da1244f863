"""Bluetooth on the virtual board, with three emulated controllers: the box's, a phone's and a stranger's.

The board's one BlueZ and one BlueALSA serve all three. The emulator mixes up the data of a controller
that has two links, so only one phone is in touch with the box at a time.
"""

import cmath
import contextlib
import math
import re
from array import array

from virtual_board import (
    HOST,
    assert_sandboxed,
    attempt,
    await_status,
    board,
    capture,
    deploy,
    fresh,
    sh,
    until,
)

BOX, PHONE, STRANGER = range(3)
SPEAKER_PROFILE = "0000110b-0000-1000-8000-00805f9b34fb"
# The tone's pitch on the left and on the right.
PITCHES = (1000, 1500)


def address(controller):
    return f"00:AA:01:{controller:02}:00:42"


def adapter(controller):
    return f"org.bluez /org/bluez/hci{controller} org.bluez.Adapter1"


def device(controller, seen_by):
    name = address(controller).replace(":", "_")
    return f"org.bluez /org/bluez/hci{seen_by}/dev_{name} org.bluez.Device1"


def holds(thing, flag):
    return attempt(f"busctl get-property {thing} {flag}").stdout.strip() == "b true"


def is_closed():
    return sh(f"busctl get-property {adapter(BOX)} Pairable Discoverable").split() == ["b", "false"] * 2


def attach_controllers():
    """Debian's kernel has no hci_vhci, so each controller hangs on a serial line, as a Pi's does."""
    sh("modprobe hci_uart && systemd-run -u radio btvirt -s")
    until("the emulator", lambda: "bt-server-bredr\n" in sh("cat /proc/net/unix") + "\n")
    for controller in (BOX, PHONE, STRANGER):
        attach(controller)


def attach(controller):
    line, run = f"/run/serial{controller}", "systemd-run -p PartOf=radio.service"
    sh(f"{run} socat pty,rawer,link={line} unix:/tmp/bt-server-bredr")
    until("the serial line", lambda: attempt(f"test -e {line}").returncode == 0)
    sh(f"{run} btattach --bredr {line} --protocol h4")
    until("the controller", lambda: holds(adapter(controller), "Powered"))


def offer_rate(rate):
    """Restarts BlueALSA. The emulated link is too slow for more than the lowest quality."""
    options = "-p a2dp-source -p a2dp-sink --sbc-quality=low" + " --a2dp-force-audio-cd" * (rate == 44100)
    (HOST / "phone.conf").write_text(f"[Service]\nExecStart=\nExecStart=bluealsa {options}\n")
    sh("install -D -m 644 -t /run/systemd/system/bluealsa.service.d /host/phone.conf")
    sh("systemctl daemon-reload && systemctl restart bluealsa")


def hang_up(phone):
    attempt(f"busctl call {device(BOX, phone)} Disconnect")
    until("the link to end", lambda: "ACL" not in sh("hcitool con"))


@contextlib.contextmanager
def in_touch(phone):
    """Links a phone that knows the box's address. The box is made to answer even while it is hidden."""
    sh(f"hciconfig hci{BOX} pscan && systemd-run -G -u link l2ping -i hci{phone} {address(BOX)}")
    try:
        until("the link", lambda: holds(device(BOX, phone), "Connected"))
        yield
    finally:
        attempt("systemctl stop link")
        hang_up(phone)


def pairs(phone):
    sh(f"busctl set-property {adapter(phone)} Pairable b true")
    with in_touch(phone):
        answer = attempt(f"busctl call {device(BOX, phone)} Pair")
    assert answer.returncode == 0 or "Authentication" in answer.stderr, answer.stderr
    return answer.returncode == 0


def connects(phone):
    attempt(f"busctl call {device(BOX, phone)} ConnectProfile s {SPEAKER_PROFILE}")
    return f"DEV={address(phone)}" in attempt("bluealsa-aplay --list-pcms").stdout


def is_the_tone(block):
    """Whether nearly all the power of each channel lies at its pitch."""
    for channel, pitch in enumerate(PITCHES):
        samples = block[channel::2]
        turn = -2j * math.pi * pitch / 44100
        at_pitch = abs(sum(sample * cmath.exp(turn * n) for n, sample in enumerate(samples))) ** 2
        if 2 * at_pitch / len(samples) <= 0.9 * sum(sample**2 for sample in samples):
            return False
    return True


@contextlib.contextmanager
def playing(rate):
    second = (8000 * math.sin(2 * math.pi * pitch * n / rate) for n in range(rate) for pitch in PITCHES)
    (HOST / "tone").write_bytes(array("h", map(round, second)).tobytes())
    player = f"aplay -q -D bluealsa:DEV={address(BOX)},PROFILE=a2dp -t raw -f S16_LE -c 2 -r {rate}"
    sh(f"systemd-run -G -u tone sh -c 'while cat /host/tone; do :; done | {player}'")
    try:
        yield
    finally:
        attempt("systemctl stop tone")


def hear_the_phone():
    """The emulator stalls, so it is enough that a second of the tone comes in pieces of 20 ms."""

    def pieces():
        sh("cp /run/capture /host/so-far")
        data = (HOST / "so-far").read_bytes()
        samples = array("h", data[: len(data) // 4 * 4][-4 * 44100 * 10 :])
        return sum(is_the_tone(samples[at : at + 1764]) for at in range(0, len(samples) - 1764, 1764))

    await_status(input=lambda heard: heard and heard["name"] == "Bluetooth")
    until("the tone", lambda: pieces() >= 50)


def test_bluetooth_pairs_a_phone_only_for_a_while_after_the_owner_asks():
    assert "Bluetooth is off" in attempt("segue pair").stderr
    deploy(HOST / "wired.toml", "--bluetooth")
    sh("apt-get install -y --no-install-recommends libasound2-plugin-bluez bluez-test-tools")
    assert "no Bluetooth controller" in attempt("segue pair").stderr
    attach_controllers()
    for unit in ["segue-bluetooth", "segue-pairing@0"]:
        assert_sandboxed(unit)
    assert is_closed() and not pairs(PHONE)

    sh("segue pair")
    assert re.search(rf"{address(BOX)}\s+board\b", sh(f"hcitool -i hci{PHONE} scan --length 2"))
    # The two minutes are as long as one wait may be, so they are waited for on the board.
    sh("while pgrep -x bt-agent; do sleep 1; done")
    until("the window's end", is_closed)
    assert not pairs(STRANGER)

    sh("segue pair && systemctl kill --signal KILL 'segue-pairing@*'")
    until("the crash to end the pairing", lambda: not holds(adapter(BOX), "Pairable"))
    assert not pairs(STRANGER)

    # This comes last, because an emulated controller that has paired once no longer asks its host for leave.
    sh("segue pair && segue pair")
    assert pairs(PHONE)
    until("the box's trust", lambda: holds(device(PHONE, BOX), "Trusted"))


def test_bluetooth_knows_its_phone_and_no_other_after_a_power_cut_in_the_window():
    # BlueZ 5.66 can lose its place when it first asks a phone for its codecs, if the answer comes
    # faster than a radio would bring it. It stores the answer all the same.
    connects(PHONE)
    hang_up(PHONE)
    sh("segue pair && sync")
    board("cut")
    attach_controllers()
    assert is_closed()
    until("the phone to connect", lambda: connects(PHONE))
    hang_up(PHONE)
    assert not pairs(STRANGER)
    # A phone may also ask for a link without pairing for good.
    sh(f"busctl set-property {adapter(STRANGER)} Pairable b false")
    with in_touch(STRANGER):
        assert not connects(STRANGER)


def test_bluetooth_plays_a_phone_at_either_rate_and_after_a_restart_of_the_daemon():
    fresh("hw:Loopback,0")
    for rate in [48000, 44100]:
        offer_rate(rate)
        until("the phone to connect", lambda: connects(PHONE))
        assert f"{rate} Hz" in sh("bluealsa-aplay --list-pcms")
        with capture(), playing(rate):
            hear_the_phone()
        await_status(input=None)
        hang_up(PHONE)

    until("the phone to connect", lambda: connects(PHONE))
    with playing(44100):
        await_status(input=bool)
        for restart in ["systemctl restart segued", "systemctl kill --signal KILL segued"]:
            sh(restart)
            with capture():
                hear_the_phone()
    player = sh("systemctl show -P MainPID segue-bluetooth")
    assert sh(f"ps -o uid= -p {player}") not in ("0", sh("id -u segue"))
    assert not attempt(f"ls /proc/{player}/root/srv/music /proc/{player}/root/dev/snd").stdout
    assert sh("pgrep -x bluealsa-aplay") == player, "Debian's own player must not run"


def test_bluetooth_can_be_turned_off():
    sh("systemctl disable --now segue-bluetooth bluealsa && systemctl restart segued")
    assert not attempt("pgrep bluealsa").stdout and not connects(PHONE)
    assert "Bluetooth is off" in attempt("segue pair").stderr
    sh("systemctl stop radio bluetooth && systemctl reset-failed")
    fresh()
