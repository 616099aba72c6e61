"""The total load of each case, without a solve."""

from typing import NamedTuple

import numpy as np

from fdplate._equations import stability
from fdplate._equations.loads import loading
from fdplate._grid.structure import Structure, in_terms_of_the_whole
from fdplate._types import Floats


class Resultant(NamedTuple):
    down: float
    east: float
    north: float


class Totals(NamedTuple):
    """The loads of a case: their `resultant`, and their total across each of the `faces`."""

    resultant: Resultant
    faces: dict[str, float]


def by_case(structure: Structure) -> dict[str, Totals]:
    """The total loads of each case, from the coarsest grid. Its weights sum to 1, and it refuses what a solve would."""
    stability.require_support(structure)
    whole, totals = stability.coarsest(structure), {}
    for case, parts in zip(structure.model.cases, loading.by_case(structure).values(), strict=True):
        forces = {}
        for part in parts:
            with in_terms_of_the_whole(structure.faces[part.face].model):
                forces[part.face] = loading.applied(whole.faces[part.face], part)
        load = whole.gathered(forces)
        east, north = (0.0, 0.0) if whole.is_plate else load @ whole.gathered(whole.rigid_motions)[:, :2]
        faces = {name: _clean(whole.faces[name].total(on_face), on_face) for name, on_face in forces.items()}
        totals[case] = Totals(Resultant(*(_clean(total, load) for total in (whole.total(load), east, north))), faces)
    return totals


def _clean(total: float, forces: Floats) -> float:
    """A total, or zero if it is only what rounding left of couples and opposite forces."""
    return float(total) if abs(total) > 1e-12 * np.abs(forces).sum() else 0.0
