"""The worst of several loadings, with patterned loads only on the bays where they do harm."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._results import beams
from fdplate._results.extremes import Extreme, inward, on_mesh, searched
from fdplate._results.quantities import QUANTITIES, canonical
from fdplate._results.result import Result, Side

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ALL_LOADS = "all loads"
# A value and its error.
_Measure = Callable[[Result], tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class Bounds:
    """The `max` and `min` over the loadings, the names of those that govern, and the estimated `error`."""

    max: Any
    min: Any
    max_from: Any
    min_from: Any
    error: Any


class Envelope:
    """Bounds over the loadings `names`."""

    def __init__(self, result: Result, names: Iterable[str] | None) -> None:
        if names is None:
            chosen = (
                [result]
                if result.name or not result.model.combinations
                else [result[name] for name in result.model.combinations]
            )
        else:
            chosen = [result[name] for name in ([names] if isinstance(names, str) else names)]
        if not chosen:
            raise ModelError("names: the envelope needs at least one case or combination.")
        self.names = tuple(each.name or ALL_LOADS for each in chosen)
        self._run, self._chosen = result._run, chosen
        self._bays = [
            k
            for k, part in enumerate(result._run.solved.parts)
            if part.bay and any(each._loading[k] for each in chosen)
        ]
        parts = range(len(result._loading))
        self._each_bay = [Result(self._run, None, tuple(float(k == bay) for k in parts)) for bay in self._bays]
        self._without_bays = [
            Result(self._run, None, tuple(0.0 if k in self._bays else each._loading[k] for k in parts))
            for each in chosen
        ]

    def at(self, quantity: str, x: Any, y: Any, *, side: Side = None) -> Bounds:
        """Bounds of a quantity of `Result.at`.

        With patterned loads the Wood-Armer moments are the safe bound m ± |mxy|, and principal moments
        are not supported.
        """

        def read(result: Result, key: str) -> tuple[Any, Any]:
            point = result.at(x, y, side=side)
            return getattr(point, key), getattr(point.error, key)

        return self._of_plate(canonical(quantity, self._run.problem.layout.polar), read)

    def reaction(self, name: str) -> Bounds:
        """Bounds of the total force of a support."""
        return self._bounds([lambda result: (result.reactions[name].force, result.reactions[name].error.force)])

    def beam(self, which: int | str, quantity: str, station: Any, *, side: str | None = None) -> Bounds:
        """Bounds of a quantity of a beam."""
        word = beams.quantity_name(quantity)

        def read(result: Result) -> tuple[Any, Any]:
            found = result.beam(which).at(station, side=side)
            return getattr(found, word), getattr(found.error, word)

        return self._bounds([read])

    def plot(self, quantity: str, bound: str = "max", *, ax: Axes | None = None) -> Axes:
        """Contours of the "max" or the "min" of a quantity."""
        from fdplate._output.contours import plot_envelope

        if bound not in ("max", "min"):
            raise ModelError(f'bound: {bound!r} is not known. Choose "max" or "min".')
        return plot_envelope(self, quantity, bound, ax)

    def _on_mesh(self, key: str, *mesh: Any) -> Bounds:
        """Bounds without errors, on a mesh as in `on_mesh`."""
        return self._of_plate(key, lambda result, name: (on_mesh(result, name, *mesh), 0.0))

    def _of_plate(self, key: str, read: Callable[[Result, str], tuple[Any, Any]]) -> Bounds:
        if QUANTITIES[key].linear or not self._bays:
            return self._bounds([lambda result: read(result, key)])
        if "_" not in key:
            raise ModelError(f"quantity: {key} is not supported with patterned loads. Use the Wood-Armer moments.")

        def with_twist(sign: float, result: Result) -> tuple[Any, Any]:
            moment, twist = read(result, key[:2]), read(result, "mxy")
            return moment[0] + sign * twist[0], moment[1] + twist[1]

        found = self._bounds([partial(with_twist, 1.0), partial(with_twist, -1.0)])
        # A face with no demand has a design moment of zero, and some pattern may give that.
        zero = 0.0 * found.max
        if key.endswith("bottom"):
            return replace(found, max=np.maximum(found.max, 0.0), min=zero)
        return replace(found, max=zero, min=np.minimum(found.min, 0.0))

    def _worst(self, key: str, bound: str) -> tuple[Extreme, str]:
        """The "max" or "min" over the nodes away from singular points, and the loading that governs there."""
        grid, sign = self._run.solved.grid, 1.0 if bound == "max" else -1.0
        found = self._on_mesh(key)
        solid, clear = (
            np.logical_and.reduce(masks) for masks in zip(*(searched(r, key) for r in self._chosen), strict=True)
        )
        signed = sign * getattr(found, bound)
        i, j = np.unravel_index(np.where(clear, signed, -np.inf).argmax(), signed.shape)
        at = float(grid.x.samples[0][i]), float(grid.y.samples[0][j])
        error = self.at(key, *at, side=inward(grid, at, (int(grid.x.samples[1][i]), int(grid.y.samples[1][j])))).error
        beyond = bool(signed[solid].max() > signed[i, j] + error)
        return Extreme(float(sign * signed[i, j]), at, error, beyond), getattr(found, f"{bound}_from")[i, j]

    def _bounds(self, measures: list[_Measure]) -> Bounds:
        highs, lows, errors = [], [], []
        for measure in measures:
            bays = [measure(result) for result in self._each_bay]
            for result, fixed in zip(self._chosen, self._without_bays, strict=True):
                high, error = measure(fixed)
                low = high
                for bay, (value, bound) in zip(self._bays, bays, strict=True):
                    if share := result._loading[bay]:
                        high, low = high + np.maximum(share * value, 0), low + np.minimum(share * value, 0)
                        error = error + abs(share) * bound
                highs.append(high)
                lows.append(low)
                errors.append(error)
        names = np.array(self.names * len(measures), dtype=object)
        found = np.max(highs, axis=0), np.min(lows, axis=0), np.max(errors, axis=0)
        high, low, error = (each if each.ndim else float(each) for each in found)
        return Bounds(high, low, names[np.argmax(highs, axis=0)], names[np.argmin(lows, axis=0)], error)
