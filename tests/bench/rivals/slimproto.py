"""As much of a Squeezebox server as it takes to have squeezelite play files, on loopback."""

import contextlib
import select
import socket
import struct
import subprocess
import threading
import time

# By suffix: the codec's letter, then its container, sample rate, channels and byte order, or ? for each.
FORMATS = {".flac": b"f????", ".mp3": b"m????", ".m4a": b"a2???", ".ogg": b"o????", ".opus": b"u????"}
# The real server's interval. A player that hears nothing hangs up.
HEARTBEAT_SECONDS = 5
START_THRESHOLD_KB = 255


def body(path):
    """AAC goes as bare frames, since squeezelite cannot stream an MP4 file whose index is at its end."""
    if path.suffix != ".m4a":
        return path.read_bytes()
    return subprocess.check_output(
        ["ffmpeg", "-nostdin", "-v", "error", "-i", path, "-c", "copy", "-f", "adts", "-"]
    )


def serve_once(data):
    """Returns a port that answers one HTTP request with `data`."""
    listener = socket.create_server(("127.0.0.1", 0))

    def answer():
        with contextlib.suppress(OSError), listener, listener.accept()[0] as link:
            link.recv(4096)
            link.sendall(b"HTTP/1.0 200 OK\r\n\r\n" + data)

    port = listener.getsockname()[1]
    threading.Thread(target=answer, daemon=True).start()
    return port


class SlimServer:
    """Serves one player. `reports` has when it first sent each kind of status, such as STMs for a start."""

    def __init__(self):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.settimeout(30)
        self.port = self.listener.getsockname()[1]
        self.waiting = []
        self.reports = {}

    def accept(self):
        with self.listener:
            self.link = self.listener.accept()[0]
        self.receive()
        threading.Thread(target=self.converse, daemon=True).start()

    def receive(self):
        name, length = struct.unpack(">4sI", self.link.recv(8, socket.MSG_WAITALL))
        return name, self.link.recv(length, socket.MSG_WAITALL)

    def send(self, message):
        self.link.sendall(struct.pack(">H", len(message)) + message)

    def send_stream_command(self, command, form=b"?????", port=0, request=b""):
        # The 1 lets it start by itself, and the 0 asks for no crossfade. No address means the server's own.
        fields = struct.pack(">cc5sB2xc7xH4x", command, b"1", form, START_THRESHOLD_KB, b"0", port)
        self.send(b"strm" + fields + request)

    def converse(self):
        with contextlib.suppress(OSError, struct.error), self.link:
            due = time.monotonic()
            while True:
                if select.select([self.link], [], [], max(0, due - time.monotonic()))[0]:
                    self.handle(*self.receive())
                else:
                    self.send_stream_command(b"t")
                    due += HEARTBEAT_SECONDS

    def handle(self, name, payload):
        if name != b"STAT":
            return
        status = payload[:4].decode()
        self.reports.setdefault(status, time.monotonic())
        has_decoded_all = status == "STMd"
        if has_decoded_all and self.waiting:
            self.start_next()

    def start_next(self):
        form, data = self.waiting.pop(0)
        self.send_stream_command(b"s", form, serve_once(data), b"GET / HTTP/1.0\r\n\r\n")

    def play(self, paths):
        bodies = {path: body(path) for path in set(paths)}
        self.waiting = [(FORMATS[path.suffix], bodies[path]) for path in paths]
        self.start_next()

    def set_gain(self, gain):
        fixed_point = round(gain * 0x10000)
        self.send(b"audg" + struct.pack(">8x?xII", True, fixed_point, fixed_point))
