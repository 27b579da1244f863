"""Reads the manual's pages and their examples, and compares what a command prints with what a page shows."""

import re
import time
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
DOCS = PROJECT / "docs"
# In seconds. Only a test that fails waits this long.
PATIENCE = 60
# In what a page shows, this line stands for any number of lines.
ANYTHING = "…\n"

HEADING_OR_BLOCK = re.compile(
    r"^#+ (?P<heading>[^\n]+)|^ *```(?P<language>\w*)\n(?P<text>.*?)^ *```$", re.M | re.S
)
NEEDS_SERVICE = re.compile(r"^\$ .*\b(sudo|systemctl|journalctl)\b|/media/segue", re.M)
# These commands change nothing, so they are repeated until the box has got to where the page shows it.
ONLY_LOOKS = re.compile(
    r"segue (--json )?(status|queue|find|library(?! update| rebuild)|playlist show)|curl (?!.*--json)"
)
# What these commands print depends on the machine, so it only has to be something.
TELLS_OF_THE_MACHINE = re.compile(r"segue (devices|stats|chains|watch)|segued --(check|tune)|journalctl")
SHOWS_AN_ERROR = re.compile(r'^segued?: (?!warning)|^error: |^\{"error"', re.M)
# These parts of an answer differ from run to run. A position must still be in the right minute.
VARYING = [
    (re.compile(r"\[[#-]{24}\] ([\d:]+):\d\d"), r"\1"),
    (re.compile(r"live, [\d:]+"), "live"),
    (re.compile(r"[\d:]+ ago"), "ago"),
    (re.compile(r"^(the box's time is|that time is not trusted).*\n", re.M), ""),
    (re.compile(r"\w{3} \d+ \w{3} (\d\d:\d\d) *"), r"\1 "),
    (re.compile(r"rings in [\d:]+"), "rings in"),
    (re.compile(r"checked, \d+ read"), "checked"),
    (re.compile(r"^  output .*\n", re.M), ""),
    # The test's music has a low rate, so that it is made quickly.
    (re.compile(r"(?<=FLAC 16 bit )[\d.]+ kHz( → resampled)?"), ""),
    (re.compile(r"( → dither)? → S\w+ [\d.]+ kHz$", re.M), ""),
]


@dataclass
class Block:
    page: Path
    heading: str
    language: str
    text: str

    @property
    def place(self):
        return f"{self.page.relative_to(DOCS)}: {self.heading}"

    @property
    def needs_service(self):
        """Whether only a board can run it, since it needs the package, systemd or a USB disk."""
        return self.language == "sh" or bool(NEEDS_SERVICE.search(self.text))

    def steps(self):
        """Yields each command, with what the page says that it prints. An `sh` block leaves that open."""
        if self.language == "sh":
            yield from ((command, ANYTHING) for command in self.text.splitlines())
            return
        assert self.text.startswith("$ "), f"{self.place}: a console block begins with a command"
        for step in re.split(r"^\$ ", self.text, flags=re.M)[1:]:
            yield re.fullmatch(r"(.*?(?<!\\))\n(.*)", step, re.S).groups()


def all_pages():
    return sorted(DOCS.rglob("*.md"))


def blocks(page, *languages):
    heading = None
    for found in HEADING_OR_BLOCK.finditer(page.read_text()):
        heading = found["heading"] or heading
        if found["language"] in languages:
            yield Block(page, heading, found["language"], found["text"])


def steady(output):
    lines = "".join(line.rstrip() + "\n" for line in output.splitlines())
    for pattern, replacement in VARYING:
        lines = pattern.sub(replacement, lines)
    return lines


def is_as_shown(command, shown, done):
    if TELLS_OF_THE_MACHINE.search(command):
        return done.returncode == 0 and bool(done.stdout)
    # curl ends without an error when the server has answered with one.
    should_fail = bool(SHOWS_AN_ERROR.search(shown)) and command.startswith("segue")
    pattern = "(?:.*\n)*".join(map(re.escape, steady(shown).split(ANYTHING)))
    return bool(done.returncode) == should_fail and bool(re.fullmatch(pattern, steady(done.stdout)))


def type_in(command, shown, run, language):
    deadline = time.monotonic() + PATIENCE
    while not is_as_shown(command, shown, done := run(command, language)):
        may_repeat = ONLY_LOOKS.match(command) and time.monotonic() < deadline
        assert may_repeat, f"`{command}` ends with {done.returncode}, and prints\n{done.stdout}\nfor\n{shown}"
        time.sleep(0.05)


def follow(examples, run, scenes):
    """Types the examples in order.

    `run` takes a command and its block's language, and returns the finished process. All that it has printed is
    in `stdout`.
    """
    scenes = dict(scenes)
    for block in examples:
        if scene := scenes.pop(block.place, None):
            type_in(scene, ANYTHING, run, "console")
        for command, shown in block.steps():
            type_in(command, shown, run, block.language)
