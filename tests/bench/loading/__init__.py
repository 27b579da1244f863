"""An hour of everything at once on a busy machine. SEGUE_LOAD_SECONDS sets another length."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time

import catalogue
import music
from indexing import ServedSegue, free_port
from players import SEGUED, until
from radio import CASES, station
from report import row

from . import demands
from .crowd import Crowd
from .growth import Growth

SECONDS = int(os.environ.get("SEGUE_LOAD_SECONDS", 3600))
# The station and the files take turns of this length.
TURN_SECONDS = max(15, SECONDS / 20)
PROGRESS_SECONDS = min(180, SECONDS / 2)
FILES = ["cd.flac", "high.flac", "cd.mp3", "cd.opus", "cd.m4a"]
# The least that shows that each part of the load has been there.
EVIDENCE = {
    "seconds of radio": SECONDS // 3,
    "seconds of files": SECONDS // 3,
    "crossfades": SECONDS // 30,
    "announcements": SECONDS // 60,
    "scans": SECONDS // 600,
    "files scanned": SECONDS * 100,
    "MPD idle": SECONDS,
    "MPD status": SECONDS,
    "MPD playlistinfo": SECONDS // 2,
    "MPD search": SECONDS // 4,
    "page updates": SECONDS // 2,
}
# Does nothing but sleep, above the mixer's priority: its lateness is the machine's own.
PROBE = f"""
import time
worst, end = 0, time.monotonic() + {SECONDS}
while (began := time.monotonic()) < end:
    time.sleep(0.01)
    worst = max(worst, time.monotonic() - began - 0.01)
print(1000 * worst)
"""


class LoadedSegue(ServedSegue):
    """Serves both MPD apps and the page, from copies of the programs, which a new build leaves alone."""

    def __init__(self, library):
        super().__init__(library)
        self.page_port = free_port()
        self.net_binary = shutil.copy(self.net_binary, self.folder)
        # Linux shares the processors between sessions first. In that of the busy loops, the indexer
        # would get almost no time, since it takes only what nothing else wants.
        self.binary = ("setsid", shutil.copy(SEGUED, self.folder))

    def addresses(self):
        return [*super().addresses(), "--http", f"127.0.0.1:{self.page_port}"]


@contextlib.contextmanager
def limited(*command, **options):
    """A process that ends with the block, and soon after the run even if the benchmark is killed."""
    with subprocess.Popen(["timeout", str(SECONDS + 60), *command], **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def hogs(folder):
    writer = f"while :; do dd if=/dev/zero of={folder}/load bs=1M count=200 conv=fsync status=none; done"
    return ["while :; do :; done"] * (2 * os.cpu_count()) + [writer]


def observe(crowd, segue, growth, stats):
    """Notes each second what is being heard, the daemon's own figures, and the size of each process."""
    with segue.connect() as link:
        before = time.monotonic()
        for _ in crowd.every(1):
            status, now = segue.ask("status", link), time.monotonic()
            stats.update(segue.ask("stats", link))
            playing = "radio" if status["live"] else "files"
            if status["flowing"]:
                crowd.count(f"seconds of {playing}", now - before)
                growth.sample(playing)
            before = now


def start_demands(crowd, segue, programmes):
    crowd.start(demands.follow_events, segue)
    crowd.start(demands.alternate, segue, programmes, TURN_SECONDS)
    crowd.start(demands.announce, segue)
    crowd.start(demands.scan, segue)
    for _ in range(10):
        crowd.start(demands.send_commands, segue)
    for lines, seconds in [
        (["idle"], 0.2),
        (["idle"], 0.2),
        (["status"], 0.2),
        (["playlistinfo"], 1),
        (demands.searches(), 2),
    ]:
        crowd.start(demands.ask_as_mpd_app, segue.port, lines, seconds)


def wait_and_tell(crowd, growth, stats):
    began = time.monotonic()
    while (left := began + SECONDS - time.monotonic()) > 0:
        time.sleep(min(left, PROGRESS_SECONDS))
        print(
            f"{time.monotonic() - began:.0f} s: underruns {stats['underruns']} and {stats['ring_underruns']};"
            f" scans {crowd.tally['scans']}; errors {crowd.errors.total()}; MB: {growth.latest_memory()}",
            flush=True,
        )


def report(crowd, stats):
    rate = crowd.tally["commands"] / SECONDS
    row(f"under load ({stats['mixer']['policy']}): commands/s", rate, goal=199, at_least=True)
    row(f"under load: underruns of the device in {SECONDS} s", stats["underruns"], goal=0)
    row("under load: underruns of a ring", stats["ring_underruns"], goal=0)
    row("under load: rewinds", stats["rewinds"])
    row("under load: the mixer's latest timed wake-up, ms", stats["jitter_max_us"] / 1000)
    for what, least in EVIDENCE.items():
        row(f"under load: {what}", crowd.tally[what], goal=least, at_least=True)
    row("under load: errors", crowd.errors.total(), goal=0)
    for message, count in crowd.errors.most_common(10):
        print(f"  {count} times {message}")


def endure(segue, programmes):
    growth, stats, probe = Growth(segue), segue.ask("stats"), None
    with contextlib.ExitStack() as processes:
        with Crowd() as crowd:
            crowd.start(demands.show_page, segue.page_port)
            until(lambda: crowd.tally["pages opened"] or crowd.errors, 0.1)
            for command in hogs(segue.folder):
                processes.enter_context(limited("sh", "-c", command))
            if stats["mixer"]["priority"]:
                command = ["chrt", "-f", "46", sys.executable, "-c", PROBE]
                probe = processes.enter_context(limited(*command, stdout=subprocess.PIPE))
            start_demands(crowd, segue, programmes)
            crowd.start(observe, segue, growth, stats)
            wait_and_tell(crowd, growth, stats)
        report(crowd, stats)
        growth.report()
        if probe:
            row("under load: the machine's longest stall, ms", float(probe.communicate()[0]))


def load():
    # These then clean up as Ctrl-C does, unless nohup has them ignored.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    files = [music.path(f"10-{name}") for name in FILES]
    with LoadedSegue(catalogue.folder(100_000)) as segue, station(*CASES[0][1:3]) as port:
        until(lambda: segue.ask("library")["updating"] is None, 0.2)
        segue.set("crossfade_time", 4)
        segue.do({"repeat": "all"})
        segue.add(*files)
        endure(segue, [[f"http://127.0.0.1:{port}/live"], files])
