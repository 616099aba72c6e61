"""Steps towards contact that always lower the energy, for when whole steps of Newton's method go in a circle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdplate._types import Bools, Floats

# The best share of a step is found to the last digit by so many halvings.
_HALVINGS = 60


class Strained(NamedTuple):
    """A solution at the springs of all beds: how far each is `pressed`, and `forces` that balance the load."""

    pressed: Floats
    forces: Floats

    @staticmethod
    def of(stiffness: Floats, pressed: Sequence[Floats], touching: Sequence[Bools]) -> "Strained":
        flat = np.concatenate([of_bed.ravel() for of_bed in pressed])
        return Strained(flat, stiffness * flat * np.concatenate([of_bed.ravel() for of_bed in touching]))

    def towards(self, other: "Strained", stiffness: Floats) -> "Strained":
        """The solution of least energy on the way to another. The energy is convex along that way."""
        step, change = other.pressed - self.pressed, other.forces - self.forces
        low, high = 0.0, 1.0
        for _ in range(_HALVINGS):
            share = (low + high) / 2
            unbalanced = stiffness * np.maximum(self.pressed + share * step, 0) - (self.forces + share * change)
            low, high = (low, share) if unbalanced @ step > 0 else (share, high)
        return Strained(self.pressed + high * step, self.forces + high * change)
