"""Drives the virtual board for the tests that use it. It is slow, so nothing on it is timed."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
import wave
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
BOARD = PROJECT / "tests/rig/board"
# The board sees this folder as /host.
HOST = Path(tempfile.mkdtemp(prefix="segue-board-"))
os.environ["BOARD_STATE"] = str(HOST / "state")


def board(*words):
    subprocess.run([BOARD, *words], check=True)


def attempt(command):
    return subprocess.run([BOARD, "sh", command], capture_output=True, text=True, timeout=600)


def sh(command):
    done = attempt(command)
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout.strip()


def background(command):
    sh(f"setsid -f bash -c '{command}' </dev/null >/dev/null 2>&1")


def until(what, probe):
    deadline = time.monotonic() + 120
    while not (value := probe()):
        assert time.monotonic() < deadline, f"waited in vain for {what}: {attempt('segue status').stdout}"
    return value


def segue(command):
    return json.loads(sh(f"segue --json {command}"))


def await_status(**wanted):
    def probe():
        status = json.loads(attempt("segue --json status").stdout or "{}")
        matches = (
            want(status[key]) if callable(want) else status[key] == want for key, want in wanted.items()
        )
        return status and all(matches) and status

    return until(wanted, probe)


def await_level(line, level):
    until(f"GPIO{line} to be {level}", lambda: sh(f"button {line} level") == str(level))


def assert_sandboxed(unit):
    exposure = float(re.search(r"\.service: ([\d.]+)", sh(f"systemd-analyze security '{unit}'"))[1])
    print(f"  the exposure of {unit} is {exposure}")
    assert exposure <= 3.0


def write_wav(name, data, rate=44100):
    path = HOST / "music" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as out:
        out.setparams((2, 2, rate, 0, "NONE", ""))
        out.writeframes(data)


def fresh(sink="hw:Dummy"):
    sh(f"segue clear && segue volume 50 && segue set audio_sink {sink}")


def add_owner():
    """A user as Raspberry Pi OS has one, who may log in with the key that `as_owner` uses."""
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", HOST / "key"], check=True)
    sh("useradd -m -s /bin/bash pi && echo 'pi ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/pi")
    sh("install -D -m 644 /host/key.pub ~pi/.ssh/authorized_keys && sed -i '1i echo Welcome' ~pi/.bashrc")
    options = f"-F none -i {HOST}/key -o BatchMode=yes -o StrictHostKeyChecking=accept-new"
    # Whatever host a command names, it reaches the board.
    options += f" -o UserKnownHostsFile={HOST}/hosts -o HostName=127.0.0.1 -o Port=$({BOARD} port)"
    (HOST / "bin").mkdir()
    for program in ["ssh", "scp"]:
        (HOST / "bin" / program).write_text(f'#!/bin/sh\nexec {shutil.which(program)} {options} "$@"\n')
        (HOST / "bin" / program).chmod(0o755)


def owner_environment(**environment):
    return os.environ | environment | {"PATH": f"{HOST}/bin:{os.environ['PATH']}"}


def as_owner(program, *arguments, **environment):
    """Runs `ssh` or `board/deploy` against the board's sshd."""
    port = subprocess.check_output([BOARD, "port"], text=True).strip()
    environment = owner_environment(**environment)
    command = [program, f"ssh://pi@127.0.0.1:{port}", *arguments]
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done


def deploy(profile, *options, routes="debian"):
    return as_owner(PROJECT / "board/deploy", profile, *options, SEGUE_ROUTES=routes)


@contextlib.contextmanager
def running():
    try:
        board("up", HOST)
        add_owner()
        yield
    finally:
        board("down")


@contextlib.contextmanager
def capture():
    """Records what is played to hw:Loopback,0 in HOST/capture."""
    background("arecord -D hw:Loopback,1 -f cd -t raw --buffer-size 262144 /run/capture")
    until("arecord", lambda: "RUNNING" in sh("cat /proc/asound/Loopback/pcm1c/sub0/status"))
    try:
        yield
    finally:
        sh("pkill -INT arecord; while pgrep arecord; do sleep 0.1; done; mv /run/capture /host")


@contextlib.contextmanager
def pressing(*keys, name="Remote"):
    """Plugs in a keyboard with that name, which presses these keys."""
    shutil.copy(PROJECT / "tests/rig/board-remote", HOST)
    background(f"python3 /host/board-remote {name} {' '.join(map(str, keys))}")
    try:
        yield
    finally:
        sh("touch /run/remote-done; while pgrep -f '^python3 /host/board-remote'; do sleep 0.1; done")
        sh("rm /run/remote-done")


def run_tests(title, names, always=(), around=contextlib.nullcontext, on_failure=str):
    """Runs the tests among `names` in order. Words on the command line choose among them."""
    words = [*always, *(sys.argv[1:] or [""])]
    chosen = [
        test for name, test in names.items() if name.startswith("test_") and any(w in name for w in words)
    ]
    for word in sys.argv[1:]:
        if not any(word in test.__name__ for test in chosen):
            shutil.rmtree(HOST)
            sys.exit(f"{title}: no test has {word} in its name")
    failed = 0
    HOST.chmod(0o755)
    try:
        with around():
            for test in chosen:
                print(test.__name__, flush=True)
                try:
                    test()
                except (AssertionError, subprocess.SubprocessError):
                    failed += 1
                    print(traceback.format_exc(), on_failure(), flush=True)
    finally:
        shutil.rmtree(HOST)
    print(f"{title}: {len(chosen) - failed} passed, {failed} failed")
    return int(failed > 0)
