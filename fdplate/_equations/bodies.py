"""The parts of a structure that can move as rigid bodies, and what the lines and the soil allow them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from fdplate._equations.assembly import Assembly
from fdplate._equations.stiffness.equations import Equations
from fdplate._geometry.members import HINGE, TORSION
from fdplate._geometry.plan import Plan
from fdplate._grid.grid import Grid
from fdplate._grid.trees.numbering import sets
from fdplate._types import Bools, Floats, Ints

# A body may sink, tilt in two ways and, if it has no torsional stiffness, twist.
FREEDOMS, TWIST = 4, 3


class Bodies(NamedTuple):
    """The parts of the plate and the bare beams. Each moves as c₀ + c₁·X + c₂·Y + c₃·(a twist), in plan coordinates.

    ``shapes[unknown]`` and the rows of `constraints`, which must vanish, are linear in the coefficients of all. A beam
    without torsion may turn about its own line, which is no motion. `visible` leaves that out of the coefficients.
    All three are sparse.
    """

    names: list[str]
    shapes: csr_array
    constraints: csr_array
    visible: csr_array


def size_of(plan: Plan) -> float:
    """The unit of X and Y."""
    return max(high - low for low, high in plan.extent)


def bodies_of(whole: Assembly, *, on_soil: bool, let_go: bool) -> Bodies:
    return _in_plan(whole.bearing, on_soil, let_go) if whole.is_plate else _in_space(whole, on_soil, let_go)


def _in_space(whole: Assembly, on_soil: bool, let_go: bool) -> Bodies:
    """The bodies of a tank. Faces that are joined make one, whose coefficients are three shifts and three turns."""
    names = list(whole.faces)
    pairs = np.array([[names.index(side.name) for side in sides] for sides in whole.structure.joints], dtype=np.int64)
    leaders, body = np.unique(sets(len(names), pairs.reshape(-1, 2)), return_inverse=True)
    size = max(size_of(face.grid.plan) for face in whole.faces.values())
    shapes, rows = {}, list[Floats]([np.empty((0, 6 * len(leaders)))])
    for (name, face), number in zip(whole.faces.items(), body, strict=True):
        of_body = np.eye(6, 6 * len(leaders), 6 * number)
        shapes[name] = whole.rigid_motions[name] / np.repeat([1.0, size], 3) @ of_body
        moved = [face.system.ties.data(shape.copy()) for shape in shapes[name].T]
        walls = [hold for hold in (*face.holds, *face.clamps) if not (hold.wall.joint or (let_go and hold.wall.sense))]
        for springs in (*(wall.springs for wall in walls), *face.anchors):
            rows.append(np.transpose([springs.readings.of(data) for data in moved])[springs.stiffness > 0])
        if on_soil and face is whole.bearing:
            rows.append(of_body[2:5])
    subjects = ["the tank"] if len(leaders) == 1 else [f"the wall {names[leader]}" for leader in leaders]
    matrices = whole.gathered(shapes), np.concatenate(rows), np.eye(6 * len(leaders))
    return Bodies(subjects, *map(csr_array, matrices))


def _in_plan(equations: Equations, on_soil: bool, let_go: bool) -> Bodies:
    """The bodies of a plate or a grillage."""
    grid, plan = equations.grid, equations.grid.plan
    # The arm of each bare beam that has no torsion, and -1 for all other leaves.
    slack_arms = np.append(np.full(len(grid.parts.tree_nodes), -1), grid.bare.arms)
    slack_arms[plan.flags[slack_arms] & TORSION > 0] = -1
    leaders, body = np.unique(sets(len(slack_arms), _rigid_pairs(equations, slack_arms)), return_inverse=True)
    data, count = np.arange(grid.field_size), FREEDOMS * len(leaders)
    basis = _basis(grid, data, slack_arms[grid.leaf_of(data)]) * grid.ties.scale[data, None]
    columns = FREEDOMS * body[grid.leaf_of(data), None] + np.arange(FREEDOMS)
    moved = sparse.csr_array((basis.ravel(), (data.repeat(FREEDOMS), columns.ravel())), (equations.data_size, count))
    is_held = np.zeros((len(leaders), FREEDOMS), dtype=bool)
    is_held[:, TWIST] = (slack_arms[leaders] < 0) & ~_twist_freely(grid, body)
    is_held[body[grid.has_slab & (plan.soil_moduli[grid.leaves.sections] > 0) & on_soil]] = True
    rows = [sparse.eye_array(count, format="csr")[np.flatnonzero(is_held)]]
    holds = [hold.springs for hold in (*equations.holds, *equations.clamps) if not (let_go and hold.wall.sense)]
    for springs in (*equations.leaf_joints, *holds):
        read = springs.readings.matrix(equations.data_size) @ moved
        # Across a joint within one body, only rounding is left.
        is_real = abs(read).sum(axis=1) > 1e-7 * min(1.0, 1 / size_of(plan))
        rows.append(read[np.flatnonzero(is_real & (springs.stiffness > 0))])
    copies = 1 / grid.ties.scale[grid.datum_of], (np.arange(len(grid.datum_of)), grid.datum_of)
    shapes = sparse.csr_array(copies, (equations.size, equations.data_size)) @ moved
    blocks = [sparse.csr_array(_visible(plan, arm)) for arm in slack_arms[leaders].tolist()]
    visible = sparse.block_diag(blocks, format="csr")
    return Bodies([_name(grid, leaf, leaders) for leaf in leaders.tolist()], shapes, sparse.vstack(rows), visible)


def _rigid_pairs(equations: Equations, slack_arms: Ints) -> Ints:
    """The leaves that move as one."""
    grid, stretches, joints = equations.grid, equations.grid.stretches, equations.beam_joints
    closed = (stretches.leaves_beside.min(axis=1) >= 0) & (grid.plan.flags[stretches.arms] & HINGE == 0)
    alike = slack_arms[joints.leaves[:, 0]] == slack_arms[joints.leaves[:, 1]]
    # Two parts of a slab that meet at a point may still twist apart.
    rigid = joints.ways.all(axis=1) & alike & ~grid.solid[joints.leaves].any(axis=1)
    return np.concatenate([grid.contacts.sides // 4, stretches.leaves_beside[closed], joints.leaves[rigid]])


def _twist_freely(grid: Grid, body: Ints) -> Bools:
    """For each body, whether it is slab that has no stiffness against X·Y: neither its own, nor a beam's."""
    plan, twists = grid.plan, np.zeros(body.max() + 1, dtype=bool)
    if plan.axes.turning or any(section.Dxy for section in plan.sections):
        return twists
    twists[body[grid.has_slab]] = True
    leaves_beside = grid.stretches.leaves_beside[plan.flags[grid.stretches.arms] & TORSION > 0]
    twists[body[leaves_beside[leaves_beside >= 0]]] = False
    return twists


def _frames(plan: Plan, arms: Ints) -> tuple[Any, Any]:
    """The origin and the direction of the axes that a body twists in: those of its arm, or else those of the plan."""
    start, end = plan.nodes[plan.ends[arms]].T
    corner = complex(plan.extent[0][0], plan.extent[1][0])
    origins = np.where(arms < 0, 0, start - corner) / size_of(plan)
    return origins, np.where(arms < 0, 1, (end - start) / abs(end - start))


def _basis(grid: Grid, data: Ints, arms: Ints) -> Floats:
    """[datum, k]: the value of each datum in the motions 1, X, Y and the twist, in units of the plate's size."""
    size, (origin, way) = size_of(grid.plan), _frames(grid.plan, arms)
    at = (grid.place_of(data) - np.array(grid.plan.extent)[:, 0]) @ np.array([1, 1j]) / size
    local, zero = (at - origin) / way, np.zeros(len(data))
    # The twist is the imaginary part of local²/2.
    values = [zero + 1, at.real, at.imag, (local**2).imag / 2]
    along_x = [zero, zero + 1, zero, (local / way).imag]
    along_y = [zero, zero, zero + 1, (local / way).real]
    both_ways = [zero, zero, zero, (way**-2).real]
    kinds = grid.is_slope(data) @ [1, 2]
    motions = np.array([values, along_x, along_y, both_ways])[kinds, :, np.arange(len(data))]
    return motions / size ** ((kinds[:, None] + 1) // 2)


def _visible(plan: Plan, arm: int) -> Floats:
    """What is left of a body's coefficients when the plane through its own line is kept level across that."""
    if arm < 0:
        return np.eye(FREEDOMS)
    origin, way = _frames(plan, np.array(arm))
    across = np.array([-(origin / way).imag, -way.imag, way.real, 0.0])
    return np.diag([1.0, 1.0, 1.0, 0.0]) - np.outer(across, [0.0, -way.imag, way.real, 0.0])


def _name(grid: Grid, leaf: int, leaders: Ints) -> str:
    plan = grid.plan
    if not grid.solid[leaf]:
        arm = grid.bare.arms[leaf - len(grid.parts.tree_nodes)]
        beams = (f"beams[{index}]" for index in range(len(plan.beam_paths)))
        return next(field for field in beams if any(step.arm == arm for step in plan.routes[field].steps))
    if grid.solid[leaders].sum() == 1:
        return "the plate"
    return f"the part of the plate at {plan.point(*grid.inside[leaf])}, cut loose by an opening or hinge,"
