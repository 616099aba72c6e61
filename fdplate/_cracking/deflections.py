"""The deflections that a code limits, as sums of solutions on cracks of their own."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array

from fdplate._blocks import weighted
from fdplate._codes.actions import Factors, Rule
from fdplate._cracking.law import Age
from fdplate._cracking.slab import CrackedSlab
from fdplate._cracking.structure import CrackedStructure, Reinforced, Solutions
from fdplate._design_values.enveloping.bounds import Bounds, under
from fdplate._equations.stiffness import slits
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._grid.sizing.cells import Cells
from fdplate._grid.sizing.fixed import MAX_UNKNOWNS
from fdplate._grid.sizing.partitions import first_partition
from fdplate._grid.structure import Structure
from fdplate._model import reinforcement
from fdplate._model.model import Model
from fdplate._types import Complexes, Floats

NAMES = ("total", "after_finishes", "live")
# Cracks have their own grid, which is the coarse one of this pair.
_CELLS = Cells(3, 5, at_spots=(2, 4), on_soil=1.8)
# Cracks do not vary within a thickness, so a leaf may always be so many thicknesses long.
_LEAF_IN_THICKNESSES = 3.0
# The deflection before the finishes is about a third of the total, so it may be so many times less settled.
_LOOSER_AT_FIRST = 2.5
_MOST_ROUNDS = 12


class Effort(NamedTuple):
    """The grid is graded as for a `tol`, and has so many `leaves_to_span`.

    The rounds end when one changes the largest deflection by less than the share `settled`. The grid and the rounds
    may leave the share `allowance` wrong.
    """

    tol: float
    leaves_to_span: int
    settled: float
    allowance: float


# Deflections need next to no grading. On a flat slab and a slab with beams, eight leaves and the grading for 0.02
# changed no utilisation by more than 2.4% and 0.8%. The tests of cracking hold both to independent values.
USUAL, CLOSE = Effort(0.5, 3, 0.004, 0.025), Effort(0.2, 5, 0.002, 0.012)


class Settled(NamedTuple):
    """A `structure` whose cracks have settled. Its deflections may still be wrong by the share `doubt`."""

    structure: CrackedStructure
    doubt: float


class Term(NamedTuple):
    """A `factor` times some `solutions` on `grids`, which may be wrong by the share `doubt`."""

    factor: float
    solutions: Solutions
    grids: Mapping[str, Grid]
    doubt: float


class Deflection:
    """A sum of `terms` on one `face`. Each takes its own worst loading."""

    def __init__(self, face: str, terms: Sequence[Term], name: str) -> None:
        self._face, self._terms, self.name = face, terms, name

    def bounds(self, places: Complexes, weights: csr_array) -> Bounds:
        """The bounds of the sums that sparse ``weights[sum, place]`` make of the deflections at some points x + iy."""
        high: Any = 0.0
        low: Any = 0.0
        errors: Any = 0.0
        for factor, solutions, grids, doubt in self._terms:
            grid = grids[self._face]
            leaves = grid.carriers(places.real.copy(), places.imag.copy())
            w = slits.readings(grid, places, slits.deflection(leaves, 1.0)).of(solutions.data[self._face])
            values = factor * weighted(weights, w)
            largest, smallest = solutions.largest(values), -solutions.largest(-values)
            high, low = high + largest, low + smallest
            errors = errors + doubt * np.maximum(np.abs(largest), np.abs(smallest))
        return under(self.name, high, low, errors)

    def worst_at(self, places: Complexes) -> tuple[Floats, Floats]:
        """At each of some points, the bound that is larger in size, and its error."""
        bounds = self.bounds(places, eye_array(len(places), format="csr"))
        return np.where(bounds.max >= -bounds.min, bounds.max, bounds.min), bounds.error


class Cracked:
    """A `model` with the `bars` of each face. Each state of its cracks is worked out when it is first needed.

    Without actions, all of the loading in service counts as sustained, and only the self-weight as permanent.
    """

    def __init__(self, model: Model, bars: Mapping[str, Reinforced], effort: Effort = USUAL) -> None:
        self.effort = effort
        self._model, self._bars, self._concrete = model, bars, reinforcement.required(model)
        combined, thinnest = model._combined, reinforcement.drying_thickness(model)
        assert combined.service and combined.cracking
        self.creep, self.shrinkage = self._concrete.creep(thinnest), self._concrete.shrinkage(thinnest)
        self._cracking = combined.rules_of(combined.cracking)
        self._sustained = combined.sustained or combined.rules_of(combined.service)
        weights = {load.case: Factors(1.0, 1.0) for load in model.loads if load.type == "self_weight"}
        self._permanent = [combined.permanent or Rule("", weights)]
        self._name = combined.crack_widths or ""

    def closer(self) -> "Cracked":
        """The same model with more effort, for a verdict that is close."""
        return Cracked(self._model, self._bars, CLOSE)

    def _settled(self, model: Model, age: Age, rules: Sequence[Rule], looser: float = 1.0) -> Settled:
        """Crack a model until it settles. Its cracks are the mean of all rounds, since the last alone would go in
        circles.
        """
        effort, structure = self.effort, self._short_term if model is self._model else Structure(model)
        cells_to_span = _CELLS.fine * min(effort.leaves_to_span, _slenderness(structure) / _LEAF_IN_THICKNESSES)
        partition = first_partition(
            structure, effort.tol, MAX_UNKNOWNS, cells=_CELLS, cells_to_span=cells_to_span, follows_wheels=False
        )
        if partition is None:
            raise ModelError("the slab is too large for its cracks to be followed. Give [design] long_term.")
        cracked = CrackedStructure(structure, partition.coarse_grids, self._bars, age)
        solutions, change = cracked.under(rules), 0.0
        for count in range(_MOST_ROUNDS):
            if not cracked.crack_towards(solutions, 2 / (count + 2)):
                return Settled(cracked, effort.allowance)
            before, solutions = _on_nodes(cracked, solutions), cracked.under(rules)
            after = _on_nodes(cracked, solutions)
            change = float(np.abs(after - before).max() / max(np.abs(after).max(), 1e-300))
            if change < looser * effort.settled:
                break
        return Settled(cracked, effort.allowance + change)

    @cached_property
    def _short_term(self) -> Structure:
        return Structure(self._model)

    @cached_property
    def _in_service(self) -> Settled:
        return self._settled(self._model, Age(0.0, self._concrete.service.BETA_SHORT), self._cracking)

    @cached_property
    def _at_first(self) -> Settled:
        return self._settled(
            self._model, Age(0.0, self._concrete.service.BETA_SHORT), self._permanent, _LOOSER_AT_FIRST
        )

    @cached_property
    def at_last(self) -> Settled:
        """The cracks that the sustained load acts on."""
        if not self._concrete.service.SOFTENS:
            return self._in_service
        age = Age(self.shrinkage, self._concrete.service.BETA_LONG)
        return self._settled(_softened(self._model, 1 + self.creep), age, self._cracking)

    def _term(self, factor: float, settled: Settled, rules: Sequence[Rule], shrinkage: float = 1.0) -> Term:
        structure, doubt = settled
        return Term(factor, structure.under(rules, shrinkage=shrinkage), structure.grids, doubt)

    @cached_property
    def _lasting(self) -> Term:
        return self._term(1.0 if self._concrete.service.SOFTENS else self.creep, self.at_last, self._sustained)

    @cached_property
    def _passing(self) -> Term:
        return self._term(1.0, self._in_service, self._cracking)

    @cached_property
    def _before_finishes(self) -> Term:
        return self._term(-1.0, self._at_first, self._permanent)

    @cached_property
    def _unshrunk(self) -> Term:
        return self._term(1.0, self.at_last, self._sustained, shrinkage=0.0)

    def deflection(self, name: str, face: str) -> Deflection:
        """The deflection of a face that has one of the `NAMES`."""
        if name == "live":
            return Deflection(face, [self._passing, self._before_finishes], self._model._combined.cracking or "")
        terms = [self._lasting] if self._concrete.service.SOFTENS else [self._lasting, self._passing]
        return Deflection(face, terms if name == "total" else [*terms, self._before_finishes], self._name)

    def before_last_cause(self, face: str) -> Deflection:
        """The total without shrinkage. For ACI that comes with creep, so it is the deflection at once."""
        return Deflection(face, [self._unshrunk if self._concrete.service.SOFTENS else self._passing], self._name)

    def cracks(self, face: str) -> tuple[Complexes, Floats]:
        """Points x + iy of a slab, and the ``shares[face, point]`` by which it has cracked in either direction."""
        slab = next(member for member in self.at_last.structure.members[face] if isinstance(member, CrackedSlab))
        return slab.places, slab.shares.max(axis=0)


def _slenderness(structure: Structure) -> float:
    """The largest ratio of a span to a thickness."""
    faces = structure.faces.values()
    return max((face.span / section.thickness for face in faces for section in face.plan.sections), default=np.inf)


def _on_nodes(structure: CrackedStructure, solutions: Solutions) -> Floats:
    """The bounds of the deflections in the middles of the leaves of all faces."""
    bounds = []
    for face, grid in structure.grids.items():
        places = grid.inside @ [1, 1j]
        w = slits.readings(grid, places, slits.deflection(np.arange(len(places)), 1.0)).of(solutions.data[face])
        bounds += [solutions.largest(w), solutions.largest(-w)]
    return np.concatenate(bounds)


def _softened(model: Model, factor: float) -> Model:
    """The model with all its concrete so many times softer. Soil and springs that are typed stay as they are."""

    def softer(table: Any) -> Any:
        moduli = (key for key in ("E", "D", "EI", "GJ", "EA") if key in table.model_fields_set and getattr(table, key))
        return table.replace(**{key: getattr(table, key) / factor for key in moduli})

    changes = {key: softer(getattr(model, key)) for key in ("plate", "tank") if getattr(model, key)}
    changes |= {key: tuple(map(softer, getattr(model, key))) for key in ("supports", "beams", "regions")}
    return model.replace(**changes)
