"""Whether the memory and the descriptors of Segue's processes grow during a long run."""

import contextlib
import math
from collections import defaultdict, namedtuple
from pathlib import Path
from statistics import median

from report import row

Sample = namedtuple("Sample", "playing pid memory descriptors")
CHILDREN = {"fetch": "the fetcher", "--index": "the indexer"}
ROLES = ["segued", "segue-net serve", *CHILDREN.values()]
MEASURES = [("memory", "resident MB", 1), ("descriptors", "descriptors", 1)]
# As parts of the whole time. The first tenth is for warming up.
EARLY, LATE = (0.1, 0.4), (0.7, 1)


def role_of(segue, pid):
    if pid == segue.process.pid:
        return "segued"
    if pid == segue.server.pid:
        return "segue-net serve"
    first_argument = Path(f"/proc/{pid}/cmdline").read_text().split("\0")[1]
    return CHILDREN[first_argument]


def grouped(samples, field):
    groups = defaultdict(list)
    for sample in samples:
        groups[getattr(sample, field)].append(sample)
    return groups.values()


def growths(groups, measure):
    """For each group that has enough samples, the median of its late ones less that of its early ones."""
    for samples in groups:
        values = [getattr(sample, measure) for sample in samples]
        early, late = (values[int(a * len(values)) : int(b * len(values))] for a, b in (EARLY, LATE))
        if len(early) >= 3:
            yield median(late) - median(early)


class Growth:
    def __init__(self, segue):
        self.segue = segue
        self.samples = {role: [] for role in ROLES}

    def sample(self, playing):
        """Only samples with the same kind of music `playing` are compared."""
        # Children and threads come and go while they are being looked at.
        with contextlib.suppress(OSError):
            for pid in self.segue.pids():
                with contextlib.suppress(OSError, LookupError):
                    sizes = self.segue.proc("VmRSS", pid) / 1024, self.segue.descriptors(pid)
                    self.samples[role_of(self.segue, pid)].append(Sample(playing, pid, *sizes))

    def latest_memory(self):
        return ", ".join(f"{role} {taken[-1].memory:.1f}" for role, taken in self.samples.items() if taken)

    def report(self):
        for role, samples in self.samples.items():
            peak = max((sample.memory for sample in samples), default=math.nan)
            row(f"{role}: most resident MB", peak)
            for measure, name, goal in MEASURES:
                worst = max(growths(grouped(samples, "playing"), measure), default=math.nan)
                row(f"{role}: growth, {name}", worst, goal=goal)
        # Each turn of the station has a new fetcher, which would hide a leak.
        connections = grouped(self.samples["the fetcher"], "pid")
        for measure, name, goal in MEASURES:
            worst = max(growths(connections, measure), default=math.nan)
            row(f"the fetcher: growth within a connection, {name}", worst, goal=goal)
