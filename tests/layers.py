"""Checks the source's structure against docs/internals/architecture.md.

A module may use only those in the rows above its own in the table of layers. No files of one folder import each
other, directly or in a circle. No folder has more than 20 source files.
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
SOURCE = PROJECT / "src"
MAX_FILES = 20
SOURCE_SUFFIXES = {".rs", ".js", ".ts", ".css", ".html"}

COMMENT_OR_TEXT = re.compile(r'//[^\n]*|\bb?r(#*)".*?"\1|"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])\'', re.DOTALL)
USE = re.compile(r"^\s*(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def module_of(file):
    """Returns the module's path as a tuple, which is empty for the crate's root."""
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def is_product(module):
    return not any(part in ("bin", "fuzz") or part.endswith("tests") for part in module)


def code_of(file):
    """Returns the file without its comments, strings and tests."""
    code = COMMENT_OR_TEXT.sub("", file.read_text())
    return re.split(r"#\[cfg\(test\)\]\n(?:pub )?mod tests \{", code)[0]


def expand(tree):
    """Returns the paths in a `use` declaration, each with the name that it is given."""
    prefixes, paths = [()], []
    for text, mark in re.findall(r"([^{},]*)([{},]|$)", tree):
        words, _, alias = text.strip().partition(" as ")
        path = prefixes[-1] + tuple(word for word in words.split("::") if word not in ("", "self"))
        if mark == "{":
            prefixes.append(path)
        elif words:
            paths.append((path, alias or path[-1]))
        if mark == "}":
            prefixes.pop()
    return paths


class Crate:
    def __init__(self):
        files = [file for file in SOURCE.rglob("*.rs") if is_product(module_of(file))]
        self.code = {module_of(file): code_of(file) for file in files}
        self.imports = {
            module: {name: path for _, tree in USE.findall(code) for path, name in expand(tree)}
            for module, code in self.code.items()
        }

    def home(self, module, path):
        """Returns the module that defines what `path` names there, or None if another crate does."""
        is_ours = False
        for index, word in enumerate(path):
            if word in ("crate", "super"):
                module = () if word == "crate" else module[:-1]
            elif (*module, word) in self.code:
                module = (*module, word)
            elif self.imports[module].get(word, (word,))[0] != word:
                return self.home(module, self.imports[module][word] + path[index + 1 :])
            else:
                break
            is_ours = True
        return module if is_ours else None

    def used_by(self, module):
        """Returns the modules that this one uses. Passing a name on with `pub use` is no use of it."""
        code = self.code[module]
        body = USE.sub("", code)
        paths = [tuple(path.split("::")) for path in PATH.findall(body)]
        for is_public, tree in USE.findall(code):
            paths += [path for path, name in expand(tree) if not is_public or re.search(rf"\b{name}\b", body)]
        return {self.home(module, path) for path in paths} - {None, module}


def layers():
    """Returns the number of each top-level module's row."""
    table = (
        (PROJECT / "docs/internals/architecture.md").read_text().split("\n## Layers\n")[1].split("\n## ")[0]
    )
    rows = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    return {name: number for number, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}


def imports(uses):
    return sorted((user, used) for user in uses for used in uses[user])


def layer_faults(uses):
    row = layers()
    modules = {module[0] for module in uses if module}
    for name in sorted(modules ^ row.keys()):
        yield f"{name} must be both in src and in the table of layers"
    for user, used in imports(uses):
        if user and used and user[0] != used[0] and row.get(used[0], -1) >= row.get(user[0], len(row)):
            yield f"{'::'.join(user)} uses {'::'.join(used)}, which is not in a row above it"


def circle_from(path, edges, cleared):
    """Returns a circle that continues this path, if there is one. None is reached from those in `cleared`."""
    for following in sorted(edges[path[-1]] - cleared):
        if following in path:
            return [*path[path.index(following) :], following]
        if circle := circle_from([*path, following], edges, cleared):
            return circle
    cleared.add(path[-1])
    return None


def circle_faults(uses):
    """Within a folder, each file and each subfolder counts as one, and so does the folder's own `mod.rs`."""
    folders = defaultdict(lambda: defaultdict(set))
    for user, used in imports(uses):
        own, other = (*user, "mod.rs"), (*used, "mod.rs")
        depth = next(index for index, word in enumerate(own) if word != other[index])
        folders[user[:depth]][own[depth]].add(other[depth])
    for folder, edges in sorted(folders.items()):
        for start in sorted(edges):
            while circle := circle_from([start], edges, set()):
                yield f"in {'/'.join(('src', *folder))}, these import each other: {' -> '.join(circle)}"
                edges[circle[-2]].remove(circle[-1])


def script_faults():
    """The page's scripts keep the same rule."""
    edges = defaultdict(set)
    for script in SOURCE.rglob("*.js"):
        names = re.findall(r'^(?:import|\} from)[^"\n]*"(\.[^"]+)"', script.read_text(), re.MULTILINE)
        edges[script] = {(script.parent / name).resolve() for name in names}
    for script in sorted(edges):
        if circle := circle_from([script], edges, set()):
            yield f"these scripts import each other: {' -> '.join(file.name for file in circle)}"
            return


def size_faults():
    for folder in [SOURCE, *(path for path in SOURCE.rglob("*") if path.is_dir())]:
        count = sum(file.suffix in SOURCE_SUFFIXES for file in folder.iterdir())
        if count > MAX_FILES:
            yield f"{folder.relative_to(PROJECT)} has {count} source files, and may have {MAX_FILES}"


def main():
    crate = Crate()
    uses = {module: crate.used_by(module) for module in crate.code}
    faults = [*layer_faults(uses), *circle_faults(uses), *script_faults(), *size_faults()]
    if faults:
        sys.exit("\n".join(faults))
    print(f"The imports of {len(uses)} files keep to the layers.")


if __name__ == "__main__":
    main()
