"""How flexible a section is, between whole and cracked: (7.18) to (7.21) of EN 1992-1-1, which ACI 318-19 shares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdplate._codes import cracking
from fdplate._codes.cracking import Steel
from fdplate._codes.sections import ConcreteSection
from fdplate._model.reinforcement import Reinforcement
from fdplate._types import Floats

# The sign of a curvature that stretches the bottom face, and of one that stretches the top.
SIGNS = np.array([[1.0], [-1.0]])


class Age(NamedTuple):
    """The concrete in the short or the long term: its free `shrinkage`, and the `beta` of its tension stiffening."""

    shrinkage: float
    beta: float


class Law(NamedTuple):
    """The ``flexibility[face, state, point]`` of some sections when a face is stretched, whole and then cracked.

    Shrinkage alone gives them the sagging ``curvature[face, state, point]``. They crack at the ``onset[face, point]``.
    """

    flexibility: Floats
    curvature: Floats
    onset: Floats
    beta: float

    def cracked_share(self, acting: Floats) -> Floats:
        """ζ as [face, point], from the moments that stretch each face."""
        return np.asarray((acting > self.onset) * (1 - self.beta * (self.onset / np.maximum(acting, self.onset)) ** 2))

    def mixed(self, share: Floats) -> tuple[Floats, Floats]:
        """The flexibility and the curvature of shrinkage, with each face cracked by a share. The softer face counts."""
        (whole, cracked), (if_whole, if_cracked) = self.flexibility.swapaxes(0, 1), self.curvature.swapaxes(0, 1)
        flexibility = (whole + share * (cracked - whole)).max(axis=0)
        return flexibility, if_whole[0] + (share * (if_cracked - if_whole)).sum(axis=0)


def of_sections(
    concrete: Reinforcement, age: Age, modulus: Floats, section: ConcreteSection, steel: Sequence[Floats]
) -> Law:
    """The law of a `section` whose depth is that of its bottom bars, with the `steel` of the bottom and of the top.

    Any flange lies on top. All is in the model's units.
    """
    ratio = concrete.in_model_units(concrete.service.STEEL_MODULUS, 1, -2) / modulus
    height, (bottom, top) = section.height, steel
    upside_down = section._replace(depth=height - section.back, back=height - section.depth)
    gross = cracking.whole(section, Steel(0.0, 0.0), 1.0)
    states = [
        (cracking.whole(section, Steel(bottom, top), ratio), cracking.cracked(section, Steel(bottom, top), ratio)),
        (
            cracking.whole(upside_down, Steel(top, bottom), ratio, height - section.flange / 2),
            cracking.cracked(upside_down._replace(outstand=0.0), Steel(top, bottom), ratio),
        ),
    ]
    inertia = np.array([[state.inertia for state in of_face] for of_face in states])
    steel_moment = np.array([[state.steel_moment for state in of_face] for of_face in states])
    curvature = age.shrinkage * ratio * steel_moment / inertia * SIGNS[:, None]
    if not concrete.service.TRANSFORMED:
        inertia[:, 0] = gross.inertia
    to_faces = np.array([height - gross.neutral_axis, gross.neutral_axis]).reshape(2, -1)
    onset = concrete.service.ONSET * concrete.in_model_units(concrete.fct, 1, -2) * gross.inertia / to_faces
    # A heavily reinforced section could seem stiffer for having cracked.
    return Law(np.maximum.accumulate(1 / (modulus * inertia), axis=1), curvature, onset, age.beta)
