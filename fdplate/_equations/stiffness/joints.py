"""Stiff springs along a joint. They tie the three movements of its two faces, and their turn about it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations.stiffness import slits
from fdplate._equations.stiffness.equations import Equations
from fdplate._equations.stiffness.slits import Entry, OnSlits
from fdplate._equations.stiffness.walls import Hold
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.structure import JointSide
from fdplate._grid.trees.segments import gauss
from fdplate._model.faces import Placement
from fdplate._solver.springs import Springs
from fdplate._solver.terms import JOINING
from fdplate._types import Floats, Ints

# A spring against a thin face's deflection has at least this share of the stiffness of one in its neighbour's plane.
# The forces of a softer one ripple along the joint, and the plane shows that.
_LEAST_OF_THE_PLANE = 1e-2


class JointedFace(NamedTuple):
    """One `side` of a joint, with the `equations` of its face. `place` moves springs from those to the whole."""

    side: JointSide
    equations: Equations
    place: Callable[[Springs], Any]

    @property
    def grid(self) -> Grid:
        return self.equations.grid

    @property
    def placement(self) -> Placement:
        return self.grid.plan.model._placement


def tie(first: JointedFace, second: JointedFace) -> list[Springs]:
    """The springs of a joint. Each face also gets them as the holds of its wall, which give that wall's reactions."""
    faces, points = (first, second), _points(first, second)
    rigid = [slits.rigidly(face.grid, on_face) for face, on_face in zip(faces, points, strict=True)]
    along = 3 - first.placement.normal - second.placement.normal

    def gaps(read: Callable[[JointedFace, OnSlits], list[Entry]], signs: tuple[Any, Any], stiffness: Floats) -> Springs:
        """Springs on what is `read` in the first face, times its sign, plus the same in the second."""
        parts = []
        for face, on_face, sign in zip(faces, points, signs, strict=True):
            entries = [entry._replace(factors=sign * entry.factors) for entry in read(face, on_face)]
            parts.append(face.place(slits.springs(face.grid, on_face.places, entries, stiffness)))
        return parts[0].plus(parts[1], JOINING)

    def moving(axis: int) -> Callable[[JointedFace, OnSlits], list[Entry]]:
        return lambda face, on_face: _movement(face.placement, on_face, axis)

    # A spring need only be far stiffer than the softer of the two things that it joins.
    springs = [gaps(moving(along), (1, -1), np.minimum(rigid[0].movement, rigid[1].movement))]
    against_turning = np.minimum(rigid[0].slope, rigid[1].slope)
    for this, other in ((0, 1), (1, 0)):
        face, at = faces[this], points[this]
        (side, equations, _), placement = face, face.placement
        signs = (placement.sign, -placement.sign) if this == 0 else (-placement.sign, placement.sign)
        in_plane = rigid[other].movement
        stiffness = np.clip(rigid[this].deflection, _LEAST_OF_THE_PLANE * in_plane, in_plane)
        springs.append(gaps(moving(placement.normal), signs, stiffness))
        equations.holds.append(Hold(side.wall, at, springs[-1]))
        # Signed so that it reads this face's slope towards the left of the joint.
        leftwards = placement.sign * np.real(at.normals / _across(side))
        equations.clamps.append(Hold(side.wall, at, gaps(_turn, (leftwards, leftwards), against_turning)))
        if face.grid.plan.thick:
            # The neighbour's plane holds the section's turn along the joint, as a hard support does.
            springs.append(face.place(slits.springs(face.grid, at.places, _shear_along(face, at), rigid[this].slope)))
    return [*springs, first.equations.clamps[-1].springs]


def _across(side: JointSide) -> complex:
    """The direction x + iy in a face of the axis that crosses a joint."""
    return 1.0 if side.along else 1j


def _movement(placement: Placement, points: OnSlits, axis: int) -> list[Entry]:
    """The movement of a face along an axis of the structure."""
    field, sign = (W, placement.sign) if axis == placement.normal else ((U, V)[placement.axes.index(axis)], 1)
    return points.mean(lambda leaves, share: [Entry(leaves, sign * share, field=field)])


def _turn(face: JointedFace, points: OnSlits) -> list[Entry]:
    """The slope of a face across a joint, in the structure's axes. Those of two faces that turn as one are opposite."""
    way = face.placement.sign * _across(face.side)
    return points.mean(lambda leaves, share: slits.turn(face.grid, leaves, share * way))


def _shear_along(face: JointedFace, points: OnSlits) -> list[Entry]:
    """The shear strain of a thick face along a joint."""
    return points.mean(lambda leaves, share: slits.shear_strain(face.grid, leaves, share * points.tangents))


def _points(first: JointedFace, second: JointedFace) -> list[OnSlits]:
    """The same Gauss points in both faces, wherever both have slab. The ends of arms are points of no length."""
    routes = [_route(face) for face in (first, second)]
    breaks = np.unique(np.concatenate([stations.ravel() for _, stations in routes]))
    slack = first.grid.plan.snap / 100
    pieces = np.column_stack([breaks[:-1], breaks[1:]])[np.diff(breaks) > slack]
    middles = pieces.mean(axis=1)
    numbers = [np.searchsorted(stations[:, 0], middles) - 1 for _, stations in routes]
    in_both: Any = np.logical_and.reduce(
        [(k >= 0) & (middles < on_route[k, 1]) for k, (_, on_route) in zip(numbers, routes, strict=True)]
    )
    pieces, stretches = (
        pieces[in_both],
        [on_route[k[in_both]] for k, (on_route, _) in zip(numbers, routes, strict=True)],
    )
    arms = np.column_stack(
        [face.grid.stretches.arms[on_route] for face, on_route in zip((first, second), stretches, strict=True)]
    )
    ends_arm: Any = np.diff(arms, axis=0, prepend=-1, append=-1).any(axis=1)
    way, weights = gauss(first.grid.most_cells + 3)
    used = np.column_stack([ends_arm[:-1], np.ones((len(pieces), len(way)), dtype=bool), ends_arm[1:]])
    piece, k = np.nonzero(used)
    lengths = pieces[piece, 1] - pieces[piece, 0]
    stations = pieces[piece, 0] + lengths * np.concatenate([[0.0], way, [1.0]])[k]
    on_faces = []
    for face, on_route in zip((first, second), stretches, strict=True):
        grid, path = face.grid, face.side.wall.path
        _, tangents = grid.plan.along_arms(grid.stretches.arms[on_route[piece]], np.full(len(piece), 0.5))
        places, leaves_beside = path.point(path.share_at(stations)), grid.stretches.leaves_beside[on_route[piece]]
        on_faces.append(OnSlits(places, tangents, lengths * np.pad(weights, 1)[k], on_route[piece], leaves_beside))
    return on_faces


def _route(face: JointedFace) -> tuple[Ints, Floats]:
    """The stretches of a joint that have slab beside them, and their ``stations[stretch, end]``."""
    stretches, stations = face.grid.along_route(face.side.wall.field)
    in_slab = ~face.grid.plan.bare[face.grid.stretches.arms[stretches]]
    return stretches[in_slab], stations[in_slab]
