"""The default solve of real floors, rafts and decks, beside another checkout of fdplate. Needs a Unix.

Every solve runs warm, on one thread, in a process of its own. The two versions take turns.
"""

import timing  # isort: skip

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import large_models
import twins
from turning import Turn

HERE = Path(__file__).parents[1]
FLOORS = ("floor-20", "floor-63", "200 columns", "floor_with_core", "raft", "girder_deck", "downstand_beams")
# It uses public names only, so that any release can run it.
WORKER = """
import json, statistics, sys, time, timing, warnings
import fdplate as fp
warnings.simplefilter("ignore")
model, times = json.load(sys.stdin), []
for name in ("composite_deck", "flat_slab", "skew_deck"):
    fp.solve(fp.example(name), tol=0.1)
while sum(times) < 0.5:
    start = time.perf_counter()
    result = fp.solve(fp.Model.from_dict(model))
    times.append(time.perf_counter() - start)
memory = timing.peak_gigabytes()
met = all(result[name].converged for name in result.model.combinations) and result.converged
print(json.dumps({"time": statistics.median(times), "memory": memory, "unknowns": result.unknowns, "met": met}))
"""


def run(checkout: Path, model: dict[str, Any]) -> dict[str, Any]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(checkout), str(HERE / "benchmarks")])}
    command = [sys.executable, "-c", WORKER]
    return json.loads(subprocess.check_output(command, input=json.dumps(model).encode(), cwd=checkout, env=environment))


def cells(runs: list[dict[str, Any]]) -> str:
    missed = "" if runs[0]["met"] else ", `tol` not met"
    return f"{timing.seconds([each['time'] for each in runs])}{missed} | {max(e['memory'] for e in runs):.1f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, required=True, help="the folder of the other checkout")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    cases = twins.reference_cases() | twins.reference_cases("floors") | twins.reference_cases("jobs")
    cases["200 columns"] = {"model": large_models.irregular_floor(20, 10, 30, 1).to_dict()}
    print("| Model | Unknowns | Time | Memory | Other checkout | Its memory | Its time / ours |\n" + "|---" * 7 + "|")
    for name in (*FLOORS, *timing.PLATES):
        model = cases[name]["model"]
        ours, theirs = zip(
            *((run(HERE, model), run(options.beside, model)) for _ in range(options.rounds)), strict=True
        )
        gains = timing.ratios([each["time"] for each in theirs], [each["time"] for each in ours])
        row = [timing.PLATES.get(name, name), f"{ours[0]['unknowns']:,}", cells(ours), cells(theirs)]
        print(f"| {' | '.join(row)} | {timing.spread(gains)} |", flush=True)
    for name in FLOORS[:2]:
        square, turned = cases[name]["model"], Turn(30).model(cases[name]["model"])
        slower = [run(HERE, turned)["time"] / run(HERE, square)["time"] for _ in range(options.rounds)]
        print(f"\n{name} turned by 30 degrees takes {timing.spread(slower)} times as long.")


if __name__ == "__main__":
    main()
