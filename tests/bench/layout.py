"""`tests/run bench layout` lists the functions that `segued` is seen to run, for board/link.rs."""

import re
import time
from collections import defaultdict

import equalizing
import music
from players import PROJECT, SEGUED, Segue, output, until
from radio import CASES, station

ORDER = PROJECT / "board/function-order.txt"
HEAD = """# `tests/run bench layout` writes this list from a trace, and link.rs makes a linker script of it.
# A name that no longer exists does no harm, and a function that is missing costs only memory."""


def aliases():
    """The compiler merges equal functions, and any of their names may be that of the section."""
    by_address = defaultdict(list)
    for address, name in re.findall(r"^(\w+) [tT] (\S+)$", output("nm", SEGUED), re.MULTILINE):
        by_address[address].append(name)
    return {name: names for names in by_address.values() for name in names}


def trace(action):
    """The functions that run before the memory is locked, and those that run after."""
    segue = Segue()
    log = segue.folder / "calls"
    options = [
        "--demangle=no",
        "--compress-strings=no",
        "--dump-before=mlockall",
        f"--callgrind-out-file={log}",
    ]
    segue.binary = ["valgrind", "--tool=callgrind", *options, SEGUED]
    with segue:
        action(segue)
        segue.stop()
        texts = [log.with_suffix(suffix).read_text() for suffix in (".1", "")]
    return [set(re.findall(r"^fn=([^'\n]+)", text, re.MULTILINE)) for text in texts]


def hear(segue, seconds):
    start = segue.ask("stats")["frames_played"]
    until(lambda: segue.ask("stats")["frames_played"] > start + 44100 * seconds, 0.2)


def playing(*paths):
    def play(segue):
        segue.volume(50)
        segue.add(*paths * 6)
        hear(segue, 4)
        segue.ask("status")

    return play


def equalized(file):
    def play(segue):
        equalizing.use(segue, file)
        segue.set("bass", 3)
        playing(music.path("cd.flac"))(segue)

    return play


def commands(segue):
    segue.ask("subscribe", segue.connect())
    segue.add(*[music.path("brief.flac")] * 2, music.path("cd.flac"))
    hear(segue, 4)
    for command in ["pause", "play", {"seek": {"to": 9}}, "queue", "changes", "previous", "skip", "stop"]:
        segue.do(command)
        time.sleep(0.5)


def traces():
    yield "Any music", trace(playing(music.path("tagged.flac")))
    yield "Commands", trace(commands)
    yield "FLAC", trace(playing(music.path("cd.flac")))
    yield "Resampling", trace(playing(music.path("high.flac")))
    for name, file in [("MP3", "cd.mp3"), ("AAC", "cd.m4a"), ("HE-AAC", "he.m4a"), ("Vorbis", "cd.ogg")]:
        yield name, trace(playing(music.path(file)))
    yield "Opus", trace(playing(music.path("cd.opus")))
    for name, file, form, _ in CASES:
        with station(file, form, burst=0) as port:
            yield f"Radio: {name}", trace(playing(f"http://127.0.0.1:{port}/live"))
    yield "Bands and tone", trace(equalized(equalizing.bands_file()))
    yield "Impulse responses", trace(equalized(equalizing.response_file()))


def pattern(symbol):
    """Without the hashes and serial numbers, which differ from build to build."""
    symbol = re.sub(r"17h[0-9a-f]{16}E.*", "17h*", symbol)
    if symbol.startswith("_R"):
        return re.sub(r"Cs[0-9a-zA-Z]+_", "Cs*_", symbol).split(".")[0] + "*"
    return symbol


def layout():
    names, found = aliases(), list(traces())
    groups = [(title, running) for title, (_, running) in found]
    groups.append(("Only the start", set().union(*(starting for _, (starting, _) in found))))
    lines, placed = [HEAD], set()
    for title, symbols in groups:
        patterns = {pattern(alias) for symbol in symbols for alias in names.get(symbol, [])} - placed
        placed |= patterns
        lines += ["", f"# {title}", *sorted(patterns)]
    ORDER.write_text("\n".join([*lines, ""]))
    print(f"{len(placed)} functions are in {ORDER.relative_to(PROJECT)}")
