"""Maps of a cracked structure: its deflections, and where it has cracked."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from fdplate._checks import tables
from fdplate._checks.serviceability.deflection import PLACES
from fdplate._cracking.deflections import Deflection
from fdplate._grid.trees.points import Points
from fdplate._pictures import contours
from fdplate._pictures.contours import Sampled
from fdplate._pictures.picture import TINTS, Marker, Picture, Shape
from fdplate._readings.answers import Answers
from fdplate._report.drawn import maps, sampling, sketch
from fdplate._report.formatting import labels
from fdplate._types import Floats

# A face is shown as cracked from this share on. Cracking begins with a half, and the mean of the rounds blurs that.
_CRACKED = 0.25
_COLOURS = {"bottom": "#b2182b70", "top": "#1f5fa870"}


def of_deflection(subject: Answers, name: str) -> Picture:
    """The map of one of the cracked deflections. Each point has the loading that moves it most."""
    subject.first.need_plate()
    cracked, unit = tables.cracked(subject.analysis), labels.printed_unit(subject.typed, labels.LENGTH, readable=True)
    title = f"Cracked deflection, {PLACES[name]} [{unit.label}], positive with the load"
    picture, places = maps.on_faces(subject.plans, "", title)
    meshes = {}
    for face, answer in subject.faces.items():
        field = partial(_worst, cracked.deflection(name, answer.face))
        meshes[face] = sampling.sample(answer.grid, field, places[face], unit.factor)
    _mark_largest(picture, subject, meshes)
    contours.fill(picture, list(meshes.values()), [None, None])
    return picture


def _worst(deflection: Deflection, points: Points) -> Floats:
    return deflection.worst_at(points.x + 1j * points.y)[0]


def _mark_largest(picture: Picture, subject: Answers, meshes: Mapping[str, Sampled]) -> None:
    face, mesh = max(meshes.items(), key=lambda pair: np.abs(pair[1].values).max())
    i, j = np.unravel_index(np.abs(mesh.values).argmax(), mesh.values.shape)
    where = labels.place(subject.faces[face].plan.axes.to_user(mesh.x[i], mesh.y[j]))
    name = f"largest {mesh.values[i, j]:.3g} {f'on {face} ' if face else ''}at {where}"
    picture.part(mesh.place).mark((mesh.x[i], mesh.y[j]), Marker("up", 8, "#ffffff", "#000000"), name)


def of_cracks(subject: Answers) -> Picture:
    """The map of the cracks that the long-term deflection is worked out on."""
    from scipy.spatial import KDTree

    subject.first.need_plate()
    cracked = tables.cracked(subject.analysis)
    picture, places = maps.on_faces(
        subject.plans, "", f"Where the slab is cracked, under {subject.typed._combined.cracking}"
    )
    for face, answer in subject.faces.items():
        points, shares = cracked.cracks(answer.face)
        near = KDTree(sketch.as_path(points))
        for (side, colour), of_side in zip(_COLOURS.items(), shares, strict=True):
            mesh = sampling.sample(answer.grid, partial(_between, near, of_side), places[face])
            word = {"bottom": "outer", "top": "inner"}[side] if subject.joined else side
            shape = Shape(mesh.rings_between(_CRACKED, np.inf), fill=colour, level=TINTS, clip=mesh.clip)
            picture.part(mesh.place).add(shape, f"{word} face cracked")
    if not any("cracked" in name for name in picture.legend):
        picture.explain("nothing cracks")
    return picture


def _between(near: Any, values: Floats, points: Points) -> Floats:
    """The mean of some values at the four nearest of their points, by the inverse of their distance."""
    distances, nearest = near.query(np.column_stack([points.x, points.y]), 4)
    weights = 1 / (distances + 1e-3 * distances.max(axis=1, keepdims=True))
    return np.asarray((weights * values[nearest]).sum(axis=1) / weights.sum(axis=1))
