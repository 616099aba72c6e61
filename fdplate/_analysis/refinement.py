"""The search for a grid that is fine enough."""

import numbers
from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeVar

import numpy as np

from fdplate import _threads
from fdplate._errors import ModelError, RoundingError
from fdplate._grid.sizing import divisions
from fdplate._grid.sizing.cells import UNIFORM, Cells
from fdplate._grid.sizing.fixed import MAX_UNKNOWNS
from fdplate._grid.sizing.partitions import Partition, first_partition
from fdplate._grid.spots import Spot
from fdplate._grid.structure import Structure
from fdplate._model.fields import shown
from fdplate._types import Floats

# Unless a limit is given, it is this, or twice the size of the first partition for an ordinary tolerance.
USUAL_LIMIT, ORDINARY_TOL = 600_000, 1e-3
# A partition aims at this share of the tolerance, so that a further miss is rare.
AIM = 0.5
# The search ends when this many partitions in a row have not clearly lowered the error.
MAX_STALLS = 3
# Sizing for a looser tolerance than these saves no more unknowns: with grading, and without.
_LOOSEST_IF_GRADED, _LOOSEST = 0.1, 1e6

Progress = Callable[[str], None]


class Attempt(Protocol):
    """A solve on a pair of grids."""

    @property
    def shortfall(self) -> float:
        """The relative error that is held to the tolerance."""

    def leaf_errors(self) -> dict[str, Floats] | None:
        """The part [leaf, axis] that each leaf of the coarse grid has in that error, by face. None if that is not
        known.
        """


Outcome = TypeVar("Outcome", bound=Attempt)


class Planner:
    """The maker of the partitions for one search, with at `most` so many unknowns. Other options go to
    `first_partition`.
    """

    def __init__(
        self,
        structure: Structure,
        most: int | None,
        *,
        cells: Cells = UNIFORM,
        cells_to_span: float = 0,
        spots: list[Spot] | None = None,
    ) -> None:
        self.structure, self.cells, self.cells_to_span, self.spots = structure, cells, cells_to_span, spots
        self.smallest, self.most = divisions.SMALLEST, most and int(most)
        # The tolerance that the leaves of the last partition from the model were sized for.
        self._sized_for = 1.0

    def first(self, tol: float) -> Partition:
        """The partition for `tol`, or a coarser one that fits. Grading is given up last."""
        if self.most is None:
            self._sized_for = max(tol, ORDINARY_TOL)
            ordinary = self._from_model(self._sized_for, graded=True)
            self.most = _usual_limit(ordinary)
            if ordinary and tol >= ORDINARY_TOL:
                return ordinary
        for graded, loosest in ((True, _LOOSEST_IF_GRADED), (False, _LOOSEST)):
            for looser in _loosened(tol, loosest):
                if partition := self._from_model(looser, graded):
                    self._sized_for = looser
                    return partition
        raise ModelError(
            f"max_unknowns: even the coarsest grid for this model has more than {self.most} unknowns. Raise the limit, "
            "or line up its walls and openings."
        )

    def following(self, partition: Partition, missed: Attempt, tol: float) -> Partition | None:
        """The partition that should mend a miss, or the nearest to it that fits. None if no finer one does."""
        factor, leaf_errors = missed.shortfall / (AIM * tol), missed.leaf_errors()
        largest = max((float(errors.max()) for errors in (leaf_errors or {}).values()), default=0.0)
        if not (leaf_errors and largest):
            return self._denser(partition, factor)
        # Whatever the errors by leaf are measured in, their largest must fall by the factor.
        allowed = min(AIM * tol, largest / factor)
        # An axis that causes far less of the error can wait.
        leaf_errors = {
            face: np.where(errors > errors.max(axis=1, keepdims=True) / 8, errors, 0.0)
            for face, errors in leaf_errors.items()
        }
        while largest > allowed:
            excess = {face: errors / allowed for face, errors in leaf_errors.items()}
            if finer := partition.finer(excess, self.most or MAX_UNKNOWNS):
                return finer if finer.size > partition.size else None
            # That had too many unknowns, so only the worse leaves are split.
            allowed *= 2
        return None

    def blunter(self, partition: Partition, tol: float) -> Partition | None:
        """The first partition again, without leaves as small as those of `partition`. None if it had no small ones."""
        self.smallest = max(10 * self.smallest, 4 * partition.smallest_leaf)
        return self.first(tol) if self.smallest < 1 else None

    def _denser(self, partition: Partition, factor: float) -> Partition | None:
        """A partition that is finer all over, for when it is not known which leaves cause the error."""
        self._sized_for /= min(factor, 100.0)
        for _ in range(12):
            denser = self._from_model(self._sized_for, partition.graded)
            if denser is None or denser.size > 1.2 * partition.size:
                return denser
            self._sized_for, self.cells_to_span = self._sized_for / 2, 1.15 * self.cells_to_span
        return None

    def _from_model(self, tol: float, graded: bool) -> Partition | None:
        to_span, most = self.cells_to_span * min(1.0, 0.1 / tol), self.most or MAX_UNKNOWNS
        options = {"cells": self.cells, "cells_to_span": to_span, "smallest": self.smallest, "graded": graded}
        return first_partition(self.structure, tol, most, spots=self.spots, **options)


def _usual_limit(ordinary: Partition | None) -> int:
    return min(max(USUAL_LIMIT, 2 * ordinary.size), MAX_UNKNOWNS) if ordinary else MAX_UNKNOWNS


def _loosened(tol: float, loosest: float) -> Iterator[float]:
    """`tol`, and then looser and looser ones."""
    yield tol
    while (tol := 4 * tol) < loosest:
        yield tol


@_threads.cores()
def refine(
    planner: Planner,
    solve: Callable[[Partition, Outcome | None], Outcome],
    tol: float,
    progress: Progress | None = None,
) -> Outcome:
    """Divide, solve, estimate and divide again, until the error meets `tol` or cannot fall further.

    `solve` takes a partition, and the best outcome so far.
    """
    partition: Partition | None = planner.first(tol)
    best: Outcome | None = None
    stalls = 0
    while partition and stalls < MAX_STALLS:
        if progress:
            so_far = f" (error so far {best.shortfall:.1e})" if best else ""
            progress(f"solving about {partition.unknowns} unknowns{so_far}")
        try:
            outcome = solve(partition, best)
            error = outcome.shortfall
        except RoundingError:
            # The smallest leaves are the likely cause.
            partition = planner.blunter(partition, tol)
            if partition is None and best is None:
                raise
            continue
        if error <= tol:
            return outcome
        stalls = stalls + 1 if best and np.isfinite(error) and not error < 0.7 * best.shortfall else 0
        best = outcome if best is None or error <= best.shortfall else best
        partition = planner.following(partition, outcome, tol)
    assert best
    return best


def not_met(tol: float, error: float) -> str:
    return f"The tolerance {tol:g} was not met: the estimated error is {error:.1e}. Raise max_unknowns or tol."


def check_options(tol: float, max_unknowns: int | None, progress: Any) -> None:
    if progress and not callable(progress):
        raise ModelError("progress: give a function that takes a line of text, such as print.")
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real) or not 0 < float(tol) < 1:
        raise ModelError(f"tol: {shown(tol)} is not possible. Give a relative error between 0 and 1, such as 1e-3.")
    if max_unknowns is None:
        return
    if not isinstance(max_unknowns, numbers.Real) or not 1 <= float(max_unknowns) <= MAX_UNKNOWNS:
        raise ModelError(f"max_unknowns: {shown(max_unknowns)} is not possible. Give a number up to {MAX_UNKNOWNS}.")
