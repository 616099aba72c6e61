"""Soil and supports that only push or only pull. The solve is repeated until what touches has settled."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations.assembly import Assembly
from fdplate._equations.balance import balanced
from fdplate._equations.letting_go.beds import SOIL, Deflections, beds_of
from fdplate._equations.letting_go.descent import Strained
from fdplate._equations.letting_go.lifting import without_tension
from fdplate._equations.letting_go.one_way import OneWayColumns
from fdplate._equations.stiffness import beams, energy, terms
from fdplate._equations.superposition import LoadFactors, Superposition
from fdplate._errors import ModelError, RoundingError
from fdplate._solver.sums import Part, Sum
from fdplate._solver.system import RightSide, Solved, Solver
from fdplate._types import Bools, Floats

MAX_ROUNDS = 300
# The contact has settled when what is wrongly on or off has this share of the forces, or of the deflection.
SETTLED = 1e-7
# Soil that lifts gains a digit only every few rounds, so there a share of the tolerance will do, up to `_CLOSE`.
_OF_THE_TOLERANCE = 1e-3
# Where the rounds go in a circle, so much of a miss is accepted, and added to the error.
_CLOSE = 1e-5
# The springs that keep a round solvable, as a share of the stiffness of the whole structure.
_FAINT = 1e-4


class Guess(NamedTuple):
    """The solution on another grid."""

    deflections: Deflections
    column_forces: Floats


class Settled(NamedTuple):
    """A solution, and the total force of each bed by its name."""

    solved: Solved
    bed_forces: dict[str, float]


class _Touching(NamedTuple):
    """Which springs of each of the `beds` touch, and which of the one-way `supports` bear."""

    beds: list[Bools]
    supports: Bools

    @property
    def key(self) -> int:
        return hash(b"".join(np.packbits(mask).tobytes() for mask in (*self.beds, self.supports)))

    @property
    def everywhere(self) -> bool:
        return all(mask.all() for mask in (*self.beds, self.supports))


class _FullContact(NamedTuple):
    """The terms of the `beds`, and the `cases` on them."""

    beds: list[Part]
    cases: Superposition


class _Round(NamedTuple):
    """One solve, with the terms of the `beds` that touch. `pulls` are the forces of settlements through each bed.

    A sum of the cases has no `solver` of its own. A `propped` round needed faint springs.
    """

    solved: Solved
    right_side: RightSide
    beds: list[Part]
    pulls: list[Floats]
    solver: Solver | None = None
    propped: bool = False


class _Judgement(NamedTuple):
    """What a round shows: what `should_touch`, by what share it missed, and which one-way supports were `wrong`."""

    should_touch: _Touching
    miss: float
    wrong: Bools


class Contact:
    """The `equations` with their one-way supports, under the right sides of some `cases`. Threads may share it."""

    def __init__(self, equations: Assembly, cases: Mapping[str, RightSide], tol: float) -> None:
        self.equations, self._cases = equations, cases
        self._settled_on_soil = float(np.clip(_OF_THE_TOLERANCE * tol, SETTLED, _CLOSE))
        self._beds, self._supports = beds_of(equations.bearing), OneWayColumns(equations.bearing)
        beds = [np.ones(bed.springs.shape, dtype=bool) for bed in self._beds]
        self._everywhere = _Touching(beds, np.ones(len(self._supports.unknowns), dtype=bool))
        self._soil = [bed for bed in self._beds if bed.name == SOIL]
        self._soil_alone = len(self._soil) == len(self._beds) and not len(self._supports.unknowns)
        self._full_contact: _FullContact | None = None
        self._lock = threading.Lock()

    def drop_factorisation(self) -> None:
        if self._full_contact:
            self._full_contact.cases.solver = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ |= state | {"_lock": threading.Lock()}

    def solve(self, factors: LoadFactors, guess: Guess | None) -> Settled:
        """The solution under the cases with these `factors`."""
        settled = self._with_shared_factors(factors) if self._soil_alone else None
        return settled or self._by_newton(factors, guess)

    def _with_shared_factors(self, factors: LoadFactors) -> Settled | None:
        """The solution by the factors of full contact. None if too much lifts for that, or if those
        factors are gone.
        """
        beds, cases = self._in_full_contact()
        equations, solver, solved = self.equations, cases.solver, cases.of(factors)
        total = float(np.abs(self._right_side(factors).load) @ equations.movements)
        lifted = without_tension(equations, solver, self._soil, solved.values, total, self._settled_on_soil)
        if lifted is None:
            return None
        if solver and lifted.load.any():
            change = balanced(equations, solver, RightSide(lifted.load), lifted.change, Sum(*beds))
            noise = max(solved.noise, change.noise) + 10 * lifted.miss / total
            solved = Solved(solved.values + change.values, noise)
        return Settled(solved, {SOIL: equations.force_of(Sum(*beds), solved.values) - equations.total(lifted.load)})

    def _by_newton(self, factors: LoadFactors, guess: Guess | None) -> Settled:
        """The solution by Newton's method, in which each round is factorised with what touched in the last."""
        right_side = self._right_side(factors)
        touching = self._guessed(guess, factors) if guess else self._everywhere
        seen, one_by_one = set[int](), False
        strained: Strained | None = None
        for _ in range(MAX_ROUNDS):
            this_round = self._round(touching, right_side, factors)
            following, miss, wrong = self._judge(touching, this_round, factors)
            seen.add(touching.key)
            circling = following.key in seen
            if not this_round.propped and miss <= (_CLOSE if circling else SETTLED):
                return self._finish(this_round, miss)
            if this_round.propped and following.key == touching.key:
                break
            one_by_one |= circling
            if one_by_one and self._beds:
                strained, beds = self._descend(strained, this_round, touching, factors)
                following = following._replace(beds=beds)
            # Its factors make way for the next.
            del this_round
            # Changing just the first wrong support is slow, but cannot go in a circle.
            if one_by_one and wrong.any():
                following = following._replace(supports=touching.supports ^ (np.arange(len(wrong)) == wrong.argmax()))
            touching = following
        structure = self.equations.structure
        raise ModelError(
            f"{structure.model._support_that_lets_go}: the contact does not settle, so the {structure.noun} is "
            "close to overturning. Add weight or an anchor, or move the loads."
        )

    def _descend(
        self, before: Strained | None, this_round: _Round, touching: _Touching, factors: LoadFactors
    ) -> tuple[Strained, list[Bools]]:
        """The best solution between the one `before` and that of a round, and the springs that touch in it."""
        data = self.equations.system.ties.data(this_round.solved.values)
        stiffness = np.concatenate([bed.springs.ravel() for bed in self._beds])
        strained = Strained.of(stiffness, [bed.pressed(data, factors) for bed in self._beds], touching.beds)
        strained = before.towards(strained, stiffness) if before else strained
        flat = np.split(strained.pressed > 0, np.cumsum([bed.springs.size for bed in self._beds]))
        return strained, [mask.reshape(bed.springs.shape) for mask, bed in zip(flat, self._beds, strict=False)]

    def _right_side(self, factors: LoadFactors) -> RightSide:
        return RightSide(np.sum([factors[case] * side.load for case, side in self._cases.items()], axis=0))

    def _guessed(self, guess: Guess, factors: LoadFactors) -> _Touching:
        beds = [bed.guessed(guess.deflections, factors) for bed in self._beds]
        return _Touching(beds, self._supports.guessed(guess.column_forces))

    def _pulls(self, touching: _Touching, factors: LoadFactors) -> list[Floats]:
        pulls = (bed.pull(mask, factors) for bed, mask in zip(self._beds, touching.beds, strict=True))
        return [np.pad(pull, (0, self.equations.size - len(pull))) for pull in pulls]

    def _terms(self, touching: _Touching) -> list[Part]:
        return [self._placed(bed.terms(mask)) for bed, mask in zip(self._beds, touching.beds, strict=True)]

    def _placed(self, part: Part) -> Part:
        return self.equations.placed(self.equations.structure.bearing, part)

    def _round(self, touching: _Touching, right_side: RightSide, factors: LoadFactors) -> _Round:
        pulls = self._pulls(touching, factors)
        right_side = right_side._replace(load=right_side.load + sum(pulls))
        if touching.everywhere:
            beds, cases = self._in_full_contact()
            return _Round(cases.of(factors), right_side, beds, pulls)
        beds, system = self._terms(touching), self.equations.system
        system = replace(
            system, terms=Sum(system.terms, *beds), free=self._supports.free(system.free, touching.supports)
        )
        try:
            solver = Solver(system)
            return _Round(solver.solve(right_side), right_side, beds, pulls, solver)
        except RoundingError:
            # Too little touches to hold the plate. Faint springs show which way it falls, and so what it will land on.
            solver = Solver(system.plus(self._props))
        return _Round(solver.solve(right_side), right_side, beds, pulls, solver, propped=True)

    def _in_full_contact(self) -> _FullContact:
        """The cases with everything touching, whose sum serves while nothing lifts. The first thread that asks solves
        them.
        """
        with self._lock:
            self._full_contact = self._full_contact or self._solve_in_full_contact()
            return self._full_contact

    def _solve_in_full_contact(self) -> _FullContact:
        beds, right_sides = self._terms(self._everywhere), {}
        for case, side in self._cases.items():
            alone = {other: float(other == case) for other in self._cases}
            right_sides[case] = side._replace(load=side.load + sum(self._pulls(self._everywhere, alone)))
        cases = Superposition(self.equations, right_sides, Sum(*beds))
        cases.solve_cases()
        if not self._soil_alone:
            cases.solver = None
        return _FullContact(beds, cases)

    @cached_property
    def _props(self) -> Part:
        """Faint springs under the whole structure."""
        grid = self.equations.bearing.grid
        plan, faint = grid.plan, _FAINT / np.ptp(grid.plan.extent, axis=1).max() ** 4
        springs: list[Part] = [beams.bedding(grid, k, faint * beam.EI) for k, beam in enumerate(plan.model.beams)]
        if plan.has_slab:
            springs.append(terms.over_plate(grid, energy.bedding([faint * section.Dx for section in plan.sections])))
        return self._placed(Sum(*springs))

    def _judge(self, touching: _Touching, this_round: _Round, factors: LoadFactors) -> _Judgement:
        solved, bears, columns = this_round.solved, touching.supports, self._supports
        data = self.equations.system.ties.data(solved.values)
        forces, beds, astray = columns.sense * solved.values[columns.unknowns] * bears, [], 0.0
        total = (
            np.abs(forces).sum() + np.abs(this_round.right_side.load - sum(this_round.pulls)) @ self.equations.movements
        )
        for bed, touched in zip(self._beds, touching.beds, strict=True):
            pressed = bed.pressed(data, factors)
            beds.append(pressed > 0)
            pressure = np.multiply(bed.springs, np.abs(pressed, out=pressed), out=pressed)
            astray += pressure[touched != beds[-1]].sum()
            total += np.einsum("i,i", pressure.ravel(), touched.ravel())
        largest = np.abs(solved.values).max(where=self.equations.in_slab, initial=0.0)
        sunk = np.zeros(len(bears))
        if not bears.all():
            # The equation of a column's force says how far the plate has moved into it.
            sunk = (
                columns.sense
                * (self.equations.system.times(solved.values) - this_round.right_side.load)[columns.unknowns]
            )
        misses = np.where(bears, -forces / (total or 1.0), sunk / (largest or 1.0))
        # A force of the wrong sign would be reported, so only rounding is forgiven there.
        wrong = misses > np.where(bears, 1e-12, SETTLED / 100)
        miss = 2 * astray / (total or 1.0) + misses[wrong].max(initial=0.0)
        return _Judgement(_Touching(beds, bears ^ wrong), float(miss), wrong)

    def _finish(self, last_round: _Round, miss: float) -> Settled:
        equations, solved = self.equations, last_round.solved
        if last_round.solver:
            solved = balanced(equations, last_round.solver, last_round.right_side, solved, Sum(*last_round.beds))
        forces = dict.fromkeys((bed.name for bed in self._beds), 0.0)
        for bed, part, pull in zip(self._beds, last_round.beds, last_round.pulls, strict=True):
            forces[bed.name] += equations.force_of(part, solved.values) - equations.total(pull)
        return Settled(solved._replace(noise=solved.noise + 10 * miss), forces)
