"""How often does --why point at the right function? Makes seeded slips in working allocators, keeps
those that fail, and compares each answer's `blame` with the function that was changed."""
import argparse
import json
import random
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Optional

from slips import Slip, all_slips


@dataclass
class Answer:
    design: str
    slip: Slip
    blamed: list[str]
    confirmed: bool
    seconds: float

    @property
    def hit(self) -> bool:
        return self.slip.function.removeprefix("mm_") in [name.removeprefix("mm_") for name in self.blamed]


def ask(command: list[str], path: Path, source: str, slip: Slip) -> Optional[Answer]:
    """None if the slip does not build, or does no harm."""
    with tempfile.TemporaryDirectory() as folder:
        for header in path.parent.glob("*.h"):
            Path(folder, header.name).write_bytes(header.read_bytes())
        Path(folder, "mm.c").write_text(source[:slip.start] + slip.text + source[slip.end:], "latin-1")
        start = time.monotonic()
        output = subprocess.run(command, cwd=folder, capture_output=True).stdout
        seconds = time.monotonic() - start
    run = json.loads(output)["allocators"][0] if output else {"errors": 0}
    if run["errors"] == 0:
        return None
    why = run.get("why", {"blame": [], "certainty": ""})
    return Answer(str(path), slip, [line["function"] for line in why["blame"]],
                  why["certainty"] == "confirmed", seconds)


def answers_for(command: list[str], path: Path, count: int, seed: int) -> Iterator[Answer]:
    """The kinds of slip take turns, for as long as each has any left."""
    source = path.read_text("latin-1")
    if ask(command, path, source, Slip("none", "", 0, 0, "")) is not None:
        raise SystemExit(f"{path} fails as it is, so no slip could be told from its own bug")
    slips = all_slips(source, random.Random(f"{seed} {path.name}"))
    while count > 0 and any(slips.values()):
        for left in slips.values():
            answer = None
            while left and count > 0 and answer is None:
                answer = ask(command, path, source, left.pop())
            if answer is not None:
                count -= 1
                yield answer


def print_row(name: str, answers: list[Answer]) -> None:
    def share(count: int) -> str:
        return f"{100 * count / len(answers):8.1f}%"
    first = sum(Answer(a.design, a.slip, a.blamed[:1], False, 0).hit for a in answers)
    print(f"{name[-30:]:30} {len(answers):5}{share(sum(a.hit for a in answers))}{share(first)}"
          f"{share(sum(a.confirmed for a in answers))}{share(sum(a.confirmed and not a.hit for a in answers))}"
          f"{statistics.median(a.seconds for a in answers):7.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("allocators", nargs="+", type=Path)
    parser.add_argument("--driver", type=Path, default=Path("mdriver"))
    parser.add_argument("--flags", default="", help="more options for the driver")
    parser.add_argument("--slips", type=int, default=52, help="that fail, for each allocator")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--misses", action="store_true", help="list them")
    options = parser.parse_args()
    command = [str(options.driver.resolve()), "--why", "--json", *options.flags.split()]
    answers: list[Answer] = []
    for path in options.allocators:
        for answer in answers_for(command, path, options.slips, options.seed):
            answers.append(answer)
            if options.misses and not answer.hit:
                print(answer, flush=True)
    print(f"{'':30} slips in blame    first   proven misproven  median")
    for design in dict.fromkeys(a.design for a in answers):
        print_row(design, [a for a in answers if a.design == design])
    for kind in sorted({a.slip.kind for a in answers}):
        print_row(kind, [a for a in answers if a.slip.kind == kind])
    print_row("all", answers)


main()
