"""A structure whose stiffness follows its cracks. With those frozen it is linear, and is solved as any other."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._bars.in_beams import SpanBars
from fdplate._bars.layout import BarLayout
from fdplate._blocks import weighted
from fdplate._codes.actions import Rule
from fdplate._cracking.beams import CrackedBeam
from fdplate._cracking.law import Age
from fdplate._cracking.slab import CrackedSlab
from fdplate._equations.assembly import Assembly
from fdplate._equations.letting_go.contact import Contact
from fdplate._equations.loads import loading
from fdplate._equations.stiffness import beams
from fdplate._geometry import roads
from fdplate._grid.grid import Grid
from fdplate._grid.structure import Structure
from fdplate._solver.sums import Sum
from fdplate._solver.system import RightSide, Solver, SparseLoad
from fdplate._traffic.search import QUICK, Search
from fdplate._types import Floats

# Bays that lie far apart are loaded together, so that a case has no more sets of them than this.
_MOST_SETS = 16
_SHRINKAGE = " shrinkage"
_CONTACT_TOL = 1e-2
# Cracks and deflections are smooth beside a wheel, so a road needs only about so many tiles here.
_TILES = 100


class Reinforced(NamedTuple):
    """The bars of a face: the `layout` of its slab, if it has one, and the `spans` of its beams."""

    layout: BarLayout | None
    spans: Sequence[SpanBars]


class Moving(NamedTuple):
    """The `search` for a moving load, the `rows` of its tiles and of itself at rest, and each loading's `factors`."""

    search: Search
    rows: slice
    factors: Floats


class Solutions(NamedTuple):
    """Some loadings on frozen cracks, as sums of rows of ``data[face][row, datum]``.

    A loading takes each row by ``factors[loading, row]``, and loses the ``optional[loading, row]`` of it that helps.
    Each row has a share of the `shrinkage`, and a thermal strain for its `warming` on each face. Some rows are those
    of loads that are `moving`.
    """

    data: dict[str, Floats]
    factors: Floats
    optional: Floats
    shrinkage: Floats
    warming: dict[str, Floats]
    moving: Sequence[Moving] = ()

    def largest(self, values: Floats) -> Floats:
        """The largest over the loadings, of anything that is linear in the rows, from its ``values[row, ...]``."""
        flat = values.reshape(len(values), -1)
        totals = self.factors @ flat
        for sign in (1, -1):
            of_sign = np.maximum(sign * self.optional, 0.0)
            if len(rows := np.flatnonzero(of_sign.any(axis=0))):
                totals -= of_sign[:, rows] @ np.minimum(sign * flat[rows], 0.0)
        for on_road, own_rows, factors in self.moving:
            tiles, at_rest = flat[own_rows][:-1], flat[own_rows][-1]
            most, least, _ = on_road.worst(tiles)
            totals += np.maximum(np.outer(factors, most - at_rest), np.outer(factors, least - at_rest))
        return np.asarray(totals.max(axis=0).reshape(values.shape[1:]))


class CrackedStructure:
    """A `structure` on some `grids`. Its `members` crack: by face, the slab and each beam that has bars."""

    def __init__(
        self, structure: Structure, grids: Mapping[str, Grid], bars: Mapping[str, Reinforced], age: Age
    ) -> None:
        self.structure, self.grids = structure, grids
        self._equations, self._elastic = Assembly(structure, grids, elastic=False), list[Any]()
        self.members: dict[str, list[CrackedSlab | CrackedBeam]] = {}
        for face, grid in grids.items():
            layout, spans = bars[face]
            self.members[face] = [CrackedSlab(grid, layout, age)] if layout else []
            for index in range(len(grid.plan.beam_paths)):
                if of_beam := [span for span in spans if span.beam == index]:
                    self.members[face].append(CrackedBeam(grid, index, of_beam, age))
                else:
                    springs = beams.strains(grid, index, beams.points_on(grid, index)).values()
                    self._elastic.append(self._equations.placed(face, Sum(*springs)))
        self._cases = {case: self._load_of(parts) for case, parts in loading.by_case(structure).items()}
        self._warming = {face: _warming(grid, [*self._cases, _SHRINKAGE]) for face, grid in grids.items()}
        self._sets: dict[str, list[Floats]] = {}
        self._frozen: dict[str, Any] = {}
        self._roads = list(self._on_roads())

    def _on_roads(self) -> Iterator[tuple[str, Search, list[SparseLoad]]]:
        """For each moving load: its case, its search, and the loads of its parts."""
        for face, grid in self.grids.items():
            for index, road in roads.of(grid.plan).items():
                tiles = road.tiled(math.sqrt(road.deck.area / _TILES))
                parts = loading.on_tiles(face, grid.plan, index, tiles)
                yield (
                    parts[0].case,
                    Search(road, tiles, QUICK),
                    [SparseLoad.of(self._load_of([part])) for part in parts],
                )

    def _load_of(self, parts: Sequence[loading.LoadSet]) -> Floats:
        """The right side of some loads, without temperature, which acts as a free curvature of the cracked slab."""
        forces = []
        for part in parts:
            loads = self.grids[part.face].plan.model.loads
            forces.append(part._replace(loads=tuple(k for k in part.loads if loads[k].type != "temperature")))
        return self._equations.right_side(forces)[0].load

    def _sets_of_bays(self, case: str) -> list[Floats]:
        """The loads of the sets of bays of a case. Each bay joins the set whose nearest bay is furthest from it."""
        if case not in self._sets:
            sets: list[list[loading.LoadSet]] = []
            for bay in loading.bays(self.structure):
                if bay.case != case:
                    continue
                if len(sets) < _MOST_SETS:
                    sets.append([bay])
                else:
                    max(sets, key=lambda in_set: min(_distance(bay, other) for other in in_set)).append(bay)
            self._sets[case] = [np.sum([self._load_of([bay]) for bay in in_set], axis=0) for in_set in sets]
        return self._sets[case]

    def crack_towards(self, solutions: Solutions, weight: float) -> float:
        """Move the cracks by a `weight` towards what some solutions ask for. It gives the largest change."""
        change = 0.0
        for face, members in self.members.items():
            for member in members:
                actions = member.actions(solutions.data[face], solutions.shrinkage, solutions.warming[face])
                step = weight * (member.asked_for(solutions.largest(actions)) - member.shares)
                member.crack(member.shares + step)
                change = max(change, float(np.abs(step).max(initial=0.0)))
        if change:
            self._frozen = {}
        return change

    def _freeze(self) -> dict[str, Any]:
        """The equations with the present cracks, the load of each case on them, and what solves them."""
        if not self._frozen:
            equations = copy.copy(self._equations)
            cracked = [
                equations.placed(face, member.terms()) for face, members in self.members.items() for member in members
            ]
            equations.system = equations.system.plus(Sum(*cracked, *self._elastic))
            loads = {
                case: self._cases.get(case, 0.0) + self._free_load(k)
                for k, case in enumerate([*self._cases, _SHRINKAGE])
            }
            self._frozen = {"equations": equations, "loads": loads}
            if self.structure.model._support_that_lets_go:
                right_sides = {case: RightSide(load) for case, load in loads.items()}
                self._frozen["contact"] = Contact(equations, right_sides, _CONTACT_TOL)
            else:
                self._frozen["solver"] = Solver(equations.system)
        return self._frozen

    def _free_load(self, case: int) -> Floats:
        """What stands for the free curvature of the case with a number. The last is shrinkage."""
        equations, on_faces = self._equations, {}
        for face, of_face in equations.faces.items():
            shrinkage, warming = float(case == len(self._cases)), self._warming[face][case]
            forces = np.zeros(of_face.data_size)
            if shrinkage or warming:
                forces += np.sum(
                    [member.forces(shrinkage, warming, of_face.data_size) for member in self.members[face]], axis=0
                )
            on_faces[face] = of_face.system.ties.equations(forces, of_face.size)
        return equations.gathered(on_faces)

    def under(self, rules: Sequence[Rule], *, shrinkage: float = 1.0) -> Solutions:
        """The solutions for some rules on the present cracks."""
        frozen, cases = self._freeze(), [*self._cases, _SHRINKAGE]
        adverse, relieving = np.zeros((2, len(rules), len(cases)))
        for row, rule in enumerate(rules):
            for case, both in rule.factors.items():
                column = cases.index(case.casefold())
                adverse[row, column], relieving[row, column] = both
        adverse[:, -1] = relieving[:, -1] = shrinkage
        moving = []
        if "contact" in frozen:
            solved = [frozen["contact"].solve(dict(zip(cases, row, strict=True)), None).solved for row in adverse]
            values, in_rows = np.array([solution.values for solution in solved]), adverse
            factors, optional = np.eye(len(rules)), np.zeros((len(rules), len(rules)))
        else:
            acting = np.flatnonzero(adverse.any(axis=0))
            sets = [(k, load) for k in acting[acting < len(self._cases)] for load in self._sets_of_bays(cases[k])]
            loads = [frozen["loads"][cases[k]] for k in acting] + [load for _, load in sets]
            sparse = [SparseLoad.of(load) for load in loads]
            for case, on_road, parts in self._roads:
                if adverse[:, cases.index(case)].any():
                    moving.append(
                        Moving(on_road, slice(len(sparse), len(sparse) + len(parts)), adverse[:, cases.index(case)])
                    )
                    sparse += parts
            values = frozen["solver"].solve_roughly(sparse)
            in_rows = np.zeros((len(sparse), len(cases)))
            in_rows[np.arange(len(acting)), acting] = 1.0
            factors, optional = np.zeros((2, len(rules), len(sparse)))
            factors[:, : len(acting)] = adverse[:, acting]
            optional[:, : len(loads)] = np.hstack([(adverse - relieving)[:, acting], adverse[:, [k for k, _ in sets]]])
        data = weighted(self._equations.tie_matrix, values)
        by_face = {face: data[:, rows] for face, rows in self._equations.data_of.items()}
        warming: dict[str, Floats] = {face: in_rows @ strains for face, strains in self._warming.items()}
        return Solutions(by_face, factors, optional, in_rows[:, -1], warming, moving)


def _warming(grid: Grid, cases: Sequence[str]) -> Floats:
    """For each case, the thermal strain of the bottom face less that of the top."""
    strains = np.zeros(len(cases))
    for load in grid.plan.model.loads:
        if load.type == "temperature":
            strains[cases.index(load.case.casefold())] += load.alpha * load.difference
    return strains


def _distance(first: loading.LoadSet, second: loading.LoadSet) -> float:
    """The distance between the middles of two bays."""
    assert first.bay and second.bay
    if first.face != second.face:
        return np.inf
    return float(np.hypot(*(np.mean(first.bay.box, axis=1) - np.mean(second.bay.box, axis=1))))
