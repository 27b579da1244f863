"""Segue and MPD side by side, with their default settings, at volume 50."""

import random
import re
import time
from statistics import median

import music
from players import PROJECT, Mpd, Segue, output, until
from report import row

SECONDS = 45
CASES = [
    ("FLAC", "cd.flac", 44100),
    ("MP3", "cd.mp3", 44100),
    ("AAC", "cd.m4a", 44100),
    ("HE-AAC", "he.m4a", 44100),
    ("Vorbis", "cd.ogg", 44100),
    ("FLAC 44.1 to 48", "cd.flac", 48000),
    ("FLAC 96 to 44.1", "high.flac", 44100),
]
RECORDING = {"dac": "format S16_LE rate 44100", "record": True}


def compare(name, segue, mpd, queue):
    """Both play the same queue at the same time, so both meet the same noise."""
    players = (segue, mpd)
    for player in players:
        player.volume(50)
        player.add(*queue)
    time.sleep(3)
    before = [(player.cpu_seconds(), player.wakeups()) for player in players]
    time.sleep(SECONDS)
    cpu = [(p.cpu_seconds() - was) * 3600 / SECONDS for p, (was, _) in zip(players, before, strict=True)]
    woken = [(p.wakeups() - was) / SECONDS for p, (_, was) in zip(players, before, strict=True)]
    assert segue.ask("status")["position"] > SECONDS, "Segue did not play"
    row(f"{name}: CPU s/h", cpu[0], mpd=cpu[1], ratio=0.7)
    row(f"{name}: wake-ups/s", woken[0], mpd=woken[1], ratio=1 / 4)
    row(f"{name}: peak resident MB", segue.peak_memory(), mpd=mpd.peak_memory(), ratio=1 / 3)


def cost():
    for name, file, rate in CASES:
        queue = [music.path(file)] * 6
        with Segue(f"rate {rate}") as segue, Mpd(f"rate {rate}") as mpd:
            compare(name, segue, mpd, queue)
            assert len(mpd.events()) == 2, "MPD did not play"


def rest():
    with Segue() as segue, Mpd() as mpd:
        times = [[player.stop() or player.start() for player in (segue, mpd)] for _ in range(11)]
        ours, theirs = (1000 * median(column) for column in zip(*times, strict=True))
        row("start until the socket answers, ms", ours, mpd=theirs, ratio=0.5)
        segue.add(music.path("cd.flac"))
        time.sleep(1)
        for command in ["pause", "clear"]:
            segue.do(command)
            until(lambda: segue.ask("status")["output"] is None)
            time.sleep(1)
            before = segue.wakeups()
            time.sleep(10)
            row(f"wake-ups in 10 s after {command}, device released", segue.wakeups() - before, goal=0)


def delays(player, sent):
    """For each moment, the ms until the output starts to change, and until it has stopped changing."""
    heard, stops = list(player.heard()), [at for event, at, _ in player.events() if event in ("stop", "open")]
    for moment in sent:
        level = next((sample for at, sample in reversed(heard) if moment - 0.2 < at < moment), 0)
        after = [(at, sample) for at, sample in heard if moment < at < moment + 1.3]
        changes = [at for at, sample in after if abs(sample - level) > 3]
        settled = [at for at, sample in after if abs(sample - after[-1][1]) > 3]
        began = changes[0] if changes else next(at for at in stops if at > moment)
        yield 1000 * (began - moment), 1000 * (max([began, *settled[-1:]]) - moment)


def trial(kind, action, undo):
    with kind(**RECORDING) as player:
        player.volume(100)
        player.add(*[music.path("half.flac"), music.path("minus.flac")] * 5)
        sent = []
        for _ in range(7):
            time.sleep(1.4 + random.random() / 2)
            sent.append(time.monotonic())
            action(player)
            time.sleep(1.4)
            undo(player)
        player.stop()
        return list(zip(*delays(player, sent), strict=True))


def latency():
    """The files hold steady levels, so the recording shows the very frame on which a command is heard."""
    for name, action, undo in [
        ("pause", lambda player: player.do("pause"), lambda player: player.do("play")),
        ("skip", lambda player: player.do("skip"), lambda player: None),
        ("volume", lambda player: player.volume(50), lambda player: player.volume(100)),
    ]:
        ours, theirs = trial(Segue, action, undo), trial(Mpd, action, undo)
        row(f"{name} until heard, median ms", median(ours[0]), goal=40, mpd=median(theirs[0]))
        row(f"{name} until its ramp has ended, worst ms", max(ours[1]), goal=40)

    bell = {"announce": {"path": str(music.path("minus.flac"))}}
    began, _ = trial(Segue, lambda segue: segue.do(bell), lambda segue: [segue.do("stop"), segue.do("play")])
    row("announce over music until heard, worst ms", max(began), goal=100)

    with Segue(**RECORDING) as segue:
        segue.set("device_idle_time", 0.5)
        sent = []
        for pause in [1, 0.3] * 4:
            time.sleep(pause)
            sent.append(time.monotonic())
            segue.add(music.path("half.flac"))
            time.sleep(0.3)
            segue.do("clear")
        segue.stop()
        row(
            "add on an idle player until heard, worst ms",
            max(began for began, _ in delays(segue, sent)),
            goal=50,
        )


def internals():
    segue = Segue(**RECORDING)
    faults = segue.folder / "faults"
    faults.mkdir()
    (segue.folder / "music").mkdir()
    (segue.folder / "music/a.flac").write_bytes(music.path("cd.flac").read_bytes())
    segue.environment |= {"FAULTS": str(faults), "LD_PRELOAD": output(PROJECT / "tests/rig/faults")}
    segue.options = ["--set", "read_ahead_time=0", "--set", "mixer_check_interval_ms=10"]
    with segue:
        segue.add(segue.folder / "music/a.flac")
        time.sleep(20)
        row("mixer wake-up jitter, 99th percentile, µs", segue.ask("stats")["jitter_p99_us"], goal=1000)
        (faults / "slow-disk").touch()
        until(lambda: segue.ask("stats")["ring_underruns"])
        time.sleep(1)
        (faults / "slow-disk").unlink()
        flowing = time.monotonic()
        time.sleep(1)
        segue.stop()
        row("recovery from an empty ring, ms", next(delays(segue, [flowing]))[0], goal=500)
    said = output("cargo", "test", "-q", "--lib", "throughput", "--", "--ignored", "--nocapture", cwd=PROJECT)
    row(
        "ring throughput, million frames/s",
        float(re.search(r"throughput (\d+)", said)[1]),
        goal=100,
        at_least=True,
    )
