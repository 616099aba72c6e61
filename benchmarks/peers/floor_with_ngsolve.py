"""NGSolve on a flat slab: sized columns, simple walls and openings, free edges and a uniform load.

The method is that of `with_ngsolve`, on a graded mesh of triangles, since the features do not line up.
The mesh takes no account of the probes. It needs square columns, and features that keep clear of each other and
of the outline.
"""

from dataclasses import asdict, dataclass
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing
from numpy.typing import NDArray
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

from . import Probe
from .with_ngsolve import COMPONENT

ng.SetNumThreads(1)

_FIRST_COLUMN = 2  # mesh regions count from 1, and the first is the rest of the slab

Array = NDArray[np.float64]
Indices = NDArray[np.integer]


@dataclass(frozen=True)
class Spacing:
    """Where the vertices go. Lengths are in the units of the model."""

    size: float  # of the largest elements
    per_ring: int  # vertices in each ring round a column, a corner of an opening or an end of a wall
    growth: float  # the ratio of one ring's radius to the last
    column_ring: float  # the radii of the first rings
    corner_ring: float
    wall_ring: float
    clearance: float  # the least distance between vertices, relative to the local size
    along_edges: float  # the spacing on the outline, relative to the local size
    column_sides: int  # pieces in each side of a column
    corner_layers: int  # geometric layers of elements inside the first rings
    wall_layers: int
    ratio: float  # of the size of each layer to the one before


# Orders and spacings for the case "floor-20", from a search with the answers known.
# The errors fall from 3e-3 to 3e-5.
_LADDER = [
    (3, Spacing(4.6, 6, 2.3, 0.47, 0.47, 0.53, 0.58, 1.2, 1, 0, 1, 0.18)),
    (3, Spacing(3.5, 7, 2.4, 0.47, 0.48, 0.73, 0.69, 1.3, 1, 0, 2, 0.28)),
    (3, Spacing(3.5, 7, 2.4, 0.47, 0.48, 0.73, 0.58, 1.3, 1, 0, 2, 0.28)),
    (4, Spacing(3.8, 7, 3.0, 0.47, 0.37, 0.69, 0.52, 1.2, 1, 0, 2, 0.21)),
    (4, Spacing(3.9, 7, 2.4, 0.44, 0.37, 0.44, 0.51, 1.0, 1, 0, 3, 0.2)),
    (4, Spacing(3.4, 7, 2.0, 0.4, 0.37, 0.44, 0.45, 0.9, 2, 1, 3, 0.17)),
    (5, Spacing(3.4, 7, 2.4, 0.44, 0.37, 0.44, 0.51, 1.2, 1, 0, 3, 0.14)),
    (5, Spacing(3.5, 7, 2.4, 0.44, 0.37, 0.44, 0.51, 1.1, 1, 1, 3, 0.17)),
    (6, Spacing(3.4, 7, 2.4, 0.44, 0.37, 0.44, 0.51, 1.2, 1, 1, 3, 0.17)),
]
SETTINGS: list[dict[str, Any]] = [{"order": order, **asdict(spacing)} for order, spacing in _LADDER]


def solve(model: dict[str, Any], probes: list[Probe], *, order: int, **spacing: Any) -> list[float]:
    """Solve with moments of degree `order` and deflections of one degree more. See `Spacing` for the other settings."""
    _check(model)
    mesh = _mesh(model, Spacing(**spacing))
    plate = model["plate"]
    nu = plate["nu"]
    rigidity = plate["E"] * plate["thickness"] ** 3 / (12 * (1 - nu**2))
    pressure = sum(load["q"] for load in model["loads"])

    space = ng.FESpace(
        [
            ng.H1(mesh, order=order + 1, dirichlet="wall", low_order_space=False),
            ng.HDivDiv(mesh, order=order, discontinuous=True),
            ng.NormalFacetFESpace(mesh, order=order),
        ]
    )
    (w, m, slope), (v, tau, test_slope) = space.TnT()
    n, t = ng.specialcf.normal(2), ng.specialcf.tangential(2)
    grad_w, grad_v, m_n, tau_n = ng.grad(w), ng.grad(v), m * n, tau * n
    compliance = ng.InnerProduct(m, tau) - nu / (1 + nu) * ng.Trace(m) * ng.Trace(tau)
    stiffness = ng.BilinearForm(space, symmetric=True, condense=True)
    stiffness += (ng.div(m) * grad_v + ng.div(tau) * grad_w - 1 / (rigidity * (1 - nu)) * compliance) * ng.dx
    stiffness += -(
        (m_n * t) * (grad_v * t) + (tau_n * t) * (grad_w * t) + (m_n * n) * (test_slope * n) + (tau_n * n) * (slope * n)
    ) * ng.dx(element_boundary=True)
    stiffness.Assemble()

    solution = ng.GridFunction(space)
    _solve_on_columns(stiffness, pressure, solution)

    deflection, moments, _ = solution.components
    points = mesh(np.array([x for _, x, _ in probes], float), np.array([y for _, _, y in probes], float))
    return [
        float(w_here[0] if quantity == "w" else m_here[COMPONENT[quantity]])
        for (quantity, _, _), w_here, m_here in zip(probes, deflection(points), moments(points), strict=True)
    ]


def _solve_on_columns(stiffness: ng.BilinearForm, pressure: float, solution: ng.GridFunction) -> None:
    """Fill `solution`, with the even pressure under each column that makes its mean deflection zero.

    The walls alone hold the slab, so one Cholesky factor gives the flexibility matrix of the columns.
    No two columns share an unknown, so all their loads are assembled and condensed as one vector.
    """
    space = solution.space
    v = space.TestFunction()[0]
    inverse = stiffness.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    load = ng.LinearForm(pressure * v * ng.dx).Assemble().vec
    columns = ng.LinearForm(v * ng.dx("column")).Assemble().vec
    load.data += stiffness.harmonic_extension_trans * load
    columns.data += stiffness.harmonic_extension_trans * columns
    inner = (stiffness.inner_solve * columns).Evaluate().FV().NumPy()

    unknowns, owner = _column_unknowns(space)
    weights = columns.FV().NumPy()[unknowns]
    right, response = load.CreateVector(), load.CreateVector()

    def sinking(load_values: Array) -> Array:
        """The integral of w over each column, with the part that is local to its elements."""
        right.FV().NumPy()[:] = load_values
        response.data = inverse * right
        return np.bincount(owner, weights * response.FV().NumPy()[unknowns] + inner[unknowns] * load_values[unknowns])

    def lift(pressures: Array) -> Array:
        values = np.zeros(space.ndof)
        values[unknowns] = weights * pressures[owner]
        return values

    flexibility = np.column_stack([sinking(lift(unit)) for unit in np.eye(owner.max() + 1)])
    load.FV().NumPy()[:] -= lift(np.linalg.solve(flexibility, sinking(load.FV().NumPy())))
    solution.vec.data = inverse * load
    solution.vec.data += stiffness.harmonic_extension * solution.vec
    solution.vec.data += stiffness.inner_solve * load


def _column_unknowns(space: ng.FESpace) -> tuple[Indices, Indices]:
    """The unknowns of the elements over the columns, and for each the number of its column."""
    owner = np.full(space.ndof, -1)
    domains = space.mesh.ngmesh.Elements2D().NumPy()["index"]
    for element in np.flatnonzero(domains >= _FIRST_COLUMN).tolist():
        owner[list(space.GetDofNrs(ng.ElementId(ng.VOL, element)))] = domains[element] - _FIRST_COLUMN
    unknowns = np.flatnonzero(owner >= 0)
    return unknowns, owner[unknowns]


def _mesh(model: dict[str, Any], spacing: Spacing) -> ng.Mesh:
    """A Delaunay mesh filled from arrays, which is much faster than calling the mesh generator."""
    a, b = model["plate"]["a"], model["plate"]["b"]
    columns = np.array([_square(support) for support in model["supports"] if support["type"] == "point"])
    openings = np.reshape([np.transpose([item["x"], item["y"]]) for item in model.get("openings", [])], (-1, 2, 2))
    walls = np.array([np.sort([item["start"], item["end"]], axis=0) for item in model["supports"] if "start" in item])
    points = _vertices(np.array([[0.0, 0.0], [a, b]]), columns, openings, walls, spacing)

    triangles = Delaunay(points).simplices
    triangles = triangles[~_within(points[triangles].mean(axis=1), openings).any(axis=0)]
    for centres, layers in ((_corners(openings), spacing.corner_layers), (walls, spacing.wall_layers)):
        for centre in np.repeat(centres.reshape(-1, 2), layers, axis=0):
            points, triangles = _add_layer(points, triangles, centre, spacing.ratio)
    over_column = _within(points[triangles].mean(axis=1), columns)

    builder = meshing.Mesh(dim=2)
    builder.AddPoints(np.column_stack([points, np.zeros(len(points))]))
    builder.AddElements(2, builder.AddRegion("slab", dim=2), triangles[~over_column.any(axis=0)])
    for chosen in over_column:
        builder.AddElements(2, builder.AddRegion("column", dim=2), triangles[chosen])
    for on_wall in _within(points, walls):
        chain = np.flatnonzero(on_wall).astype(np.int32)
        chain = chain[np.argsort(points[chain].sum(axis=1))]
        builder.AddElements(1, builder.AddRegion("wall", dim=1), np.column_stack([chain[:-1], chain[1:]]))
    return ng.Mesh(builder)


def _add_layer(points: Array, triangles: Indices, centre: Array, ratio: float) -> tuple[Array, Indices]:
    """Cut each triangle at `centre` into a small copy of itself and two more triangles.

    `RefineHP` would leave trapezoids, in which the moments are less accurate.
    """
    at_centre = triangles == np.abs(points - centre).sum(axis=1).argmin()
    cut = at_centre.any(axis=1)
    turned = (at_centre[cut].argmax(axis=1)[:, None] + np.arange(3)) % 3
    tip, left, right = np.take_along_axis(triangles[cut], turned, axis=1).T
    spokes, number = np.unique(np.column_stack([tip, left, tip, right]).reshape(-1, 2), axis=0, return_inverse=True)
    near_left, near_right = (len(points) + number).reshape(-1, 2).T
    added = (1 - ratio) * points[spokes[:, 0]] + ratio * points[spokes[:, 1]]
    pieces = np.column_stack([tip, near_left, near_right, near_left, left, near_right, near_right, left, right])
    return np.vstack([points, added]), np.vstack([triangles[~cut], pieces.reshape(-1, 3)], dtype=np.int32)


def _vertices(outline: Array, columns: Array, openings: Array, walls: Array, spacing: Spacing) -> Array:
    """Points along every line, then rings round the features and a lattice, wherever there is still room."""
    groups = (
        (columns.mean(axis=1), spacing.column_ring),
        (_corners(openings).reshape(-1, 2), spacing.corner_ring),
        (walls.reshape(-1, 2), spacing.wall_ring),
    )
    centres = np.concatenate([places for places, _ in groups])
    radii = np.concatenate([np.full(len(places), radius) for places, radius in groups])
    angle = 2 * np.pi / spacing.per_ring

    def width(places: Array) -> Array:
        return np.minimum(angle * np.maximum(cdist(places, centres), radii).min(axis=1), spacing.size)

    def divide(ends: Array, factor: float = 1.0) -> Array:
        samples = np.linspace(*ends, 201)
        steps = np.linalg.norm(samples[1] - samples[0]) / (factor * width((samples[1:] + samples[:-1]) / 2))
        passed = np.append(0.0, steps.cumsum())
        marks = np.linspace(0, passed[-1], max(1, round(passed[-1])) + 1)
        return np.column_stack([np.interp(marks, passed, samples[:, axis]) for axis in (0, 1)])

    chains = [divide(side, spacing.along_edges) for side in _sides(outline[None])]
    chains += [divide(side) for side in (*_sides(openings), *walls)]
    chains += [np.linspace(*side, spacing.column_sides + 1) for side in _sides(columns)]
    fixed = np.concatenate([*chains, columns.mean(axis=1)])

    rings = []
    for ring in range(int(np.log(spacing.size / angle / radii.min()) / np.log(spacing.growth)) + 1):
        turns = angle * (np.arange(spacing.per_ring) + ring / 2)
        reach = radii * spacing.growth**ring
        circle = np.column_stack([np.cos(turns), np.sin(turns)])
        rings.append((centres[:, None] + reach[:, None, None] * circle)[angle * reach < spacing.size].reshape(-1, 2))
    xs, ys = (np.arange(0, length, spacing.size / 3) for length in outline[1])
    offered = np.concatenate([*rings, [(x, y) for x in xs for y in ys]])
    clearance = width(offered) * spacing.clearance

    # A piece of a line is an edge of the Delaunay mesh if the circle on it is empty.
    starts, ends = np.concatenate([c[:-1] for c in chains]), np.concatenate([c[1:] for c in chains])
    room = (cdist(offered, (starts + ends) / 2) > 0.501 * np.linalg.norm(ends - starts, axis=1)).all(axis=1)
    room &= _within(offered, outline[None])[0] & ~_within(offered, np.concatenate([columns, openings])).any(axis=0)
    room &= cdist(offered, fixed).min(axis=1) > 0.75 * clearance
    taken = []
    while room.any():
        taken.append(offered[room.argmax()])
        room &= np.hypot(*(offered - taken[-1]).T) > clearance
    return np.unique(np.vstack([fixed, *taken]).round(9), axis=0)


def _square(column: dict[str, Any]) -> Array:
    return np.add(column["at"], np.array([[-0.5], [0.5]]) * column["size"])


def _corners(boxes: Array) -> Array:
    """The four corners in turn of each box, which is given by its lowest and highest corners."""
    return np.stack([boxes[:, [0, 1, 1, 0], 0], boxes[:, [0, 0, 1, 1], 1]], axis=-1)


def _sides(boxes: Array) -> Array:
    corners = _corners(boxes)
    return np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 2)


def _within(points: Array, boxes: Array) -> NDArray[np.bool_]:
    """For each box, which points are in it or on it."""
    return ((points > boxes[:, :1] - 1e-8) & (points < boxes[:, 1:] + 1e-8)).all(axis=2)


def _check(model: dict[str, Any]) -> None:
    """Refuse what would otherwise be ignored and give a wrong answer."""
    if extra := model.keys() - {"title", "plate", "loads", "supports", "openings", "probes"}:
        raise ValueError(f"this peer does not handle {sorted(extra)}")
    if model["plate"].keys() != {"a", "b", "E", "nu", "thickness"}:
        raise ValueError("this peer needs a plate given by a, b, E, nu and thickness")
    if any(load.keys() != {"type", "q"} or load["type"] != "uniform" for load in model["loads"]):
        raise ValueError("this peer handles only uniform loads")
    if any(support.keys() not in ({"type", "at", "size"}, {"type", "start", "end"}) for support in model["supports"]):
        raise ValueError("this peer handles only sized, pinned columns and simple walls")
    ends = [[*wall[end], 1] for wall in model["supports"] if wall["type"] == "line" for end in ("start", "end")]
    if not ends or np.linalg.matrix_rank(ends) < 3:
        raise ValueError("this peer needs walls that hold the slab without its columns")
