"""Long command lists of MPD's protocol: ten times the lines should take ten times as long."""

import random
import shutil
import tempfile
from itertools import pairwise
from pathlib import Path
from statistics import median

import music
from indexing import Remote, ServedSegue
from players import PROJECT
from report import row

# How often each number of lines is measured. Short runs vary most.
ROUNDS = {1000: 5, 10_000: 3, 100_000: 1}
LARGEST_LIST = 2 << 20
GOAL = 12
# In these lines, `a` and `b` are indices, and `i` and `j` are ids.
EDITS = [
    "playlistadd p a.flac",
    "playlistadd {p_or_q} a.flac",
    "playlistdelete full {a}",
    "playlistmove full {a} {b}",
    "delete 0",
    "move 0 {middle}",
]
EDITS_ALSO_AT_RANDOM = [
    "add a.flac {a}",
    "delete {a}",
    "deleteid {i}",
    "moveid {i} {b}",
    "swap {a} {b}",
    "swapid {i} {j}",
    "prioid {priority} {i}",
]


def send(remote, lines):
    """As one command list, or as few as their limit allows."""
    most = LARGEST_LIST // (max(map(len, lines)) + 1)
    for start in range(0, len(lines), most):
        remote.ask("\n".join(["command_list_begin", *lines[start : start + most], "command_list_end"]))


def lines_of(pattern, count):
    """They fit a list that begins with `count` entries, even if each line removes one."""
    draw = random.Random(1)
    ids = draw.sample(range(1, count + 1), count)
    shrinks = "delete" in pattern
    for number in range(count):
        a, b = (draw.randrange(count - number * shrinks) for _ in range(2))
        words = {"middle": count // 2, "p_or_q": "pq"[number % 2], "priority": draw.randrange(256)}
        yield pattern.format(a=a, b=b, i=ids[number], j=ids[b], **words)


def cost(library, pattern, is_random, count):
    """The CPU seconds that `segued` and `segue-net` take for `count` lines on a list of that length."""
    with ServedSegue(library) as segue:
        remote = Remote(segue.port)
        remote.await_update()
        send(remote, ["playlistadd part a.flac"] * 100)
        send(remote, ["load part"] * (count // 100))
        if "full" in pattern:
            remote.ask("save full")
        remote.ask(f"random {int(is_random)}")
        lines = list(lines_of(pattern, count))
        before = segue.cpu_seconds()
        send(remote, lines)
        return segue.cpu_seconds() - before


def command_lists():
    cases = [(pattern, False) for pattern in EDITS + EDITS_ALSO_AT_RANDOM]
    cases += [(pattern, True) for pattern in EDITS_ALSO_AT_RANDOM]
    with tempfile.TemporaryDirectory(dir=PROJECT / "target") as library:
        shutil.copy(music.path("blip.flac"), Path(library, "a.flac"))
        for pattern, is_random in cases:
            name = pattern.replace("{", "").replace("}", "") + ", random" * is_random
            costs = {
                count: median(cost(library, pattern, is_random, count) for _ in range(rounds))
                for count, rounds in ROUNDS.items()
            }
            row(f"{name}: CPU s for {max(costs):,} lines", costs[max(costs)])
            for fewer, more in pairwise(costs):
                row(f"  {more:,} lines over {fewer:,}", costs[more] / costs[fewer], goal=GOAL)
