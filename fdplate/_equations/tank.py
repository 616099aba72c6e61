"""The equations of a tank: those of its faces, with their slopes tied at the joints.

A face is rigid in its own plane, so it holds the deflection of its neighbours' edges. On soil the whole box also sinks
and tilts, by three more unknowns. The base's deflection includes that movement, and the other faces' does not.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fdplate._equations.on_panels import PanelEquations
from fdplate._errors import ModelError
from fdplate._jit import Floats, Ints
from fdplate._model import faces as shapes
from fdplate._model.model import Model
from fdplate._plan.members import CLAMPED
from fdplate._solver.sums import Sum
from fdplate._solver.system import Solver, System
from fdplate._solver.terms import START, Terms
from fdplate._solver.ties import Substitution, Ties

_MOTIONS = 3


class TankEquations(PanelEquations):
    """Its `grid` is that of the first of the `faces`. That is the base, if there is one, so soil needs no new terms."""

    def __init__(self, model: Model, faces: Mapping[str, PanelEquations]) -> None:
        self.model, self.faces = model, dict(sorted(faces.items(), key=lambda pair: pair[0] != "base"))
        self.grid, self.springs, self.restraints = next(iter(self.faces.values())).grid, [], []
        self.on_soil, sizes = self.grid.layout.bedded, [each.size for each in self.faces.values()]
        self.adds_up = self.on_soil
        self._shifts = dict(zip(self.faces, np.cumsum([0, *sizes]).tolist(), strict=False))
        joint, sign = self._joined_slopes(sum(sizes))
        self.size = int(max(joint.max() + 1, sum(sizes))) + _MOTIONS
        self._motions = np.arange(self.size - _MOTIONS, self.size)
        self.changes = {name: self._change(name, joint, sign) for name in self.faces}
        free = np.ones(self.size, dtype=bool)
        free[: sum(sizes)] = np.concatenate([each.system.free for each in self.faces.values()])
        free[self._motions] = self.on_soil
        self.system = System(Sum(self._all_terms()), self._all_ties(), free, np.zeros(self.size, dtype=bool))
        self.used = np.ones(self.size, dtype=bool)
        self.data_size = len(self.system.ties.first)

    def solver(self, *, many: bool = False) -> Solver:
        return Solver(self.system)

    def _joined_slopes(self, count: int) -> tuple[Ints, Floats]:
        """For each unknown of the faces: the new one that it is `sign` times, or -1."""
        assert self.model.tank
        links: dict[int, list[tuple[int, int]]] = {}
        for rim in shapes.joints(self.model.tank):
            # Seen from the joint, the two slopes are opposite.
            factor = -1 if rim.side % 2 == rim.neighbour.side % 2 else 1
            for own, other in zip(*(self._slopes(each).tolist() for each in (rim, rim.neighbour)), strict=True):
                links.setdefault(own, []).append((other, factor))
        held, joint, sign, number = self._held_anyway(count), np.full(count, -1), np.zeros(count), count
        for first in links:
            if sign[first]:
                continue
            members, sign[first], stays = [first], 1, False
            for member in members:
                for other, factor in links[member]:
                    members += [] if sign[other] else [other]
                    sign[other] = sign[other] or factor * sign[member]
                    # Where three faces meet, their twists can only agree at zero.
                    stays |= sign[other] != factor * sign[member]
            if not (stays or held[members].any()):
                joint[members], number = number, number + 1
        return joint, sign

    def _slopes(self, rim: shapes.Rim) -> Ints:
        grid = self.faces[rim.face].grid
        return (
            np.asarray(grid.ties.unknown_of(grid.track(grid.layout.edge(rim.side), slope=True).data()[0]))
            + self._shifts[rim.face]
        )

    def _held_anyway(self, count: int) -> np.ndarray:
        """By the deflection of an edge, or by a clamp that is no joint."""
        held = np.zeros(count, dtype=bool)
        for name, each in self.faces.items():
            for wall in each.grid.layout.walls:
                for slope in (False, True) if wall.rigid & CLAMPED and not wall.joined else (False,):
                    data = each.grid.track(wall.runs[0], slope=slope).data()[0]
                    held[self._shifts[name] + each.grid.ties.unknown_of(data)] = True
        return held

    def _change(self, name: str, joint: Ints, sign: Floats) -> Substitution:
        face, shift = self.faces[name], self._shifts[name]
        rows = np.flatnonzero(joint[shift : shift + face.size] >= 0)
        unknowns, shares = joint[shift + rows], sign[shift + rows]
        if name == "base" and self.on_soil:
            moved = self._box_motions[name] * ~face.system.free[:, None]
            more, motion = np.nonzero(moved)
            rows, unknowns = np.append(rows, more), np.append(unknowns, self._motions[motion])
            shares = np.append(shares, moved[more, motion])
        return Substitution.of(face.size, rows=rows, unknowns=unknowns, values=shares, weights=shares, shift=shift)

    @cached_property
    def _box_motions(self) -> dict[str, Floats]:
        """[unknown, motion] of each face: when the box sinks by one, or its base slopes by one along x or y."""
        assert self.model.tank
        found: dict[str, Floats] = {}
        middle = np.array([self.model.tank.a, self.model.tank.b]) / 2
        for name, face in self.faces.items():
            (axis, sign), data = shapes.outward(name), face.grid.datum_of
            is_value = ~face.grid.is_slope(data)
            # The coordinates and their derivatives, as the unknowns hold them.
            linear = np.where(is_value, face.grid.place_of(data) - middle * (axis == 2), 1.0) * is_value[:, ::-1]
            found[name] = np.zeros((face.size, _MOTIONS))
            if axis == 2:
                found[name] -= sign * np.column_stack([is_value.all(axis=1), linear])
            else:
                found[name][:, 1 + axis] = sign * linear[:, 1]
        return found

    def _all_terms(self) -> Terms:
        """The faces are laid side by side, which is all that the order of elimination needs."""
        parts, data, x = [], 0, 0.0
        for face in self.faces.values():
            own, moved = face.system.terms.terms, data * (np.arange(4) == START)
            parts.append(
                own._replace(rows=own.rows + moved, columns=own.columns + moved, boxes=own.boxes + np.array([[x], [0]]))
            )
            data, x = data + face.data_size, x + 2 * face.grid.layout.extent[0][1]
        return Terms.joined(parts)

    def _all_ties(self) -> Ties:
        parts, entries = [], 0
        for name, face in self.faces.items():
            own = face.system.ties.substituted(self.changes[name])
            parts.append(own._replace(first=own.first + entries, last=own.last + entries))
            entries += len(own.unknowns)
        return Ties._make(np.concatenate(each) for each in zip(*parts, strict=True))

    @cached_property
    def level(self) -> Floats:
        found = np.zeros(self.size)
        found[: len(self.grid.is_value)] = self.grid.is_value & ~self.grid.held
        found[self._motions[0]] = 1.0
        return found

    def load(self, on_faces: Mapping[str, Floats], wall_weights: Mapping[str, float]) -> Floats:
        """The forces on the unknowns of the faces, as those on the tank's."""
        found = np.sum([self.changes[name].equations(each, self.size) for name, each in on_faces.items()], axis=0)
        found[self._motions] += self._resultant(
            {name: each for name, each in on_faces.items() if name != "base"}, wall_weights
        )
        return np.asarray(found)

    def _resultant(self, on_faces: Mapping[str, Floats], wall_weights: Mapping[str, float]) -> Floats:
        """The downward force, and its moments about the middle of the base."""
        assert self.model.tank
        found = np.sum([each @ self._box_motions[name] for name, each in on_faces.items()], axis=0)
        for wall, weight in wall_weights.items():
            axis, sign = shapes.outward(wall)
            found[[0, 1 + axis]] += weight * np.array([1, sign * (self.model.tank.a, self.model.tank.b)[axis] / 2])
        return np.asarray(found)

    def require_bearing(self, on_faces: Mapping[str, Floats], wall_weights: Mapping[str, float]) -> None:
        assert self.model.tank
        force, along_x, along_y = resultant = self._resultant(on_faces, wall_weights)
        if resultant.any() and force <= 2 * max(abs(along_x) / self.model.tank.a, abs(along_y) / self.model.tank.b):
            raise ModelError(
                f"foundation.tensionless: the tank {'overturns' if force > 0 else 'floats'}, because the resultant of "
                f"its loads, {force:.4g} downwards, does not press on its base. Add weight."
            )
