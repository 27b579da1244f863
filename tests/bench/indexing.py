"""The library and MPD's protocol, beside MPD, on the same files."""

import socket
import subprocess
import threading
import time
from pathlib import Path
from statistics import median

import catalogue
from players import SEGUED, Mpd, Segue, output, until
from report import row
from scale import timed

ROUNDS = 9


class Remote:
    """An MPD app that reads as fast as it can."""

    def __init__(self, port):
        def attempt():
            link = socket.socket()
            return link if link.connect_ex(("127.0.0.1", port)) == 0 else link.close()

        self.link = until(attempt)
        self.link.recv(100)

    def ask(self, line):
        self.link.sendall(line.encode() + b"\n")
        pieces, tail = [], b"\n"
        while not tail.endswith(b"\nOK\n"):
            pieces.append(self.link.recv(1 << 20))
            tail = tail[-200:] + pieces[-1][-200:]
            assert pieces[-1] and b"\nACK [" not in tail, tail
        return b"".join(pieces)

    def await_update(self):
        while b"updating_db" in self.ask("status"):
            self.ask("idle update")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class ServedSegue(Segue):
    protocol = "--mpd"
    net_binary = SEGUED.with_name("segue-net")

    def __init__(self, music):
        super().__init__()
        self.options, self.port = ["--set", f"root_folder={music}"], free_port()

    def addresses(self):
        return [self.protocol, f"127.0.0.1:{self.port}"]

    def start(self):
        super().start()
        options = [*self.addresses(), "--socket", self.socket, "--timeout", "1h"]
        self.server = subprocess.Popen([self.net_binary, "serve", *options], stderr=subprocess.DEVNULL)

    def is_listening(self):
        with socket.socket() as link:
            return link.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        self.server.terminate()
        self.server.wait()
        super().stop()

    def pids(self):
        return [*super().pids(), self.server.pid]


class MpdWithLibrary(Mpd):
    def __init__(self, music):
        super().__init__()
        self.port = free_port()
        with (self.folder / "mpd.conf").open("a") as configuration:
            configuration.write(f"""
                bind_to_address "127.0.0.1:{self.port}"
                music_directory "{music}"
                db_file "{self.folder}/database"
                connection_timeout "3600"
                max_output_buffer_size "262144"
            """)


def peak_during(player, action):
    """The most that its processes have had resident together, in MB. The indexer is one of them."""
    samples, is_over = [0], threading.Event()

    def sample():
        while not is_over.wait(0.02):
            try:
                samples.append(sum(player.proc("VmHWM", pid) for pid in player.pids()) / 1024)
            except (OSError, IndexError):
                continue

    sampler = threading.Thread(target=sample)
    sampler.start()
    action()
    time.sleep(0.05)
    is_over.set()
    sampler.join()
    return max(samples)


def measure(player, queries):
    figures, began = {}, time.monotonic()
    with player:
        remote = Remote(player.port)
        figures["memory during the first scan, MB"] = peak_during(player, remote.await_update)
        figures["the first scan, s"] = time.monotonic() - began

        def update():
            remote.ask("update")
            remote.await_update()

        figures["an update with nothing changed, ms"] = median(timed(update) for _ in range(5))
        # From here on, memory is what it takes to run with the library.
        player.stop()
        player.start()
        remote = Remote(player.port)
        remote.await_update()
        sizes = {query: remote.ask(query).count(b"\n") for query in queries}
        for query in queries:
            figures[f"{query}, ms"] = median(timed(lambda q=query: remote.ask(q)) for _ in range(ROUNDS))
        figures["memory after those, MB"] = player.peak_memory()
        figures["listallinfo, ms"] = timed(lambda: remote.ask("listallinfo"))
        figures["memory during listallinfo, MB"] = peak_during(player, lambda: remote.ask("listallinfo"))
        sizes["listallinfo"] = remote.ask("listallinfo").count(b"\nfile: ")
        if isinstance(player, Segue):
            find = [SEGUED.with_name("segue"), "--socket", player.socket, "find", queries[0].split()[-1]]
            figures["segue find"] = median(timed(lambda: output(*find)) for _ in range(ROUNDS))
            figures["index"] = Path(player.folder, "library.db").stat().st_size / 1e6
    return figures, sizes


def goal_of(name):
    goals = {"memory": 1 / 3, "search": 0.1, "an update": 0.5, "the first": 1, "find": 1, "list ": 1}
    return next((goal for start, goal in goals.items() if name.startswith(start)), None)


def library():
    _, tags = next(catalogue.songs(1))
    queries = [
        f"search any {tags['TITLE'].split()[0].lower()}",
        f'find artist "{tags["ARTIST"]}"',
        f"find genre {tags['GENRE']}",
        "list artist",
        "list album",
        "list album group albumartist group date",
        f'list album artist "{tags["ARTIST"]}"',
    ]
    small, large = catalogue.folder(10_000), catalogue.folder(100_000)
    # Both then find the files in the page cache.
    subprocess.run(f"find '{small}' '{large}' -type f -exec cat {{}} + >/dev/null", shell=True, check=True)
    (ours, our_sizes), (theirs, their_sizes) = (
        measure(kind(large), queries) for kind in (ServedSegue, MpdWithLibrary)
    )
    assert our_sizes == their_sizes, (our_sizes, their_sizes)
    for name, figure in theirs.items():
        row(name, ours[name], mpd=figure, ratio=goal_of(name))
    row(
        "segue find of that word, with its start, ms",
        ours["segue find"],
        mpd=theirs[f"{queries[0]}, ms"],
        ratio=0.1,
    )
    row("the index on the disk, MB", ours["index"])
    tenth, _ = measure(ServedSegue(small), queries)
    for name in (name for name in theirs if not name.startswith("memory")):
        row(f"100,000 over 10,000: {name.rsplit(',', 1)[0]}", ours[name] / tenth[name], goal=12)
