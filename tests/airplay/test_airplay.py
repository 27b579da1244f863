"""A real sender plays through shairport-sync, and the DAC's samples are checked."""

import contextlib
import subprocess
import sys
from array import array

import counting
from box import PATIENCE, PROJECT, until
from counting import RATE

# pyatv sends each frame this many seconds before its time. shairport-sync passes it on one second before.
LATENCY = 1.5


class Phone(subprocess.Popen):
    def say(self, line):
        print(line, file=self.stdin, flush=True)


@contextlib.contextmanager
def phone(box, seconds):
    counting.write(box.folder / "song.wav", seconds)
    command = [
        sys.executable,
        PROJECT / "tests/rig/airplay-phone",
        box.folder / "song.wav",
        "So What",
        "Trio",
    ]
    process = Phone(command, stdin=subprocess.PIPE, text=True)
    try:
        yield process
        assert process.wait(PATIENCE) == 0
    finally:
        process.kill()


def played(box):
    """The DAC has 32 bits, of which the lower half is zero while the sound is bit for bit."""
    recording = box.folder / "played.raw"
    data = recording.read_bytes() if recording.exists() else b""
    return array("i", data[: len(data) // 8 * 8])


def heard(box):
    return counting.stretches([-1 if sample % 65536 else sample >> 16 for sample in played(box)])


def test_a_song_arrives_bit_for_bit_with_its_title(box):
    with phone(box, 6):
        song = {"name": "AirPlay", "title": "So What", "artist": "Trio", "album": None}
        assert box.await_status(input=song, bit_perfect=True)["volume"] == 100
    box.await_status(input=None)
    (stretch,) = heard(box)
    # shairport-sync mutes the first nine packets, and drops the end that has not been played when the phone hangs up.
    assert stretch.start < RATE // 8 and stretch.stop > 5.5 * RATE


def test_the_phone_s_volume_moves_the_box_s_within_its_limit(box):
    box.segue("set", "volume_limit", 80)
    with phone(box, 60) as sender:
        box.await_status(input=bool, volume=80)
        sender.say("volume 50")
        box.await_status(volume=40)
        until(lambda: played(box))
        # The right channel is just above half of full scale.
        until(lambda: 0.5 <= played(box)[-1] / 2**31 / 0.4**3 < 0.505)
        sender.say("stop")
    assert max(played(box)) < 0.505 * 0.8**3 * 2**31


def test_a_skip_and_a_stop_drop_what_is_buffered(box):
    with phone(box, 60) as sender:
        until(lambda: any(len(stretch) > RATE for stretch in heard(box)))
        sender.say("skip")
        until(lambda: len(heard(box)) == 2)
        sender.say("stop")
    hung_up_at = len(played(box))
    box.await_status(input=None)
    before, after = heard(box)
    # Had the box played what it held, half a second would be missing.
    assert after.start - before.stop > (LATENCY - 0.5) * RATE
    assert not any(played(box)[hung_up_at + RATE :])
