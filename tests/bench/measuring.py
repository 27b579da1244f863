"""Measuring beside loudgain, and the dead air between real songs, as ffmpeg's meter finds it."""

import array
import contextlib
import itertools
import json
import os
import random
import re
import sqlite3
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import music
from players import SEGUED, Segue, output, until
from report import row

SEGUE = SEGUED.with_name("segue")
# These are the albums of Debian's wesnoth-1.16-music, singularity-music, drascula-music and hyperrogue-music.
ALBUMS = [
    "/usr/share/games/wesnoth/1.16/data/core/music",
    "/usr/share/games/singularity/music",
    "/usr/share/scummvm/drascula/audio",
    "/usr/share/hyperrogue/music",
]
ENCODERS = {"flac": "-sample_fmt s16", "mp3": "-b:a 256k", "m4a": "-b:a 256k", "opus": "-b:a 160k"}
ONE_CORE = ["taskset", "--cpu-list", "0"]
ROUNDS = 3
# In LU, from a song's own loudness.
DEAD, LOUD = -30, -8
# A momentary loudness is that of the 0.4 s before it.
MOMENT = 0.4


def real_songs():
    """A hundred of them, always in the same shuffled order."""
    songs = sorted(song for album in ALBUMS for song in Path(album).rglob("*.ogg"))
    # One file is silent, and ffmpeg cannot read most of those that are left out by name.
    usable = [song for song in songs if song.stem != "silence" and not song.stem.startswith("hr-savino")]
    return random.Random(1).sample(usable, 100)


def encoded(song, extension):
    out = music.FOLDER / "songs" / f"{song.stem}.{extension}"
    if not out.exists():
        out.parent.mkdir(parents=True, exist_ok=True)
        draft = out.with_stem("draft")
        output(
            "ffmpeg", "-nostdin", "-v", "error", "-y", "-i", song, "-vn", *ENCODERS[extension].split(), draft
        )
        draft.rename(out)
    return out


class OnOneCore(Segue):
    binary = (*ONE_CORE, SEGUED)


def seconds_for(*command):
    began = time.monotonic()
    subprocess.run([*ONE_CORE, *command], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.monotonic() - began


def speed():
    songs = real_songs()[:12]
    collections = {extension: [encoded(song, extension) for song in songs] for extension in ENCODERS}
    for extension, files in (collections | {"ogg": songs}).items():
        own, theirs = [], []
        for _ in range(ROUNDS):
            with OnOneCore() as player:
                own.append(seconds_for(SEGUE, "--socket", player.socket, "analyze", *files))
                results = json.loads(output(SEGUE, "--socket", player.socket, "--json", "analyze", *files))
            theirs.append(seconds_for("loudgain", "--quiet", "--tagmode=s", *files))
        length = sum(result["to"] for result in results)
        row(f"{extension}: times as fast as it plays", length / median(own))
        row(f"{extension}: times as fast as loudgain", median(theirs) / median(own), 2, at_least=True)


def helper_memory(player, is_over):
    """The most that a helper has had, in MB."""
    most = 0
    while not is_over():
        with contextlib.suppress(OSError, IndexError):
            most = max([most, *(player.proc("VmHWM", pid) for pid in player.pids()[1:])])
        time.sleep(0.02)
    return most / 1024


def memory():
    for name in ["cd.flac", "high.flac", "hours.flac", "ten-hours.flac"]:
        with Segue() as player:
            command = [SEGUE, "--socket", player.socket, "analyze", music.path(name)]
            client = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            most = helper_memory(player, lambda client=client: client.poll() is not None)
            row(f"peak MB of the helper, for {name}", most, 30)
            assert client.returncode == 0


def library():
    with tempfile.TemporaryDirectory() as root, Segue() as player:
        for number, album in enumerate(ALBUMS):
            os.symlink(album, f"{root}/{number}")
        player.set("root_folder", root)
        player.add(root, shuffle=True)
        until(lambda: player.ask("library")["updating"] is None)
        began = time.monotonic()
        player.set("replay_gain", "auto")
        player.set("transitions", "auto")
        most = helper_memory(player, lambda: player.ask("status")["measuring"] is None)
        holdings, stats = player.ask("library"), player.ask("stats")
        row("the library: times as fast as it plays", holdings["duration"] / (time.monotonic() - began))
        row("peak MB of a helper meanwhile", most, 30)
        row("underruns meanwhile", stats["underruns"] + stats["ring_underruns"], 0)
        size = "SELECT sum(length(record) + 2 * length(path)) / count(*) FROM tracks"
        with contextlib.closing(sqlite3.connect(player.folder / "measurements.db")) as database:
            row("bytes kept for a song", database.execute(size).fetchone()[0])


@dataclass
class Meter:
    """What ffmpeg finds in a file. Each level is a time and the momentary loudness then."""

    loudness: float
    levels: list

    @staticmethod
    def of(*source):
        command = [
            "ffmpeg",
            "-nostdin",
            "-nostats",
            *source,
            "-vn",
            "-ac",
            "2",
            "-af",
            "ebur128",
            "-f",
            "null",
            "-",
        ]
        log = subprocess.run(command, check=True, capture_output=True, text=True, errors="replace").stderr
        levels = re.findall(r"\bt: *([\d.]+) .* M: *(-?[\d.]+)", log)
        loudness = float(re.findall(r"\bI: *(-?[\d.]+) LUFS", log)[-1])
        return Meter(loudness, [(float(at), float(level)) for at, level in levels])

    def times_above(self, level):
        return [at for at, own in self.levels if own > self.loudness + level]


def cut_end(found):
    """Where a song ends when another follows it."""
    return min(found["end"], found["lead_out"] + 10)


def clipped_between(out, begin, end):
    with out.open("rb") as wav:
        wav.seek(44 + 8 * int(44100 * begin))
        return sum(
            abs(sample) >= 1 for sample in array.array("f", wav.read(8 * int(44100 * max(0, end - begin))))
        )


def join_between(first, second, transitions, out):
    """Returns the seconds of dead air, and the number of clipped samples.

    Each song is its path, ffmpeg's meter and Segue's analysis, which only says where to look.
    """
    (_, before, own), (_, after, theirs) = first, second
    output(SEGUED, "--render", out, "--set", f"transitions={transitions}", first[0], second[0])
    length = (out.stat().st_size - 44) / 8 / 44100
    start, end = (own["start"], theirs["end"]) if transitions == "auto" else (0, theirs["to"])
    last_heard = before.times_above(DEAD)[-1] - start
    first_heard = length - (end - after.times_above(DEAD)[0])
    begin = max(0, min(last_heard, first_heard) - 1)
    around = Meter.of("-ss", str(begin), "-to", str(max(last_heard, first_heard) + 1), "-i", out)
    threshold = min(before.loudness, after.loudness) + DEAD
    is_dead = [level < threshold for at, level in around.levels if at >= MOMENT]
    gap = max((len(list(run)) / 10 for dead, run in itertools.groupby(is_dead) if dead), default=0)
    return gap, clipped_between(out, max(0, length - end + theirs["start"]), cut_end(own) - start + MOMENT)


def dead_air():
    paths = real_songs()
    analyses = json.loads(output(SEGUE, "--socket", "/nonexistent", "--json", "analyze", *paths))
    songs = [(path, Meter.of("-i", path), found) for path, found in zip(paths, analyses, strict=True)]
    errors = [abs(found["loudness"] - meter.loudness) for _, meter, found in songs]
    row("largest difference from ffmpeg's loudness, LU", max(errors), 0.1)
    with tempfile.TemporaryDirectory() as folder:
        for transitions, goal in [("fixed", None), ("auto", 0)]:
            pairs = itertools.pairwise(songs)
            joins = [join_between(*pair, transitions, Path(folder, "out.wav")) for pair in pairs]
            gaps, clipped = zip(*joins, strict=True)
            row(f"{transitions}: joins with clipped samples", sum(map(bool, clipped)))
            row(f"{transitions}: the most clipped samples in one", max(clipped))
            row(f"{transitions}: joins of 99 with over 1 s of dead air", sum(gap > 1 for gap in gaps), goal)
            row(f"{transitions}: seconds of dead air in those", sum(gap for gap in gaps if gap > 1))
            row(f"{transitions}: the longest dead air, seconds", max(gaps))
    cut = [
        level - meter.loudness
        for _, meter, found in songs
        for at, level in meter.levels
        if at >= cut_end(found) + MOMENT
    ]
    row("the loudest moment that is cut off an ending, LU", max(cut), LOUD)
    row("the median lead-out, seconds", median(cut_end(found) - found["lead_out"] for found in analyses))


def measuring():
    speed()
    memory()
    library()
