"""How well the error estimate holds: on random models with series answers, and on reference plates and floors."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import twins
from turning import FAR_AWAY, Turn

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


def floor(case: dict[str, Any]) -> dict[str, np.ndarray]:
    """As `measure`, with the moments that must vanish on the outline as a kind of their own."""
    twin = twins.reference_twin(case)
    return measure(twin._replace(compare=lambda result: chain(twin.compare(result), twins.on_edges(result))), 1e-3)


def at_probes(case: dict[str, Any], tol: float = 1e-3) -> dict[str, np.ndarray]:
    return measure(twins.reference_twin(case), tol)


def turned(case: dict[str, Any], degrees: float) -> dict[str, np.ndarray]:
    return measure(twins.turned_twin(case, Turn(degrees, FAR_AWAY)), 1e-3)


def has_partial_wall(case: dict[str, Any]) -> bool:
    model = case["model"]
    ends = [wall[end] for wall in model.get("supports", []) if wall["type"] == "line" for end in ("start", "end")]
    return any(0 < x < model["plate"]["a"] and 0 < y < model["plate"]["b"] for x, y in ends)


def figures(table: np.ndarray) -> tuple[float, float, float]:
    """The share within the estimate, the worst true error over the estimate, and the median of the inverse."""
    true, estimate, doubt = table.T
    ratio = np.maximum(true - doubt, 0) / np.maximum(estimate, 1e-300)
    # Where the error is lost in the doubt of the exact value, there is nothing to divide by.
    clear = true > doubt
    median = np.median(estimate[clear] / true[clear]) if clear.any() else np.nan
    return float((ratio <= 1).mean()), float(ratio.max()), float(median)


def show(title: str, models: list[dict[str, np.ndarray]]) -> None:
    print(
        f"\n{title}\n\n| Values | Count | Beyond doubt | Within the estimate | Worst error / estimate "
        f"| Median estimate / error |\n|---|---|---|---|---|---|"
    )
    kinds = list(dict.fromkeys(kind for model in models for kind in model))
    for name, chosen in [*((kind, [kind]) for kind in kinds), ("all", kinds)]:
        table = np.concatenate([model[kind] for model in models for kind in chosen if kind in model])
        within, worst, median = figures(table)
        sure = (table[:, 0] > table[:, 2]).sum()
        print(f"| {name} | {len(table)} | {sure} | {within:.2%} | {worst:.2f} | {median:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=400)
    parser.add_argument("--seed", type=int, default=8)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        found = list(pool.map(partial(random_model, options.seed), range(options.models)))
        floors = [case for name in ("floors", "random_floors") for case in twins.reference_cases(name).values()]
        on_floors = list(pool.map(floor, floors))
        on_loose_floors = list(pool.map(partial(at_probes, tol=1e-2), floors))
        outlines = [case for name in ("outlines", "random_outlines") for case in twins.reference_cases(name).values()]
        thick = [case for name in ("thick_outlines", "random_thick") for case in twins.reference_cases(name).values()]
        on_thick = list(pool.map(at_probes, thick))
        rng, turnable = np.random.default_rng(options.seed), twins.turnable_floors().values()
        turns = [(case, degrees) for case in turnable for degrees in (0.3, 30, 45, rng.uniform(0, 360))]
        on_cut_grids = [*pool.map(at_probes, outlines), *pool.map(turned, *zip(*turns, strict=True))]
    show(f"{len(outlines)} free outlines, and {len(turnable)} floors at four angles, far from the origin", on_cut_grids)
    show(f"{len(thick)} thick plates of free outline", on_thick)
    show(f"{len(floors)} floors", on_floors)
    walled = [each for each, case in zip(on_floors, floors, strict=True) if has_partial_wall(case)]
    show(f"The {len(walled)} floors with a wall that ends inside", walled)
    show(f"{len(floors)} floors at tol = 1e-2", on_loose_floors)
    show(f"{options.models} random models, seed {options.seed}", found)
    shapes = twins.reference_cases("random_shapes").values()
    found = [at_probes(case, tol) for case in shapes for tol in (1e-2, 1e-3)]
    show(f"{len(shapes)} parallelograms and circles, at tol = 1e-2 and 1e-3", found)
    boxes = twins.reference_cases("random_boxes").values()
    found = [at_probes(case, tol) for case in boxes for tol in (1e-2, 1e-3)]
    show(f"{len(boxes)} tanks, caissons and culverts, at tol = 1e-2 and 1e-3", found)
    cases = [case for case in twins.reference_cases().values() if "loads" in case["model"]]
    found = [at_probes(case, tol) for case in cases for tol in (1e-3, 1e-4)]
    show(f"{len(cases)} reference plates, at tol = 1e-3 and 1e-4", found)


if __name__ == "__main__":
    main()
