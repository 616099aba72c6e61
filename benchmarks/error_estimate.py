"""How well the error estimate holds: on random models with series answers, and on reference plates and floors."""

import argparse
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import twins
from turning import FAR_AWAY, Turn

import fdplate as fp

LOOSE, DEFAULT, TIGHT = 1e-2, 1e-3, 1e-4
Measured = dict[str, np.ndarray]


def measure(twin: twins.Twin, tol: float) -> dict[str, np.ndarray]:
    """For each kind of value, rows of: the true error, its estimate, and the doubt in the exact value."""
    with warnings.catch_warnings(action="ignore", category=fp.PlateWarning):
        result = fp.solve(twin.model, tol=tol)
    rows: dict[str, list[np.ndarray]] = {}
    for each in twin.compare(result):
        table = np.stack([np.abs(each.value - each.exact), each.estimate, each.doubt], axis=1)
        rows.setdefault(each.kind, []).append(table[np.isfinite(table).all(axis=1)])
    return {kind: np.concatenate(tables) for kind, tables in rows.items()}


def random_model(seed: int, number: int, tol: float) -> Measured:
    return measure(twins.random_twin(seed, number), tol)


def floor(case: dict[str, Any], tol: float = DEFAULT) -> Measured:
    """As `measure`, with the moments that must vanish on the outline as a kind of their own."""
    twin = twins.reference_twin(case)
    return measure(twin._replace(compare=lambda result: chain(twin.compare(result), twins.on_edges(result))), tol)


def at_probes(case: dict[str, Any], tol: float = DEFAULT) -> Measured:
    return measure(twins.reference_twin(case), tol)


def turned(case: dict[str, Any], degrees: float, tol: float = DEFAULT) -> Measured:
    return measure(twins.turned_twin(case, Turn(degrees, FAR_AWAY)), tol)


def figures(table: np.ndarray) -> tuple[float, float, float]:
    """The share within the estimate, the worst true error over the estimate, and the median of the inverse."""
    true, estimate, doubt = table.T
    ratio = np.maximum(true - doubt, 0) / np.maximum(estimate, 1e-300)
    # Where the error is lost in the doubt of the exact value, there is nothing to divide by.
    clear = true > doubt
    median = np.median(estimate[clear] / true[clear]) if clear.any() else np.nan
    return float((ratio <= 1).mean()), float(ratio.max()), float(median)


def print_row(title: str, tol: float, models: list[Measured]) -> None:
    table = np.concatenate([rows for model in models for rows in model.values()])
    within, worst, median = figures(table)
    print(f"| {title} | {tol:g} | {len(table):,} | {within:.2%} | {worst:.2f} | {median:.0f} |", flush=True)


def sets_of_models(count: int, seed: int) -> dict[str, list[Callable[[float], Measured]]]:
    """By their title, what measures each model at a tolerance."""

    def of_files(*names: str, measuring: Callable[..., Measured] = at_probes) -> list[Callable[[float], Measured]]:
        cases = [case for name in names for case in twins.reference_cases(name).values()]
        return [partial(measuring, case) for case in cases if "loads" in case["model"]]

    rng, turnable = np.random.default_rng(seed), twins.turnable_floors().values()
    turns = [partial(turned, case, degrees) for case in turnable for degrees in (0.3, 30, 45, rng.uniform(0, 360))]
    return {
        "floors": of_files("floors", "random_floors", measuring=floor),
        "free outlines": of_files("outlines", "random_outlines"),
        "turned floors": turns,
        "thick plates": of_files("thick_outlines", "random_thick"),
        "parallelograms and circles": of_files("random_shapes"),
        "tanks, caissons and culverts": of_files("random_boxes"),
        "reference plates": of_files("plates"),
        "random models": [partial(random_model, seed, number) for number in range(count)],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=400)
    parser.add_argument("--seed", type=int, default=8)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    print("| Models | `tol` | Values | Within the estimate | Worst error / estimate | Median estimate / error |")
    print("|---|---|---|---|---|---|")
    sets = sets_of_models(options.models, options.seed)
    with ProcessPoolExecutor(options.jobs) as pool:
        for tol in (LOOSE, DEFAULT):
            everything = []
            for title, models in sets.items():
                measured = [each.result() for each in [pool.submit(model, tol) for model in models]]
                print_row(f"{len(models)} {title}", tol, measured)
                everything += measured
            print_row("**All**", tol, everything)
        models = sets["reference plates"] + sets["random models"][::4]
        print_row(f"{len(models)} plates and random models", TIGHT, [pool.submit(m, TIGHT).result() for m in models])


if __name__ == "__main__":
    main()
