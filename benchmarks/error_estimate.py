"""How well the error estimate holds: on seeded random models with series answers, and on the reference plates."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import twins

import fdplate as fp

TOLERANCES = (1e-3, 1e-2, 1e-3, 1e-4, 1e-3, 1e-3, 1e-4)


def measure(twin: twins.Twin, tol: float) -> dict[str, np.ndarray]:
    """For each kind of value, rows of: the true error, its estimate, and the doubt in the exact value."""
    with warnings.catch_warnings(action="ignore", category=fp.PlateWarning):
        result = fp.solve(twin.model, tol=tol)
    rows: dict[str, list[np.ndarray]] = {}
    for each in twin.compare(result):
        table = np.stack([np.abs(each.value - each.exact), each.estimate, each.doubt], axis=1)
        rows.setdefault(each.kind, []).append(table[np.isfinite(table).all(axis=1)])
    return {kind: np.concatenate(tables) for kind, tables in rows.items()}


def random_model(seed: int, number: int) -> dict[str, np.ndarray]:
    return measure(twins.random_twin(seed, number), TOLERANCES[number % len(TOLERANCES)])


def figures(table: np.ndarray) -> tuple[float, float, float]:
    """The share within the estimate, the worst true error over the estimate, and the median of the inverse."""
    true, estimate, doubt = table.T
    ratio = np.maximum(true - doubt, 0) / np.maximum(estimate, 1e-300)
    # Where the error is lost in the doubt of the exact value, there is nothing to divide by.
    clear = true > doubt
    return float((ratio <= 1).mean()), float(ratio.max()), float(np.median(estimate[clear] / true[clear]))


def show(title: str, models: list[dict[str, np.ndarray]]) -> None:
    print(
        f"\n{title}\n\n| Values | Count | Within the estimate | Worst error / estimate | Median estimate / error |\n"
        f"|---|---|---|---|---|"
    )
    kinds = list(dict.fromkeys(kind for model in models for kind in model))
    for name, chosen in [*((kind, [kind]) for kind in kinds), ("all", kinds)]:
        table = np.concatenate([model[kind] for model in models for kind in chosen if kind in model])
        within, worst, median = figures(table)
        print(f"| {name} | {len(table)} | {within:.2%} | {worst:.2f} | {median:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=400)
    parser.add_argument("--seed", type=int, default=8)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        found = list(pool.map(partial(random_model, options.seed), range(options.models)))
    show(f"{options.models} random models, seed {options.seed}", found)
    cases = [case for case in twins.reference_cases().values() if "loads" in case["model"]]
    found = [measure(twins.reference_twin(case), tol) for case in cases for tol in (1e-3, 1e-4)]
    show(f"{len(cases)} reference plates, at tol = 1e-3 and 1e-4", found)


if __name__ == "__main__":
    main()
