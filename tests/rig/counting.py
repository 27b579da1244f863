"""A sound in which every frame tells its own number, so that a recording shows what was played."""

import wave
from array import array
from itertools import pairwise

RATE = 44100
# The left channel counts up to this, and the right one counts its rounds.
ROUND = 16384


def samples(seconds):
    return array("h", (value for n in range(seconds * RATE) for value in (n % ROUND, ROUND + n // ROUND)))


def write(path, seconds):
    with wave.open(str(path), "wb") as out:
        out.setparams((2, 2, RATE, 0, "NONE", ""))
        out.writeframes(samples(seconds).tobytes())


def stretches(recording):
    """Returns the unbroken stretches of the sound in a recording of 16-bit samples, as ranges of frame numbers."""
    frames = zip(recording[::2], recording[1::2], strict=False)
    numbers = [(right - ROUND) * ROUND + left if right >= ROUND else None for left, right in frames]
    found, length = [], 0
    for number, following in pairwise([*numbers, None]):
        length += 1
        if number is None or following != number + 1:
            if length > 100:
                found.append(range(number + 1 - length, number + 1))
            length = 0
    return found
