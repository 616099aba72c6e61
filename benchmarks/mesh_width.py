"""A wall clamped on three sides: all three schemes from h = a/4 to a/64, beside Saka's and the paper's values.

The paper is that of Naruoka, Funakoshi, Yamamoto, Kobayashi and Sakurai. Its wall has ν = 0.
"""

import argparse
from typing import Any, NamedTuple

import numpy as np
import twins
from matplotlib.figure import Figure

import fdplate as fp

CELLS = (4, 8, 16, 32, 64)
SCHEMES = ("classical", "zurmuhl", "compact")
LOADS = ("uniform", "hydrostatic")
# The height b in quarters of the width a.
HEIGHTS = (4, 5, 6, 7, 8)
PAPER = twins.read("three_sides_clamped")


class Row(NamedTuple):
    """Values times 1000, in q·a⁴/D or q·a². `found` holds those of each scheme for each of `CELLS`."""

    name: str
    saka: str
    paper: str
    converged: float
    found: dict[str, list[float]]


def wall(height: int, load: str) -> fp.Model:
    edges = fp.Edges(left="clamped", right="clamped", bottom="clamped", top="free")
    return fp.Model(plate=fp.Plate(a=1, b=height / 4, D=1, nu=0), edges=edges, loads=[{"type": load, "q": 1}])


def printed(blocks: tuple[str, ...], **wanted: Any) -> str:
    """A value from the print; one that is known to be wrong gets a question mark."""
    entries = [e for block in blocks for e in PAPER[block] if all(e[key] == value for key, value in wanted.items())]
    return f"{entries[0]['printed']:g}{'?' * entries[0]['faulty']}" if entries else "-"


def study(height: int, load: str) -> list[Row]:
    model = wall(height, load)
    best = fp.solve(model, tol=1e-5)
    results = {
        scheme: [fp.solve(model, cells=(n, n * height // 4), scheme=scheme) for n in CELLS] for scheme in SCHEMES
    }
    probes = {"w at the top": ("w", [2, height]), "mx at the side": ("mx", [0, 2]), "my at the base": ("my", [2, 0])}
    rows = []
    for name, (quantity, node) in probes.items():

        def read(result: fp.Result, quantity: str = quantity, node: list[int] = node) -> float:
            return 1000 * getattr(result.at(node[0] / 4, node[1] / 4), quantity)

        where = {"ny": height, "load": load, "quantity": quantity, "node": node}
        found = {scheme: [read(result) for result in results[scheme]] for scheme in SCHEMES}
        rows.append(Row(name, printed(("saka",), **where), printed(("table2", "figures"), **where), read(best), found))
    return rows


def errors(rows: list[Row], scheme: str) -> np.ndarray:
    """[probe, mesh], relative to the converged value."""
    return np.array([np.abs(np.array(row.found[scheme]) / row.converged - 1) for row in rows])


def table(height: int, load: str, rows: list[Row]) -> str:
    """In Markdown, as docs/paper.md has it."""
    header = ["Value", "Scheme", "Printed", *(f"h = a/{n}" for n in CELLS), "Converged"]
    lines = [f"**b/a = {height / 4:g}, {load} load**", "", f"| {' | '.join(header)} |", "|---" * len(header) + "|"]
    for row in rows:
        for scheme, source in zip(SCHEMES, (row.saka, row.paper, "-"), strict=True):
            values = (f"{value:.4f}" for value in (*row.found[scheme], row.converged))
            lines.append(f"| {' | '.join([row.name, scheme, source, *values])} |")
    return "\n".join(lines)


def draw(figure: Figure, studies: dict[tuple[int, str], list[Row]]) -> None:
    """The largest error of the three probes against h, a panel for each wall."""
    heights, loads = (list(dict.fromkeys(key[k] for key in studies)) for k in (0, 1))
    axes = figure.subplots(len(loads), len(heights), sharex=True, sharey=True, squeeze=False)
    for (height, load), rows in studies.items():
        ax = axes[loads.index(load), heights.index(height)]
        for scheme, marker in zip(SCHEMES, "s^o", strict=True):
            ax.loglog(1 / np.array(CELLS), errors(rows, scheme).max(axis=0), marker=marker, markersize=4, label=scheme)
        ax.set_xticks(1 / np.array(CELLS), [f"1/{n}" for n in CELLS])
        ax.minorticks_off()
        ax.set_title(f"b/a = {height / 4:g}, {load}", fontsize=10)
        ax.grid(alpha=0.3)
    figure.supxlabel("mesh width h/a")
    figure.supylabel("largest relative error")
    axes[0, 0].legend(frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", default="mesh_width.png")
    options = parser.parse_args()
    studies = {(height, load): study(height, load) for load in LOADS for height in HEIGHTS}
    print("Values are 1000·w·D/(q·a⁴) and 1000·m/(q·a²). The side's moment is at y = a/2.")
    print(
        "\"printed\" is at h = a/4: Saka's value for classical, the paper's for zurmuhl. "
        '"?" marks a fault in the print.'
    )
    for key, rows in studies.items():
        print("\n" + table(*key, rows))
    figure = Figure(figsize=(12, 5.2), layout="constrained")
    draw(figure, studies)
    figure.savefig(options.plot, dpi=100)


if __name__ == "__main__":
    main()
