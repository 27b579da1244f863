"""Each test gets a box with the package's AirPlay script, and shairport-sync behind it.

`tests/run airplay` starts the tests in namespaces of their own, so nothing is announced on a real network.
"""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from box import PROJECT, Box, until

BUS = """<busconfig><listen>unix:path=/run/dbus/system_bus_socket</listen>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
</busconfig>"""


@pytest.fixture(scope="session")
def network(tmp_path_factory):
    links = subprocess.check_output(["ip", "-o", "link", "show", "up"], text=True)
    assert not links, "these tests need a network of their own: use tests/run airplay"
    folder = tmp_path_factory.mktemp("network")
    (folder / "bus.conf").write_text(BUS)
    # Avahi insists on a user of its own, and the namespace has only root.
    (folder / "passwd").write_text("root:x:0:0::/:/bin/sh\navahi:x:0:0::/:/bin/sh\n")
    (folder / "group").write_text("root:x:0:\navahi:x:0:\n")
    setup = "ip link set lo up && hostname kitchen && mount -t tmpfs run /run && mkdir /run/dbus"
    setup += " && mount --bind passwd /etc/passwd && mount --bind group /etc/group"
    subprocess.run(setup, shell=True, check=True, cwd=folder)
    bus = subprocess.Popen(["dbus-daemon", "--nofork", "--config-file", folder / "bus.conf"])
    until(Path("/run/dbus/system_bus_socket").exists)
    avahi = subprocess.Popen(["/usr/sbin/avahi-daemon", "--no-drop-root", "--no-chroot", "--no-rlimits"])
    until(Path("/run/avahi-daemon/socket").exists)
    yield
    for server in [avahi, bus]:
        server.kill()
        server.wait()


@pytest.fixture
def box(network, tmp_path):
    with Box(tmp_path, device="simdac") as box:
        # A stall of the test's machine must not make a gap in the sound.
        box.segue("set", "learned_margin_ms", 150)
        folders = {"RUNTIME_DIRECTORY": tmp_path, "CONFIGURATION_DIRECTORY": PROJECT / "board/debian"}
        environment = box.environment | folders | {"PATH": f"{box.programs}:{os.environ['PATH']}"}
        script = subprocess.Popen([PROJECT / "board/debian/airplay"], env=environment, process_group=0)
        until(lambda: subprocess.check_output(["ss", "-Htln", "sport = 5000"]))
        yield box
        os.killpg(script.pid, signal.SIGKILL)
        script.wait()
        until(lambda: not subprocess.check_output(["ss", "-Htln", "sport = 5000"]))
