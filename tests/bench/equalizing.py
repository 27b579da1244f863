"""What the equalizer costs, beside ffmpeg's filters and in real playing."""

import array
import contextlib
import math
import os
import random
import subprocess
import time
import wave
from statistics import median

import music
from players import SEGUED, Segue, output
from report import row
from versus import COMMANDS, trial

SEGUE = SEGUED.with_name("segue")
TAPS = 65_536
BANDS = [(31.25 * 2**octave, 3 if octave % 2 else -3) for octave in range(10)]
# The file is rendered this many times over, and each figure is the median of `ROUNDS`.
REPEATS, ROUNDS = 5, 9
PLAYING_SECONDS = 30
FLOOD_RATE = 50


def bands_file():
    out = music.FOLDER / "bands.txt"
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text("".join(f"Filter: ON PK Fc {hertz:g} Hz Gain {gain} dB Q 1.4\n" for hertz, gain in BANDS))
    return out


def response_file(peak_at=0, decay=4):
    """A stereo response of noise that dies away on both sides of its peak."""
    out, draw = music.FOLDER / f"response-{peak_at}-{decay}.wav", random.Random(1)
    out.parent.mkdir(parents=True, exist_ok=True)
    sizes = (2e-3 * math.exp(-decay * abs(tap - peak_at) / TAPS) for tap in range(TAPS))
    taps = array.array("i", (int(draw.uniform(-size, size) * 2**31) for size in sizes for _ in "LR"))
    taps[2 * peak_at] = taps[2 * peak_at + 1] = 2**29
    with wave.open(str(out), "wb") as file:
        file.setparams((2, 4, 44100, 0, "NONE", ""))
        file.writeframes(taps.tobytes())
    return out


def cases():
    return {
        "ten bands": bands_file(),
        f"{TAPS} taps": response_file(),
        "the same, linear phase": response_file(TAPS // 2),
    }


def cpu_seconds(command):
    process = subprocess.Popen(command)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, command
    return usage.ru_utime + usage.ru_stime


def beside_ffmpeg():
    """Each program's added time is that with the filters, less that without them in the same round."""
    song = music.path("cd.wav")
    segue = [SEGUED, "--render", "/dev/null", *[song] * REPEATS]

    def ffmpeg(graph, *inputs):
        sources = ["-stream_loop", str(REPEATS - 1), "-i", song, *inputs]
        options = ["-nostdin", "-v", "error", "-filter_complex_threads", "1"]
        return ["ffmpeg", *options, *sources, "-filter_complex", graph, "-f", "null", "-"]

    def chain(precision):
        return ",".join(f"equalizer=f={hertz}:g={gain}:t=q:w=1.4:r={precision}" for hertz, gain in BANDS)

    response = response_file()
    pairs = {
        "ten bands": ([*segue, "--eq", bands_file()], segue),
        "ffmpeg's, in double precision": (ffmpeg(f"aformat=dblp,{chain('f64')}"), ffmpeg("aformat=dblp")),
        "ffmpeg's, in single precision": (ffmpeg(f"aformat=fltp,{chain('f32')}"), ffmpeg("aformat=fltp")),
        f"{TAPS} taps": ([*segue, "--eq", response], segue),
        "ffmpeg's afir": (ffmpeg("[0]aformat=fltp[a];[a][1]afir", "-i", response), ffmpeg("aformat=fltp")),
    }
    rounds = [[cpu_seconds(full) - cpu_seconds(bare) for full, bare in pairs.values()] for _ in range(ROUNDS)]
    with wave.open(str(song)) as file:
        hours = REPEATS * file.getnframes() / 44100 / 3600
    added = bands, double, single, taps, afir = [median(times) / hours for times in zip(*rounds, strict=True)]
    for name, seconds in zip(pairs, added, strict=True):
        row(f"{name}: added CPU s/h", seconds)
    row("ten bands over the quicker of ffmpeg's chains", bands / min(double, single), goal=0.5)
    row(f"{TAPS} taps over afir", taps / afir, goal=1)


def use(segue, file):
    for words in (["import", "bench", file], ["use", "bench"]):
        output(SEGUE, "--socket", segue.socket, "eq", *words)


def in_real_playing():
    """All play at the same time, first undisturbed and then under a flood of volume changes."""
    files = {"no filters": None, **cases()}
    with contextlib.ExitStack() as stack:
        players = [stack.enter_context(Segue()) for _ in files]
        for segue, file in zip(players, files.values(), strict=True):
            if file:
                use(segue, file)
            segue.add(*[music.path("cd.flac")] * 2)
        time.sleep(3)
        for title, changes in [("playing", 0), (f"{FLOOD_RATE} changes/s", FLOOD_RATE * PLAYING_SECONDS)]:
            before, began = [(one.cpu_seconds(), one.wakeups()) for one in players], time.monotonic()
            for change in range(changes):
                for segue in players:
                    segue.volume(40 + change % 20)
                time.sleep(max(0, began + change / FLOOD_RATE - time.monotonic()))
            time.sleep(max(0, began + PLAYING_SECONDS - time.monotonic()))
            seconds = time.monotonic() - began
            for name, segue, (cpu, woken) in zip(files, players, before, strict=True):
                row(f"{title}, {name}: CPU s/h", (segue.cpu_seconds() - cpu) * 3600 / seconds)
                row(f"{title}, {name}: wake-ups/s", (segue.wakeups() - woken) / seconds)
        for name, segue in zip(files, players, strict=True):
            row(f"{name}: peak resident MB", segue.peak_memory())
            row(f"{name}: underruns", segue.ask("stats")["underruns"], goal=0)


def delays():
    """This response dies away soon, so that the level is steady again before each command."""

    class WithLateResponse(Segue):
        def greet(self):
            use(self, response_file(TAPS // 2, decay=60))

    for name, action, undo in COMMANDS:
        began, _ = trial(WithLateResponse, action, undo)
        row(f"linear phase: {name} until heard, median ms", median(began), goal=40)


def equalizer():
    beside_ffmpeg()
    in_real_playing()
    delays()
