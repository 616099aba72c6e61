"""A structure is a list of faces. A plate is one face, and a tank has several that meet in joints."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from fdplate._errors import ModelError, RoundingError
from fdplate._geometry.members import Wall
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.face import Face
from fdplate._grid.spots import Spot
from fdplate._model.faces import Joint, Placement
from fdplate._model.fields import shown
from fdplate._model.model import Model, faces_of


class JointSide(NamedTuple):
    """One side of a joint: its `wall` in the plan of the face with this `name`."""

    name: str
    wall: Wall

    @property
    def joint(self) -> Joint:
        assert self.wall.joint
        return self.wall.joint

    @property
    def along(self) -> int:
        """The axis of the face that the joint runs along."""
        return self.wall.path.along or 0


class Structure:
    """The `faces` of a model by their names, and its `joints`, each as its two sides.

    All faces split their leaves at the same coordinates, so that the leaves on either side of a joint nest.
    """

    def __init__(self, model: Model, tol: float = 1e-3) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"{shown(model)} is not a Model. Use read_model(path) or Model.from_dict(data).")
        self.model, self.faces = model, dict[str, Face]()
        for name, face_model in faces_of(model).items():
            with in_terms_of_the_whole(face_model):
                self.faces[name] = Face(face_model, tol)
        sides = {
            (name, wall.joint.neighbour.name): JointSide(name, wall)
            for name, face in self.faces.items()
            for wall in face.plan.walls
            if wall.joint
        }
        self.joints = [(side, sides[b, a]) for (a, b), side in sides.items() if a < b and (b, a) in sides]
        if self.joints:
            self._share_spots()
            self._share_marks()

    @property
    def bearing(self) -> str:
        """The face that may rest on soil, or on supports that let go."""
        return "base" if "base" in self.faces else next(iter(self.faces))

    @property
    def noun(self) -> str:
        return "tank" if self.model.tank else "plate"

    def plate(self, purpose: str) -> Face:
        """The one face of a plate, for a `purpose` that a tank is refused."""
        if self.model.tank:
            raise ModelError(f"{purpose} is not supported on a tank. Model one face as a plate.")
        return self.faces[""]

    def _share_spots(self) -> None:
        """Give each face the spots that its neighbours have on their joints, such as the end of a beam."""
        own_spots = {name: face.roughness.at_least(Severity.ROUGH) for name, face in self.faces.items()}
        for source, target in (pair for sides in self.joints for pair in (sides, sides[::-1])):
            plan, spots = self.faces[source.name].plan, self.faces[target.name].roughness.spots
            for spot in own_spots[source.name]:
                if plan.lies_on(source.wall.path, *spot.at):
                    x, y = map(float, target.wall.path.place(spot.at[source.along]))
                    if not any(_covers(known, spot._replace(x=x, y=y), plan.slack) for known in spots):
                        spots.append(spot._replace(x=x, y=y))

    def _share_marks(self) -> None:
        """Make all faces split their leaves at the same coordinates."""
        placements: dict[str, Placement] = {name: face.model._placement for name, face in self.faces.items()}
        own_marks = {name: face.marks(face.roughness.spots) for name, face in self.faces.items()}
        on_axes = []
        for axis in range(3):
            along = [own_marks[name][at.axes.index(axis)] for name, at in placements.items() if axis in at.axes]
            on_axes.append([np.unique(np.concatenate(rank)) for rank in zip(*along, strict=True)])
        for name, face in self.faces.items():
            face.shared_marks = [on_axes[axis] for axis in placements[name].axes]


def _covers(known: Spot, spot: Spot, slack: float) -> bool:
    is_there = max(abs(known.x - spot.x), abs(known.y - spot.y)) <= slack
    return is_there and known.severity >= spot.severity and known.case in (None, spot.case)


@contextmanager
def in_terms_of_the_whole(face: Model) -> Iterator[None]:
    """Make a refusal from the work on one face name that face, and number the entries as they were typed."""
    try:
        yield
    except RoundingError:
        raise
    except ModelError as error:
        error.args = (face._as_typed(str(error)),)
        raise
