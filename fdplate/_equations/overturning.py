"""Loads that no contact can hold, found before any solve."""

from collections.abc import Mapping

import numpy as np

from fdplate._equations import loading, stability
from fdplate._equations.compact import Equations
from fdplate._equations.switches import Switches
from fdplate._errors import ModelError
from fdplate._grid.structure import Structure
from fdplate._jit import Floats


class Overturning:
    """The rigid motions that only one-way supports prevent."""

    def __init__(self, structure: Structure) -> None:
        self._field, motions = structure.model._one_way, stability.free_motions(structure, let_go=True)
        # For each case, its work in each motion.
        self._work: dict[str, Floats] = {}
        if motions:
            equations, shapes, _ = motions
            self._work = {
                part.case: loading.applied(equations, part) @ shapes for part in loading.cases(structure.model)
            }
            self._pressed = _pressed(equations, shapes)

    def check(self, factors: Mapping[str, float]) -> None:
        """Refuse a loading that drives, or does not resist, a motion which leaves all those supports."""
        from scipy.optimize import linprog

        work = np.sum([factors[case] * each for case, each in self._work.items()], axis=0)
        if not work.any():
            return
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
            raise ModelError(
                f"{self._field}: under {label if len(factors) > 1 else 'these loads'} the plate overturns or lifts "
                "off, because the resultant of the loads does not press it on to its supports. Add weight or an "
                "anchor, or move the loads."
            )


def _pressed(equations: Equations, shapes: Floats) -> Floats:
    """[place, motion]: how far it moves into each one-way support."""
    grid, switches = equations.grid, Switches(equations)
    # The equation of a column's force is the motion that it measures.
    measured = np.array([equations.system.times(shape.copy()) for shape in shapes.T]).T
    moved = np.where(switches.held[:, None], shapes[switches.unknowns], measured[switches.unknowns])
    found = [switches.sense[:, None] * moved]
    beds = [(1, stability.plate_data(grid, bedded=True))] if grid.layout.tensionless else []
    beds += [
        (wall.sense, grid.track(run).data()[0])
        for wall in grid.layout.walls
        if wall.sense and wall.k
        for run in wall.runs
    ]
    for sense, data in beds:
        unknowns = np.unique(grid.ties.unknown_of(data))
        found.append(sense * shapes[unknowns[grid.is_value[unknowns]]])
    return np.concatenate(found)
