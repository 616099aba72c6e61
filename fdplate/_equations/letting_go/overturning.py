"""Loads that no contact can hold, found before any solve."""

from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from fdplate._equations import stability
from fdplate._equations.letting_go.one_way import OneWayColumns
from fdplate._equations.loads import loading
from fdplate._equations.stiffness.equations import Equations
from fdplate._equations.weights import spread
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.network import strings
from fdplate._grid.structure import Structure
from fdplate._types import Floats


class Overturning:
    """The rigid motions that only one-way supports prevent."""

    def __init__(self, structure: Structure) -> None:
        self._structure, motions = structure, stability.free_motions(structure, let_go=True)
        # For each case, its work in each motion, and its downward force.
        self._work: dict[str, Floats] = {}
        self._weights: dict[str, float] = {}
        if motions:
            equations, shapes, _ = motions
            for case, parts in loading.by_case(structure).items():
                load = equations.gathered(
                    {part.face: loading.applied(equations.faces[part.face], part) for part in parts}
                )
                self._work[case], self._weights[case] = load @ shapes, equations.total(load)
            self._pressed = _pressed(equations.bearing, shapes[: equations.bearing.size])

    def check(self, factors: Mapping[str, float]) -> None:
        """Refuse a loading that drives, or does not resist, a motion which leaves all those supports."""
        work = np.sum([factors[case] * of_case for case, of_case in self._work.items()], axis=0)
        if not work.any() or _clearly_rests(self._pressed, work):
            return
        from scipy.optimize import linprog

        pressed = self._pressed
        best = linprog(
            -work / np.abs(work).max(),
            pressed,
            np.zeros(len(pressed)),
            pressed.mean(axis=0)[None],
            [-1.0],
            (None, None),
        )
        if best.status != 2 and (best.status != 0 or best.fun < 1e-9):
            label = " + ".join(f"{factor:g} × {case}" for case, factor in factors.items() if factor)
            is_upward = sum(factors[case] * weight for case, weight in self._weights.items()) <= 0
            structure = self._structure
            fate = "floats" if structure.model.tank and is_upward else "overturns or lifts off"
            raise ModelError(
                f"{structure.model._support_that_lets_go}: under {label if len(factors) > 1 else 'these loads'} the "
                f"{structure.noun} {fate}, because the resultant of the loads does not press it on to its supports. "
                "Add weight or an anchor, or move the loads."
            )


def _clearly_rests(pressed: Floats, work: Floats) -> bool:
    """Whether a rigid plate on springs comes to rest on a wide base. It spares the slow import of the optimiser."""
    touching = np.ones(len(pressed), dtype=bool)
    for _ in range(10):
        if np.linalg.cond(stiffness := pressed[touching].T @ pressed[touching]) > 1e6:
            return False
        sunk = pressed @ np.linalg.solve(stiffness, work)
        if (sunk[touching] > 1e-6 * sunk.max()).all():
            return True
        touching &= sunk > 1e-6 * sunk.max()
    return False


def _pressed(equations: Equations, shapes: Floats) -> Floats:
    """[place, motion]: how far each motion presses into each place of the one-way supports."""
    grid, supports = equations.grid, OneWayColumns(equations)
    rows = [supports.sense[:, None] * equations.system.measured(shapes)[supports.unknowns]]
    data = [equations.system.ties.data(shape.copy()) for shape in shapes.T]
    for sense, places in _bearing_points(grid.plan):
        x, y = places.T.copy()
        weights = spread.of_points(grid, spread.at(grid, x, y, np.ones(len(places))))
        rows.append(sense * np.transpose([spread.read(grid, weights, motion) for motion in data]))
    return np.concatenate(rows)


def _bearing_points(plan: Plan) -> Iterator[tuple[int, Floats]]:
    """For the soil and for each wall that can let go: its sense, and the [point, axis] that bound where it acts."""
    bedded = [face.polygon for face in plan.slab_parts if plan.sections[face.section].k] if plan.tensionless else []
    lines = [(1, polygon.boundary) for polygon in bedded]
    for wall in plan.walls:
        if wall.sense:
            parts = (wall.path.between(*reach) for reach in plan.reaches(wall))
            lines += [(wall.sense, shapely.LineString(part.chords())) for part in parts]
    hinges = shapely.multilinestrings(strings(plan.hinge_paths)) if plan.hinge_paths else shapely.LineString()
    for sense, line in lines:
        yield sense, shapely.get_coordinates([line, line.intersection(hinges)])
