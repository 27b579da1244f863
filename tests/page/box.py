"""The real daemon on the simulated DAC, the server, and Debian's Chromium."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
TARGET = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target")
# In seconds. Only a test that fails waits this long.
PATIENCE = 60
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
SMALL_PHONE = PHONE | {"viewport": {"width": 320, "height": 568}}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}


def until(probe, explain=lambda: "waited in vain"):
    deadline = time.monotonic() + PATIENCE
    while not (value := probe()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.02)
    return value


def launch(playwright):
    path = shutil.which("chromium")
    assert path, "there is no chromium on PATH"
    return playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


def reserve_port():
    """While this socket is open, the kernel gives its port to nobody who asks for just any free one.

    The socket does not listen, so the server can bind the same port, and a call is refused while no server runs.
    """
    reservation = socket.socket()
    reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reservation.bind(("127.0.0.1", 0))
    return reservation


class Box:
    def __init__(self, folder, device="simdac_quiet"):
        self.folder, self.device, self.programs = folder, device, TARGET / "debug"
        self.daemon = self.server = self.mpd_port = None
        self.reservation = reserve_port()
        self.url = f"http://127.0.0.1:{self.reservation.getsockname()[1]}"
        alsa = subprocess.check_output([PROJECT / "tests/rig/simdac", folder], text=True).strip()
        self.environment = os.environ | {"ALSA_CONFIG_PATH": alsa, "SEGUE_SOCKET": str(folder / "socket")}
        self.environment["SEGUE_PAIRING_SOCKET"] = str(folder / "pairing")

    def __enter__(self):
        self.start_daemon()
        self.start_server()
        return self

    def __exit__(self, *_):
        try:
            self.kill(self.server)
        finally:
            self.kill(self.daemon)
            self.reservation.close()
        log = (self.folder / "log").read_text(errors="replace")
        assert "panicked at src/" not in log, log

    @staticmethod
    def kill(process):
        process.kill()
        _, said = process.communicate()
        assert "panicked at src/" not in (said or ""), said

    def start_daemon(self):
        options = [
            "--state",
            self.folder / "state",
            "--device",
            self.device,
            "--set",
            "rewind_any_device=on",
        ]
        with (self.folder / "log").open("a") as log:
            self.daemon = subprocess.Popen(
                [self.programs / "segued", *options], env=self.environment, stderr=log
            )
        until(lambda: self.attempt("status").returncode == 0)

    def start_server(self, *options):
        """The page has the same address after every start."""
        command = [self.programs / "segue-net", "serve", "--http", self.url.removeprefix("http://"), *options]
        self.server = subprocess.Popen(command, env=self.environment, stderr=subprocess.PIPE, text=True)
        line = self.server.stderr.readline()
        if "--mpd" in options:
            assert "listening for MPD apps" in line, line
            self.mpd_port = line.split(":")[-1].strip()
            line = self.server.stderr.readline()
        assert line.endswith(f"the page is at {self.url}\n"), line

    @contextlib.contextmanager
    def frozen(self, process):
        """Its connections stay open and say nothing. A frozen server is like a box that has lost its power."""
        process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            process.send_signal(signal.SIGCONT)

    @contextlib.contextmanager
    def flooded(self, *options):
        """A `segue input` with these options plays endless silence."""
        with open("/dev/zero", "rb") as silence:
            command = [self.programs / "segue", "input", *options]
            process = subprocess.Popen(command, env=self.environment, stdin=silence)
        try:
            yield
        finally:
            self.kill(process)

    def attempt(self, *words):
        command = [self.programs / "segue", "--json", *map(str, words)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True)

    def segue(self, *words):
        done = self.attempt(*words)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout or "null")

    def ask(self, request):
        with socket.socket(socket.AF_UNIX) as link:
            link.connect(self.environment["SEGUE_SOCKET"])
            link.sendall(json.dumps(request).encode() + b"\n")
            return json.loads(link.makefile().readline())

    def use_library(self, music):
        self.segue("set", "root_folder", music)
        self.segue("library", "update", "--wait")

    def titles(self, *options):
        return [entry["title"] for entry in self.segue("queue", *options)]

    def await_status(self, **wanted):
        def probe():
            status = self.segue("status")
            matches = (
                want(status[key]) if callable(want) else status[key] == want for key, want in wanted.items()
            )
            return all(matches) and status

        return until(probe, lambda: self.segue("status"))

    def await_queue(self, *titles):
        until(lambda: self.titles() == list(titles), self.titles)
