"""Segue beside MPD, other players and the bare decoder, with their default settings, at volume 50."""

import contextlib
import random
import re
import time
from statistics import mean, median

import music
from players import PROJECT, SEGUED, Mpd, Segue, output, until
from report import row
from rivals import Mpg123, Squeezelite

BARE = SEGUED.with_name("examples") / "bare"
SECONDS = 45
CASES = [
    ("FLAC", "cd.flac", 44100),
    ("MP3", "cd.mp3", 44100),
    ("AAC", "cd.m4a", 44100),
    ("HE-AAC", "he.m4a", 44100),
    ("Vorbis", "cd.ogg", 44100),
    ("Opus", "cd.opus", 48000),
    ("FLAC 44.1 to 48", "cd.flac", 48000),
    ("FLAC 96 to 44.1", "high.flac", 44100),
]
# Each command has a name, an action and a way to undo it.
COMMANDS = [
    ("pause", lambda player: player.do("pause"), lambda player: player.do("play")),
    ("skip", lambda player: player.do("skip"), lambda player: None),
    ("volume", lambda player: player.volume(50), lambda player: player.volume(100)),
]
RECORDING = {"dac": "format S16_LE rate 44100", "record": True}


def bare_cpu(path, rate):
    """The decoder and the resampler alone, flat out, in CPU seconds an hour."""
    return float(output(BARE, path, str(rate), *["he-aac"] * path.name.startswith("he")))


def measure(players, queue, meanwhile=lambda: None):
    """Each player's CPU seconds an hour and wake-ups a second.

    All play the same queue at the same time, so all meet the same noise.
    """
    for player in players:
        player.volume(50)
        player.add(*queue)
    time.sleep(3)
    before, began = [(player.cpu_seconds(), player.wakeups()) for player in players], time.monotonic()
    while time.monotonic() < began + SECONDS:
        meanwhile()
        time.sleep(3)
    seconds = time.monotonic() - began
    assert players[0].ask("status")["position"] > seconds, "Segue did not play"
    return [
        ((player.cpu_seconds() - cpu) * 3600 / seconds, (player.wakeups() - woken) / seconds)
        for player, (cpu, woken) in zip(players, before, strict=True)
    ]


def beside_mpd(name, segue, mpd, costs, memory_ratio):
    (cpu, woken), (their_cpu, their_woken) = costs
    row(f"{name}: CPU s/h", cpu, mpd=their_cpu, ratio=0.7)
    row(f"{name}: wake-ups/s", woken, mpd=their_woken, ratio=1 / 4)
    row(f"{name}: peak resident MB", segue.peak_memory(), mpd=mpd.peak_memory(), ratio=memory_ratio)


def compare(name, segue, mpd, queue):
    beside_mpd(name, segue, mpd, measure([segue, mpd], queue), 1 / 3)


def cost_of(name, path, rate):
    kinds = [Segue, Mpd, *(rival for rival in [Squeezelite, Mpg123] if rival.plays(path))]
    with contextlib.ExitStack() as stack:
        players = segue, mpd, *rivals = [stack.enter_context(kind(f"rate {rate}")) for kind in kinds]
        # The machine's speed varies from second to second, so the yardstick is sampled all along.
        bare = []
        costs = measure(players, [path] * 6, lambda: bare.append(bare_cpu(path, rate)))
        assert len(mpd.events()) == 2, "MPD did not play"
        beside_mpd(name, segue, mpd, costs[:2], 0.25 if path.name == "high.flac" else 0.2)
        row(f"{name}: the bare decoder's CPU s/h", mean(bare))
        row(f"{name}: CPU over the bare decoder's", costs[0][0] / mean(bare), goal=1.4)
        for rival, (cpu, woken) in zip(rivals, costs[2:], strict=True):
            title = f"{name}: {type(rival).__name__.lower()}'s"
            row(f"{title} CPU s/h", cpu)
            row(f"{title} wake-ups/s", woken)
            row(f"{title} peak resident MB", rival.peak_memory())
            rival.stop()
            assert rival.seconds_played() > SECONDS, f"{title} music has stopped"


def cost():
    for name, file, rate in CASES:
        cost_of(name, music.path(file), rate)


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
    for name, action, undo in COMMANDS:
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


def with_faults(segue):
    """Returns the folder in which a file turns a fault on."""
    faults = segue.folder / "faults"
    faults.mkdir()
    segue.environment |= {"FAULTS": str(faults), "LD_PRELOAD": output(PROJECT / "tests/rig/faults")}
    return faults


def stalls():
    """The mixer stands still for 50 ms after every rewind."""
    segue = Segue(**RECORDING)
    (with_faults(segue) / "stall").touch()

    def underruns(*commands):
        before = segue.ask("stats")["underruns"]
        for command in commands:
            time.sleep(1)
            segue.do(command)
        time.sleep(1)
        return segue.ask("stats")["underruns"] - before

    commands = [{"volume": {"to": 40}}, "pause", "play", "skip", {"seek": {"to": 30}}, {"volume": {"to": 50}}]
    with segue:
        segue.add(*[music.path("cd.flac")] * 9)
        row("underruns from the first stall after a command", underruns({"volume": {"to": 60}}))
        row("underruns from the next 18 commands", underruns(*commands * 3), goal=0)
        segue.stop()
        segue.start()
        row("underruns from 6 more, after a restart", underruns(*commands), goal=0)
        row("the margin that was learned, ms", segue.ask({"get": {"key": "learned_margin_ms"}})[0]["value"])


def internals():
    segue = Segue(**RECORDING)
    faults = with_faults(segue)
    (segue.folder / "music").mkdir()
    (segue.folder / "music/a.flac").write_bytes(music.path("cd.flac").read_bytes())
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
