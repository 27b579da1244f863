"""Runs aarch64 programs on an emulated Cortex-A53, and counts instructions from its log of blocks."""

import contextlib
import fcntl
import os
import re
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

from players import output

SYSROOT = Path(os.environ["SEGUE_CACHE"]) / "arm"
LIBRARIES = SYSROOT / "usr/lib/aarch64-linux-gnu"
# An instruction on a vector's lanes, or a load or store of a whole vector.
NEON = re.compile(rb"\b(v\d+\.|q\d+\b)")
PIPE_BYTES = 1 << 20


def batches(pipe):
    """Whole lines, many at a time. To be woken for each would take most of the time."""
    with open(pipe, "rb", buffering=0) as source:
        fcntl.fcntl(source, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        rest = b""
        while data := source.read(PIPE_BYTES):
            text, _, rest = (rest + data).rpartition(b"\n")
            yield text
            if len(data) < PIPE_BYTES // 4:
                time.sleep(0.002)


def listed_blocks(listing):
    """By each block's address, whether each of its instructions is NEON."""
    blocks, block = {}, None
    for line in listing:
        if line.startswith(b"IN:"):
            block = None
        elif line.startswith(b"0x"):
            if block is None:
                block = blocks[int(line.split(b":")[0], 16)] = []
            block.append(bool(NEON.search(line)))
    return blocks


class Counts:
    """The instructions that have been run, and those of them that are NEON, by the function's symbol."""

    def __init__(self):
        self.all, self.neon = Counter(), Counter()

    def __sub__(self, other):
        difference = Counts()
        difference.all, difference.neon = self.all.copy(), self.neon.copy()
        difference.all.subtract(other.all)
        difference.neon.subtract(other.neon)
        return difference

    def read(self, log):
        """The log lists each block's instructions once, and then has a line for each time that it runs."""
        runs, listing = Counter(), []
        for text in batches(log):
            lines = text.splitlines()
            runs.update(lines)
            if text.count(b"Trace") < len(lines):
                listing += (line for line in lines if not line.startswith(b"Trace"))
        blocks = listed_blocks(listing)
        for line, count in runs.items():
            if not line.startswith(b"Trace"):
                continue
            symbol = line.split(b"]", 1)[1].strip().decode()
            block = blocks[int(line.split(b"/")[1], 16)]
            self.all[symbol] += count * len(block)
            self.neon[symbol] += count * sum(block)


@contextlib.contextmanager
def emulated(program):
    """Yields a command that runs the program, for one use, and counts that are filled in afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        # A pipe, since the log runs to gigabytes.
        log, counts = f"{folder}/log", Counts()
        os.mkfifo(log)
        reader = threading.Thread(target=counts.read, args=(log,))
        reader.start()
        libraries = ["-L", "/usr/aarch64-linux-gnu", "-E", f"LD_LIBRARY_PATH={LIBRARIES}"]
        logging = ["-d", "in_asm,exec,nochain", "-D", log]
        # Holding it open lets the reader end even if the program never starts.
        with open(log, "wb"):
            yield ["qemu-aarch64", "-cpu", "cortex-a53", *libraries, *logging, str(program)], counts
        reader.join()
    assert counts.all, f"{program} did not run"


def function_name(symbol):
    """The emulator knows only the program's own symbols."""
    return output("aarch64-linux-gnu-c++filt", "--no-verbose", symbol) if symbol else "shared libraries"
