"""The aarch64 build: whether its inner loops use NEON, and how many instructions it runs.

Emulated times mean nothing, so instructions are counted from the emulator's log of the blocks it runs.
"""

import os
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import music
from players import PROJECT, Segue, output, until
from report import row

TARGET = "aarch64-unknown-linux-gnu"
BINARY = PROJECT / "target/arm" / TARGET / "release/segued"
SYSROOT = Path(os.environ["SEGUE_CACHE"]) / "arm"
LIBRARIES = SYSROOT / "usr/lib/aarch64-linux-gnu"
LOOPS = {
    "add_scaled": "sum and gain",
    "add_shaped": "sum under a fade",
    "follow": "fade curve",
    "to_16_bits": "dither and 16-bit conversion",
    "to_wide": "24- and 32-bit conversion",
}


def emulator(log):
    libraries = ["-L", "/usr/aarch64-linux-gnu", "-E", f"LD_LIBRARY_PATH={LIBRARIES}"]
    return ["qemu-aarch64", "-cpu", "cortex-a53", *libraries, "-d", "in_asm,exec,nochain", "-D", log, BINARY]


def instructions(log):
    """By function."""
    sizes, counts, block = {}, Counter(), None
    with open(log, errors="replace") as lines:
        for line in lines:
            if line.startswith("Trace"):
                counts[line[line.index("[") :]] += 1
            elif line.startswith("IN:"):
                block = None
            elif line.startswith("0x"):
                if block is None:
                    block = int(line.split(":")[0], 16)
                    sizes[block] = 0
                sizes[block] += 1
    total = Counter()
    for line, count in counts.items():
        total[line.split("]")[1].strip()] += count * sizes[int(line.split("/")[1], 16)]
    return total


def play(dac, log):
    """Two crossfading files through the real daemon. Returns the counts and the seconds mixed."""
    segue = Segue(dac)
    plugin = segue.folder / "simdac.so"
    flags = ["-O2", "-shared", "-fPIC", "-DPIC", f"-I{SYSROOT}/usr/include", f"-L{LIBRARIES}"]
    output("aarch64-linux-gnu-gcc", *flags, PROJECT / "tests/rig/simdac.c", "-o", plugin, "-lasound")
    configuration = segue.folder / "alsa.conf"
    configuration.write_text(re.sub(r'lib "[^"]*"', f'lib "{plugin}"', configuration.read_text()))
    segue.binary, segue.options = (
        emulator(log),
        ["--set=crossfade_time=2", "--set=rewind=off", "--set=realtime=off"],
    )
    with segue:
        segue.add(*[music.path("4-cd.wav")] * 2)
        until(lambda: segue.ask("status")["state"] == "idle", 0.5)
        seconds = segue.ask("stats")["frames_played"] / 44100
    return instructions(log), seconds


def arm():
    build = ["build", "-q", "--release", "--locked", "--target", TARGET, "--target-dir", "target/arm"]
    output(PROJECT / "board/arm-cargo", *build, cwd=PROJECT)
    functions = output("aarch64-linux-gnu-objdump", "-dC", BINARY).split("\n\n")
    for name, job in LOOPS.items():
        bodies = [body for body in functions if re.match(rf"\w+ <segue::(mix|output)::.*::{name}\b", body)]
        vectors = min(len(re.findall(r"\tf\w+\tv\d+\.(?:4s|2d)", body)) for body in bodies)
        row(f"NEON arithmetic instructions in {job}", vectors, goal=2, at_least=True)

    with tempfile.TemporaryDirectory() as folder:
        log = f"{folder}/log"
        (narrow, seconds), (wide, wide_seconds) = play("format S16_LE", log), play("format S32_LE", log)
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

        def render(file, rate):
            command = [*emulator(log), "--render", "/dev/null", f"--set=working_sample_rate={rate}", file]
            subprocess.run(command, check=True)
            return instructions(log).total()

        files = ["cd.flac", "cd.mp3", "cd.m4a", "cd.ogg", "cd.flac", "high.flac"]
        for name, rate in zip(files, [44100] * 4 + [48000, 44100], strict=True):
            # The difference between two lengths leaves out the start.
            extra = render(music.path(f"6-{name}"), rate) - render(music.path(f"2-{name}"), rate)
            row(f"rendering {name} at {rate}: million instructions/s of audio", extra / 4e6)
