"""The aarch64 build: whether its inner loops use NEON, and how many instructions it runs.

Emulated times mean nothing, so instructions are counted from the emulator's log of the blocks it runs.
"""

import re
import shlex
import shutil
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import equalizing
import music
from players import PROJECT, Segue, output, until
from report import row

from .emulation import LIBRARIES, SYSROOT, emulated, function_name

TARGET = "aarch64-unknown-linux-gnu"
BINARY = PROJECT / "target/arm" / TARGET / "release/segued"
LOOPS = {
    "add_scaled": "sum and gain",
    "add_shaped": "sum under a fade",
    "follow": "fade curve",
    "to_16_bits": "dither and 16-bit conversion",
    "to_wide": "24- and 32-bit conversion",
    "run_sections": "biquads",
    "multiply_add_side": "products of spectra",
    "separate": "separating the sides' spectra",
    "combine": "combining the sides' spectra",
}
# The file, the rate at which it is rendered, and whether its hottest functions are listed.
FILES = [
    ("cd.flac", 44100, True),
    ("cd.mp3", 44100, False),
    ("cd.m4a", 44100, False),
    ("he.m4a", 44100, False),
    ("cd.ogg", 44100, False),
    ("cd.opus", 48000, False),
    ("cd.flac", 48000, True),
    ("high.flac", 44100, True),
]
STATIONS = [("MP3 128", "radio.mp3", "mp3"), ("HE-AAC 48", "he.m4a", "adts")]
# In seconds. The difference between two lengths leaves out the start.
SHORT, LONG = 2, 6
# Icecast sends in pieces of about this size.
PIECE_BYTES = 1400
MIN_LISTED_SHARE = 0.02


def play(dac):
    """Two crossfading files through the real daemon. Returns the counts and the seconds mixed."""
    segue = Segue(dac)
    plugin = segue.folder / "simdac.so"
    flags = ["-O2", "-shared", "-fPIC", "-DPIC", f"-I{SYSROOT}/usr/include", f"-L{LIBRARIES}"]
    output("aarch64-linux-gnu-gcc", *flags, PROJECT / "tests/rig/simdac.c", "-o", plugin, "-lasound")
    configuration = segue.folder / "alsa.conf"
    configuration.write_text(re.sub(r'lib "[^"]*"', f'lib "{plugin}"', configuration.read_text()))
    segue.options = ["--set=crossfade_time=2", "--set=rewind=off", "--set=realtime=off"]
    with emulated(BINARY) as (segue.binary, counts), segue:
        segue.add(*[music.path("4-cd.wav")] * 2)
        until(lambda: segue.ask("status")["state"] == "idle", 0.5)
        seconds = segue.ask("stats")["frames_played"] / 44100
    return counts.all, seconds


def inner_loops():
    functions = output("aarch64-linux-gnu-objdump", "-dC", BINARY).split("\n\n")
    for name, job in LOOPS.items():
        bodies = [body for body in functions if re.match(rf"\w+ <segue::(mix|output)::.*::{name}\b", body)]
        vectors = min(len(re.findall(r"\tf\w+\tv\d+\.(?:4s|2d)", body)) for body in bodies)
        row(f"NEON arithmetic instructions in {job}", vectors, goal=2, at_least=True)

    (narrow, seconds), (wide, wide_seconds) = play("format S16_LE"), play("format S32_LE")
    # Each passage plays two seconds alone and two under a fade.
    for name, counts, span in [
        ("add_scaled", narrow, 4),
        ("add_shaped", narrow, 4),
        ("follow", narrow, 4),
        ("to_16_bits", narrow, seconds),
        ("to_wide", wide, wide_seconds),
    ]:
        total = sum(count for symbol, count in counts.items() if "segue" in symbol and name in symbol)
        row(f"{LOOPS[name]}: million instructions/s of audio", total / span / 1e6)


def render(source, rate=44100, program=BINARY, out="/dev/null", options=()):
    with emulated(program) as (command, counts):
        arguments = ["--render", out, f"--set=working_sample_rate={rate}", *options, source]
        subprocess.run([*command, *arguments], check=True)
    return counts


def list_hottest(counts):
    total = counts.all.total()
    print(f"  {'share':>5} {'NEON':>5}")
    for symbol, count in counts.all.most_common():
        if count >= MIN_LISTED_SHARE * total:
            print(f"  {count / total:5.0%} {counts.neon[symbol] / count:5.0%}  {function_name(symbol)}")
    print(f"  {1:5.0%} {counts.neon.total() / total:5.0%}  all", flush=True)


def files():
    for name, rate, is_listed in FILES:
        short, long = (render(music.path(f"{seconds}-{name}"), rate) for seconds in (SHORT, LONG))
        extra = long - short
        millions = extra.all.total() / (LONG - SHORT) / 1e6
        row(f"rendering {name} at {rate}: million instructions/s of audio", millions)
        if is_listed:
            list_hottest(extra)


def filters():
    def extra(*options):
        short, long = (render(music.path(f"{seconds}-cd.wav"), options=options) for seconds in (SHORT, LONG))
        return long - short

    plain = extra()
    for name, options in [
        ("bass and treble", ["--set=bass=3", "--set=treble=3"]),
        ("ten bands", ["--eq", equalizing.bands_file()]),
        (f"{equalizing.TAPS} taps", ["--eq", equalizing.response_file()]),
    ]:
        added = extra(*options) - plain
        row(f"{name}: million added instructions/s of audio", added.all.total() / (LONG - SHORT) / 1e6)
        list_hottest(added)


def brief_station(file, form, seconds):
    """The URL of a station that sends that much to one listener, as fast as it plays, and hangs up."""
    cut = ["-i", music.path(file), "-t", str(seconds), "-c", "copy", "-f", form]
    bare = ["-write_xing", "0", "-id3v2_version", "0"] if form == "mp3" else []
    audio = subprocess.check_output(["ffmpeg", "-nostdin", "-v", "error", *cut, *bare, "-"])
    listener = socket.create_server(("127.0.0.1", 0))
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/live"

    def broadcast():
        with listener, listener.accept()[0] as link:
            link.recv(4096)
            link.sendall(b"HTTP/1.0 200 OK\r\nicy-name: Bench\r\n\r\n")
            for at in range(0, len(audio), PIECE_BYTES):
                link.sendall(audio[at : at + PIECE_BYTES])
                time.sleep(seconds * PIECE_BYTES / len(audio))

    threading.Thread(target=broadcast, daemon=True).start()
    return url


def listen(url):
    """Returns the instructions of segued and of its fetcher, and the seconds that they have rendered."""
    with tempfile.TemporaryDirectory() as folder, emulated(BINARY.with_name("segue-net")) as (fetch, fetcher):
        # segued starts the segue-net that is beside it.
        program, script = shutil.copy(BINARY, folder), Path(folder, "segue-net")
        script.write_text(f'#!/bin/sh\nexec {shlex.join(fetch)} "$@"\n')
        script.chmod(0o755)
        out = Path(folder, "out.wav")
        daemon = render(url, program=program, out=out)
        seconds = out.stat().st_size / 8 / 44100
    return daemon.all.total(), fetcher.all.total(), seconds


def stations():
    for name, file, form in STATIONS:
        short, long = (listen(brief_station(file, form, seconds)) for seconds in (SHORT, LONG))
        daemon, fetcher, seconds = (more - less for more, less in zip(long, short, strict=True))
        assert abs(seconds - (LONG - SHORT)) < 0.5, "the station was not played to its end"
        row(f"radio, {name}: million instructions/s of audio", (daemon + fetcher) / seconds / 1e6)
        row("  of those, the fetcher's", fetcher / seconds / 1e6)


def arm():
    build = ["build", "-q", "--release", "--locked", "--target", TARGET, "--target-dir", "target/arm"]
    output(PROJECT / "board/arm-cargo", *build, cwd=PROJECT)
    inner_loops()
    files()
    filters()
    stations()
