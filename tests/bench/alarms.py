"""How soon an alarm is heard, and what alarms cost a box that is idle."""

import datetime
import statistics
import time

import music
from players import Segue, output
from report import row

ROUNDS = 7
IDLE_SECONDS = 30


def delay(action, **options):
    """Returns the ms from an alarm's time to its first sample that is more than dither, with the device released."""
    with Segue("format S16_LE rate 44100", record=True) as segue:
        segue.set("trust_clock", True)
        due = datetime.datetime.now().replace(microsecond=0) + datetime.timedelta(seconds=2)
        steady_due = time.monotonic() + due.timestamp() - time.time()
        segue.ask({"set_alarm": {"name": "a", "time": due.strftime("%T"), "action": action, **options}})
        time.sleep(steady_due + 1.5 - time.monotonic())
        segue.stop()
        return 1000 * (next(at for at, sample in segue.heard() if abs(sample) > 3) - steady_due)


def alarms():
    # A real song may begin with silence.
    tone = music.FOLDER / "alarm-tone.flac"
    tone.parent.mkdir(exist_ok=True)
    output(
        "ffmpeg",
        "-v",
        "error",
        "-y",
        "-f",
        "lavfi",
        "-i",
        "aevalsrc=0.5*sin(2*PI*440*t):d=60",
        "-ac",
        "2",
        tone,
    )
    song = f"add '{tone}'"
    for name, action, options in [
        ("a FLAC file without a fade", song, {"fade": 0}),
        ("a FLAC file with the usual fade", song, {}),
        ("the built-in sound", "", {}),
    ]:
        delays = [delay(action, **options) for _ in range(ROUNDS)]
        row(f"{name} is heard after, ms (median {statistics.median(delays):.0f})", max(delays), goal=300)
    with Segue() as plain, Segue() as busy:
        for number in range(100):
            later = datetime.datetime.now() + datetime.timedelta(minutes=10 + 13 * number)
            alarm = {"name": f"{number}", "time": later.strftime("%T"), "days": "daily", "action": song}
            busy.ask({"set_alarm": alarm})
        for player in (plain, busy):
            player.stop()
            player.start()
        time.sleep(1)
        before = [player.wakeups() for player in (plain, busy)]
        time.sleep(IDLE_SECONDS)
        without, with_alarms = (
            player.wakeups() - count for player, count in zip((plain, busy), before, strict=True)
        )
        row(f"wake-ups in {IDLE_SECONDS} s with 100 alarms", with_alarms, goal=without)
        row("memory that they add, MB", busy.peak_memory() - plain.peak_memory())
