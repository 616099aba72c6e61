"""Rigid motions that nothing prevents, found from geometry before any solve."""

from typing import NamedTuple

import numpy as np

from fdplate._equations.assembly import Assembly
from fdplate._equations.bodies import FREEDOMS, TWIST, bodies_of, size_of
from fdplate._equations.compact import Equations
from fdplate._errors import ModelError
from fdplate._grid.fixed import coarsest_grid
from fdplate._grid.structure import Structure
from fdplate._jit import Floats
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.members import BEAM, CLAMPED, HELD
from fdplate._plan.plan import Plan

_REMEDY = "Add a support, or clamp one."


class Motions(NamedTuple):
    """``shapes[:, k]`` is a free motion on the unknowns of `equations`; `message` describes the first."""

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
    # The equation of a column's force is the motion that it measures.
    is_holding = equations.gathered({name: _holding(face, let_go) for name, face in equations.faces.items()}) == 1
    rows = [bodies.constraints]
    if is_holding.any():
        rows.append(np.transpose([equations.system.times(shape.copy())[is_holding] for shape in bodies.shapes.T]))
    matrix = np.concatenate(rows)
    matrix /= np.maximum(np.abs(matrix).max(axis=1, initial=0.0), 1e-300)[:, None]
    strength, vectors = np.linalg.eigh(matrix.T @ matrix)
    free = vectors[:, strength <= 1e-13 * max(strength[-1], 1.0)]
    if not free.size:
        return None
    message = _described(plan, bodies.names, free) if equations.is_plate else _described_in_space(bodies.names, free)
    return Motions(equations, bodies.shapes @ free, message)


def _holding(face: Equations, let_go: bool) -> Floats:
    """1 for each unknown force that holds a face. One that two faces share holds neither to the ground."""
    found = np.zeros(face.size)
    found[face.friction] = 1
    for column, restraints in zip(face.grid.plan.columns, face.restraints, strict=True):
        if not (let_go and column.support._sense):
            found[[restraint.unknown for restraint in restraints if not restraint.held]] = 1
    return found


def _plainly_held(plan: Plan, on_soil: bool) -> bool:
    """Whether a plate in one piece has soil, a clamp, two walls, or columns that are far from being in a row."""
    model = plan.model
    in_one_piece = (
        not (plan.bare & (plan.flags & BEAM > 0)).any() if isinstance(plan, DrawnPlan) else not model.openings
    )
    if not model.plate or model.hinges or not in_one_piece:
        return False
    if on_soil or any(wall.rigid == HELD | CLAMPED for wall in plan.walls):
        return True
    if plan.polar or not all(section.Dxy for section in plan.sections):
        return False
    held = [wall.path.place(np.ravel(plan.reaches(wall))) for wall in plan.walls if wall.rigid & HELD]
    places = np.concatenate(
        [np.reshape([column.support.at for column in plan.columns], (-1, 2)), *map(np.transpose, held)]
    )
    if len(places) < 3:
        return False
    off_line = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1] / np.sqrt(len(places))
    return bool(off_line > max([1e4 * max(plan.snap), *(max(column.support.size) for column in plan.columns)]))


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
    others = [name.rstrip(",") for k, name in enumerate(names) if k != body and amounts[k] > 1e-6 * amounts[body]]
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
    return plan.point(np.hypot(x, y), np.degrees(np.arctan2(y, x))) if plan.polar else plan.point(x, y)
