"""A simply supported slab on eccentric girders, with cross beams and unbonded stretches.

The model and the block-wise contact forces are from Okamura's paper on plates composite with
systems of beams. The slab covers 0 ≤ x ≤ span and 0 ≤ y ≤ width, and both bends and stretches. Its long
edges are free. At its ends w = mx = 0 and v = nx = 0, and the girders have w = M = N = 0.

Deflection and load are positive down, moments positive sagging, and axial forces positive in tension.
Any consistent units work.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fdplate.crosscheck import _okamura_blocks as _blocks
from fdplate.crosscheck import _series_input as read
from fdplate.crosscheck._okamura_strip import Array, Bending, Girders, Strip

__all__ = ["CrossBeam", "Girder", "GirderValues", "Patch", "SlabValues", "Solution", "solve"]


@dataclass(frozen=True, kw_only=True)
class Girder:
    """A girder along the whole span, joined to the slab on the line `y`. It has no torsional stiffness.

    `EI` is about its own centroid, which is `offset` below the slab's mid-plane. With `EA` = 0 it is not
    composite, and shares only the deflection. Otherwise it slips only over the `unbonded` ranges of x.
    """

    y: float
    EI: float
    EA: float = 0.0
    offset: float = 0.0
    unbonded: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True, kw_only=True)
class CrossBeam:
    """A beam at `x` between the outermost girders. It shares only w, and has no end moments."""

    x: float
    EI: float


@dataclass(frozen=True, kw_only=True)
class Patch:
    """A downward pressure `q` over the ranges `x` and `y`. A range left out is the whole span or width."""

    q: float
    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class SlabValues:
    """Deflection (down), moments (sagging) and membrane forces (tension), the last two per unit width.

    mxy = -D (1 - ν) ∂²w/∂x∂y. `nxy` jumps across a composite girder, where it is the mean of both sides.
    """

    w: Array
    mx: Array
    my: Array
    mxy: Array
    nx: Array
    ny: Array
    nxy: Array


@dataclass(frozen=True, eq=False)
class GirderValues:
    """Deflection (down), axial force (tension) and moment about the girder's own centroid (sagging)."""

    w: Array
    N: Array
    M: Array


class Solution:
    """A solved deck, as `solve` returns it. Coordinates are numbers or arrays, and results match them."""

    def __init__(self, span: float, girders: Girders, blocks: Bending, contact: _blocks.Contact) -> None:
        self._span, self._girders, self._blocks, self._contact = span, girders, blocks, contact
        self._strip = blocks.strip
        # Fading out the upper half of the series stops the ringing that jumps in contact force cause.
        count = self._strip.k.size
        fade = np.maximum(np.arange(count) - count // 2, 0) / (count - count // 2)
        self._fade = np.cos(np.pi / 2 * fade) ** 2

    def at(self, x: ArrayLike, y: ArrayLike) -> SlabValues:
        """The slab at (x, y).

        Forces and moments are rougher on the contact blocks themselves, and do not converge at the end of
        a cross beam or an unbonded stretch.
        """
        xs, ys = read.between(x, 0, self._span, "x"), read.between(y, 0, self._strip.width, "y")
        try:
            xs, ys = np.broadcast_arrays(xs, ys)
        except ValueError:
            raise ValueError(f"x and y must have matching shapes, not {xs.shape} and {ys.shape}") from None
        k, nu = self._strip.k[:, 0], self._strip.nu
        bend = self._strip.rigidity * k**2
        values = np.empty((7, *xs.shape))
        for line in np.unique(ys):
            w, slope, curvature = (
                sum(np.sum(part.at(line, n) * amount, axis=1) for part, amount in self._contact.sources)
                for n in range(3)
            )
            nx, ny, nxy = k * np.sum(self._girders.membrane.forces(line) * self._contact.axial, axis=2)
            mx, my, mxy = bend * (w - nu * curvature), bend * (nu * w - curvature), bend * (nu - 1) * slope
            here = ys == line
            sine = self._sum(np.sin, xs[here], [w, mx, my, nx, ny])
            cosine = self._sum(np.cos, xs[here], [mxy, nxy])
            values[:, here] = [*sine[:3], cosine[0], *sine[3:], cosine[1]]
        return SlabValues(*values)

    def girder(self, index: int, x: ArrayLike) -> GirderValues:
        """The girder at position `index` in the list given to `solve`, at the stations x."""
        _check_index(index, self._girders.y.size, "girders")
        w, k = self._contact.deflection[:, index], self._strip.k[:, 0]
        series = [w, self._contact.axial[:, index], self._girders.stiffness[:, index, 0] * w / k**2]
        return GirderValues(*self._sum(np.sin, read.between(x, 0, self._span, "x"), series))

    def cross_beam_moment(self, index: int, y: ArrayLike) -> Array:
        """The sagging moment at y in the cross beam at position `index` in the list given to `solve`."""
        _check_index(index, len(self._contact.forces), "cross_beams")
        ys = read.between(y, self._girders.y.min(), self._girders.y.max(), "y")
        return _blocks.macaulay(ys, self._blocks.low, self._blocks.high, 1) @ self._contact.forces[index]

    def _sum(self, wave: np.ufunc, x: Array, series: list[Any]) -> Array:
        waves = wave(self._strip.k * x.ravel())
        return ((np.array(series) * self._fade) @ waves).reshape(len(series), *x.shape)


def solve(
    *,
    span: float,
    width: float,
    thickness: float,
    E: float,
    nu: float,
    girders: Sequence[Girder],
    loads: Sequence[Patch],
    cross_beams: Sequence[CrossBeam] = (),
    harmonics: int = 2000,
    blocks: int = 32,
) -> Solution:
    """Solve a deck by a sine series along the span, in any consistent units.

    Parameters
    ----------
    span, width
        The sides of the slab along x and y.
    thickness, E, nu
        The thickness and the material of the slab.
    girders, loads, cross_beams
        Lists of `Girder`, `Patch` and `CrossBeam`.
    harmonics
        The number of terms.
    blocks
        The number of contact blocks in each bay of a cross beam, and the most in each bonded stretch of a partly
        bonded girder. Raise it together with `harmonics` to check convergence.

    Raises
    ------
    ValueError
        For bad input, naming the field.

    Examples
    --------
    >>> girders = [Girder(y=y, EI=1.4e6, EA=6e6, offset=0.7) for y in (1, 4, 7)]
    >>> deck = solve(span=20, width=8, thickness=0.2, E=3e7, nu=0.2, girders=girders, loads=[Patch(q=10)])
    >>> print(f"{deck.girder(1, 10).N:.1f}")
    1173.9
    """
    for name, value in (("span", span), ("width", width), ("thickness", thickness), ("E", E)):
        read.positive(value, name)
    read.poisson(nu, "nu")
    for name, count in (("harmonics", harmonics), ("blocks", blocks)):
        if not isinstance(count, Integral) or count < 1:
            raise ValueError(f"{name} must be a positive integer, not {count!r}")
    girders, loads = _items("girders", girders, Girder), _items("loads", loads, Patch)
    cross_beams = _items("cross_beams", cross_beams, CrossBeam)
    bonds = [_bond(f"girders[{n}]", girder, span, width, harmonics) for n, girder in enumerate(girders)]
    y, EI, EA, offset = np.array([(g.y, g.EI, g.EA, g.offset) for g in girders], float).reshape(-1, 4).T
    if np.unique(y).size < y.size:
        raise ValueError("girders must each have a different y")
    _check_cross_beams(cross_beams, span, len(girders))

    k = np.pi / span * np.arange(1.0, harmonics + 1)[:, None]
    strip = Strip(k, width, thickness, E, nu)
    patches = [_patch(f"loads[{n}]", load, span, width) for n, load in enumerate(loads)]
    q, x0, x1, y0, y1 = np.array(patches).reshape(-1, 5).T
    amplitudes = 4 * q * (y1 - y0) * np.sin(k * (x0 + x1) / 2) * np.sin(k * (x1 - x0) / 2) / (k * span)

    bonded = np.array([bond == [(0, span)] for bond in bonds], dtype=bool)
    shapes = [
        _blocks.axial_shapes(k, span, [] if whole else bond, blocks) for bond, whole in zip(bonds, bonded, strict=True)
    ]
    system = Girders(strip, y, EI, EA, offset, bonded)
    contacts = Bending(strip, *_blocks.cross_beam_blocks(y if cross_beams else y[:0], blocks))
    beam_x, beam_EI = np.array([(beam.x, beam.EI) for beam in cross_beams], float).reshape(-1, 2).T
    contact = _blocks.solve_contact(system, Bending(strip, y0, y1), amplitudes, shapes, contacts, beam_x, beam_EI, span)
    return Solution(span, system, contacts, contact)


def _items(name: str, items: Any, kind: type) -> list[Any]:
    listed = list(items) if np.iterable(items) else [None]
    if not all(isinstance(item, kind) for item in listed):
        raise ValueError(f"{name} must be a list of {kind.__name__}, not {items!r}")
    return listed


def _range(name: str, pair: Any, limit: float) -> tuple[float, float]:
    try:
        start, end = pair
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair (from, to), not {pair!r}") from None
    if not 0 <= read.number(start, name) < read.number(end, name) <= limit:
        raise ValueError(f"{name} must be a rising range between 0 and {limit}, not {pair!r}")
    return float(start), float(end)


def _patch(name: str, load: Patch, span: float, width: float) -> tuple[float, ...]:
    x = _range(f"{name}.x", (0, span) if load.x is None else load.x, span)
    y = _range(f"{name}.y", (0, width) if load.y is None else load.y, width)
    return read.number(load.q, f"{name}.q"), *x, *y


def _bond(name: str, girder: Girder, span: float, width: float, harmonics: int) -> list[tuple[float, float]]:
    """Check a girder, and return the ranges of x over which it cannot slip."""
    if not 0 <= read.number(girder.y, f"{name}.y") <= width:
        raise ValueError(f"{name}.y must be between 0 and {width}, not {girder.y}")
    for field, value in (("EI", girder.EI), ("EA", girder.EA)):
        if read.number(value, f"{name}.{field}") < 0:
            raise ValueError(f"{name}.{field} must not be negative, but is {value}")
    read.number(girder.offset, f"{name}.offset")
    if not np.iterable(girder.unbonded):
        raise ValueError(f"{name}.unbonded must be a list of pairs (from, to), not {girder.unbonded!r}")
    unbonded = [_range(f"{name}.unbonded[{n}]", pair, span) for n, pair in enumerate(girder.unbonded)]
    stretches = _blocks.bonded_stretches(unbonded, span) if girder.EA > 0 else []
    shortest = min((end - start for start, end in stretches), default=span)
    if shortest * harmonics < span:
        raise ValueError(
            f"{name}.unbonded leaves a bonded length of {shortest:g}, too short for the series: "
            f"raise harmonics well above {span / shortest:.0f}"
        )
    return stretches


def _check_cross_beams(beams: Sequence[CrossBeam], span: float, girder_count: int) -> None:
    if beams and girder_count < 2:
        raise ValueError("cross_beams need at least two girders to span between")
    for n, beam in enumerate(beams):
        read.positive(beam.EI, f"cross_beams[{n}].EI")
        if not 0 < read.number(beam.x, f"cross_beams[{n}].x") < span:
            raise ValueError(f"cross_beams[{n}].x must be strictly between 0 and {span}, not {beam.x}")
    if len({beam.x for beam in beams}) < len(beams):
        raise ValueError("cross_beams must each have a different x")


def _check_index(index: int, count: int, name: str) -> None:
    if not isinstance(index, Integral) or not -count <= index < count:
        raise ValueError(f"index must pick one of the {count} {name}, counting from 0, not {index!r}")
