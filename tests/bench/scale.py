"""Segue alone: large collections, long files, long runs and a busy machine."""

import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from statistics import median

import music
from players import PROJECT, Segue, output, until
from report import row


def timed(action):
    began = time.monotonic()
    action()
    return 1000 * (time.monotonic() - began)


def collection():
    with tempfile.TemporaryDirectory(dir=PROJECT / "target") as name:
        folder = Path(name)
        for number in range(50_000):
            path = folder / f"{number // 12_500}/{number // 10}/{number}.flac"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.symlink_to(music.path("tagged.flac"))
        for paths, shuffle in [(["0"], False), (["0", "1"], False), (["."], False), (["."], True)]:
            with Segue() as segue:
                adder, began, waits = segue.connect(), time.monotonic(), [0]
                request = {"add": {"paths": paths, "base": name, "shuffle": shuffle}}
                thread = threading.Thread(target=segue.ask, args=(request, adder))
                thread.start()
                while thread.is_alive():
                    waits.append(timed(lambda: segue.ask("status")))
                    thread.join(0.005)
                took = time.monotonic() - began
                what = f"add{' --shuffle' * shuffle} of {segue.ask('status')['queue_length']} files"
                row(f"{what}: s", took)
                row(f"{what}: peak resident MB", segue.proc("VmHWM") / 1024)
                row(f"{what}: until heard, ms", 1000 * (segue.events()[1][1] - began), goal=1000)
                row(f"{what}: slowest status meanwhile, ms", max(waits))

        with Segue() as small, Segue() as large:
            small.add(*[music.path("tagged.flac")] * 10)
            large.add(folder, folder)
            small.do({"repeat": "all"})
            for command in ["status", "skip"]:
                times = [[timed(lambda p=p, c=command: p.do(c)) for p in (small, large)] for _ in range(300)]
                ten, many = (median(column) for column in zip(*times, strict=True))
                row(f"{command} with 100,000 entries, over that with ten", many / ten, goal=1.25)
            large.stop()
            row("start with 100,000 entries, ms", 1000 * large.start())


def seek_time(segue, seconds):
    def seek(to):
        segue.do({"seek": {"to": to}})
        until(lambda: segue.ask("status")["position"] > to + 0.001, 0.001)

    return median(timed(lambda n=n: seek(seconds - n)) for n in range(5))


def seeking():
    for name in [
        "hours.flac",
        "hours-cd.mp3",
        "hours-vbr.mp3",
        "hours-cd.m4a",
        "hours-cd.ogg",
        "hours-cd.opus",
    ]:
        path = music.path(name)
        with Segue() as segue:
            segue.add(path)
            until(lambda: segue.ask("status")["position"] > 0)
            row(f"seek to 1:55:00 in {name} until heard, ms", seek_time(segue, 6900))


def foreign():
    """Formats that go through ffmpeg."""
    for name in ["cd.wv", "cd.wma"]:
        path = music.path(name)
        with Segue() as segue:

            def add(path=path):
                segue.add(path)
                until(lambda: segue.ask("status")["position"] > 0, 0.001)

            row(f"add of {name} until heard, ms", timed(add))
            row(f"seek to 1:10 in {name} until heard, ms", seek_time(segue, 70))
            child = output("pgrep", "-n", "-P", str(segue.process.pid))
            for field in ["VmRSS", "RssAnon"]:
                row(f"{name}: the child's {field}, MB", segue.proc(field, child) / 1024)


def endurance():
    with Segue() as segue:
        events = segue.connect()
        segue.do({"repeat": "all"})
        segue.ask("subscribe", events)
        segue.add(*[music.path("short.flac")] * 199, music.path("brief.flac"))
        samples = []
        started = (line for line in events if "passage_started" in line)
        for count, _ in zip(range(1, 11_001), started, strict=False):
            if count % 200 == 0:
                samples.append((segue.proc("VmRSS") / 1024, len(os.listdir(f"/proc/{segue.process.pid}/fd"))))
        early, late = samples[2:7], samples[-5:]
        for column, name, goal in [(0, "resident MB", 0.5), (1, "descriptors", 1)]:
            growth = median(sample[column] for sample in late) - median(sample[column] for sample in early)
            row(f"growth over 10,000 passages, {name}", growth, goal=goal)


def wear():
    with Segue() as segue:
        segue.add(*[music.path("cd.flac")] * 4)
        time.sleep(5)

        def written():
            # The log only grows in this time, so its size counts all that SQLite writes.
            return (segue.folder / "segue.db-wal").stat().st_size, segue.proc("write_bytes", file="io")

        before = written()
        time.sleep(360)
        database, blocks = ((now - then) / 1e5 for now, then in zip(written(), before, strict=True))
        row("written to the database in steady play, MB/h", database, goal=1)
        row("the same in whole pages, with the file system's own, MB/h", blocks)


# Does nothing but sleep, above the mixer's priority: its lateness is the machine's own.
PROBE = """
import time
worst, end = 0, time.monotonic() + 600
while (began := time.monotonic()) < end:
    time.sleep(0.01)
    worst = max(worst, time.monotonic() - began - 0.01)
print(1000 * worst)
"""


def load():
    with Segue() as segue:
        segue.set("crossfade_time", 4)
        segue.do({"repeat": "all"})
        segue.add(
            *(music.path(f"10-{name}") for name in ["cd.flac", "high.flac", "cd.mp3", "cd.opus", "cd.m4a"])
        )
        writer = (
            f"while :; do dd if=/dev/zero of={segue.folder}/load bs=1M count=200 conv=fsync status=none; done"
        )
        commands = ["while :; do :; done"] * (2 * os.cpu_count()) + [writer]
        hogs = [subprocess.Popen(["timeout", "620", "sh", "-c", command]) for command in commands]
        sent, end = [], time.monotonic() + 600

        def client():
            link, due = segue.connect(), time.monotonic()
            while (due := due + 0.05) < end and time.monotonic() < end:
                time.sleep(max(0, due - time.monotonic()))
                volume = {"volume": {"to": random.randrange(40, 60)}}
                segue.ask(random.choice(["status", "queue", "chains", volume]), link)
                sent.append(due)

        if segue.ask("stats")["mixer"]["priority"]:
            probe = subprocess.Popen(
                ["chrt", "-f", "46", sys.executable, "-c", PROBE], stdout=subprocess.PIPE
            )
        clients = [threading.Thread(target=client) for _ in range(10)]
        try:
            for thread in clients:
                thread.start()
            for thread in clients:
                thread.join()
        finally:
            for hog in hogs:
                hog.terminate()
                hog.wait()
        stats = segue.ask("stats")
        row(f"under load ({stats['mixer']['policy']}): commands/s", len(sent) / 600, goal=199, at_least=True)
        row("under load: underruns of the device in 10 minutes", stats["underruns"], goal=0)
        row("under load: underruns of a ring", stats["ring_underruns"], goal=0)
        row("under load: rewinds", stats["rewinds"])
        row("under load: the mixer's latest timed wake-up, ms", stats["jitter_max_us"] / 1000)
        if stats["mixer"]["priority"]:
            row("under load: the machine's longest stall, ms", float(probe.communicate()[0]))
