"""Segue alone: large collections, long files and long runs."""

import tempfile
import threading
import time
from pathlib import Path
from statistics import median

import catalogue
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


def long_queue():
    """A full queue of tagged songs with made-up names, by each way into it."""
    folder = catalogue.folder(100_000)

    def measure(segue, how):
        assert segue.ask("status")["queue_length"] == 200_000
        row(f"200,000 entries, {how}: resident MB", segue.proc("VmRSS") / 1024, goal=50)
        row(f"200,000 entries, {how}: peak resident MB", segue.proc("VmHWM") / 1024, goal=50)

    for shuffle in [False, True]:
        with Segue() as segue:
            segue.do({"repeat": "one"})
            segue.add(folder, shuffle=shuffle)
            segue.add(folder, shuffle=shuffle)
            measure(segue, "from folders" + ", shuffled" * shuffle)
            if not shuffle:
                segue.stop()
                segue.start()
                time.sleep(5)
                measure(segue, "after a restart")
    with Segue() as segue:
        segue.set("root_folder", str(folder))
        until(lambda: segue.ask("library")["songs"] == 100_000, 0.5)
        segue.do({"repeat": "one"})
        for _ in range(2):
            segue.ask({"enqueue": {"songs": {}, "shuffle": True}})
        measure(segue, "from the library, shuffled")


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
                samples.append((segue.proc("VmRSS") / 1024, segue.descriptors()))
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
