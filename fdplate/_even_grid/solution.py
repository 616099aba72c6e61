"""What a scheme gives for one loading."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._types import Floats


class Solution(NamedTuple):
    """The `data` of a mesh, the ``curvatures[axis, i, j]`` wxx and wyy at its nodes, and the `reactions` of held data.

    `load` is the total applied force, and `soil_force` what the soil takes of it.
    """

    data: Floats
    curvatures: Floats
    reactions: Floats
    load: Any
    soil_force: Any = 0.0

    @staticmethod
    def block(solutions: Sequence["Solution"]) -> "Solution":
        """Several solutions as one, along a new first axis."""
        return Solution._make(np.array(field) for field in zip(*solutions, strict=True))

    def combined(self, factors: Sequence[float]) -> "Solution":
        """The sum over a block."""
        return Solution._make(np.tensordot(factors, field, 1) for field in self)
