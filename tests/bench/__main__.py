"""The benchmark, whose method is in docs/internals/performance.md. Names on the command line choose its parts."""

import sys

import music
import report
from alarms import alarms
from arm import arm
from browsing import page
from covers import covers
from editing import command_lists
from equalizing import equalizer
from feeds import feeds
from figures import figures
from indexing import library
from inputs import inputs
from layout import layout
from loading import load
from measuring import dead_air, measuring
from players import output
from radio import radio
from scale import collection, endurance, foreign, long_queue, seeking, wear
from versus import cost, internals, latency, rest, stalls

QUICK = [cost, rest, latency, stalls, internals, long_queue]
PARTS = {
    part.__name__: part
    for part in [
        *QUICK,
        radio,
        feeds,
        alarms,
        inputs,
        library,
        measuring,
        dead_air,
        equalizer,
        page,
        covers,
        command_lists,
        collection,
        seeking,
        foreign,
        endurance,
        wear,
        load,
        arm,
    ]
}

names = list(PARTS) if sys.argv[1:] == ["all"] else sys.argv[1:] or [part.__name__ for part in QUICK]
PARTS |= {"figures": figures, "layout": layout}
if not set(names) <= set(PARTS):
    sys.exit(f"the parts are: all {' '.join(PARTS)}")
print(f"{output('mpd', '--version').splitlines()[0]}; {music.SOURCE}", flush=True)
for name in names:
    PARTS[name]()
print(f"{len(report.missed)} goals missed")
