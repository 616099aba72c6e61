"""Time to a given accuracy, beside NGSolve, scikit-fem and PyNite. Needs the extra "peers".

The clock runs from a model's dict to all its probes of w and moments, warm, on one thread, with nothing cached.
Each program gets the best of a ladder of settings, chosen with the answer known.
"""

import timing  # isort: skip

import argparse
import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import twins
from matplotlib.figure import Figure

import fdplate as fp

PEERS = {"NGSolve": "with_ngsolve", "scikit-fem": "with_skfem", "PyNite": "with_pynite"}
TITLES = {"P01": "clamped square", "P02": "tank wall", "P08": "flat slab"}
TARGETS = (1e-3, 1e-5)
BEST, DEFAULT = "fdplate, best setting", "fdplate, default"
Probes = list[tuple[str, float, float]]
# A run that is ready to time, its error, and its setting.
Trial = tuple[Callable[[], Any], float, dict[str, Any]]


def with_fdplate(model: dict[str, Any], probes: Probes, **setting: Any) -> list[float]:
    names, x, y = zip(*probes, strict=True)
    found = fp.solve(fp.Model.from_dict(model), **setting).at(x, y)
    return [getattr(found, name)[k] for k, name in enumerate(names)]


def own_settings(name: str) -> list[dict[str, Any]]:
    even = range(12, 97, 6) if name == "P08" else range(6, 41, 2)
    return [{"cells": n} for n in even] + [{"cells": n, "graded": True} for n in range(6, 53 if name == "P08" else 35)]


def trials(case: dict[str, Any], solve: Callable[..., list[float]], settings: list[dict[str, Any]]) -> list[Trial]:
    """The error is the largest over the probes, each relative to the largest probe of its kind."""
    entries = [entry for entry in case["expected"] if entry["quantity"] in ("w", "mx", "my", "mxy")]
    probes = [(entry["quantity"], *entry["at"]) for entry in entries]
    exact = np.array([entry["value"] for entry in entries])
    is_w = np.array([name == "w" for name, _, _ in probes])
    scale = np.where(is_w, np.abs(exact[is_w]).max(), np.abs(exact[~is_w]).max())
    runs = [partial(solve, case["model"], probes, **setting) for setting in settings]
    return [(run, float((np.abs(run() - exact) / scale).max()), s) for run, s in zip(runs, settings, strict=True)]


def measure(name: str, peers: list[str]) -> dict[str, list[tuple[float, float, dict[str, Any]]]]:
    """For each program, the time, error and setting of its runs."""
    case = twins.reference_cases()[name]
    ladders = {BEST: trials(case, with_fdplate, own_settings(name)), DEFAULT: trials(case, with_fdplate, [{}])}
    for peer in peers:
        module = importlib.import_module(f"peers.{PEERS[peer]}")
        ladders[peer] = trials(case, module.solve, module.SETTINGS[name])
    times = {program: [timing.shortest(run, 0.05) for run, _, _ in ladder] for program, ladder in ladders.items()}
    # The machine's speed drifts, so the contenders are timed again in turns.
    for _ in range(6):
        for program, ladder in ladders.items():
            for target in TARGETS:
                good = sorted((times[program][k], k) for k, trial in enumerate(ladder) if trial[1] <= target)
                for seconds, k in good[:2]:
                    times[program][k] = min(seconds, timing.shortest(ladder[k][0], 0.1)) if seconds < 2 else seconds
    return {
        program: [(t, *trial[1:]) for t, trial in zip(times[program], ladders[program], strict=True)]
        for program in ladders
    }


def table(found: dict[str, Any], peers: list[str]) -> None:
    print(f"| Model | Error | fdplate | Its setting | {' | '.join(peers)} |\n" + "|---" * (4 + len(peers)) + "|")
    for name, runs in found.items():
        for target, own in [(TARGETS[0], BEST), (TARGETS[1], BEST), (TARGETS[0], DEFAULT)]:
            best = {
                program: min((run for run in runs[program] if run[1] <= target), key=lambda run: run[0], default=None)
                for program in runs
            }
            seconds, _, setting = best[own]
            cells = [
                f"{timing.words(best[p][0])} ({best[p][0] / seconds:,.{1 if best[p][0] < 100 * seconds else 0}f}×)"
                if best[p]
                else "not reached"
                for p in peers
            ]
            how = ", ".join(f"{key}={value}" for key, value in setting.items()) or "default"
            print(f"| {TITLES[name]} | {target:.0e} | {timing.words(seconds)} | {how} | {' | '.join(cells)} |")


def plot(found: dict[str, Any], path: str) -> None:
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    for ax, (name, runs) in zip(figure.subplots(1, len(found), sharey=True), found.items(), strict=True):
        for program, points in runs.items():
            seconds, errors = np.array(sorted(point[:2] for point in points)).T
            front = errors == np.minimum.accumulate(errors)
            ax.loglog(
                1000 * seconds[front],
                errors[front],
                "*" if program == DEFAULT else "o-",
                ms=11 if program == DEFAULT else 3,
                label=program,
            )
        ax.set(title=TITLES[name], xlabel="time [ms]")
        ax.grid(alpha=0.3)
    figure.axes[0].set_ylabel("error at the probes")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--plot", default="speed.png")
    options = parser.parse_args()
    found = {name: measure(name, options.peers) for name in TITLES}
    table(found, options.peers)
    plot(found, options.plot)


if __name__ == "__main__":
    main()
