"""The manual's pages as Markdown: their code blocks, headings and links."""

import re
import textwrap
from dataclasses import dataclass

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]

_BLOCK = re.compile(
    r"^(?:[ ]*<!--\s*(?P<mark>[^\n]*?)\s*-->\s*\n)?"
    r"[ ]*```(?P<language>\w*)[^\n]*\n(?P<code>.*?)^[ ]*```[ ]*$",
    re.MULTILINE | re.DOTALL,
)


@dataclass
class Block:
    language: str
    code: str
    mark: str  # the HTML comment before it
    line: int  # of its opening fence


def blocks(text):
    return [
        Block(
            found["language"],
            textwrap.dedent(found["code"]),
            found["mark"] or "",
            text.count("\n", 0, found.start("code")),
        )
        for found in _BLOCK.finditer(text)
    ]


def anchors(text):
    """As GitHub makes them from the headings."""
    names, seen = set(re.findall(r'<a (?:id|name)="([^"]+)"', text)), []
    for heading in re.findall(r"(?m)^#+ +(.*)", _BLOCK.sub("", text)):
        words = re.sub(r"\]\(.*?\)", "", heading.strip().lower())
        name = re.sub(r"[^\w -]", "", words).replace(" ", "-")
        names.add(f"{name}-{seen.count(name)}" if name in seen else name)
        seen.append(name)
    return names


def relative_links(text):
    prose = re.sub(r"`[^`\n]*`|\$\$.*?\$\$", "", _BLOCK.sub("", text), flags=re.DOTALL)
    found = re.findall(r'\]\(([^)\s]+)[^)]*\)|(?:src|href)="([^"]+)"|^\[.+\]: (\S+)', prose, re.M)
    return [link for link in map("".join, found) if not re.match(r"[a-z]+:", link)]
