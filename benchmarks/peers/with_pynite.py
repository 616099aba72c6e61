"""PyNite: four-node plate elements in a three-dimensional structural model."""

from itertools import pairwise, product
from math import log
from typing import Any

import numpy as np
from Pynite import FEModel3D
from Pynite.Plate3D import Plate3D
from Pynite.Quad3D import Quad3D

from . import Probe, Problem

# The error falls only with the square of the cell size, so the ladders stop where a run takes 10 to 20 s.
# The gradings of P01 put grid line number `quarter` exactly through its probes at the quarter point.
SETTINGS: dict[str, list[dict[str, Any]]] = {
    "P01": [
        {"cells": (n, n), "grading": log(1 / 2) / log(2 * quarter / n)}
        for n, quarter in [(8, 2), (14, 4), (20, 6), (28, 8), (34, 10), (46, 14)]
    ],
    "P02": [
        {"cells": (4, 8), "rectangles": True},
        {"cells": (8, 16), "rectangles": True},
        {"cells": (12, 24), "rectangles": True},
        {"cells": (20, 40), "rectangles": True},
        {"cells": (36, 64), "rectangles": True},
        {"cells": (36, 64), "grading": 1.1},
    ],
    "P08": [
        {"cells": (2, 2), "rectangles": True},
        {"cells": (4, 4), "rectangles": True},
        {"cells": (6, 6), "rectangles": True},
        {"cells": (8, 8), "rectangles": True},
        {"cells": (12, 12), "rectangles": True},
        {"cells": (18, 18), "rectangles": True},
    ],
}

_COMBINATION = "Combo 1"  # the one PyNite makes when none is given
_COMPONENT = {"mx": 0, "my": 1, "mxy": 2}


def solve(
    model: dict[str, Any],
    probes: list[Probe],
    *,
    cells: tuple[int, int],
    grading: float = 1.0,
    rectangles: bool = False,
) -> list[float]:
    """Solve on a grid with `cells` and `grading` in each bay.

    The elements are PyNite's general quads, or with `rectangles` its cheaper rectangular plates. In
    PyNite 3.2 the twisting moment of the latter is too large by a factor of 1 / (1 - ν²).
    """
    problem = Problem.from_model(model)
    xs, ys = problem.grid(cells, grading)
    face = FEModel3D()
    # The quad deforms in shear too. A very thin plate of the same rigidity leaves only bending.
    thickness = 1e-4 * min(problem.a, problem.b)
    modulus = 12 * (1 - problem.nu**2) * problem.D / thickness**3
    face.add_material("plate", modulus, modulus / (2 * (1 + problem.nu)), problem.nu, 0.0)

    for (i, x), (j, y) in product(enumerate(xs), enumerate(ys)):
        node = face.add_node(f"{i},{j}", x, y, 0.0)
        on_edge = {"left": x == 0, "right": x == problem.a, "bottom": y == 0, "top": y == problem.b}
        clamped = any(on_edge[edge] for edge in problem.clamped)
        # Holding the three in-plane unknowns everywhere halves the system.
        face.def_support(node, True, True, clamped or (x, y) in problem.columns, clamped, clamped, True)

    if rectangles:
        add, press, elements = face.add_plate, face.add_plate_surface_pressure, face.plates
    else:
        add, press, elements = face.add_quad, face.add_quad_surface_pressure, face.quads
    for i, (j, (y0, y1)) in product(range(len(xs) - 1), enumerate(pairwise(ys))):
        corners = f"{i},{j}", f"{i + 1},{j}", f"{i + 1},{j + 1}", f"{i},{j + 1}"
        name = add(f"{i},{j}", *corners, thickness, "plate")
        press(name, problem.pressure((y0 + y1) / 2))

    face.analyze_linear(check_stability=False)

    values = []
    for quantity, x, y in probes:
        # Moments jump between elements, and their mean is more accurate than either side.
        samples = [
            _sample(elements[f"{i},{j}"], quantity, xi, eta)
            for (i, xi), (j, eta) in product(_locate(xs, x), _locate(ys, y))
        ]
        values.append(float(np.mean(samples)))
    return values


def _locate(lines: list[float], position: float) -> list[tuple[int, float]]:
    """Each cell that touches a position, and the local coordinate there, from -1 to 1."""
    local = [(2 * position - lo - hi) / (hi - lo) for lo, hi in pairwise(lines)]
    return [(i, xi) for i, xi in enumerate(local) if abs(xi) < 1 + 1e-9]


def _sample(element: Quad3D | Plate3D, quantity: str, xi: float, eta: float) -> float:
    s, t = (1 + xi) / 2, (1 + eta) / 2
    if quantity == "w":
        # PyNite reports deflections only at nodes.
        nodes = element.i_node, element.j_node, element.m_node, element.n_node
        weights = (1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t
        return sum(weight * node.DZ[_COMBINATION] for weight, node in zip(weights, nodes, strict=True))
    # The two elements differ in their local coordinates and in the sign of their moments.
    if isinstance(element, Plate3D):
        moments = -element.moment(s * element.width(), t * element.height())
    else:
        moments = element.moment(xi, eta)
    return moments.ravel()[_COMPONENT[quantity]]
