"""Two players that are known for being light, behind the interface of players.py.

Each takes `volume` and then one `add`. Its gain is the level over 100.
"""

import os
import subprocess
import time
from itertools import pairwise
from pathlib import Path

from players import Player

from .slimproto import FORMATS, SlimServer

# Given the right, squeezelite locks all its libraries in memory, used or not, and so has 200 MB resident.
WITHOUT_LOCKING = ["prlimit", "--memlock=0"]
if os.getuid() == 0:
    WITHOUT_LOCKING += ["setpriv", "--bounding-set=-ipc_lock", "--inh-caps=-ipc_lock"]


class Rival(Player):
    suffixes = ()

    @classmethod
    def plays(cls, path):
        return Path(path).suffix in cls.suffixes

    def launch(self, *command):
        self.process = subprocess.Popen(
            command, env=self.environment, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )

    def stop(self):
        self.stopped = time.monotonic()
        if self.process:
            super().stop()

    def seconds_played(self):
        """For how long the DAC has run, by its log. Call it after `stop`."""
        ends = [*self.events(), ("exit", self.stopped, None)]
        return sum(end - at for (event, at, _), (_, end, _) in pairwise(ends) if event == "start")


class Squeezelite(Rival):
    """Its server is a part of the benchmark, and so is not counted."""

    suffixes = tuple(FORMATS)

    def start(self):
        self.server = SlimServer()
        # Without -u it cannot play at another rate than the file's. With E it resamples only then.
        options = ["-s", f"127.0.0.1:{self.server.port}", "-o", self.device, "-u", "E"]
        self.launch(*WITHOUT_LOCKING, "squeezelite", *options)
        try:
            self.server.accept()
        except OSError:
            self.stop()
            raise

    def volume(self, level):
        self.server.set_gain(level / 100)

    def add(self, *paths):
        self.server.play([Path(path) for path in paths])

    def seconds_played(self):
        """It feeds the DAC silence when it has no music, so only the time until it first ran out counts."""
        reports = self.server.reports
        began = reports.get("STMs", self.stopped)
        ended = min(reports.get(trouble, self.stopped) for trouble in ["STMo", "STMu", "STMn"])
        return max(0, min(super().seconds_played(), ended - began))


class Mpg123(Rival):
    """Is no daemon, so its process begins with `add`."""

    suffixes = (".mp3",)
    FULL_SCALE = 32768
    scale = FULL_SCALE

    def start(self):
        pass

    def volume(self, level):
        self.scale = self.FULL_SCALE * level // 100

    def add(self, *paths):
        self.launch("mpg123", "-q", "-o", "alsa", "-a", self.device, "-f", str(self.scale), *paths)
