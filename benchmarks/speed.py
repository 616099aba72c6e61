"""Time to a given accuracy, beside NGSolve, scikit-fem and PyNite. Needs the extra "peers".

The clock runs from a model's dict to all its probes of w and moments, warm, on one thread, with nothing cached.
Each program gets the best of a ladder of settings, chosen with the answer known.
"""

import timing  # isort: skip

import argparse
import importlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import twins
from matplotlib.figure import Figure

import fdplate as fp

PEERS = {"NGSolve": "with_ngsolve", "scikit-fem": "with_skfem", "PyNite": "with_pynite"}
FLOORS = {"floor-20": "floor-20", "floor-1": "free outline", "thick-9": "thick, free outline"}
TITLES = timing.PLATES | FLOORS
ROUNDS = 5
BEST, AUTOMATIC = "fdplate, best setting", "fdplate, automatic"
Probes = list[tuple[str, float, float]]


class Trial(NamedTuple):
    """A `run` with its `setting`, its error, and the time that it took at a first try."""

    run: Callable[[], Any]
    setting: dict[str, Any]
    error: float
    seconds: float


def with_fdplate(model: dict[str, Any], probes: Probes, **setting: Any) -> list[float]:
    names, x, y = zip(*probes, strict=True)
    found = fp.solve(fp.Model.from_dict(model), **setting).at(x, y)
    return [getattr(found, name)[k] for k, name in enumerate(names)]


def own_settings(name: str) -> list[dict[str, Any]]:
    if name in FLOORS:
        return [{"cells": n, "graded": True} for n in (3, 4, 5, 6, 8, 10, 12)]
    even = range(12, 97, 6) if name == "P08" else range(6, 41, 2)
    graded = (3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40)
    return [{"cells": n} for n in even] + [{"cells": n, "graded": True} for n in graded]


def on_a_hard_wall(model: dict[str, Any], at: list[float]) -> bool:
    """The moments of a thick plate jump there, so they have no one value."""
    middles = [each["through"] for each in model.get("supports", []) if "through" in each]
    return "theory" in model["plate"] and any(math.dist(at, middle) < 0.01 for middle in middles)


def trials(case: dict[str, Any], solve: Callable[..., list[float]], settings: list[dict[str, Any]]) -> list[Trial]:
    """The error is the largest over the probes, each relative to the largest probe of its kind."""
    entries = [entry for entry in case["expected"] if entry["quantity"] in ("w", "mx", "my", "mxy")]
    entries = [entry for entry in entries if not on_a_hard_wall(case["model"], entry["at"])]
    probes = [(entry["quantity"], *entry["at"]) for entry in entries]
    exact = np.array([entry["value"] for entry in entries])
    is_w = np.array([name == "w" for name, _, _ in probes])
    scale = np.where(is_w, np.abs(exact[is_w]).max(), np.abs(exact[~is_w]).max())
    found = []
    for setting in settings:
        run = partial(solve, case["model"], probes, **setting)
        found.append(Trial(run, setting, float((np.abs(run() - exact) / scale).max()), timing.typical(run, 0.05)))
    return found


def ladders_of(name: str, peers: list[str]) -> dict[str, list[Trial]]:
    files = ("plates", "floors", "outlines", "thick_outlines")
    case = next(cases[name] for cases in map(twins.reference_cases, files) if name in cases)
    automatic = [{"tol": tol} for tol in ((1e-2, 1e-3) if name in FLOORS else (1e-3, 1e-5))]
    ladders = {BEST: trials(case, with_fdplate, own_settings(name)), AUTOMATIC: trials(case, with_fdplate, automatic)}
    for peer in peers:
        if name not in FLOORS:
            module = importlib.import_module(f"peers.{PEERS[peer]}")
            ladders[peer] = trials(case, module.solve, module.SETTINGS[name])
        elif peer == "NGSolve" and name == "floor-20":
            module = importlib.import_module("peers.floor_with_ngsolve")
            ladders[peer] = trials(case, module.solve, module.SETTINGS)
        elif peer == "NGSolve":
            module = importlib.import_module("peers.outline_with_ngsolve")
            ladders[peer] = trials(case, module.solve, module.SETTINGS[name])
    return ladders


def quickest(ladder: list[Trial], target: float) -> Trial | None:
    return min((each for each in ladder if each.error <= target), key=lambda each: each.seconds, default=None)


def nearest(ladder: list[Trial], target: float) -> Trial:
    """A peer that cannot match an error is let off with its best."""
    return quickest(ladder, target) or min(ladder, key=lambda each: each.error)


def row(name: str, own: Trial, rivals: list[Trial | None]) -> str:
    """The contenders are timed afresh and in turns, so that neither their choice nor the machine's drift counts."""
    rounds = [[timing.typical(each.run) if each else math.nan for each in (own, *rivals)] for _ in range(ROUNDS)]
    ours, *theirs = zip(*rounds, strict=True)
    ratios = [
        timing.spread(timing.ratios(times, ours)) if rival else "-" for rival, times in zip(rivals, theirs, strict=True)
    ]
    how = ", ".join(f"{key}={value}" for key, value in own.setting.items())
    return f"| {' | '.join([TITLES[name], how, f'{own.error:.0e}', timing.seconds(ours), *ratios])} |"


def heading(*columns: str) -> None:
    print(f"\n| Model | Setting | True error | Time | {' | '.join(columns)} |\n" + "|---" * (4 + len(columns)) + "|")


def tables(found: dict[str, dict[str, list[Trial]]], peers: list[str]) -> None:
    heading(f"{peers[0]} at equal error", f"{peers[0]} just within `tol`")
    for name, ladders in found.items():
        if peers[0] not in ladders:
            continue
        for own in ladders[AUTOMATIC]:
            rivals = [nearest(ladders[peers[0]], target) for target in (own.error, own.setting["tol"])]
            print(row(name, own, [*rivals]), flush=True)
    heading(*peers)
    for name, ladders in found.items():
        for target in (1e-3,) if name in FLOORS else (1e-3, 1e-5):
            if best := quickest(ladders[BEST], target):
                print(row(name, best, [quickest(ladders.get(peer, []), target) for peer in peers]), flush=True)


def plot(found: dict[str, dict[str, list[Trial]]], path: str) -> None:
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    for ax, (name, ladders) in zip(figure.subplots(2, 3, sharey=True).flat, found.items(), strict=True):
        for program, ladder in ladders.items():
            seconds, errors = np.array(sorted((trial.seconds, trial.error) for trial in ladder)).T
            front = errors == np.minimum.accumulate(errors)
            style, size = ("*", 11) if program == AUTOMATIC else ("o-", 3)
            ax.loglog(1000 * seconds[front], errors[front], style, ms=size, label=program)
        ax.set(title=TITLES[name], xlabel="time [ms]")
        ax.set_xlim(left=min(ax.get_xlim()[0], ax.get_xlim()[1] / 60))
        ax.tick_params(which="minor", labelbottom=False)
        ax.grid(alpha=0.3)
    figure.supylabel("error at the probes")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--plot", default="speed.png")
    options = parser.parse_args()
    found = {name: ladders_of(name, options.peers) for name in TITLES}
    tables(found, options.peers)
    plot(found, options.plot)


if __name__ == "__main__":
    main()
