"""What another program's sound costs beside a FLAC file, and when it is heard."""

import array
import contextlib
import os
import subprocess
import threading
import time

import counting
import music
from counting import RATE
from players import SEGUED, Segue
from report import row
from versus import RECORDING, SECONDS

# A sender writes this many frames at a time, as shairport-sync does, and is this many seconds ahead.
PACKET, LEAD = 352, 1.0
DRIFT_SECONDS = 300


@contextlib.contextmanager
def feeding(segue, sound, speed=None):
    """Writes the sound to a `segue input`: by a clock of this speed, or else as fast as it is read.

    Yields the process, and a list of the time at which each packet was in the pipe.
    """
    clock = "sender" if speed else "box"
    command = [SEGUED.with_name("segue"), "--socket", segue.socket, "input", "--clock", clock]
    process, times = subprocess.Popen(command, stdin=subprocess.PIPE), []

    def write():
        # `segue input` must have sized the pipe first, as it has long before a phone comes.
        time.sleep(0.5)
        began = time.monotonic()
        for frame in range(0, len(sound) // 4, PACKET):
            if speed:
                time.sleep(max(0, began + (frame + PACKET) / RATE / speed - LEAD - time.monotonic()))
            try:
                os.write(process.stdin.fileno(), sound[4 * frame : 4 * (frame + PACKET)])
            except BrokenPipeError:
                return
            times.append(time.monotonic())

    writer = threading.Thread(target=write)
    writer.start()
    try:
        yield process, times
    finally:
        process.kill()
        writer.join()


def cost():
    song = music.path("cd.flac")
    decode = ["ffmpeg", "-v", "error", "-stream_loop", "5", "-i", song, "-t", "60", "-f", "s16le", "-"]
    sound = subprocess.check_output(decode)
    with Segue() as file, Segue() as sender, Segue() as box:
        file.add(*[song] * 6)
        with feeding(sender, sound, 1) as (for_sender, _), feeding(box, sound) as (for_box, _):
            players, clients = [file, sender, box], [for_sender, for_box]

            def counts():
                cpu = [player.cpu_seconds() for player in players]
                cpu += [time.clock_gettime(~client.pid << 3 | 2) for client in clients]
                return [3600 * seconds for seconds in cpu] + [player.wakeups() for player in players]

            time.sleep(5)
            before = counts()
            time.sleep(SECONDS)
            rates = [(late - early) / SECONDS for early, late in zip(before, counts(), strict=True)]
            assert sender.ask("status")["input"] and box.ask("status")["input"], "an input did not play"
        row("a FLAC file: CPU s/h", rates[0])
        row("a FLAC file: wake-ups/s", rates[5])
        row("a FLAC file: peak resident MB", file.peak_memory())
        for index, name in [(1, "the sender's clock"), (2, "the box's clock")]:
            row(f"{name}: CPU s/h", rates[index])
            row(f"{name}: that over the file's", rates[index] / rates[0], goal=1)
            row(f"{name}: CPU s/h of segue input", rates[index + 2])
            row(f"{name}: wake-ups/s", rates[index + 5])
            row(f"{name}: peak resident MB", players[index].peak_memory())


def delays(segue, times):
    """Returns the seconds from the write of a frame until it was heard, for one frame of each tenth of a second."""
    segue.stop()
    (began,) = (at for event, at, _ in segue.events() if event == "start")
    samples = array.array("h", (segue.folder / "played.raw").read_bytes())
    found = []
    for at in range(2 * RATE, len(samples) // 2 - RATE, RATE // 10):
        for stretch in counting.stretches(samples[2 * at : 2 * at + 400]):
            # A frame that is left out or added is blended with its neighbours, and so has no number.
            if len(stretch) == 200:
                last_of_packet = PACKET - 1 - stretch.start % PACKET
                found.append(began + (at + last_of_packet) / RATE - times[stretch.start // PACKET])
    return found


def timing():
    sound = counting.samples(DRIFT_SECONDS + 10).tobytes()
    cases = {"the box's clock": None, "the same clock": 1, "200 ppm fast": 1.0002, "200 ppm slow": 0.9998}
    with contextlib.ExitStack() as stack:
        players = [stack.enter_context(Segue(**RECORDING)) for _ in cases]
        for segue in players:
            segue.volume(100)
        with contextlib.ExitStack() as feeders:
            pairs = zip(players, cases.values(), strict=True)
            times = [feeders.enter_context(feeding(segue, sound, speed))[1] for segue, speed in pairs]
            time.sleep(DRIFT_SECONDS)
        for segue, written, (name, speed) in zip(players, times, cases.items(), strict=True):
            found = sorted(delays(segue, written))
            if not speed:
                row(
                    f"{name}: ms until heard (median {1000 * found[len(found) // 2]:.0f})",
                    1000 * found[-1],
                    goal=250,
                )
                continue
            # A write that came late has a shorter delay, for which the box cannot be blamed.
            error = max(abs(found[index] - LEAD) for index in (len(found) // 100, -1))
            row(f"a sender with {name}: ms from its lead", 1000 * error, goal=50)


def inputs():
    cost()
    timing()
