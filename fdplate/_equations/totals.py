"""The total load of each case, without a solve."""

import numpy as np

from fdplate._equations import loading, stability
from fdplate._equations.preparing import equations_of
from fdplate._grid.face import Face
from fdplate._grid.fixed import coarsest_grid


def by_case(face: Face) -> dict[str, float]:
    """The weights sum to 1, so the coarsest grid gives the exact totals. It also refuses what a solve would."""
    stability.require_support(face)
    equations, model = equations_of(coarsest_grid(face)), face.model
    forces = [loading.applied(equations, part) for part in loading.cases(model)]
    # The couples of a case must not leave their rounding as its force.
    totals = [equations.total(each) * (abs(equations.total(each)) > 1e-12 * np.abs(each).sum()) for each in forces]
    return {case: float(total) + 0.0 for case, total in zip(model.cases, totals, strict=True)}
