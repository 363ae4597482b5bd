"""How often does --why point at the right function? Makes mistakes of understanding and seeded slips in working
allocators, keeps those that fail, and compares each answer's `blame` with the function that was changed."""
import argparse
import json
import os
import random
import re
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Optional

from mistakes import all_mistakes
from slips import all_slips

MISTAKES = {"tuned": "mistakes.txt", "held-out": "held_out.txt"}


@dataclass
class Bug:
    path: Path  # of the allocator, whose headers lie beside it
    source: str
    group: str
    culprits: list[str]  # the functions and macros that have to change
    summary: str


@dataclass
class Answer:
    bug: Bug
    hits: list[bool]  # for each line that is blamed
    blamed: list[str]
    confirmed: bool
    seconds: float
    cpu_seconds: float


def is_hit(bug: Bug, function: str, quote: str) -> bool:
    """A macro is named by a line that defines it or uses it."""
    macros = re.findall(r"#\s*define\s+(\w+)", bug.source)
    return any(re.search(rf"\b{name}\b", quote) if name in macros
               else name.removeprefix("mm_") == function.removeprefix("mm_") for name in bug.culprits)


def children_cpu_seconds() -> float:
    return os.times().children_user + os.times().children_system


def ask(command: list[str], bug: Bug) -> Optional[Answer]:
    """None if it does not build, or does no harm."""
    with tempfile.TemporaryDirectory() as folder:
        for header in bug.path.parent.glob("*.h"):
            Path(folder, header.name).write_bytes(header.read_bytes())
        Path(folder, "mm.c").write_text(bug.source, "latin-1")
        start, cpu_start = time.monotonic(), children_cpu_seconds()
        result = subprocess.run(command, cwd=folder, capture_output=True)
        seconds, cpu_seconds = time.monotonic() - start, children_cpu_seconds() - cpu_start
    if result.returncode not in (0, 1, 2):
        raise SystemExit(f"the driver died on {bug.path}, {bug.summary}:\n{result.stderr.decode(errors='replace')}")
    run = json.loads(result.stdout)["allocators"][0] if result.stdout else {"errors": 0}
    if run["errors"] == 0:
        return None
    why = run.get("why", {"blame": [], "source_lines": [], "certainty": ""})
    blamed = [line["function"] for line in why["blame"]]
    hits = [is_hit(bug, function, quote) for function, quote in zip(blamed, why["source_lines"])]
    return Answer(bug, hits, blamed, why["certainty"] == "confirmed", seconds, cpu_seconds)


def answers_to_mistakes(command: list[str], sets: list[str]) -> Iterator[Answer]:
    for name in sets:
        for mistake in all_mistakes(MISTAKES[name]):
            bug = Bug(mistake.path, mistake.source, f"mistakes, {name}", [mistake.function], mistake.summary)
            if answer := ask(command, bug):
                yield answer


def answers_to_slips(command: list[str], path: Path, count: int, seed: int) -> Iterator[Answer]:
    """The kinds of slip take turns, for as long as each has any left."""
    source = path.read_text("latin-1")
    if count > 0 and ask(command, Bug(path, source, "", [], "as it is")):
        raise SystemExit(f"{path} fails as it is, so no slip could be told from its own bug")
    slips = all_slips(source, random.Random(f"{seed} {path.name}"))
    while count > 0 and any(slips.values()):
        for left in slips.values():
            answer = None
            while left and count > 0 and answer is None:
                slip = left.pop()
                answer = ask(command, Bug(path, source[:slip.start] + slip.text + source[slip.end:],
                                          f"slips, {slip.kind}", [slip.function], str(slip)))
            if answer is not None:
                count -= 1
                yield answer


def print_row(name: str, answers: list[Answer]) -> None:
    counts = [sum(any(a.hits[:1]) for a in answers), sum(any(a.hits) for a in answers),
              sum(a.confirmed for a in answers), sum(a.confirmed and not any(a.hits) for a in answers)]
    shares = "".join(f"{count:6} {count / len(answers):4.0%}" for count in counts)
    print(f"{name:20}{len(answers):5}{shares}{statistics.median(a.seconds for a in answers):7.1f} s"
          f"{statistics.median(a.cpu_seconds for a in answers):5.1f} s{max(a.seconds for a in answers):6.1f} s")


def print_table(answers: list[Answer]) -> None:
    print(f"{'':20} bugs      first   in three  The cause  and wrong   median    CPU longest")
    for group in sorted({a.bug.group for a in answers}):
        print_row(group, [a for a in answers if a.bug.group == group])
    if slips := [a for a in answers if a.bug.group.startswith("slips")]:
        print_row("all slips", slips)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("allocators", nargs="*", type=Path, help="to make slips in")
    parser.add_argument("--driver", type=Path, default=Path("mdriver"))
    parser.add_argument("--flags", default="", help="more options for the driver")
    parser.add_argument("--mistakes", nargs="*", choices=list(MISTAKES), default=list(MISTAKES))
    parser.add_argument("--slips", type=int, default=52, help="that fail, for each allocator")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--misses", action="store_true", help="list those that are not named first")
    options = parser.parse_args()
    command = [str(options.driver.resolve()), "--why", "--json", *options.flags.split()]
    answers = list(answers_to_mistakes(command, options.mistakes))
    for path in options.allocators:
        answers += answers_to_slips(command, path, options.slips, options.seed)
    for answer in answers:
        if options.misses and not any(answer.hits[:1]):
            print(f"{answer.bug.path}, {answer.bug.summary}: {answer.blamed}, not {answer.bug.culprits}")
    print_table(answers)


if __name__ == "__main__":
    main()
