"""Cuts the power of segued's disk in the middle of edits, again and again: no acknowledged edit may be lost.

A client edits without a pause, and keeps a model of what the daemon should hold. After each cut the daemon
starts on what is left, and must hold the model as of the last acknowledged edit, or of the one in flight.
Only an add of several entries may be there in part, since the daemon queues and saves them as it finds them.
A control comes first: the same on a disk that ignores flushes, where the test has to notice losses.
"""

import argparse
import collections
import contextlib
import copy
import dataclasses
import os
import random
import signal
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "rig"))
from json_lines import ask, connect
from volatile_disk import PATIENCE, Disk, names_in, running_on, what_is_missing

SIMDAC = Path(__file__).resolve().parents[1] / "rig/simdac"
CONTROL_CUTS = 10
# A cut comes within this many writes and flushes, which is some dozens of edits.
MAX_STEPS = 600
LONG_QUEUE = 150
NAMES = ["morning", "noon", "evening", "night", "Søndag"]
SETTINGS = {"crossfade_time": range(1, 31), "device_idle_time": range(6, 999), "volume_limit": range(50, 100)}


@dataclasses.dataclass
class Model:
    """What the daemon holds. The songs outlast the test, so the current entry is always the first."""

    queue: list = dataclasses.field(default_factory=list)  # of (id, path)
    playlists: dict = dataclasses.field(default_factory=dict)
    stations: dict = dataclasses.field(default_factory=dict)
    passages: dict = dataclasses.field(default_factory=dict)
    settings: dict = dataclasses.field(default_factory=dict)
    repeat: str = "off"
    # No request shows it, but the ids of later entries do.
    last_id: int = dataclasses.field(default=0, compare=False)

    def insert(self, paths, place):
        entries = list(enumerate(paths, self.last_id + 1))
        self.last_id += len(entries)
        if place == "replace":
            self.queue.clear()
        index = 1 if place == "next" else len(self.queue)
        self.queue[index:index] = entries


# Each edit changes the model, and returns the request that does the same. If it cannot be made, None.


def add(model, chance, songs):
    paths = chance.choices(songs, k=chance.choice([1, 1, 3, 12]))
    place = chance.choice(["end", "next"])
    model.insert(paths, place)
    return {"add": {"paths": paths, "place": place}}


def enqueue_playlist(model, chance, _):
    name = chance.choice(NAMES)
    if name not in model.playlists or len(model.queue) > LONG_QUEUE:
        return None
    place = chance.choice(["end", "next", "replace"])
    model.insert(model.playlists[name], place)
    return {"enqueue": {"playlists": [name], "place": place}}


def remove(model, chance, _):
    if not model.queue:
        return None
    entry_id, _ = model.queue.pop(chance.randrange(len(model.queue)))
    return {"remove": {"id": entry_id}}


def remove_several(model, chance, _):
    ids = [entry_id for entry_id, _ in model.queue if chance.random() < 0.2]
    model.queue = [entry for entry in model.queue if entry[0] not in ids]
    return {"remove_entries": {"ids": ids}}


def move(model, chance, _):
    if not model.queue:
        return None
    entry = model.queue.pop(chance.randrange(len(model.queue)))
    index = chance.randint(0, len(model.queue))
    model.queue.insert(index, entry)
    return {"move": {"id": entry[0], "position": index + 1}}


def clear(model, *_):
    model.queue.clear()
    return "clear"


def set_repeat(model, chance, _):
    model.repeat = chance.choice(["off", "all", "one"])
    return {"repeat": model.repeat}


def set_setting(model, chance, _):
    key = chance.choice(list(SETTINGS))
    model.settings[key] = chance.choice(SETTINGS[key])
    return {"set": {"key": key, "value": model.settings[key]}}


def unset_setting(model, chance, _):
    key = chance.choice(list(SETTINGS))
    model.settings.pop(key, None)
    return {"unset": {"key": key}}


def save_playlist(model, chance, _):
    if not model.queue:
        return None
    name = chance.choice(NAMES)
    model.playlists[name] = [path for _, path in model.queue]
    return {"save_playlist": {"name": name}}


def save_station(model, chance, _):
    name = chance.choice(NAMES)
    # It is never played.
    model.stations[name] = f"https://radio.example/{chance.getrandbits(32)}"
    return {"save_station": {"name": name, "url": model.stations[name]}}


def save_passage(model, chance, songs):
    name = chance.choice(NAMES)
    model.passages[name] = chance.choice(songs)
    return {"save_passage": {"name": name, "path": model.passages[name]}}


def delete_saved(model, chance, _):
    kinds = {"playlist": model.playlists, "station": model.stations, "passage": model.passages}
    kind = chance.choice(list(kinds))
    name = chance.choice(NAMES)
    kinds[kind].pop(name, None)
    return {f"delete_{kind}": {"name": name}}


EDIT_WEIGHTS = {
    add: 12,
    enqueue_playlist: 3,
    remove: 5,
    remove_several: 3,
    move: 8,
    clear: 1,
    set_repeat: 2,
    set_setting: 3,
    unset_setting: 2,
    save_playlist: 3,
    save_station: 3,
    save_passage: 2,
    delete_saved: 5,
}


def draw_edit(model, chance, songs):
    """A request that changes something, and the model after it."""
    while True:
        [edit] = chance.choices(list(EDIT_WEIGHTS), EDIT_WEIGHTS.values())
        after = copy.deepcopy(model)
        request = edit(after, chance, songs)
        if request and after != model:
            return request, after


def allowed_states(before, after):
    """What a cut may leave of the edit between these two models, as (description, model)."""
    yield "absent", before
    yield "whole", after
    for last_id in range(before.last_id + 1, after.last_id):
        queue = [entry for entry in after.queue if entry[0] <= last_id]
        yield "an add with only its first entries", dataclasses.replace(after, queue=queue, last_id=last_id)


def playlist_paths(link, name):
    return [entry["path"] for entry in ask(link, {"playlist": {"name": name}})]


def read_state(link):
    """What the daemon says that it holds."""
    status = ask(link, "status")
    assert status["store_error"] is None, status["store_error"]
    stored = [setting for setting in ask(link, {"get": {}}) if setting["source"] == "database"]
    return Model(
        queue=[(entry["id"], entry["path"]) for entry in ask(link, "queue")],
        playlists={each["name"]: playlist_paths(link, each["name"]) for each in ask(link, "playlists")},
        stations={each["name"]: each["url"] for each in ask(link, "stations")},
        passages={each["name"]: each["path"] for each in ask(link, "passages")},
        settings={each["key"]: float(each["value"]) for each in stored},
        repeat=status["repeat"],
    )


class WrongState(AssertionError):
    """The daemon has started, but with something else than it should have."""

    def __init__(self, found, acknowledged, request):
        lines = [f"the state is neither that before the edit in flight nor that after it: {request}"]
        for field in dataclasses.fields(Model):
            held = getattr(found, field.name)
            expected = getattr(acknowledged, field.name)
            if field.compare and held != expected:
                lines += [f"{field.name} as acknowledged: {expected}", f"{field.name} as found: {held}"]
        super().__init__("\n".join(lines))
        self.found = found


def make_song(path):
    """Ten hours of silence, as a sparse WAV file."""
    size = 10 * 3600 * 16000
    mono_at_8_khz = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, 8000, 16000, 2, 16)
    head = b"WAVE" + mono_at_8_khz + struct.pack("<4sI", b"data", size)
    path.write_bytes(struct.pack("<4sI", b"RIFF", len(head) + size) + head)
    os.truncate(path, path.stat().st_size + size)
    return str(path)


def await_link(process, path):
    """A link to the daemon, as soon as it listens."""
    deadline = time.monotonic() + PATIENCE
    while not (link := connect(path, PATIENCE)):
        assert process.poll() is None, "the disk could not be mounted, or segued did not start"
        assert time.monotonic() < deadline, "segued does not listen"
        time.sleep(0.005)
    return link


class Box:
    """A daemon with a new disk, and what its client knows."""

    def __init__(self, segued, folder, seed):
        self.segued = segued
        self.folder = folder
        self.mount_point = folder / "mounted"
        self.mount_point.mkdir()
        self.state = self.mount_point / "segue"
        self.log = folder / "log"
        self.chance = random.Random(f"edits {seed}")
        self.disk = Disk(folder, random.Random(f"disk {seed}"))
        self.songs = [make_song(folder / f"{number}.wav") for number in range(20)]
        self.alsa = subprocess.check_output([SIMDAC, folder], text=True).strip()
        # The model after each acknowledged edit since the last start, and after the edit in flight.
        self.history = [Model()]
        self.in_flight = Model()
        self.request = None
        self.acknowledged = 0

    @contextlib.contextmanager
    def switched_on(self):
        """Starts the daemon, and gives a link to it."""
        address = self.folder / "socket"
        place = ["--state", self.state, "--socket", address, "--config", "/dev/null"]
        command = [self.segued, *place, "--device", "simdac_quiet", "--set", "realtime=off"]
        environment = os.environ | {"ALSA_CONFIG_PATH": self.alsa}
        with (
            self.log.open("w") as log,
            running_on(self.disk, self.mount_point, command, env=environment, stderr=log) as process,
            await_link(process, address) as link,
        ):
            # Its first reply shows that it has opened the database.
            ask(link, "status")
            names = names_in(process, self.state)
            assert "segue.db" in names, names
            assert not any(name.startswith("segue.db.corrupt-") for name in names), names
            yield link

    def check(self, link):
        """Says what has become of the edit in flight. The model goes on from there."""
        found = read_state(link)
        acknowledged = self.history[-1]
        for description, model in allowed_states(acknowledged, self.in_flight):
            if found == model:
                self.history = [model]
                return description
        raise WrongState(found, acknowledged, self.request)

    def edit_until_cut(self, link):
        self.disk.cut_after(self.chance.randint(1, MAX_STEPS))
        for _ in range(MAX_STEPS):
            self.request, self.in_flight = draw_edit(self.history[-1], self.chance, self.songs)
            ask(link, self.request)
            # Asked after the reply has come, so a reply that counts has come before the cut.
            if not self.disk.powered:
                return
            self.history.append(self.in_flight)
            self.acknowledged += 1
        raise AssertionError("edits are acknowledged without a write to the disk")


@contextlib.contextmanager
def new_box(segued, seed):
    with tempfile.TemporaryDirectory(prefix="segue-power-") as folder:
        yield Box(segued, Path(folder), seed)


def summary(outcomes):
    return "; ".join(f"{outcome}: {count}" for outcome, count in outcomes.most_common())


def control_cut(box):
    """What one cut does to a disk that ignores flushes from the first edit on."""
    with box.switched_on() as link:
        box.check(link)
        ask(link, "sync")
        box.disk.obeys_flushes = False
        box.edit_until_cut(link)
    try:
        with box.switched_on() as link:
            box.check(link)
    except WrongState as wrong:
        return "lost edits" if wrong.found in box.history else "mixed edits up"
    except AssertionError:
        return "broke the file system or the database"
    return "did no harm"


def control(segued, seed):
    """Only a return to an earlier state counts, since a rig that is broken could cause the other harms."""
    outcomes = collections.Counter()
    while outcomes.total() < CONTROL_CUTS or not outcomes["lost edits"]:
        assert outcomes.total() < 5 * CONTROL_CUTS, f"the control lost no edits: {outcomes}"
        with new_box(segued, f"{seed} control {outcomes.total()}") as box:
            outcomes[control_cut(box)] += 1
    print(f"control, with flushes ignored: {outcomes.total()} cuts ({summary(outcomes)})", flush=True)


def cut_repeatedly(box, cuts):
    """Returns what became of the edits in flight."""
    outcomes = collections.Counter()
    for done in range(cuts + 1):
        try:
            with box.switched_on() as link:
                outcome = box.check(link)
                if done > 0:
                    outcomes[outcome] += 1
                if done < cuts:
                    box.edit_until_cut(link)
        except Exception:
            print(f"FAILED after {done} cuts. The log of the last start:\n{box.log.read_text()}", flush=True)
            raise
        if done and done % 25 == 0:
            print(f"{done} cuts", flush=True)
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("segued", type=Path, help="the program to test")
    parser.add_argument("cuts", type=int, nargs="?", default=200)
    parser.add_argument("--seed", type=int, default=random.getrandbits(32))
    options = parser.parse_args()
    if options.cuts < 1:
        parser.error("there must be at least one cut")
    if missing := what_is_missing():
        sys.exit(f"power: FAILED, nothing was tested: this needs {missing}")
    # So that the temporary folder is removed then too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(f"seed {options.seed}", flush=True)
    began = time.monotonic()
    segued = options.segued.resolve(strict=True)
    control(segued, options.seed)
    with new_box(segued, options.seed) as box:
        outcomes = cut_repeatedly(box, options.cuts)
    print(f"{box.disk.torn_cuts} cuts kept only a part of the cache")
    print(f"the edits in flight ({summary(outcomes)})")
    print(
        f"power: {options.cuts} cuts lost none of {box.acknowledged} acknowledged edits,"
        f" in {time.monotonic() - began:.0f} s"
    )


if __name__ == "__main__":
    main()
