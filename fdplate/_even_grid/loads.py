"""The right side of the compact scheme: the load times the weight of each equation, integrated over the plate."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from fdplate._equations.loads.loading import LoadSet, naming
from fdplate._equations.loads.pressures import field_of
from fdplate._even_grid.mesh import Mesh
from fdplate._geometry.fields import Field
from fdplate._grid.trees.segments import gauss
from fdplate._types import Floats

# A pressure field is read on so many lines at a time, which bounds the memory.
_LINES_AT_ONCE = 256


@cache
def _splines_to_weights(cells: int) -> csr_array:
    """[B-spline, datum]. At each end, two splines make the weight of the node and that of the slope."""
    shares = eye_array(cells + 3, format="lil")
    shares[:2, :2] = [[0, 1], [1 / 3, 1]]
    shares[-2:, -2:] = [[1, -1 / 3], [1, 0]]
    return shares.tocsr()


def weights_at(mesh: Mesh, axis: int, places: Floats) -> csr_array:
    """The sparse array [place, datum] of the weights: cubic B-splines with a knot at every node."""
    from scipy.interpolate import BSpline

    cells = mesh.cells[axis]
    knots, in_cells = np.pad(np.arange(cells + 1.0), 3, mode="edge"), np.clip(places / mesh.steps[axis], 0, cells)
    return BSpline.design_matrix(in_cells, knots, 3) @ _splines_to_weights(cells)


def gauss_points(mesh: Mesh, axis: int, breaks: Any) -> tuple[Floats, csr_array]:
    """Points from the first of some `breaks` to the last, and the weights [point, datum] times their lengths."""
    nodes = mesh.nodes(axis)
    ends = np.unique(np.clip(np.append(nodes, breaks), max(min(breaks), 0), min(max(breaks), nodes[-1])))
    (way, shares), lengths = gauss(4), np.diff(ends)[:, None]
    places = (ends[:-1, None] + lengths * way).ravel()
    return places, weights_at(mesh, axis, places).multiply((lengths * shares).reshape(-1, 1)).tocsr()


def of_part(mesh: Mesh, part: LoadSet) -> Floats:
    """The forces that some loads put on the data."""
    model, forces = mesh.plan.model, np.zeros(mesh.shape)
    for index in part.loads:
        load = model.loads[index]
        if load.type == "field":
            with naming(model, index):
                forces += _of_field(mesh, field_of(mesh.plan, load.q))
        else:
            forces += np.outer(*_along_each_axis(mesh, load, part))
    return forces


def _along_each_axis(mesh: Mesh, load: Any, part: LoadSet) -> list[Floats]:
    """The weights of a load along x and along y. Every load but a field is a function of x times a function of y."""
    plan = mesh.plan
    box = np.array(
        load._box if load.type == "patch" else plan.footprint(load).box if load.type == "point" else plan.extent
    )
    if part.bay:
        box = np.clip(box, *np.transpose(part.bay.box)[:, :, None])
    if load.type == "point":
        return [load.P * _mean(mesh, 0, *box[0]), _mean(mesh, 1, *box[1])]
    factors = [_profile(mesh, axis, box[axis], (1.0, 1.0)) for axis in (0, 1)]
    if load.type == "profile":
        factors[load._axis] = _profile(mesh, load._axis, load._stations, load.q)
    elif load.type == "hydrostatic":
        factors[1] = _profile(mesh, 1, (0.0, box[1, 1] if load.level is None else load.level), (load.q, 0.0))
    else:
        factors[0] *= load.unit_weight * mesh.section.thickness if load.type == "self_weight" else load.q
    return factors


def _profile(mesh: Mesh, axis: int, stations: Sequence[float], amounts: Sequence[float]) -> Floats:
    """A load that is linear between some stations."""
    if stations[0] > stations[-1]:
        stations, amounts = stations[::-1], amounts[::-1]
    if not max(stations[0], 0) < min(stations[-1], mesh.plan.extent[axis][1]):
        return np.zeros(mesh.shape[axis])
    places, weights = gauss_points(mesh, axis, stations)
    return np.asarray(np.interp(places, stations, amounts) @ weights)


def _mean(mesh: Mesh, axis: int, low: float, high: float) -> Floats:
    """A unit force, at a point or spread over a range."""
    if low == high:
        return np.asarray(weights_at(mesh, axis, np.array([low])).toarray()[0])
    forces = _profile(mesh, axis, (low, high), (1.0, 1.0))
    return np.asarray(forces / forces[1:-1].sum())


def _of_field(mesh: Mesh, field: Field) -> Floats:
    (x, along_x), (y, along_y) = (gauss_points(mesh, axis, breaks) for axis, breaks in enumerate(field.breaks()))
    lines = np.array_split(x, 1 + len(x) // _LINES_AT_ONCE)
    return np.asarray(along_x.T @ np.concatenate([field.at(batch[:, None], y) @ along_y for batch in lines]))
