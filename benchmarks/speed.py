"""Time to a given accuracy, beside NGSolve, scikit-fem and PyNite. Needs the extra "peers".

The clock runs from a model's dict to all its probes of w and moments, warm, on one thread, with nothing cached.
Each program gets the best of a ladder of settings, chosen with the answer known.
"""

import timing  # isort: skip

import argparse
import importlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import twins
from matplotlib.figure import Figure

import fdplate as fp

PEERS = {"NGSolve": "with_ngsolve", "scikit-fem": "with_skfem", "PyNite": "with_pynite"}
TITLES = timing.PLATES | {"floor-20": "floor-20"}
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
    even = {"P08": range(12, 97, 6), "floor-20": ()}.get(name, range(6, 41, 2))
    graded = (3, 4, 5, 6, 8, 10, 12, 16) + (() if name == "floor-20" else (20, 24, 32, 40))
    return [{"cells": n} for n in even] + [{"cells": n, "graded": True} for n in graded]


def trials(case: dict[str, Any], solve: Callable[..., list[float]], settings: list[dict[str, Any]]) -> list[Trial]:
    """The error is the largest over the probes, each relative to the largest probe of its kind."""
    entries = [entry for entry in case["expected"] if entry["quantity"] in ("w", "mx", "my", "mxy")]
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
    case, is_floor = (twins.reference_cases() | twins.reference_cases("floors"))[name], name == "floor-20"
    automatic = [{"tol": tol} for tol in ((1e-3,) if is_floor else (1e-3, 1e-5))]
    ladders = {BEST: trials(case, with_fdplate, own_settings(name)), AUTOMATIC: trials(case, with_fdplate, automatic)}
    for peer in peers:
        if not is_floor:
            module = importlib.import_module(f"peers.{PEERS[peer]}")
            ladders[peer] = trials(case, module.solve, module.SETTINGS[name])
        elif peer == "NGSolve":
            module = importlib.import_module("peers.floor_with_ngsolve")
            ladders[peer] = trials(case, module.solve, module.SETTINGS)
    return ladders


def quickest(ladder: list[Trial], target: float) -> Trial | None:
    return min((each for each in ladder if each.error <= target), key=lambda each: each.seconds, default=None)


def row(name: str, target: float, own: Trial, ladders: dict[str, list[Trial]], peers: list[str]) -> str:
    """The contenders are timed afresh and in turns, so that neither their choice nor the machine's drift counts."""
    rivals = {peer: found for peer in peers if (found := quickest(ladders.get(peer, []), target))}
    times: dict[str, list[float]] = {program: [] for program in (BEST, *rivals)}
    for _ in range(ROUNDS):
        for program, trial in ({BEST: own} | rivals).items():
            times[program].append(timing.typical(trial.run))
    cells = [timing.spread(timing.ratios(times[peer], times[BEST])) if peer in rivals else "-" for peer in peers]
    how = ", ".join(f"{key}={value}" for key, value in own.setting.items())
    cells = [TITLES[name], f"{target:.0e}", how, f"{own.error:.0e}", timing.seconds(times[BEST]), *cells]
    return f"| {' | '.join(cells)} |"


def table(found: dict[str, dict[str, list[Trial]]], peers: list[str]) -> None:
    print(f"| Model | Target | Setting | True error | Time | {' | '.join(peers)} |\n" + "|---" * (5 + len(peers)) + "|")
    for name, ladders in found.items():
        contests = [
            (target, quickest(ladders[BEST], target)) for target in (1e-3, 1e-4 if name == "floor-20" else 1e-5)
        ]
        contests += [(trial.setting["tol"], trial) for trial in ladders[AUTOMATIC]]
        # On the floor, the peer must also match the error that the default solve truly has.
        contests += [(trial.error, trial) for trial in ladders[AUTOMATIC] if name == "floor-20"]
        for target, own in contests:
            if own:
                print(row(name, target, own, ladders, peers), flush=True)


def plot(found: dict[str, dict[str, list[Trial]]], path: str) -> None:
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    for ax, (name, ladders) in zip(figure.subplots(1, len(found), sharey=True), found.items(), strict=True):
        for program, ladder in ladders.items():
            seconds, errors = np.array(sorted((trial.seconds, trial.error) for trial in ladder)).T
            front = errors == np.minimum.accumulate(errors)
            style, size = ("*", 11) if program == AUTOMATIC else ("o-", 3)
            ax.loglog(1000 * seconds[front], errors[front], style, ms=size, label=program)
        ax.set(title=TITLES[name], xlabel="time [ms]")
        ax.set_xlim(left=min(ax.get_xlim()[0], ax.get_xlim()[1] / 60))
        ax.grid(alpha=0.3)
    figure.axes[0].set_ylabel("error at the probes")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--plot", default="speed.png")
    options = parser.parse_args()
    found = {name: ladders_of(name, options.peers) for name in TITLES}
    table(found, options.peers)
    plot(found, options.plot)


if __name__ == "__main__":
    main()
