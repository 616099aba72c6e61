"""The steel that a point needs, as quantities. Names that start with an underscore serve the checks alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdplate._codes.sections import Bending
from fdplate._types import Floats


class Layer(NamedTuple):
    """The bars in a `face` that run along an `axis`."""

    face: str
    axis: int

    @property
    def name(self) -> str:
        return f"{'xy'[self.axis]}_{self.face}"

    @property
    def sign(self) -> float:
        """The sign of a moment that stretches these bars."""
        return 1.0 if self.face == "bottom" else -1.0


LAYERS = tuple(Layer(face, axis) for face in ("bottom", "top") for axis in (0, 1))
AREAS = {f"as_{layer.name}": layer for layer in LAYERS}
UTILISATIONS = {f"_bending_{layer.name}": layer for layer in LAYERS}
WORST_UTILISATION = "_bending"
# Each with the layers that it speaks of.
KEYS = {key: (layer,) for key, layer in (AREAS | UTILISATIONS).items()} | {WORST_UTILISATION: LAYERS}


def pick(key: str, of_layer: Callable[[Layer], Bending]) -> Floats:
    """The quantity that one of the `KEYS` names, from the design of each layer."""
    return np.max([getattr(of_layer(layer), "steel" if key in AREAS else "utilisation") for layer in KEYS[key]], axis=0)
