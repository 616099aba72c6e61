"""Seeded plans that are meant to be awkward: with slivers, features that touch, and lines through corners of leaves.

`python tests/random_plans.py 2000` checks that many.
"""

import re
import sys
import warnings
from collections import Counter

import numpy as np

import fdplate as fp
from fdplate._grid.trees.points import Points

# The leaves on both hands of a side are looked for at this share of the leaf's size.
_ASTRIDE = 1e-4


class Drawing:
    """In a box of 16 by 8. Most points lie on whole numbers, where leaves meet, or just beside them."""

    def __init__(self, seed):
        self.rng, self.used = np.random.default_rng([18, seed]), []

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def near(self, at):
        miss = self.pick(0, 0, 0, 1e-9, 1e-5, 1e-3, 4e-3, 0.03, 0.3)
        return (at + miss * self.rng.uniform(-1, 1, 2)).tolist()

    def point(self):
        again = self.used and self.rng.random() < 0.3
        self.used.append(self.pick(*self.used) if again else self.rng.integers((2, 2), (15, 7)))
        return self.near(self.used[-1])

    def outline(self):
        corners = [(0, 0), (8, 0), (16, 0), (16, 8), (8, 8), (0, 8)]
        self.used += [np.array(each) for each in corners[1::3]]
        found = [self.near(np.array(each)) for each in corners]
        found[5:] = self.pick(found[5:], [[2, 8], [0, 6]], [[1, 8], [1, 7], [0, 7]])
        return found[:3] + self.pick([], [{"through": [self.pick(15.5, 16.01, 17, 20), 4]}]) + found[3:]

    def line(self):
        start, end = np.array(self.point()), np.array(self.point())
        aside = (start + end) / 2 + (end - start)[::-1] * (1, -1) * self.pick(1e-3, 0.1)
        return {"start": start.tolist(), "end": end.tolist()} | self.pick({}, {}, {}, {"through": aside.tolist()})

    def area(self):
        (x, y), side = self.point(), self.pick(0.05, 1, 2)
        return self.pick(
            {"at": [x, y], "diameter": 2 * side},
            {"x": [x, x + side], "y": [y - 1, y]},
            {"outline": [[x, y], self.point(), [x + side, y - side / 2]]},
        )

    def footprint(self):
        return {"at": self.point()} | self.pick({}, {"diameter": 0.5}, {"size": [0.6, 0.3], "angle": self.pick(0, 45)})

    def some(self, make, most):
        return [make() for _ in range(self.rng.integers(most + 1))]

    def model(self):
        outline = self.outline()
        count = sum(not isinstance(each, dict) for each in outline)
        sides = ["clamped"] + [self.pick("free", "free", "simple", "clamped") for _ in range(count - 1)]
        return {
            "plate": {"outline": outline, "E": 3e7, "nu": 0.2, "thickness": 0.25},
            "edges": {"sides": sides},
            "openings": self.some(self.area, 1),
            "regions": self.some(lambda: self.area() | {"thickness": 0.35}, 1),
            "beams": self.some(lambda: self.line() | {"EI": 2e5, "GJ": self.pick(0, 4e4)}, 1),
            "supports": self.some(lambda: {"type": "line"} | self.line() | self.pick({}, {"k": 1e5}), 2)
            + self.some(lambda: {"type": "point"} | self.footprint(), 2),
            "loads": [
                {"type": "uniform", "q": 5.0},
                *self.some(lambda: {"type": "line", "p": 8.0} | self.line(), 1),
                *self.some(lambda: {"type": "patch", "q": 9.0} | self.area(), 1),
            ],
        }


def jumps(result):
    """The largest of w and of the slopes across the sides of leaves, as shares of their largest values."""
    state = result._answer.state
    boxes, both = state.grid.leaves.boxes[state.grid.solid[:-1]], []
    for axis, end in np.ndindex(2, 2):
        places = boxes @ np.array([0.62, 0.38])
        places[:, axis] = boxes[:, axis, end]
        step = _ASTRIDE * np.ptp(boxes[:, axis], axis=1) * 1j**axis
        leaves = np.array([state.grid.parts_at(places @ np.array([1, 1j]) + way * step) for way in (-1, 1)])
        inside = np.flatnonzero(leaves.min(axis=0) >= 0)
        points = (Points(np.arange(len(inside)), own[inside], *places[inside].T.copy()) for own in leaves)
        both.append([state.evaluate(each)[:, :3] for each in points])
    one, other = np.concatenate(both, axis=1)
    gaps, largest = np.abs(one - other).max(axis=0), np.abs(one).max(axis=0)
    return {"w": gaps[0] / largest[0], "slope": gaps[1:].max() / largest[1:].max()}


def check(seed):
    """Whether the plan was "solved", "missed" the tolerance with a warning, or was "refused" by an entry's name."""
    try:
        with warnings.catch_warnings(action="ignore", category=fp.PlateWarning):
            result = fp.solve(fp.Model.from_dict(Drawing(seed).model()), tol=1e-2)
    except fp.ModelError as error:
        assert re.match(r"(plate|edges|openings|regions|beams|supports|loads)\b", str(error)), error
        return "refused"
    assert abs(result.reactions.total / result.reactions.load - 1) < 1e-5
    found = jumps(result)
    assert found["w"] < 1e-4 and found["slope"] < 1e-3, found
    return "solved" if result.converged else "missed"


if __name__ == "__main__":
    print(Counter(map(check, range(int(sys.argv[1])))))
