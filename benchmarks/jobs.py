"""Whole jobs as the engineer waits for them: the command from its start to its end, on one thread. Needs a Unix.

With --beside, another checkout of fdplate runs each job in turn with this one: with its defaults, and at our `tol`.
"""

import timing  # isort: skip

import argparse
import json
import tempfile
from pathlib import Path

import twins

import fdplate as fp

HERE = Path(__file__).parents[1]
DRAWN = HERE / "tests" / "data" / "drawings" / "architect_floor.toml"
JOBS = ("floor_with_core", "raft", "piled_raft")


def row(file: Path, report: Path, other: Path | None, count: int) -> str:
    job = ["-m", "fdplate", "design", file, "--report", report]
    runs = [(HERE, job), (HERE, ["-c", "import numba, scipy.linalg, matplotlib.figure"])]
    if other:
        runs += [(other, job), (other, [*job, "--tol", "0.01"])]
    for checkout, words in runs[:3]:
        # This fills the caches of the kernels.
        timing.python(*words, folder=checkout)
    rounds = [[timing.python(*words, folder=checkout) for checkout, words in runs] for _ in range(count)]
    ours, imports, *theirs = zip(*rounds, strict=True)
    cells = [file.stem, timing.seconds(ours), timing.spread(timing.ratios(ours, imports))]
    cells += [timing.spread(timing.ratios(each, ours)) for each in theirs]
    return f"| {' | '.join(cells)} |"


def with_features(folder: Path, count: int) -> list[str]:
    """The example office beside itself with typed bars and no cracking, and the example bridge beside that office."""
    office = fp.example("office")
    plain = office.replace(
        bars=[fp.Bars(bar=0.02, spacing=0.1)], design=office.design.replace(add_bars=False, long_term=4.0)
    )
    runs = []
    for name, model in (("plain", plain), ("office", office), ("bridge", fp.example("bridge"))):
        (folder / f"{name}.json").write_text(json.dumps(model.to_dict()))
        runs.append(["-m", "fdplate", "design", folder / f"{name}.json", "--report", folder / "report.html"])
    rounds = [[timing.python(*words, folder=HERE) for words in runs] for _ in range(count + 1)]
    without, with_both, bridge = zip(*rounds[1:], strict=True)
    rows = (("office", with_both, "itself without them", without), ("bridge", bridge, "office", with_both))
    lines = ["", "| Example | Time | Beside | Ratio |", "|---|---|---|---|"]
    for name, own, other, others in rows:
        lines.append(f"| {name} | {timing.seconds(own)} | {other} | {timing.spread(timing.ratios(own, others))} |")
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="the folder of another checkout")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    cases = twins.reference_cases("jobs") | twins.reference_cases("large_jobs")
    columns = ["Job", "Time", "Time / import of the libraries"]
    if options.beside:
        columns += ["Its time / ours", "The same at equal `tol`"]
    print(f"| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{name}.json") for name in JOBS]
        for file in files:
            file.write_text(json.dumps(cases[file.stem]["model"]))
        for file in (*files, DRAWN):
            print(row(file, Path(folder, "report.html"), options.beside, options.rounds), flush=True)
        print("\n".join(with_features(Path(folder), options.rounds)))


if __name__ == "__main__":
    main()
