"""Whole jobs as the engineer waits for them: the command from its start to its end, on one thread. Needs a Unix.

With --beside, another checkout of fdplate runs each job in turn with this one.
"""

import timing  # isort: skip

import argparse
import json
import tempfile
from pathlib import Path

import twins

HERE = Path(__file__).parents[1]
DRAWN = HERE / "tests" / "data" / "drawings" / "architect_floor.toml"
JOBS = (("design", "floor_with_core"), ("solve", "floor_with_core"), ("design", "raft"), ("design", "piled_raft"))


def row(command: str, file: Path, report: Path, other: Path | None, count: int) -> str:
    job = ["-m", "fdplate", command, file, *(["--report", report] if command == "design" else [])]
    runs = [(HERE, job), (HERE, ["-c", "import numba, scipy.linalg, matplotlib.figure"])] + [(other, job)] * bool(other)
    # The first round fills the caches of the kernels.
    _, *rounds = ([timing.python(*words, folder=checkout) for checkout, words in runs] for _ in range(count + 1))
    ours, imports, *theirs = zip(*rounds, strict=True)
    cells = [file.stem, command, timing.seconds(ours), timing.spread(timing.ratios(ours, imports))]
    cells += [f"{timing.seconds(each)} | {timing.spread(timing.ratios(each, ours))}" for each in theirs]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="the folder of another checkout")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    cases = twins.reference_cases("jobs") | twins.reference_cases("large_jobs")
    columns = ["Job", "Command", "Time", "Time / import of the libraries"]
    columns += ["Other checkout", "Its time / ours"] if options.beside else []
    print(f"| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.html")
        for command, name in JOBS:
            file = Path(folder, f"{name}.json")
            file.write_text(json.dumps(cases[name]["model"]))
            print(row(command, file, report, options.beside, options.rounds), flush=True)
        # Not every release reads drawings.
        print(row("design", DRAWN, report, None, options.rounds))


if __name__ == "__main__":
    main()
