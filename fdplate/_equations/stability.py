"""Rigid motions that nothing prevents, found from geometry before any solve."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fdplate._equations.assembly import Assembly
from fdplate._equations.bodies import FREEDOMS, TWIST, bodies_of, size_of
from fdplate._equations.stiffness.equations import Equations
from fdplate._errors import ModelError
from fdplate._geometry.members import BEAM, CLAMPED, HELD, SPRING
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import as_pairs
from fdplate._grid.sizing.fixed import coarsest_grid
from fdplate._grid.structure import Structure
from fdplate._types import Floats

_REMEDY = "Add a support, or clamp one."


class Motions(NamedTuple):
    """Free motions, each as ``shapes[:, k]`` on the unknowns of the `equations`. The `message` describes the first."""

    equations: Assembly
    shapes: Floats
    message: str


def coarsest(structure: Structure) -> Assembly:
    """The equations on grids that just hold every rigid motion, and give the exact total of every load."""
    return Assembly(structure, {name: coarsest_grid(face) for name, face in structure.faces.items()})


def require_support(structure: Structure) -> None:
    if motions := free_motions(structure):
        raise ModelError(motions.message)


def free_motions(structure: Structure, *, let_go: bool = False) -> Motions | None:
    """The motions that cost no work, or None. With `let_go`, supports that only push or only pull do not count."""
    plan = structure.faces[structure.bearing].plan
    on_soil = plan.bedded and not (let_go and plan.tensionless)
    if not let_go and (on_soil if structure.model.tank else _plainly_held(plan, on_soil)):
        return None
    equations = coarsest(structure)
    bodies = bodies_of(equations, on_soil=on_soil, let_go=let_go)
    is_holding = equations.gathered({name: _holding(face, let_go) for name, face in equations.faces.items()}) == 1
    of_forces = sparse.csr_array(equations.system.measured(bodies.shapes))[np.flatnonzero(is_holding)]
    matrix = sparse.csr_array(sparse.vstack([bodies.constraints, of_forces]))
    matrix = matrix * (1 / np.maximum(abs(matrix).sum(axis=1), 1e-300))[:, None]
    strength, vectors = np.linalg.eigh((matrix.T @ matrix).toarray())
    unresisted = vectors[:, strength <= 1e-13 * max(strength[-1], 1.0)]
    free, sizes, mixes = np.linalg.svd(bodies.visible @ unresisted, full_matrices=False)
    if not (is_motion := sizes > 1e-6).any():
        return None
    free, coefficients = free[:, is_motion], unresisted @ (mixes[is_motion].T / sizes[is_motion])
    message = _described(plan, bodies.names, free) if equations.is_plate else _described_in_space(bodies.names, free)
    return Motions(equations, bodies.shapes @ coefficients, message)


def _holding(face: Equations, let_go: bool) -> Floats:
    """1 for each unknown force that holds a face. One that two faces share holds neither to the ground."""
    holds = np.zeros(face.size)
    holds[face.friction] = 1
    for column, restraints in zip(face.grid.plan.columns, face.restraints, strict=True):
        if not (let_go and column.support._sense):
            holds[[restraint.unknown for restraint in restraints]] = 1
    return holds


def _plainly_held(plan: Plan, on_soil: bool) -> bool:
    """Whether the slab and the bare beams are held in one of the usual ways. It spares most models a grid."""
    if plan.model.hinges or (plan.has_slab and not _slab_is_held(plan, on_soil)):
        return False
    bare_beams = plan.bare & (plan.flags & BEAM > 0)
    return not bare_beams.any() or (not plan.sweeps[bare_beams].any() and _beams_are_held(plan))


def _beams_are_held(plan: Plan) -> bool:
    """Whether every beam is clamped, or rests at two nodes: on supports, the slab, or beams that are held in turn."""
    clamps = (column.support for column in plan.columns if all(map(column.support._holds_tilt, (0, 1))))
    clamped = {plan.node_at(*support.at) for support in clamps}
    held: set[int | None] = set(plan.ends[~plan.bare | (plan.flags & (HELD | SPRING) > 0)].ravel().tolist())
    held |= {plan.node_at(*column.support.at) for column in plan.columns}
    routes = (plan.routes[f"beams[{index}]"] for index in range(len(plan.beam_paths)))
    waiting = [set(plan.ends[[step.arm for step in route.steps]].ravel().tolist()) for route in routes]
    while resting := [nodes for nodes in waiting if len(nodes & held) > 1 or nodes & clamped]:
        waiting = [nodes for nodes in waiting if nodes not in resting]
        held = held.union(*resting)
    return not waiting


def _slab_is_held(plan: Plan, on_soil: bool) -> bool:
    """Whether the slab is in one piece, and has soil, a clamp, or supports that are far from being in a row."""
    if plan.slab.geom_type != "Polygon":
        return False
    if on_soil or (plan.flags[~plan.bare] & (HELD | CLAMPED) == HELD | CLAMPED).any():
        return True
    if not all(section.Dxy for section in plan.sections):
        return False
    held = np.flatnonzero(~plan.bare & (plan.flags & HELD > 0))
    on_walls = np.append(plan.nodes[plan.ends[held]], plan.along_arms(held, np.full(len(held), 0.5))[0])
    columns = np.reshape([column.support.at for column in plan.columns], (-1, 2))
    places = np.concatenate([columns[plan.on_slab(*columns.T)], as_pairs(on_walls)])
    if len(places) < 3:
        return False
    off_line = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1] / np.sqrt(len(places))
    return bool(off_line > max([1e4 * plan.snap, *(max(column.support.size) for column in plan.columns)]))


def _described(plan: Plan, names: list[str], free: Floats) -> str:
    motions = free.reshape(len(names), FREEDOMS, -1)
    amounts = np.linalg.norm(motions, axis=(1, 2))
    body = int(amounts.argmax())
    if np.abs(motions[body, TWIST]).max() > 1e-6 * amounts[body]:
        return f"{names[body]} can move freely: with Dxy = 0 nothing stops it twisting. {_REMEDY}"
    directions, strengths, _ = np.linalg.svd(motions[body, :TWIST])
    rank = int((strengths > 1e-6 * strengths[0]).sum())
    lift, tilt = directions[0, 0], directions[1:, 0]
    if rank == 3:
        motion = "it has no support, so it can move up and down and rotate"
    elif rank == 2:
        motion = "it can rotate about a point, or move up and down and rotate"
        if abs(directions[0, 2]) > 1e-6:
            motion = f"it can rotate about the point {_place(plan, directions[1:, 2] / directions[0, 2])}"
    elif np.hypot(*tilt) < 1e-6:
        motion = "it can move up and down"
    else:
        foot, along = -lift * tilt / (tilt @ tilt), np.array([-tilt[1], tilt[0]]) / np.abs(tilt).max()
        along *= np.sign(along[np.abs(along).argmax()])
        motion = f"it can rotate about the line through {_place(plan, foot)} and {_place(plan, foot + along)}"
    moving = (name for name, amount in zip(names, amounts, strict=True) if amount > 1e-6 * amounts[body])
    others = [name.rstrip(",") for name in dict.fromkeys(moving) if name != names[body]]
    also = f" Free to move too: {'; '.join(others[:4])}{'; and more' if len(others) > 4 else ''}." if others else ""
    return f"{names[body]} can move freely: {motion}.{also} {_REMEDY}"


def _described_in_space(names: list[str], free: Floats) -> str:
    amounts = np.linalg.norm(free, axis=1).reshape(len(names), -1)
    body = int(amounts.sum(axis=1).argmax())
    is_free = amounts[body] > 1e-6 * amounts.max()
    if free.shape[1] >= 3 and is_free[2:5].all():
        return f"{names[body]} can move freely: nothing holds it up. {_REMEDY}"
    lines = [line for line, turns in zip(("along x", "along y", "upright"), is_free[3:], strict=True) if turns]
    motion = f"turn about a line {lines[0] if len(lines) == 1 else 'through its supports'}" if lines else "slide"
    return f"{names[body]} can move freely: it can {motion}. {_REMEDY}"


def _place(plan: Plan, at: Floats) -> str:
    x, y = np.round(at, 9) * size_of(plan) + [low for low, _ in plan.extent]
    return plan.point(x, y)
