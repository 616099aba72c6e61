"""Large models and start-up: time and peak memory, each measured in a process of its own. Needs a Unix."""

import timing  # isort: skip

import multiprocessing
import os
import resource
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import twins
from scipy.sparse.linalg import splu, spsolve

import fdplate as fp
from fdplate._model import examples

BAYS, FLOOR_CELLS, EXTRA_CASES = 20, 300, 100


def floor(cases: int) -> fp.Model:
    """A flat slab on 441 columns. The first case loads all of it, and each other case one bay."""
    patches = [
        fp.PatchLoad(q=1, x=(k % BAYS, k % BAYS + 1), y=(k // BAYS, k // BAYS + 1), case=f"bay {k}")
        for k in range(cases - 1)
    ]
    supports = [fp.PointSupport(at=(i, j)) for i in range(BAYS + 1) for j in range(BAYS + 1)]
    return fp.Model(
        plate=fp.Plate(a=BAYS, b=BAYS, D=1, nu=0.2), supports=supports, loads=[fp.UniformLoad(q=1), *patches]
    )


def solve_floor(cases: int) -> tuple[float, int]:
    model = floor(cases)
    fp.solve(model, cells=BAYS)
    return timing.shortest(lambda: fp.solve(model, cells=FLOOR_CELLS), 4), fp.solve(model, cells=FLOOR_CELLS).unknowns


def floor_with_scipy(tuned: bool) -> tuple[float, int]:
    system = fp.assemble(floor(1), cells=FLOOR_CELLS)
    matrix = system.matrix.tocsc()

    def work() -> Any:
        if tuned:
            return splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve(system.load)
        return spsolve(matrix, system.load)

    return timing.once(work)[0], len(system.load)


def solve_square(cells: int) -> tuple[float, int, float]:
    case = twins.reference_cases()["P01"]
    model = fp.Model.from_dict(case["model"])
    fp.solve(model, cells=8), fp.solve(model, cells=210)
    seconds, result = min((timing.once(lambda: fp.solve(model, cells=cells)) for _ in range(2)), key=lambda run: run[0])
    entries = [entry for entry in case["expected"] if entry["quantity"] in ("w", "mx")]
    error = max(abs(getattr(result.at(*e["at"]), e["quantity"]) / e["value"] - 1) for e in entries)
    return seconds, result.unknowns, error


def _with_memory(work: Callable[..., tuple[Any, ...]], argument: Any) -> tuple[Any, ...]:
    found = work(argument)
    return *found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)


def apart(work: Callable[..., tuple[Any, ...]], argument: Any) -> tuple[Any, ...]:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, work, argument).result()


def start_up() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    commands = (
        ["-c", "import numpy, scipy.sparse.linalg"],
        ["-m", "fdplate", "solve", str(examples.path_of("tank_wall"))],
    )
    rounds = [
        [
            timing.once(lambda words=words: subprocess.run([sys.executable, *words], check=True, capture_output=True))[
                0
            ]
            for words in commands
        ]
        for _ in range(10)
    ]
    imports, command = (min(column) for column in zip(*rounds, strict=True))
    print(
        f"\nfdplate solve on the tank wall: {timing.words(command)}, "
        f"{command / imports:.2f} times the import of numpy and scipy.sparse.linalg"
    )


def main() -> None:
    print("| Floor on 441 columns | Unknowns | Time | Peak memory |\n|---|---|---|---|")
    rows = {
        "fdplate, the whole solve": apart(solve_floor, 1),
        "SciPy's spsolve, on the same matrix": apart(floor_with_scipy, False),
        "SuperLU, minimum degree, no pivoting": apart(floor_with_scipy, True),
        f"fdplate, with {EXTRA_CASES} more load cases": apart(solve_floor, 1 + EXTRA_CASES),
    }
    for name, (seconds, unknowns, memory) in rows.items():
        print(f"| {name} | {unknowns} | {timing.words(seconds)} | {memory:.2f} GB |")
    first, scipy, _, many = (row[0] for row in rows.values())
    print(
        f"\nfdplate takes {first / scipy:.1%} of spsolve's time, "
        f"and each further case {(many - first) / EXTRA_CASES / first:.1%} of the first."
    )
    print("\n| Clamped square, unknowns | Time | Peak memory | Error |\n|---|---|---|---|")
    squares = [apart(solve_square, cells) for cells in (33, 101, 318, 1001)]
    for seconds, unknowns, error, memory in squares:
        print(f"| {unknowns} | {timing.words(seconds)} | {memory:.2f} GB | {error:.0e} |")
    print(f"\nThe last takes {squares[-1][0] / squares[-2][0]:.1f} times as long as the one before.")
    start_up()


if __name__ == "__main__":
    main()
