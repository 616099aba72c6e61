"""Draws the pictures of the gallery, by the commands that it shows, and those of the floor and the method."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import fdplate as fp

HERE = Path(__file__).parent.resolve()


def gallery() -> None:
    commands = re.findall(r"^`(fdplate .*)`$", (HERE / "gallery.md").read_text(encoding="utf-8"), re.M)
    for command in commands:
        with tempfile.TemporaryDirectory() as folder:
            name = command.split()[2].removesuffix(".toml")
            for words in (["example", name, "--copy"], command.split()[1:]):
                subprocess.run([sys.executable, "-m", "fdplate", *words], cwd=folder, check=True, capture_output=True)
            (HERE / "images" / f"{name}.png").write_bytes((Path(folder) / f"{name}.png").read_bytes())


def floor() -> None:
    result = fp.solve(fp.example("office"), tol=0.01)
    pairs = {
        "floor_plan": (lambda ax: result.plot("plan", ax=ax), lambda ax: result["G"].plot("plan", ax=ax)),
        "floor_design": (
            lambda ax: result.plot("utilisation", ax=ax),
            lambda ax: result.deflection("total").plot(ax=ax),
        ),
        "floor_bars": (lambda ax: result.plot("bars_x_bottom", ax=ax), lambda ax: result.plot("bars_x_top", ax=ax)),
    }
    for name, drawings in pairs.items():
        figure, axes = plt.subplots(1, 2, figsize=(13, 5.2))
        for drawing, ax in zip(drawings, axes, strict=True):
            drawing(ax)
        axes[1].set_ylabel("")
        figure.savefig(HERE / "images" / f"{name}.png", dpi=100, bbox_inches="tight")
    result.plot("bars_x_top").figure.savefig(HERE / "images" / "top_bars.png", dpi=100, bbox_inches="tight")


def cut_leaves() -> None:
    slab = fp.Model(
        plate=fp.Plate(outline=[(0, 0), (8, 0), {"through": (9.5, 3)}, (8, 6), (2, 6), (0, 3.5)], D=1, nu=0.2),
        edges={"sides": ["simple", "free", "simple", "free", "free"]},
        openings=[fp.Opening(at=(7, 3), diameter=1.6)],
        supports=[fp.LineSupport(start=(2, 2), end=(4.5, 3.7))],
        loads=[fp.UniformLoad(q=1)],
    )
    ax = fp.solve(slab, tol=1e-2).plot_grid()
    ax.figure.savefig(HERE / "images" / "cut_leaves.png", dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    gallery()
    cut_leaves()
    floor()
