"""One line for each figure, with its goal."""

missed = []


def row(name, segue, goal=None, mpd=None, ratio=None, at_least=False):
    """`goal` bounds the figure itself, and `ratio` its ratio to MPD's."""
    line, met = f"{name:<58} {segue:>9.4g}", True
    if mpd is not None:
        line += f"   MPD {mpd:>7.4g}" + (f"   ratio {segue / mpd:.2f}" if ratio else "")
    if ratio is not None:
        line, met = f"{line}   goal {ratio:.2f}", segue <= ratio * mpd
    if goal is not None:
        line, met = f"{line}   goal {goal}", segue >= goal if at_least else segue <= goal
    if not met:
        missed.append(name)
    print(line + ("" if met else "   MISSED"), flush=True)
