"""Type-checks a page's script against what Safari 15.0 has on iOS.

TypeScript's description of the browser links each member to its page at MDN. This takes out the members that MDN's
compatibility data dates later, so that using one is a type error.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

OLDEST = 15.0
TOOLS = Path(os.environ.get("SEGUE_CACHE", Path.home() / ".cache/segue")) / "page-tools/node_modules"
# The end of a comment with such a link, and the lines of the member that follows, with its overloads.
MEMBER = re.compile(
    r"docs/Web/API/(?P<path>\w+/\w+)\)\s*\*/\n"
    r"(?P<lines>(?P<start>[ a-z]* )(?P<name>\w+)[?:(<].*;\n(?:(?P=start)(?P=name)[(<].*;\n)*)"
)
CONSTRUCTOR = re.compile(r"^declare var (?P<path>\w+): \{\n(?: .*\n)*\};\n", re.MULTILINE)
# The type checker takes these for a part of ES2022, but Safari has them only from 16.4 on.
NEWER_SYNTAX = {"a lookbehind": r"\(\?<[=!]", "a static block": r"\bstatic\s*\{"}


def is_too_new(apis, path):
    owner, _, member = path.replace("DedicatedWorkerGlobalScope", "Window").partition("/")
    feature = apis.get(owner, {}).get(member) if member else apis.get(owner)
    # What workers have too is listed under its name alone.
    if not feature and owner == "Window":
        feature = apis.get(member)
    if not feature:
        return False
    support = feature["__compat"]["support"]["safari_ios"]
    since = (support[0] if isinstance(support, list) else support)["version_added"]
    return since in (False, "preview") or float(since.lstrip("≤")) > OLDEST


def old_browser():
    apis = json.loads((TOOLS / "@mdn/browser-compat-data/data.json").read_text())["api"]
    declarations = next(TOOLS.glob("**/lib.dom.d.ts")).read_text()
    declarations = MEMBER.sub(
        lambda found: found[0].removesuffix(found["lines"]) if is_too_new(apis, found["path"]) else found[0],
        declarations,
    )
    return CONSTRUCTOR.sub(lambda found: "" if is_too_new(apis, found["path"]) else found[0], declarations)


def complaints(page):
    """`page` is a folder with scripts and their tsconfig.json."""
    with tempfile.TemporaryDirectory() as folder:
        browser, project = Path(folder) / "safari.d.ts", Path(folder) / "tsconfig.json"
        browser.write_text(old_browser())
        options = {"lib": ["es2021"], "skipLibCheck": True}
        files = [str(file) for file in [browser, *page.rglob("*.js"), *page.glob("*.ts")]]
        settings = {"extends": str(page / "tsconfig.json"), "compilerOptions": options, "files": files}
        project.write_text(json.dumps(settings))
        done = subprocess.run([TOOLS / ".bin/tsc", "--project", project], capture_output=True, text=True)
    found = [done.stdout + done.stderr] if done.returncode else []
    for script in page.rglob("*.js"):
        found += [
            f"{script} has {name}"
            for name, form in NEWER_SYNTAX.items()
            if re.search(form, script.read_text())
        ]
    return "\n".join(found)


if __name__ == "__main__":
    if text := complaints(Path(sys.argv[1]).resolve()):
        sys.exit(f"Safari {OLDEST} cannot run this:\n{text}")
