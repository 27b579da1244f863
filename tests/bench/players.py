"""Segue and MPD behind one interface, each on a simulated DAC of its own."""

import array
import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import json_lines

PROJECT = Path(__file__).resolve().parents[2]
SEGUED = PROJECT / "target/release/segued"


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout.strip()


def until(probe, pause=0.005):
    deadline = time.monotonic() + 300
    while not (value := probe()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


class Player:
    def __init__(self, dac="rate 44100", record=False):
        # On the project's disk, so that a commit costs a real sync.
        self.folder = Path(tempfile.mkdtemp(prefix="bench-", dir=PROJECT / "target"))
        self.device = "simdac" if record else "simdac_quiet"
        self.environment = os.environ | {
            "ALSA_CONFIG_PATH": output(PROJECT / "tests/rig/simdac", self.folder, dac)
        }
        self.sockets = Path(tempfile.mkdtemp())
        self.socket = self.sockets / "socket"
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)
        shutil.rmtree(self.sockets)

    def connect(self):
        return json_lines.connect(self.socket)

    def start(self):
        """Returns the seconds until it has answered."""
        command, began = self.command(), time.monotonic()
        self.process = subprocess.Popen(command, env=self.environment, stderr=subprocess.DEVNULL)
        self.link = until(self.connect, 0.0005)
        self.greet()
        return time.monotonic() - began

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def pids(self):
        """Its own, and its children's."""
        lists = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        return [self.process.pid, *(int(pid) for children in lists for pid in children.read_text().split())]

    def cpu_seconds(self):
        return sum(time.clock_gettime(~pid << 3 | 2) for pid in self.pids())

    def proc(self, field, folder=None, file="status"):
        text = Path("/proc", str(folder or self.process.pid), file).read_text()
        return int(text.split(f"\n{field}:")[1].split()[0])

    def descriptors(self, pid=None):
        return len(os.listdir(f"/proc/{pid or self.process.pid}/fd"))

    def peak_memory(self):
        return sum(self.proc("VmHWM", pid) for pid in self.pids()) / 1024

    def wakeups(self):
        tasks = (task for pid in self.pids() for task in Path(f"/proc/{pid}/task").iterdir())
        return sum(self.proc("voluntary_ctxt_switches", task) for task in tasks)

    def events(self):
        """The DAC's log, as (event, seconds, frames played)."""
        events, before = [], 0
        for event, at, frames, *_ in map(str.split, (self.folder / "events").read_text().splitlines()):
            events.append((event, int(at) / 1e9, before + int(frames)))
            # The DAC counts from each opening.
            before += int(frames) if event == "close" else 0
        return events

    def heard(self):
        """When each frame of 16-bit, 44.1 kHz output was heard, and its left sample."""
        left = array.array("h", (self.folder / "played.raw").read_bytes())[::2]
        runs = [event for event in self.events() if event[0] == "start"] + [("", 0, len(left))]
        for (_, began, first), (_, _, last) in zip(runs, runs[1:], strict=False):
            yield from ((began + (frame - first) / 44100, left[frame]) for frame in range(first, last))


class Segue(Player):
    options = ()
    binary = (SEGUED,)

    def __init__(self, dac="rate 44100", record=False):
        super().__init__(dac, record)
        unit = (PROJECT / "systemd/segued.service").read_text()
        self.environment["GLIBC_TUNABLES"] = re.search(r"GLIBC_TUNABLES=(.*)", unit)[1]

    def command(self):
        place = ["--state", self.folder, "--socket", self.socket, "--config", "/dev/null"]
        device = ["--device", self.device, "--set", "rewind_any_device=on"]
        return [*self.binary, *place, *device, *self.options]

    def ask(self, request, link=None):
        return json_lines.ask(link or self.link, request)

    def greet(self):
        self.ask("status")

    def add(self, *paths, **options):
        return self.ask({"add": {"paths": [str(path) for path in paths], **options}})

    def set(self, key, value):
        self.ask({"set": {"key": key, "value": value}})

    def volume(self, level):
        self.ask({"volume": {"to": level}})

    def do(self, command):
        self.ask(command)


class Mpd(Player):
    def __init__(self, dac="rate 44100", record=False):
        super().__init__(dac, record)
        (self.folder / "mpd.conf").write_text(f"""
            bind_to_address "{self.socket}"
            state_file "{self.folder}/state"
            zeroconf_enabled "no"
            resampler {{
                plugin "soxr"
            }}
            audio_output {{
                type "alsa"
                name "dac"
                device "{self.device}"
                mixer_type "software"
                auto_resample "no"
            }}
        """)

    def command(self):
        return ["mpd", "--no-daemon", "--stderr", self.folder / "mpd.conf"]

    def ask(self, line):
        print(line, file=self.link, flush=True)
        while (reply := self.link.readline()) != "OK\n":
            assert reply and not reply.startswith("ACK"), reply

    def greet(self):
        self.link.readline()
        self.ask("status")

    def add(self, *paths):
        self.ask(
            "\n".join(
                ["command_list_begin", *(f'add "{path}"' for path in paths), "play", "command_list_end"]
            )
        )

    def volume(self, level):
        self.ask(f"setvol {level}")

    def do(self, command):
        self.ask({"pause": "pause 1", "play": "pause 0", "skip": "next"}.get(command, command))
