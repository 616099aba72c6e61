"""Soil and supports that only push or only pull. The solve is repeated until what touches has settled."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations import energy, terms
from fdplate._equations.balance import balanced
from fdplate._equations.beds import Deflections, beds_of
from fdplate._equations.compact import Equations
from fdplate._equations.switches import Switches
from fdplate._errors import ModelError, RoundingError
from fdplate._jit import Bools, Floats
from fdplate._solver.sums import Part, Sum
from fdplate._solver.system import RightSide, Solved, Solver

MAX_ROUNDS = 300
# The contact has settled when what is wrongly on or off has this share of the forces, or of the deflection.
SETTLED = 1e-7
# Where the rounds go in a circle, so much of a miss is accepted, and added to the error.
_CLOSE = 1e-5
# The springs that keep a round solvable, as a share of the stiffness of the whole structure.
_FAINT = 1e-4


class Guess(NamedTuple):
    """The solution on another grid."""

    deflections: Deflections
    column_forces: Floats


class _Touching(NamedTuple):
    """Which springs of each of the `beds` touch, and which `switches` are on."""

    beds: list[Bools]
    switches: Bools

    @property
    def key(self) -> int:
        return hash(b"".join(np.packbits(each).tobytes() for each in (*self.beds, self.switches)))


class _Round(NamedTuple):
    """One solve. `pulls` are the forces of settlements through each bed. A `propped` one needed faint springs."""

    solved: Solved
    solver: Solver
    right_side: RightSide
    beds: list[Part]
    pulls: list[Floats]
    propped: bool


class Contact:
    def __init__(self, equations: Equations) -> None:
        self.equations, self._beds = equations, beds_of(equations)
        self._switches = Switches(equations)
        self._all_touching: tuple[list[Part], Solver] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_all_touching": None}

    def solve(
        self, right_side: RightSide, factors: Mapping[str, float], guess: Guess | None
    ) -> tuple[Solved, dict[str, float]]:
        """Newton's method, under the cases with these `factors`. Returns the total force of each bed too."""
        touching, seen, careful = self._start(right_side, factors, guess), set[int](), False
        for _ in range(MAX_ROUNDS):
            found = self._round(touching, right_side, factors)
            following, miss, wrong = self._judge(touching, found, factors)
            seen.add(touching.key)
            circling = following.key in seen
            if not found.propped and miss <= (_CLOSE if circling else SETTLED):
                return self._finish(found, touching, miss)
            if found.propped and following.key == touching.key:
                break
            if (careful := careful or circling) and wrong.any():
                # Changing just the first wrong switch is slow, but cannot go in a circle.
                following = following._replace(switches=touching.switches ^ (np.arange(len(wrong)) == wrong.argmax()))
            touching = following
        raise ModelError(
            f"{self.equations.grid.plan.model._one_way}: the contact does not settle, so the plate is close to "
            "overturning. Add weight or an anchor, or move the loads."
        )

    def _start(self, right_side: RightSide, factors: Mapping[str, float], guess: Guess | None) -> _Touching:
        if guess is None:
            beds = [np.ones(bed.springs.shape, dtype=bool) for bed in self._beds]
            return _Touching(beds, np.ones(len(self._switches.unknowns), dtype=bool))
        beds = [bed.guessed(guess.deflections, factors) for bed in self._beds]
        return _Touching(beds, self._switches.guessed(*guess, right_side))

    def _round(self, touching: _Touching, right_side: RightSide, factors: Mapping[str, float]) -> _Round:
        """Loadings that leave everything in contact share one factorisation."""
        pulls = [bed.pull(own, factors) for bed, own in zip(self._beds, touching.beds, strict=True)]
        right_side = right_side._replace(load=right_side.load + sum(pulls))
        whole = all(each.all() for each in (*touching.beds, touching.switches))
        if whole and self._all_touching:
            beds, solver = self._all_touching
            return _Round(solver.solve(right_side), solver, right_side, beds, pulls, propped=False)
        beds, system = (
            [bed.terms(own) for bed, own in zip(self._beds, touching.beds, strict=True)],
            self.equations.system,
        )
        system = replace(system, terms=Sum(system.terms, *beds), free=self._switches.free(touching.switches))
        try:
            solver = Solver(system)
            self._all_touching = (beds, solver) if whole else self._all_touching
            return _Round(solver.solve(right_side), solver, right_side, beds, pulls, propped=False)
        except RoundingError:
            if whole:
                raise
        # Too little touches to hold the plate. Faint springs show which way it falls, and so what it will land on.
        solver = Solver(system.plus(self._props))
        return _Round(solver.solve(right_side), solver, right_side, beds, pulls, propped=True)

    @cached_property
    def _props(self) -> Sum:
        grid, plan = self.equations.grid, self.equations.grid.plan
        (x0, x1), (y0, y1) = plan.extent
        faint = _FAINT / max(x1 - x0, (y1 - y0) * plan.arc(x1)) ** 4
        work = [energy.bedding(faint * section.Dx, plan) for section in plan.sections]
        found: list[Part] = [terms.over_plate(grid, work)] if work else []
        return Sum(*found, *(self.equations.along_beam(k, faint * beam.EI) for k, beam in enumerate(plan.model.beams)))

    def _judge(
        self, touching: _Touching, found: _Round, factors: Mapping[str, float]
    ) -> tuple[_Touching, float, Bools]:
        """What should touch after a round, by how much that round missed, and which switches were wrong."""
        level, solved, on = self.equations.level, found.solved, touching.switches
        data = self.equations.system.ties.data(solved.values)
        forces, beds, astray = self._switches.forces(solved) * on, [], 0.0
        total = np.abs(forces).sum() + np.abs(found.right_side.load) @ level
        for bed, own in zip(self._beds, touching.beds, strict=True):
            pressed = bed.pressed(data, factors)
            beds.append(pressed > 0)
            pressure = bed.springs * np.abs(pressed)
            astray, total = astray + pressure[own != beds[-1]].sum(), total + pressure[own].sum()
        largest = np.abs(solved.values).max(where=self.equations.in_slab, initial=0.0)
        sunk = self._switches.pressed(solved, found.right_side)
        misses = np.where(on, -forces / (total or 1.0), sunk / (largest or 1.0))
        # A force of the wrong sign would be reported, so only rounding is forgiven there.
        wrong = misses > np.where(on, 1e-12, SETTLED / 100)
        miss = 2 * astray / (total or 1.0) + misses[wrong].max(initial=0.0)
        return _Touching(beds, on ^ wrong), float(miss), wrong

    def _finish(self, found: _Round, touching: _Touching, miss: float) -> tuple[Solved, dict[str, float]]:
        equations, beds = self.equations, Sum(*found.beds)
        solved = balanced(equations, found.solver, found.right_side, found.solved, beds)
        solved.residual[self._switches.freed(touching.switches)] = 0.0
        forces = dict.fromkeys((bed.name for bed in self._beds), 0.0)
        for bed, own, pull in zip(self._beds, found.beds, found.pulls, strict=True):
            forces[bed.name] += equations.force_of(own, solved.values) - equations.total(pull)
        return solved._replace(noise=solved.noise + 10 * miss), forces
