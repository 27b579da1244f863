"""Segue and MPD on the same station of a real Icecast. Segue's figures are those of both its processes."""

import contextlib
import os
import random
import select
import socket
import ssl
import subprocess
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import music
from players import Mpd, Segue, until
from report import row
from versus import RECORDING, compare

# The name, the file, how it is sent, and whether over TLS.
CASES = [
    ("MP3 128", "radio.mp3", "-f mp3 -content_type audio/mpeg", False),
    ("MP3 320, HTTPS", "cd.mp3", "-f mp3 -content_type audio/mpeg", True),
    ("AAC 128", "radio.aac", "-f adts -content_type audio/aac", False),
    ("HE-AAC 48", "he.m4a", "-f adts -content_type audio/aacp", False),
    ("Vorbis", "cd.ogg", "-f ogg -content_type application/ogg", False),
]


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


def answer(port, path):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)) as link:
        link.sendall(f"GET /{path} HTTP/1.0\r\n\r\n".encode())
        return link.recv(100)
    return b""


@contextlib.contextmanager
def station(file, form, burst=65535):
    """Yields the port, once there is enough for a whole burst."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.NamedTemporaryFile("w") as config:
        config.write(f"""<icecast>
            <listen-socket><port>{port}</port><bind-address>127.0.0.1</bind-address></listen-socket>
            <limits><burst-size>{burst}</burst-size></limits>
            <authentication><source-password>a</source-password></authentication>
            <logging><accesslog>-</accesslog><errorlog>-</errorlog></logging></icecast>""")
        config.flush()
        os.chmod(config.name, 0o644)
        user = "setpriv --reuid nobody --regid nogroup --clear-groups".split() if os.getuid() == 0 else []
        with running(*user, "icecast2", "-c", config.name):
            until(lambda: answer(port, "live"))
            source = ["-re", "-stream_loop", "-1", "-i", music.path(file), "-c", "copy", *form.split()]
            with running("ffmpeg", *source, f"icecast://source:a@127.0.0.1:{port}/live"):
                until(lambda: b" 200 " in answer(port, "live"), 0.1)
                time.sleep(12 if burst else 1)
                yield port


class Relay:
    """Stands between a player and the station, to drop the connection or to add TLS."""

    def __init__(self, port, tls=None):
        self.port, self.tls, self.links = port, tls, []
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.listener.getsockname()[1]}/live"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        while True:
            threading.Thread(target=self.relay, args=(self.listener.accept()[0],), daemon=True).start()

    def relay(self, near):
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)) as far:
            with self.tls.wrap_socket(near, server_side=True) if self.tls else near as near:
                self.links.append(far)
                while data := (ready := select.select([near, far], [], [])[0][0]).recv(1 << 16):
                    (far if ready is near else near).sendall(data)

    def drop(self):
        self.links.pop().shutdown(socket.SHUT_RDWR)


def certify(folder):
    """Returns the server's context, and the system's authorities with one more that has signed for it."""
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj"
    for command in [
        f"{request} /CN=authority -keyout ca.key -out ca.pem",
        f"{request} /CN=own -keyout own.key -out own.pem -CA ca.pem -CAkey ca.key"
        " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
        "cat /etc/ssl/certs/ca-certificates.crt ca.pem >all.pem",
    ]:
        subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "own.pem", folder / "own.key")
    return context, folder / "all.pem"


def cost(name, url, authorities):
    segue, mpd = Segue(), Mpd()
    segue.environment["SSL_CERT_FILE"] = str(authorities)
    with (mpd.folder / "mpd.conf").open("a") as config:
        config.write(f'input {{\nplugin "curl"\ncacert "{authorities}"\n}}\n')
        # Its usual decoder gives up on this stream when it joins in the middle.
        if name.startswith("HE-AAC"):
            config.write('decoder {\nplugin "faad"\nenabled "no"\n}\n')
    with segue, mpd:
        compare(f"radio, {name}", segue, mpd, [url])
        assert len(segue.pids()) == 2 and not segue.ask("stats")["ring_underruns"], (
            "Segue has lost the station"
        )
        assert len(mpd.events()) == 2, "MPD has lost the station"


def first_sounds(url):
    """Both call at the same moment, since Icecast takes new listeners only every 0.3 s."""
    with Segue(**RECORDING) as segue, Mpd(**RECORDING) as mpd:
        time.sleep(random.random())
        began = time.monotonic()
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda player: player.add(url), (segue, mpd)))
        time.sleep(2.5)
        return [
            1000 * (next(at for at, sample in it.heard() if abs(sample) > 3) - began) for it in (segue, mpd)
        ]


def silence_after_a_drop(port):
    """The ms from the drop to the end of the last silence after it; 0 if there is none."""
    relay = Relay(port)
    with Segue(**RECORDING) as segue:
        segue.add(relay.url)
        time.sleep(3)
        dropped = time.monotonic()
        relay.drop()
        time.sleep(7)
        segue.stop()
        sounds = [at for at, sample in segue.heard() if sample and at > dropped]
        assert sounds[-1] > dropped + 6, "the sound did not come back"
        ends = [at for last, at in zip([dropped, *sounds], sounds, strict=False) if at - last > 0.01]
        return 1000 * (max(ends, default=dropped) - dropped)


def radio():
    with tempfile.TemporaryDirectory() as folder:
        tls, authorities = certify(Path(folder))
        for name, file, form, is_secure in CASES:
            with station(file, form) as port:
                cost(
                    name, Relay(port, tls).url if is_secure else f"http://127.0.0.1:{port}/live", authorities
                )
    for name, burst in [("with Icecast's burst", 65535), ("without a burst", 0)]:
        with station(*CASES[0][1:3], burst) as port:
            url = f"http://127.0.0.1:{port}/live"
            times = [first_sounds(url) for _ in range(7)]
            ours, theirs = (median(column) for column in zip(*times, strict=True))
            row(f"radio, first sound {name}, ms", ours, mpd=theirs, ratio=1)
            worst = max(silence_after_a_drop(port) for _ in range(3))
            row(f"radio, sound again after a drop {name}, worst ms", worst, goal=2000)
