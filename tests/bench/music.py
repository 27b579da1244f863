"""The files that the benchmark plays, made once and kept under target/."""

import os
import subprocess
from pathlib import Path

from players import PROJECT

TEST_SET = Path(os.environ.get("FLAC_TEST_FILES", "/nonexistent")) / "subset"
REAL = TEST_SET.is_dir()
FOLDER = PROJECT / "target" / ("bench-music" if REAL else "bench-noise")
SOURCE = "real music from the FLAC test set" if REAL else "pink noise, since FLAC_TEST_FILES is not set"


def source(number, rate):
    if REAL:
        return f"-stream_loop -1 -i '{next(TEST_SET.glob(number + '*'))}'"
    noise = f"anoisesrc=c=pink:r={rate}"
    return f"-filter_complex '{noise}:seed=1[l];{noise}:seed=2[r];[l][r]amerge'"


def steady(level):
    return f"ffmpeg -f lavfi -i aevalsrc={level}:c=stereo:s=44100 -t 60 -sample_fmt s16 {{out}}"


RECIPES = {
    "cd.wav": f"ffmpeg {source('24', 44100)} -t 120 -ar 44100 {{out}}",
    "high.flac": f"ffmpeg {source('28', 96000)} -t 120 -sample_fmt s32 {{out}}",
    "cd.flac": "flac -s {wav} -o {out}",
    "cd.mp3": "lame --quiet -b 320 {wav} {out}",
    "vbr.mp3": "lame --quiet -V 2 {wav} {out}",
    "cd.m4a": "ffmpeg -i {wav} -b:a 256k {out}",
    "he.m4a": f"ffmpeg -stream_loop 29 -i '{PROJECT}/tests/stored/he-aac/v1.aac' -c copy {{out}}",
    "radio.mp3": "lame --quiet -b 128 {wav} {out}",
    "radio.aac": "ffmpeg -i {wav} -b:a 128k {out}",
    "cd.ogg": "oggenc -Q -q 6 {wav} -o {out}",
    "cd.opus": "opusenc --quiet --bitrate 160 {wav} {out}",
    "cd.wv": "ffmpeg -i {wav} {out}",
    "cd.wma": "ffmpeg -i {wav} -b:a 192k {out}",
    "short.flac": "ffmpeg -i {wav} -t 0.02 {out}",
    "brief.flac": "ffmpeg -i {wav} -t 1.5 {out}",
    "blip.flac": "ffmpeg -i {wav} -t 0.1 {out}",
    "blip.mp3": "ffmpeg -i {wav} -t 0.3 -b:a 128k -id3v2_version 0 {out}",
    "tagged.flac": "ffmpeg -i {wav} -t 5 -metadata title=Title -metadata artist=Artist -metadata album=Album {out}",
    "half.flac": steady(0.5),
    "minus.flac": steady(-0.5),
    "hours.flac": "ffmpeg -stream_loop 59 -i {wav} -compression_level 0 {out}",
    "ten-hours.flac": "ffmpeg -stream_loop 299 -i {wav} -ac 1 -compression_level 0 {out}",
}


def path(name):
    """`hours-X` is X repeated for two hours, and `N-X` is the first N seconds of X."""
    out = FOLDER / name
    if not out.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        if name in RECIPES:
            recipe = RECIPES[name]
        else:
            length, base = name.split("-", 1)
            loop, cut = ("-stream_loop 59", "") if length == "hours" else ("", f"-t {length}")
            recipe = (
                f"ffmpeg {loop} -i '{path(base)}' {cut} {'' if cut and 'flac' in base else '-c copy'} {{out}}"
            )
        wav = path("cd.wav") if "{wav}" in recipe else ""
        draft = out.with_name("draft-" + name)
        command = recipe.format(out=f"'{draft}'", wav=f"'{wav}'").replace(
            "ffmpeg", "ffmpeg -nostdin -v error -y"
        )
        subprocess.run(command, shell=True, check=True)
        draft.rename(out)
    return out
