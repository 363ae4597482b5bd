"""How often are mdriver's comparisons right? An allocator meets a copy of itself, a copy whose code
lies elsewhere, and a copy that does about 5% more work. See docs/benchmarks.md."""
import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

# It never runs. It only pushes the allocator's functions along.
MOVED = 'void unused_filler(void) { __asm__ volatile(".skip 88"); }\n'

# Every so many calls, mm_free idles through a chain of multiplications.
SLOWED = """#define mm_free plain_free
{source}
#undef mm_free
void mm_free(void *block) {{
    static unsigned calls;
    if (++calls % 64 == 0)
        for (unsigned long i = 0, x = calls; i < {steps}; i++)
            __asm__ volatile("" : "=r"(x) : "0"(x * x));
    plain_free(block);
}}
"""
WANTED_LOSS = 0.05
TRIAL_STEPS = 200
CALIBRATIONS = 3


def compare(baseline: Path, other: Path) -> dict:
    start = time.monotonic()
    done = subprocess.run(["./mdriver", "--json", "-t", "traces", "--allocator", baseline, "--allocator", other],
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return {**json.loads(done.stdout)["comparisons"][0], "seconds": time.monotonic() - start}


def write(path: Path, text: str) -> Path:
    path.write_text(text)
    return path


def slowed_pair(source: str, folder: Path) -> tuple[Path, Path]:
    """Both have the wrapper, so the loss is in proportion to the steps, which are set by trial."""
    baseline = write(folder / "wrapped.c", SLOWED.format(source=source, steps=0))
    trial = write(folder / "trial.c", SLOWED.format(source=source, steps=TRIAL_STEPS))
    loss = statistics.median(1 / compare(baseline, trial)["speed_ratio"] - 1 for _ in range(CALIBRATIONS))
    steps = round(TRIAL_STEPS * WANTED_LOSS / loss)
    return baseline, write(folder / "slowed.c", SLOWED.format(source=source, steps=steps))


@contextmanager
def busy_cores() -> Iterator[None]:
    burners = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in os.sched_getaffinity(0)]
    try:
        yield
    finally:
        for burner in burners:
            burner.kill()
            burner.wait()


def measure(case: str, baseline: Path, other: Path, trials: int) -> None:
    results = [compare(baseline, other) for _ in range(trials)]
    verdicts = Counter(result["verdict"] for result in results)
    ratio = statistics.median(result["speed_ratio"] for result in results)
    margin = statistics.median(result["high"] / result["speed_ratio"] - 1 for result in results)
    seconds = [result["seconds"] for result in results]
    print(f"{case:<8}{verdicts['faster']:>8}{verdicts['unclear']:>9}{verdicts['slower']:>8}{ratio:>8.3f}"
          f"{margin:>8.1%}{statistics.median(seconds):>9.1f}{max(seconds):>9.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--allocator", type=Path, default=Path("examples/segregated.c"))
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("cases", nargs="*", default=["copy", "busy", "moved", "slowed"])
    options = parser.parse_args()
    source = options.allocator.read_text()
    print(f"{'case':<8}{'faster':>8}{'unclear':>9}{'slower':>8}{'ratio':>8}{'margin':>8}{'seconds':>9}{'longest':>9}")
    with tempfile.TemporaryDirectory() as work:
        folder = Path(work)
        original, copy = write(folder / "original.c", source), write(folder / "copy.c", source)
        if "copy" in options.cases:
            measure("copy", original, copy, options.trials)
        if "busy" in options.cases:
            with busy_cores():
                measure("busy", original, copy, options.trials)
        if "moved" in options.cases:
            measure("moved", original, write(folder / "moved.c", MOVED + source), options.trials)
        if "slowed" in options.cases:
            measure("slowed", *slowed_pair(source, folder), options.trials)


if __name__ == "__main__":
    main()
