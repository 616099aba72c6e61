"""NGSolve on a floor of free outline, thin or thick: sized columns, simple walls, openings, regions and patches.

Netgen meshes the plan with curved triangles, and geometric layers go round the sharp corners. A thin plate has the
elements of `with_ngsolve`. A thick one has their extension with a field of turns (TDNNS, Pechstein and Schöberl).
"""

import cmath
import math
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ

from . import Probe
from .with_ngsolve import COMPONENT

ng.SetNumThreads(1)

_KEYS = ("order", "size", "at_columns", "grading", "to_a_radius", "layers")
# From a search with the answers known, for the cases "floor-1" and "thick-9".
_LADDERS = {
    "floor-1": [
        (4, 1, 0.3, 0.6, 2, 3),
        (4, 1, 0.12, 0.6, 2, 3),
        (4, 2, 0.12, 0.35, 2, 3),
        (5, 1, 0.12, 0.6, 2, 3),
        (5, 2, 0.12, 0.35, 2, 3),
        (6, 1, 0.12, 0.6, 2, 3),
        (6, 2, 0.12, 0.35, 2, 3),
    ],
    "thick-9": [
        (4, 1, 0.3, 0.6, 2, 3),
        (5, 1, 0.3, 0.6, 2, 3),
        (5, 2, 0.3, 0.35, 2, 3),
        (6, 1, 0.3, 0.6, 2, 3),
        (7, 1.5, 0.15, 0.5, 2, 4),
        (7, 1, 0.15, 0.4, 3, 4),
        (8, 1.5, 0.15, 0.5, 2, 4),
    ],
}
SETTINGS = {name: [dict(zip(_KEYS, row, strict=True)) for row in rows] for name, rows in _LADDERS.items()}


def solve(model: dict[str, Any], probes: list[Probe], *, order: int, **meshing: Any) -> list[float]:
    """Moments have the degree `order`. See `_mesh` for the other settings."""
    _check(model)
    mesh, regions = _mesh(model, **meshing)
    mesh.Curve(order)
    plate, thick = model["plate"], model["plate"].get("theory") == "mindlin"
    nu, thickness = plate["nu"], ng.CF([each["thickness"] for each in regions])
    rigidity = plate["E"] * thickness**3 / (12 * (1 - nu**2))

    spaces = [
        ng.H1(mesh, order=order + 1, dirichlet="wall", low_order_space=False),
        ng.HDivDiv(mesh, order=order, discontinuous=True),
        ng.NormalFacetFESpace(mesh, order=order),
    ]
    space = ng.FESpace([*spaces, ng.HCurl(mesh, order=order, dirichlet="wall")] if thick else spaces)
    (w, m, slope, *turns), (v, tau, test_slope, *test_turns) = space.TnT()
    turn, test_turn = (turns[0], test_turns[0]) if thick else (ng.grad(w), ng.grad(v))
    n, t = ng.specialcf.normal(2), ng.specialcf.tangential(2)
    compliance = ng.InnerProduct(m, tau) - nu / (1 + nu) * ng.Trace(m) * ng.Trace(tau)
    work = ng.div(m) * test_turn + ng.div(tau) * turn - compliance / (rigidity * (1 - nu))
    if thick:
        work += 5 / 6 * plate["E"] / (2 * (1 + nu)) * thickness * (ng.grad(w) - turn) * (ng.grad(v) - test_turn)
    stiffness = ng.BilinearForm(space, symmetric=True, condense=True)
    stiffness += work * ng.dx
    stiffness += -(
        (m * n * t) * (test_turn * t)
        + (tau * n * t) * (turn * t)
        + (m * n * n) * (test_slope * n)
        + (tau * n * n) * (slope * n)
    ) * ng.dx(element_boundary=True)
    stiffness.Assemble()

    load = ng.LinearForm(ng.CF([each["pressure"] for each in regions]) * v * ng.dx).Assemble()
    names = sorted({each["name"] for each in regions} - {"slab"})
    columns = [ng.LinearForm(v * ng.dx(name)).Assemble() for name in names]
    deflection, moments, *_ = _solve_on_columns(stiffness, load, columns).components
    points = _located(mesh, np.array([complex(x, y) for _, x, y in probes]))
    return [
        float(w_here[0] if quantity == "w" else m_here[COMPONENT[quantity]])
        for (quantity, _, _), w_here, m_here in zip(probes, deflection(points), moments(points), strict=True)
    ]


def _located(mesh: ng.Mesh, places: Any) -> Any:
    """A point on a curved edge may lie just off the mesh, and is then moved onto it."""
    points = mesh(places.real.copy(), places.imag.copy())
    for shift in (reach * way for reach in (1e-5, 1e-4, 1e-3, 1e-2) for way in (1, -1, 1j, -1j)):
        if len(off := np.flatnonzero(points["nr"] < 0)):
            points[off] = mesh((places[off] + shift).real.copy(), (places[off] + shift).imag.copy())
    return points


def _solve_on_columns(stiffness: ng.BilinearForm, load: ng.LinearForm, columns: list[ng.LinearForm]) -> ng.GridFunction:
    """Each column presses evenly, so that its mean deflection is zero.

    A straight wall alone lets the slab turn. So the first vertex gets a spring, which one more force takes back.
    """
    space, spring = stiffness.space, stiffness.mat[0, 0]
    stiffness.mat[0, 0] = 2 * spring
    inverse = stiffness.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    right, solution = load.vec.CreateVector(), ng.GridFunction(space)

    def response(forces: Any) -> Any:
        right.FV().NumPy()[:] = forces
        right.data += stiffness.harmonic_extension_trans * right
        solution.vec.data = inverse * right
        solution.vec.data += stiffness.harmonic_extension * solution.vec
        solution.vec.data += stiffness.inner_solve * right
        return solution.vec.FV().NumPy().copy()

    acting = np.array([np.eye(1, space.ndof)[0], *(each.vec.FV().NumPy() for each in columns)])
    loaded, lifted = response(load.vec.FV().NumPy()), np.array([response(each) for each in acting])
    flexibility = acting @ lifted.T
    flexibility[0, 0] -= 1 / spring
    solution.vec.FV().NumPy()[:] = loaded - np.linalg.solve(flexibility, acting @ loaded) @ lifted
    return solution


def _mesh(
    model: dict[str, Any], *, size: float, at_columns: float, grading: float, to_a_radius: float, layers: int
) -> tuple[ng.Mesh, list[Any]]:
    """The mesh, and what each of its regions is.

    Elements have at most a `size`, or that `at_columns`. So many go `to_a_radius`, and sharp corners get `layers`.
    """
    slab = _face(model["plate"])
    for opening in model.get("openings", []):
        slab -= _face(opening)
    columns = [each for each in model["supports"] if each["type"] == "point"]
    walls = [each for each in model["supports"] if each["type"] == "line"]
    patches = [each for each in model["loads"] if each["type"] == "patch"]
    areas = [(each, _face(each)) for each in (*columns, *patches, *model.get("regions", []))]
    lines = [_edge(each["start"], each.get("through"), each["end"]) for each in walls]
    for line in lines:
        line.name = "wall"
    pieces = [(slab, [])]
    for item, area in areas:
        parts = ((part, own + inside) for piece, own in pieces for part, inside in _parted(piece, area, item))
        pieces = [(part, own) for part, own in parts if part.faces]
    regions = {}
    for number, (piece, items) in enumerate(pieces):
        piece.faces.name = str(number)
        regions[str(number)] = _region(model, items, columns)
        piece.faces.maxh = size if regions[str(number)]["name"] == "slab" else at_columns
    shape = occ.Glue([piece for piece, _ in pieces] + lines)
    sharp = np.array([*(each[end] for each in walls for end in ("start", "end")), *_corners(model)])
    for vertex in shape.vertices:
        vertex.hpref = float(np.abs(sharp - [vertex.p.x, vertex.p.y]).max(axis=1).min() < 1e-6)
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=size, grading=grading, curvaturesafety=to_a_radius))
    if layers:
        mesh.RefineHP(layers, 0.2)
    found = [regions[name] for name in mesh.GetMaterials()]
    for number, region in enumerate(found, 1):
        mesh.ngmesh.SetMaterial(number, region["name"])
    return ng.Mesh(mesh.ngmesh), found


def _parted(piece: Any, area: Any, item: dict[str, Any]) -> list[tuple[Any, list[Any]]]:
    (low, high), (start, end) = piece.bounding_box, area.bounding_box
    if any(high[axis] < start[axis] or end[axis] < low[axis] for axis in (0, 1)):
        return [(piece, [])]
    return [(piece - area, []), (piece * area, [item])]


def _region(model: dict[str, Any], items: list[Any], columns: list[Any]) -> dict[str, Any]:
    """The part of the slab that lies in all these columns, patches and regions."""
    uniform = [each for each in model["loads"] if each["type"] == "uniform"]
    return {
        "name": next((f"column{columns.index(each)}" for each in items if each in columns), "slab"),
        "thickness": next(each["thickness"] for each in (*items, model["plate"]) if "thickness" in each),
        "pressure": sum(each.get("q", 0.0) for each in (*uniform, *items)),
    }


def _corners(model: dict[str, Any]) -> list[Any]:
    """Those of the openings and regions, and the re-entrant ones of an outline that runs anticlockwise."""
    inner = [each.get("outline", []) for each in (*model.get("openings", []), *model.get("regions", []))]
    outer = _ring(model["plate"]["outline"])
    turns = np.imag((np.roll(outer, -1) - outer) / (outer - np.roll(outer, 1)))
    return [at for outline in inner for at in outline] + [[z.real, z.imag] for z in outer[turns < 0]]


def _ring(outline: list[Any]) -> Any:
    """Its corners and the points on its arcs, as x + iy."""
    return np.array([complex(*(at["through"] if isinstance(at, dict) else at)) for at in outline])


def _face(item: dict[str, Any]) -> Any:
    if "diameter" in item:
        return occ.WorkPlane().Circle(*item["at"], item["diameter"] / 2).Face()
    outline = item.get("outline")
    if outline is None:
        (a, b), turn = np.broadcast_to(item["size"], 2) / 2, cmath.exp(1j * math.radians(item.get("angle", 0)))
        corners = complex(*item["at"]) + turn * np.array([-a - 1j * b, a - 1j * b, a + 1j * b, -a + 1j * b])
        outline = [[z.real, z.imag] for z in corners]
    edges, through, start = [], None, outline[0]
    for at in (*outline[1:], outline[0]):
        if "through" in at:
            through = at["through"]
        else:
            edges.append(_edge(start, through, at))
            through, start = None, at
    ring = _ring(outline)
    face = occ.Face(occ.Wire(edges))
    return face if np.imag(ring.conj() @ np.roll(ring, -1)) > 0 else face.Reversed()


def _edge(start: Any, through: Any, end: Any) -> Any:
    points = [occ.Pnt(*at, 0) for at in (start, through, end) if at is not None]
    return occ.ArcOfCircle(*points) if through else occ.Segment(*points)


def _check(model: dict[str, Any]) -> None:
    """Refuse what would otherwise be ignored and give a wrong answer."""
    if extra := model.keys() - {"title", "plate", "loads", "supports", "openings", "regions", "probes"}:
        raise ValueError(f"this peer does not handle {sorted(extra)}")
    if any(load["type"] not in ("uniform", "patch") for load in model["loads"]):
        raise ValueError("this peer handles only uniform loads and patches")
    known = {"type", "at", "size", "diameter", "angle", "start", "through", "end"}
    if any(support.keys() - known for support in model["supports"]):
        raise ValueError("this peer handles only rigid, pinned columns and simple walls")
