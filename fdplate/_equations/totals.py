"""The total load of each case, without a solve."""

from typing import NamedTuple

import numpy as np

from fdplate._equations import loading, stability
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
    """The weights sum to 1, so the coarsest grid gives the exact totals. It also refuses what a solve would."""
    stability.require_support(structure)
    whole, found = stability.coarsest(structure), {}
    for case, parts in zip(structure.model.cases, loading.by_case(structure).values(), strict=True):
        forces = {}
        for part in parts:
            with in_terms_of_the_whole(structure.faces[part.face].model):
                forces[part.face] = loading.applied(whole.faces[part.face], part)
        load = whole.gathered(forces)
        east, north = (0.0, 0.0) if whole.is_plate else load @ whole.gathered(whole.rigid_motions)[:, :2]
        faces = {name: _clean(whole.faces[name].total(own), own) for name, own in forces.items()}
        found[case] = Totals(Resultant(*(_clean(total, load) for total in (whole.total(load), east, north))), faces)
    return found


def _clean(total: float, forces: Floats) -> float:
    """Couples and opposite forces must not leave their rounding as a total."""
    return float(total) if abs(total) > 1e-12 * np.abs(forces).sum() else 0.0
