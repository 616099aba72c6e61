"""Many paths as arrays, so that thousands of cuts are laid out at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fdplate._geometry.primitives.paths import Path
from fdplate._types import Complexes, Floats, Ints, Numbers


class Bundle:
    """Many `paths` as arrays. Its methods are those of `Path`, for the path that `which` gives at each entry."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.paths = paths
        self.starts = np.array([path.start for path in paths], dtype=complex)
        self.ends = np.array([path.end for path in paths], dtype=complex)
        self.sweeps = np.array([path.sweep for path in paths], dtype=float)
        self._headings = np.array([path.heading for path in paths], dtype=complex)
        self.lengths = np.abs(self._headings)
        self._has_arcs = bool(self.sweeps.any())

    def __len__(self) -> int:
        return len(self.paths)

    def point(self, which: Ints, shares: Numbers) -> Any:
        ways = shares
        if self._has_arcs:
            sweeps = self.sweeps[which]
            ways = shares * np.sinc(sweeps * shares / (2 * np.pi)) * np.exp(0.5j * sweeps * (shares - 1))
        return np.where(shares == 1, self.ends[which], self.starts[which] + self._headings[which] * ways)

    def tangent(self, which: Ints, shares: Numbers) -> Any:
        tangents = (self._headings / self.lengths)[which]
        if self._has_arcs:
            tangents = tangents * np.exp(1j * self.sweeps[which] * (shares - 0.5))
        return tangents

    def share_of(self, which: Ints, places: Any) -> Floats:
        shares = np.real((places - self.starts[which]) / self._headings[which])
        on_arcs = np.flatnonzero(self.sweeps[which])
        if len(on_arcs):
            arcs = which[on_arcs]
            centres = self._centres(arcs)
            turns = np.angle((places[on_arcs] - centres) / (self.point(arcs, 0.5) - centres))
            shares[on_arcs] = 0.5 + turns / self.sweeps[arcs]
        return np.asarray(shares)

    def height_of(self, which: Ints, places: Complexes) -> Floats:
        heights = np.imag((places - self.starts[which]) / self.tangent(which, 0.5))
        on_arcs = np.flatnonzero(self.sweeps[which])
        if len(on_arcs):
            arcs = which[on_arcs]
            radii = np.abs(places[on_arcs] - self._centres(arcs))
            heights[on_arcs] = self.lengths[arcs] / self.sweeps[arcs] - np.sign(self.sweeps[arcs]) * radii
        return np.asarray(heights)

    def _centres(self, arcs: Ints) -> Complexes:
        sweeps = self.sweeps[arcs]
        return self.starts[arcs] + 1j * self._headings[arcs] * np.exp(-0.5j * sweeps) / sweeps


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """For lists of these lengths laid end to end: the list of each entry, and its place in that."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
