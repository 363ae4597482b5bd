"""Reads a file of mistakes, and makes each mistake in its allocator."""
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

HEADING = re.compile(r"(\w+), in (\w+): (.*)")


@dataclass
class Mistake:
    path: Path
    kind: str
    function: str  # or macro
    summary: str
    source: str


def marked(lines: list[str], mark: str) -> list[str]:
    return [line[2:] for line in lines if line.startswith(mark)]


def changed(source: str, change: str) -> str:
    lines = change.splitlines()
    words = " ".join(marked(lines, "- ")).split()
    result, count = re.subn(r"\s+".join(map(re.escape, words)), lambda _: "\n".join(marked(lines, "+ ")), source)
    if count != 1:
        raise SystemExit(f"this has to match once, and matches {count} times:\n{change}")
    return result


def all_mistakes(name: str) -> Iterator[Mistake]:
    here = Path(__file__).parent
    path = Path()
    for paragraph in (here / name).read_text().split("\n\n"):
        first, _, changes = paragraph.partition("\n")
        if first.startswith("in "):
            path = Path(first.removeprefix("in "))
        elif heading := HEADING.fullmatch(first):
            source = (here.parent / path).read_text()
            for change in changes.split("...\n"):
                source = changed(source, change)
            yield Mistake(path, heading[1], heading[2], heading[3], source)
