"""The benchmark plates solved with other programs, sharing no code with fdplate.

Each `with_*` module has

- `solve(model, probes, **setting)`, from a model dict to the values of probes `(quantity, x, y)`, where the
  quantity is w, mx, my or mxy. It meshes the whole plate, uses no symmetry and keeps nothing between calls.
- `SETTINGS`, for each benchmark plate a ladder of settings from cheap to accurate.

This module holds what they share, and imports none of the programs.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

Point = tuple[float, float]
Probe = tuple[str, float, float]


@dataclass(frozen=True)
class Problem:
    """The part of a model that the peers solve: an isotropic rectangle under a pressure linear in y."""

    a: float
    b: float
    D: float
    nu: float
    clamped: list[str]
    columns: list[Point]
    q_bottom: float
    q_slope: float

    @classmethod
    def from_model(cls, model: dict[str, Any]) -> Self:
        """Read a model, refusing what would otherwise be ignored and give a wrong answer."""
        if extra := model.keys() - {"plate", "edges", "loads", "supports", "probes"}:
            raise ValueError(f"the peers do not handle {sorted(extra)}")
        plate, edges, supports = model["plate"], model["edges"], model.get("supports", [])
        if plate.keys() != {"a", "b", "D", "nu"}:
            raise ValueError("the peers need a plate given by a, b, D and nu")
        if any(condition not in ("clamped", "free") for condition in edges.values()):
            raise ValueError("the peers handle only clamped and free edges")
        if any(support.keys() != {"type", "at"} for support in supports):
            raise ValueError("the peers handle only plain point supports")
        q_bottom = q_slope = 0.0
        for load in model["loads"]:
            if load["type"] == "hydrostatic" and load.get("level", plate["b"]) == plate["b"]:
                q_slope -= load["q"] / plate["b"]
            elif load["type"] != "uniform":
                raise ValueError("the peers handle only uniform loads and hydrostatic ones of full height")
            q_bottom += load["q"]
        return cls(
            **plate,
            clamped=[edge for edge, condition in edges.items() if condition == "clamped"],
            columns=[tuple(support["at"]) for support in supports],
            q_bottom=q_bottom,
            q_slope=q_slope,
        )

    def pressure(self, y: Any) -> Any:
        """The pressure at y, which may be a number, an array or a symbolic coordinate."""
        return self.q_bottom + self.q_slope * y if self.q_slope else self.q_bottom

    def singular_points(self) -> list[Point]:
        """Where refinement pays: at columns, and at corners between a clamped edge and a free one.

        A column under a corner is left out, because twisting carries its force with finite moments.
        """
        corners = {
            (x, y): (side in self.clamped) != (end in self.clamped)
            for x, side in ((0.0, "left"), (self.a, "right"))
            for y, end in ((0.0, "bottom"), (self.b, "top"))
        }
        mixed = [corner for corner, is_mixed in corners.items() if is_mixed]
        return mixed + [column for column in self.columns if column not in corners]

    def grid(self, cells: tuple[int, int], grading: float = 1.0) -> tuple[list[float], list[float]]:
        """Grid lines through every column, with `cells` cells in each bay.

        A grading above 1 makes the cells smaller towards both ends of a bay, and one below 1 towards its
        middle.
        """
        lines = []
        for axis, (length, n) in enumerate(zip((self.a, self.b), cells, strict=True)):
            steps = [
                0.5 * (2 * i / n) ** grading if 2 * i <= n else 1 - 0.5 * (2 - 2 * i / n) ** grading for i in range(n)
            ]
            ends = sorted({0.0, length, *(column[axis] for column in self.columns)})
            lines.append([lo + (hi - lo) * t for lo, hi in pairwise(ends) for t in steps] + [length])
        return lines[0], lines[1]
