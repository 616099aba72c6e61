"""A slab that nothing holds in its plane is pinned, so that it cannot drift."""

import numpy as np
import shapely
from scipy.linalg import null_space, qr

from fdplate._equations.stiffness import slits
from fdplate._equations.stiffness.equations import Equations
from fdplate._errors import ModelError
from fdplate._grid.grid import U, V
from fdplate._types import Floats, Ints


def pin_in_plane(equations: Equations) -> Floats:
    """Hold just enough corners to stop the drift. Returns the motions so removed."""
    grid, plan, system = equations.grid, equations.grid.plan, equations.system
    if plan.slab.geom_type != "Polygon":
        raise ModelError(
            "openings: a composite or horizontally loaded slab in separate pieces is not supported. Join them."
        )
    size = float(np.abs(plan.extent).max())
    ids = np.flatnonzero(np.isin(grid.datum_of // grid.field_size, (U, V)))
    data = grid.datum_of[ids]
    field, is_slope = data // grid.field_size, grid.is_slope(data)
    (x, y), (x_value, y_value) = np.where(is_slope, 1.0, grid.place_of(data)).T / size, ~is_slope.T
    shapes = np.zeros((equations.size, 3))
    shapes[ids, 0], shapes[ids, 1] = x_value & y_value & (field == U), x_value & y_value & (field == V)
    shapes[ids, 2] = np.where(field == U, -1.0 * x_value * y, x * y_value)
    moved = [system.ties.data(shape.copy()) for shape in shapes.T]
    held = [np.transpose([anchor.readings.of(motion) for motion in moved]) for anchor in equations.anchors]
    rows = np.concatenate([np.empty((0, 3)), *held])
    free = null_space(rows.T @ rows, rcond=1e-13) if rows.any() else np.eye(3)
    if not free.size:
        return shapes @ free
    corners = np.unique(shapely.get_coordinates(plan.slab), axis=0)
    # [corner, field]: how far it moves in each free motion.
    moves = np.array([[[1, 0, -y / size], [0, 1, x / size]] for x, y in corners.tolist()]) @ free
    corner, axis = np.divmod(qr(moves.reshape(2 * len(corners), -1).T, pivoting=True)[2][: free.shape[1]], 2)
    _pin(equations, corners[corner], axis)
    return shapes @ free


def _pin(equations: Equations, places: Floats, axes: Ints) -> None:
    """Hold some places along some axes by springs. The loads balance in the plane, so these carry nothing."""
    grid = equations.grid
    section, moves = grid.plan.sections[0], slits.movement(grid.carriers(*places.T.copy()), 1j**axes)
    springs = slits.springs(grid, places @ np.array([1, 1j]), moves, 1e3 * section.Dx / section.thickness**2)
    equations.system = equations.system.plus(springs)
