"""Draws seeded slips from the code that decides a verdict, a score or a row, and prints those that
no test notices. Some of them change nothing that a user could see; the rest are gaps in the tests.

Each slip is made in a copy of the project. To save time, it meets only the tests that run its
function, and the likeliest of them first. A slip in the sandbox could signal any process, so tests
run in a process namespace of their own."""
import argparse
import os
import queue
import random
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from slips import Slip, all_slips

FOLDERS = ["lab", "compile", "load", "check", "measure", "class", "command"]
PRINTERS = ["output/json.c", "output/score_lines.c"]
# These word a failure, or serve comparisons alone.
LEFT_OUT = {"failure_message.c", "symbols.c", "stack.c", "next_command.c", "ideal.c", "peers.c"}
# The sanitizer tests look for leaks, and a status line decides nothing.
TIDYING = re.compile(r"\w*(free|close|destroy|keep|progress|progress_clear|prefetch)\(")

UNITS = [f"build/tests/{name}" for name in ["verdicts", "layouts", "scoring", "units"]]
INVARIANCE = "build/tests/invariance"
PROGRAMS = ["mdriver", "mdriver-emulate", "build/reptool", "build/mtune"]
SCRIPTS = [f"tests/driver/{name}.sh" for name in
           "bits building class course diagnosis downloads editions fairness handout mdriver safety scores settings".split()]
REBUILDS_THE_DRIVER = "any_editions_mm_c_can_replace_ours"
ISOLATED = ["unshare", "--map-current-user", "--pid", "--fork", "--kill-child", "--mount-proc", "--keep-caps"]
QUICK_BUILD = "OPTIMIZE=-O1 -g1 -gdwarf-4"
MAP_BYTES = 8 << 20


@dataclass
class Test:
    """A function of a script, or a whole program."""
    path: str
    name: str = ""
    seconds: float = 30
    lines: dict[tuple[str, str], set[int]] = field(default_factory=dict)  # by file and function


@dataclass
class Drawn:
    path: Path
    source: str
    slip: Slip

    @property
    def line(self) -> int:
        return self.source.count("\n", 0, self.slip.start) + 1

    def __str__(self) -> str:
        old = " ".join(self.source[self.slip.start:self.slip.end].split())
        change = f"`{old}` becomes `{self.slip.text}`" if self.slip.text else "deleted"
        return f"{self.path}:{self.line}: {change}: {self.source.splitlines()[self.line - 1].strip()}"


def make(copy: Path, *arguments: str) -> bool:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return subprocess.run(["make", "-s", *arguments], cwd=copy, env=environment,
                          capture_output=True).returncode == 0


def copy_project(to: Path) -> Path:
    shutil.copytree(".", to, ignore=shutil.ignore_patterns(".git", "build", "mdriver", "mdriver-*"))
    return to


def run(test: Test, copy: Path, **settings: str) -> Optional[str]:
    """Its output, or None if it fails."""
    command = ["sh", test.path] if test.name else [test.path]
    with tempfile.TemporaryDirectory() as scratch:
        try:
            # The first process of a namespace ignores signals, so that is a shell and not the test.
            done = subprocess.run([*ISOLATED, "sh", "-c", '"$@"; exit', "sh", *command], cwd=copy,
                                  env={**os.environ, "ONLY_TESTS": test.name, "TMPDIR": scratch, **settings},
                                  stdin=subprocess.DEVNULL, capture_output=True, timeout=10 + 5 * test.seconds)
        except subprocess.TimeoutExpired:
            return None
    output = done.stdout.decode(errors="replace")
    return output if done.returncode == 0 and not re.search(r"^FAIL ", output, re.M) else None


# ---- Which tests run which code ----

def build_with_coverage(copy: Path) -> None:
    """Only mdriver's own code is traced. The other programs just need something to link with."""
    subprocess.run(["cc", "-O2", "-c", "tests/mutants/trace_pc.c"], cwd=copy, check=True)
    rules = ["--eval=build/obj/driver/%.o: FLAVOUR_FLAGS := -O0 -fsanitize-coverage=trace-pc", "LDFLAGS=trace_pc.o"]
    if not make(copy, *rules, "mdriver", INVARIANCE):
        raise SystemExit("the project does not build")
    subprocess.run(["cc", "-x", "c", "-c", "-", "-o", "untraced.o"], cwd=copy, check=True,
                   input=b"void __sanitizer_cov_trace_pc(void) {}")
    make(copy, rules[0], "LDFLAGS=untraced.o", "build/reptool", "build/mtune")
    make(copy, *rules, "mdriver-emulate")


def trace(test: Test, copy: Path) -> Test:
    with tempfile.NamedTemporaryFile() as marks:
        marks.truncate(MAP_BYTES)
        start = time.monotonic()
        if run(test, copy, COVERAGE_MAP=marks.name) is None:
            raise SystemExit(f"{test.path} {test.name} fails without any slip")
        test.seconds = time.monotonic() - start
        offsets = "\n".join(hex(mark.start() - 1) for mark in re.finditer(b"\1", marks.read()))
    places = subprocess.run(["addr2line", "-f", "-e", "mdriver"], cwd=copy, input=offsets, text=True,
                            capture_output=True).stdout.splitlines()
    for function, place in zip(places[::2], places[1::2]):
        if match := re.search(r"(driver/.*):(\d+)", place):
            test.lines.setdefault((match[1], function), set()).add(int(match[2]))
    return test


def list_tests() -> list[Test]:
    tests = [Test(INVARIANCE)]
    for script in SCRIPTS:
        calls = re.findall(r"^run (.*)", Path(script).read_text().replace("\\\n", " "), re.M)
        tests += [Test(script, name) for name in " ".join(calls).split() if name != REBUILDS_THE_DRIVER]
    return tests


# ---- Slips ----

def draw(count: int, seed: int) -> list[Drawn]:
    """The kinds take turns. There are more than `count`, since some will not compile."""
    chance = random.Random(seed)
    paths = [path for folder in FOLDERS for path in sorted(Path("driver", folder).rglob("*.c"))]
    by_kind: dict[str, list[Drawn]] = defaultdict(list)
    for path in [path for path in paths if path.name not in LEFT_OUT] + [Path("driver", p) for p in PRINTERS]:
        source = path.read_text()
        for kind, slips in all_slips(source, chance).items():
            by_kind[kind] += [Drawn(path, source, slip) for slip in slips
                              if not TIDYING.match(source, slip.start) and not TIDYING.match(slip.function + "(")]
    samples = [chance.sample(by_kind[kind], count) for kind in sorted(by_kind)]
    return [drawn for turn in zip(*samples) for drawn in turn]


def tests_for(drawn: Drawn, tests: list[Test], catches: Counter) -> list[Test]:
    """First come those that get nearest to its line, and those that have caught slips in its file."""
    key = (str(drawn.path), drawn.slip.function)

    def cost(test: Test) -> float:
        distance = min(abs(line - drawn.line) for line in test.lines[key])
        return test.seconds * (1 + 4 * distance) / (1 + 4 * catches[drawn.path, test.path, test.name])
    return sorted((test for test in tests if key in test.lines), key=cost)


def survives(drawn: Drawn, copy: Path, tests: list[Test], catches: Counter) -> Optional[bool]:
    """None if it does not compile."""
    slip = drawn.slip
    (copy / drawn.path).write_text(drawn.source[:slip.start] + slip.text + drawn.source[slip.end:])
    try:
        if not make(copy, QUICK_BUILD, *UNITS, *PROGRAMS):
            return None
        for test in [Test(unit, seconds=2) for unit in UNITS] + tests_for(drawn, tests, catches):
            if run(test, copy) is None and run(test, copy) is None:  # once may be a busy machine
                catches[drawn.path, test.path, test.name] += 1
                return False
        return True
    finally:
        (copy / drawn.path).write_text(drawn.source)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slips", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    options = parser.parse_args()
    if subprocess.run([*ISOLATED, "true"]).returncode != 0:
        raise SystemExit("this machine cannot make a process namespace, and slips are not safe without one")
    drawn = draw(options.slips, options.seed)
    outcomes: list[bool] = []
    catches: Counter = Counter()
    with tempfile.TemporaryDirectory() as work, ThreadPoolExecutor(options.jobs) as pool:
        traced = copy_project(Path(work, "traced"))
        copies: queue.Queue[Path] = queue.Queue()
        for number in range(options.jobs):
            copy = copy_project(Path(work, str(number)))
            make(copy, QUICK_BUILD, *UNITS, *PROGRAMS, INVARIANCE)
            copies.put(copy)
        build_with_coverage(traced)
        tests = list(pool.map(lambda test: trace(test, traced), list_tests()))

        def attempt(each: Drawn) -> None:
            copy = copies.get()
            outcome = survives(each, copy, tests, catches)
            copies.put(copy)
            if outcome:
                print(each, flush=True)
            if outcome is not None:
                outcomes.append(outcome)
                if len(outcomes) % 10 == 0:
                    print(f"({len(outcomes)} tried)", flush=True)

        while len(outcomes) < options.slips:
            wanted = options.slips - len(outcomes)
            list(pool.map(attempt, drawn[:wanted]))
            drawn = drawn[wanted:]
    print(f"{sum(outcomes)} of {len(outcomes)} slips passed every test")


if __name__ == "__main__":
    main()
