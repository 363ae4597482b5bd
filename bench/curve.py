#!/usr/bin/env python3
"""Draws utilization against speed for mm.c's presets and for the front in mtune's CSV.
mtune searches on only some of the traces, so every point is measured again here, on all of them
and in one run with the peers.  Usage: curve.py TRACES FRONT.csv ROUNDS > curve.svg"""
import csv
import json
import math
import pathlib
import subprocess
import sys
import tempfile

PRESETS = {"mm": "default", "fast": "fast", "seglist": "seglist"}
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 720, 420, 60, 620, 40, 365
STYLE = ("text{font:13px sans-serif;fill:#222}path{fill:none}.grid{stroke:#e2e6ec}"
         ".peer{stroke:#b9770e;stroke-dasharray:5 4}.front{fill:#8a97aa}.preset{fill:#2f6fd0}")


def read_front(path):
    """The constants of each point, as lists of -D flags. The fast preset itself is left out."""
    with open(path, newline="") as file:
        rows = [row["flags"].split() for row in csv.DictReader(file) if row["role"] == "front"]
    points = [[flag for flag in flags if flag.startswith("-D")] for flags in rows]
    points = [flags for flags in points if flags != ["-DMM_PRESET_FAST"]]
    return points or sys.exit(f"{path} has no front but the preset: give mtune a larger BUDGET")


def measure(traces, front, rounds):
    """mdriver's results: the presets first, then the front, then the peers."""
    with tempfile.TemporaryDirectory() as folder:
        names = list(PRESETS)
        for number, flags in enumerate(front):
            defines = "".join(f"#define {flag[2:].replace('=', ' ')}\n" for flag in flags)
            copy = pathlib.Path(folder, f"front{number}.c")
            copy.write_text(defines + pathlib.Path("mm.c").read_text())
            names.append(str(copy))
        command = ["./mdriver", "--json", "--peers", "-t", traces, "--rounds", rounds]
        command += [word for name in names for word in ("--allocator", name)]
        results = json.loads(subprocess.check_output(command))["allocators"]
    return results[:len(PRESETS)], results[len(PRESETS):len(names)], results[len(names):]


def draw(presets, front, front_flags, peers):
    best = max(peers, key=lambda peer: peer["kops"])
    percents = [100 * point["utilization"] for point in presets + front]
    least, most = math.floor(min(percents) - 0.3), math.ceil(max(percents) + 0.3)
    fastest = 1.1 * max(point["kops"] for point in presets + front + peers) / best["kops"]

    def x(percent):
        return round(LEFT + (percent - least) / (most - least) * (RIGHT - LEFT), 1)

    def y(ratio):
        return round(BOTTOM - ratio / fastest * (BOTTOM - TOP), 1)

    def text(at_x, at_y, words, anchor="start"):
        print(f"<text x='{at_x:g}' y='{at_y:g}' text-anchor='{anchor}'>{words}</text>")

    def dot(point, kind, radius, name):
        percent, ratio = 100 * point["utilization"], point["kops"] / best["kops"]
        print(f"<circle class='{kind}' cx='{x(percent)}' cy='{y(ratio)}' r='{radius}'>"
              f"<title>{name}: {percent:.2f}%, {ratio:.2f}</title></circle>")
        return x(percent), y(ratio)

    print(f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {HEIGHT}'>")
    print(f"<style>{STYLE}</style><rect width='100%' height='100%' fill='white'/>")
    for percent in range(least, most + 1, (most - least) // 12 + 1):
        print(f"<path class='grid' d='M{x(percent)} {TOP}V{BOTTOM}'/>")
        text(x(percent), BOTTOM + 18, f"{percent}%", "middle")
    for fifths in range(int(5 * fastest) + 1):
        print(f"<path class='grid' d='M{LEFT} {y(fifths / 5)}H{RIGHT}'/>")
        text(LEFT - 8, y(fifths / 5) + 4, f"{fifths / 5:.1f}", "end")
    text((LEFT + RIGHT) / 2, BOTTOM + 42, "Utilization", "middle")
    text(LEFT - 28, TOP - 16, f"Speed, with {best['name']} as 1")
    text(RIGHT, TOP - 16, "Blue: the presets. Grey: mtune's front.", "end")
    for peer in peers:
        height = y(peer["kops"] / best["kops"])
        print(f"<path class='peer' d='M{LEFT} {height}H{RIGHT}'/>")
        text(RIGHT + 8, height + 4, peer["name"])
    for point, flags in zip(front, front_flags):
        dot(point, "front", 4, " ".join(flags))
    for point, name in zip(presets, PRESETS.values()):
        at_x, at_y = dot(point, "preset", 6, name)
        text(at_x, at_y + 22, name, "middle")
    print("</svg>")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    flags = read_front(sys.argv[2])
    presets, front, peers = measure(sys.argv[1], flags, sys.argv[3])
    draw(presets, front, flags, [peer for peer in peers if peer["kops"]])
