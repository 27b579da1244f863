"""Whatever the manual names must exist, and so must every page of it that something else names."""

import re
import subprocess

import pytest
from markdown_it import MarkdownIt
from pages import DOCS, PROJECT, all_pages

PAGES = [PROJECT / "README.md", *all_pages()]
SOURCE_PATH = re.compile(r"(src|tests|board|systemd|docs)/[\w./@-]+")
# The package installs `docs` as /usr/share/doc/segue. The folder `examples` there is made of other files.
NAMED_PAGE = re.compile(r"(?:\bdocs|/usr/share/doc/segue)/((?!examples)[\w/-]+\.md)")
OWN_WORDS = ["Chain", "Entry", "Lead-out", "Passage", "Ring", "Round", "Source"]


def parse(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def inline(page, *kinds):
    return [child for token in parse(page) for child in token.children or [] if child.type in kinds]


def anchors(page):
    """Returns the anchors of the page's headings, as GitHub makes them."""
    tokens = parse(page)
    titles = [
        after.content
        for token, after in zip(tokens, tokens[1:], strict=False)
        if token.type == "heading_open"
    ]
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def links(page):
    """Yields the file and the anchor of each link and picture."""
    for link in inline(page, "link_open", "image"):
        path, _, anchor = (link.attrGet("href") or link.attrGet("src")).partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_links_and_paths_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.is_file() and target.is_relative_to(DOCS), f"{target} is not in the installed manual"
        assert not anchor or anchors(target).count(anchor) == 1, f"{target}#{anchor}"
    for code in inline(page, "code_inline"):
        if path := SOURCE_PATH.match(code.content):
            assert (PROJECT / path[0]).exists(), path[0]


def test_the_index_lists_every_page_and_every_picture_is_shown():
    index = DOCS / "README.md"
    assert {target for target, _ in links(index)} == set(all_pages()) - {index}
    linked = {target for page in PAGES for target, _ in links(page)}
    assert linked == {path for path in DOCS.rglob("*") if path.is_file()}


def test_the_pages_that_the_source_and_the_units_name_exist():
    places = ["src", "tests", "board", "systemd", "Cargo.toml", ".deny.toml"]
    lines = subprocess.check_output(["grep", "-rIhF", ".md", *places], cwd=PROJECT, text=True)
    named = set(NAMED_PAGE.findall(lines))
    assert "guide/page.md" in named
    assert not [name for name in named if not (DOCS / name).is_file()]


def test_the_glossary_has_each_word_once_and_in_order():
    words = re.findall(r"^\| (.*?) \|", (DOCS / "reference/glossary.md").read_text(), re.M)[1:]
    assert words == sorted(set(words), key=str.lower) and set(OWN_WORDS) <= set(words)
