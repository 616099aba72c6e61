"""Numba kernels that turn deflections into slopes, moments and shears.

A derivative is that of the polynomial through all the data of a leaf or, on a long segment, through the nearest seven
or eight. So it never reaches across a line, where moments may kink or jump.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._grid.grid import U, V, W
from fdplate._grid.leaves import Leaves
from fdplate._grid.segments import interpolate
from fdplate._jit import Floats, Index, Ints, Whole, kernel, lean_kernel, loose_inner_kernel, loose_kernel
from fdplate._plan.plan import Plan
from fdplate._plan.sections import BASE, COUPLING, DX, DXY, DY, RATE_X, RATE_Y, THICKNESS
from fdplate._solver.terms import WINDOW

BENDING = ("w", "wx", "wy", "mx", "my", "mxy", "qx", "qy", "vx", "vy")
MEMBRANE = ("u", "v", "nx", "ny", "nxy")
# The column of each quantity in a table of results.
COLUMN = {name: k for k, name in enumerate(BENDING + MEMBRANE)}
# The columns of a table of derivatives, as their orders along x and along y.
DERIVATIVES = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3))
_W, _WX, _WY, _WXX, _WXY, _WYY, _WXXX, _WXXY, _WXYY, _WYYY = range(len(DERIVATIVES))
_MX, _MY, _MXY, _QX, _QY, _VX, _VY = (COLUMN[name] for name in BENDING[3:])


class Meshes(NamedTuple):
    """In each of the `leaves`, ``counts[mesh, axis]`` points each way, y fastest.

    Their rows begin at ``rows[mesh, axis]``. A row has the ``weights[row, order, k]`` of `sizes` data from `starts` on.
    """

    leaves: Ints
    counts: Ints
    rows: Ints
    starts: Ints
    sizes: Ints
    weights: Floats

    @staticmethod
    def even(all_leaves: Leaves, leaves: Ints, first: Floats, apart: Floats, counts: Ints, slopes: int = 1) -> "Meshes":
        """Points from `first` on, `apart` from each other, in cells. `slopes` is 1 if the slopes count as data."""
        return Meshes(leaves, counts, *_weights(all_leaves.cells[leaves], first, apart, counts, slopes))

    @staticmethod
    def of_points(all_leaves: Leaves, leaves: Ints, x: Floats, y: Floats, slopes: int = 1) -> "Meshes":
        first = (np.column_stack([x, y]) - all_leaves.boxes[leaves, :, 0]) / all_leaves.steps[leaves]
        return Meshes.even(all_leaves, leaves, first, first, np.ones(first.shape, dtype=np.int64), slopes)

    def part(self, chosen: slice) -> "Meshes":
        return self._replace(leaves=self.leaves[chosen], counts=self.counts[chosen], rows=self.rows[chosen])


@kernel
def _weights(cells: Ints, first: Floats, apart: Floats, counts: Ints, slopes: int) -> tuple[Ints, Ints, Ints, Floats]:
    """A mesh that lies like the one before it shares its rows."""
    rows, total = np.empty((len(cells), 2), np.int64), 0
    for mesh in range(len(cells)):
        for axis in range(2):
            before = mesh - 1
            alike = mesh > 0 and cells[mesh, axis] == cells[before, axis] and counts[mesh, axis] == counts[before, axis]
            if alike and first[mesh, axis] == first[before, axis] and apart[mesh, axis] == apart[before, axis]:
                rows[mesh, axis] = rows[before, axis]
            else:
                rows[mesh, axis], total = total, total + counts[mesh, axis]
    starts, sizes, weights = np.empty(total, np.int64), np.empty(total, np.int64), np.empty((total, 4, WINDOW))
    table = np.empty((WINDOW, WINDOW))
    for mesh in range(len(cells)):
        for axis in range(2):
            if mesh > 0 and rows[mesh, axis] == rows[mesh - 1, axis]:
                continue
            for k in range(counts[mesh, axis]):
                row, place = rows[mesh, axis] + k, first[mesh, axis] + k * apart[mesh, axis]
                starts[row], sizes[row] = interpolate(cells[mesh, axis], place, slopes, table, weights[row])
    return rows, starts, sizes, weights


def derivatives(data: Floats, leaves: Leaves, meshes: Meshes) -> Floats:
    """[..., point, column]: the `DERIVATIVES` of one field, from its ``data[..., datum]``."""
    bays = data.shape[:-1]
    found = np.empty((len(DERIVATIVES), int(meshes.counts[:, 0] @ meshes.counts[:, 1]), *bays))
    along = np.zeros((4, meshes.counts.max(initial=0) + 3 * WINDOW, *bays))
    (_of_block if bays else _of_one)(np.ascontiguousarray(data.T), leaves, meshes, along, found)
    return found.T


@loose_kernel
def _of_one(data: Floats, leaves: Leaves, meshes: Meshes, along: Floats, out: Floats) -> None:
    """Each row of a mesh is first differentiated `along` x, at every datum across, and then along y."""
    (which, counts, rows, starts, sizes, weights), point = meshes, 0
    for mesh in range(len(which)):
        leaf = which[mesh]
        width, last = leaves.cells[leaf, 1] + 3, rows[mesh, 1] + counts[mesh, 1] - 1
        low, high = starts[rows[mesh, 1]], starts[last] + sizes[last]
        per_x, per_y = 1 / leaves.steps[leaf, 0], 1 / leaves.steps[leaf, 1]
        for i in range(Index(rows[mesh, 0]), Index(rows[mesh, 0] + counts[mesh, 0])):
            # Derivatives are taken of the deflection beyond a nearby one, which keeps a large rigid motion out of them.
            corner = leaves.starts[leaf] + starts[i] * width
            level = data[corner + width + low + 1]
            for m in range(low, high):
                d0 = d1 = d2 = d3 = 0.0
                shift = level if 0 < m < width - 1 else 0.0
                for k in range(sizes[i]):
                    value = data[Index(corner + k * width + m)] - (
                        shift if 0 < starts[i] + k < leaves.cells[leaf, 0] + 2 else 0.0
                    )
                    d0, d1 = d0 + weights[i, 0, k] * value, d1 + weights[i, 1, k] * value
                    d2, d3 = d2 + weights[i, 2, k] * value, d3 + weights[i, 3, k] * value
                along[0, m - low], along[1, m - low] = d0, d1 * per_x
                along[2, m - low], along[3, m - low] = d2 * per_x * per_x, d3 * per_x * per_x * per_x
            for j in range(Index(rows[mesh, 1]), Index(last + 1)):
                d00 = d01 = d02 = d03 = d10 = d11 = d12 = d20 = d21 = d30 = 0.0
                for k in range(WINDOW):
                    at = Index(starts[j] - low + k)
                    w0, w1, w2, w3 = weights[j, 0, k], weights[j, 1, k], weights[j, 2, k], weights[j, 3, k]
                    d00, d01 = d00 + along[0, at] * w0, d01 + along[0, at] * w1
                    d02, d03 = d02 + along[0, at] * w2, d03 + along[0, at] * w3
                    d10, d11, d12 = d10 + along[1, at] * w0, d11 + along[1, at] * w1, d12 + along[1, at] * w2
                    d20, d21, d30 = d20 + along[2, at] * w0, d21 + along[2, at] * w1, d30 + along[3, at] * w0
                out[_W, point], out[_WX, point], out[_WY, point] = d00 + level, d10, d01 * per_y
                out[_WXX, point], out[_WXY, point], out[_WYY, point] = d20, d11 * per_y, d02 * per_y * per_y
                out[_WXXX, point], out[_WXXY, point] = d30, d21 * per_y
                out[_WXYY, point], out[_WYYY, point] = d12 * per_y * per_y, d03 * per_y * per_y * per_y
                point += 1


@lean_kernel
def _of_block(data: Floats, leaves: Leaves, meshes: Meshes, along: Floats, out: Floats) -> None:
    """As `_of_one`, with the bay as the last axis of every array. A bay's load causes no large rigid motion."""
    (which, counts, rows, starts, sizes, weights), point = meshes, 0
    for mesh in range(len(which)):
        leaf = which[mesh]
        width, last = leaves.cells[leaf, 1] + 3, rows[mesh, 1] + counts[mesh, 1] - 1
        low, high = starts[rows[mesh, 1]], starts[last] + sizes[last]
        per_x, per_y = _powers(1 / leaves.steps[leaf, 0]), _powers(1 / leaves.steps[leaf, 1])
        for i in range(rows[mesh, 0], rows[mesh, 0] + counts[mesh, 0]):
            corner = leaves.starts[leaf] + starts[i] * width
            for m in range(low, high):
                for order in range(4):
                    _mix(weights[i, order], per_x[order], data, corner + m, width, sizes[i], along[order, m - low])
            for j in range(rows[mesh, 1], last + 1):
                for column in range(len(DERIVATIVES)):
                    in_x, in_y = DERIVATIVES[column]
                    first = starts[j] - low
                    _mix(weights[j, in_y], per_y[in_y], along[in_x], first, Whole(1), sizes[j], out[column, point])
                point += 1


@loose_inner_kernel
def _powers(base: float) -> tuple[float, float, float, float]:
    return 1.0, base, base * base, base * base * base


@loose_inner_kernel
def _mix(weights: Floats, factor: float, rows: Floats, first: int, apart: int, count: int, out: Floats) -> None:
    """`factor` times a weighted sum of `count` rows. The further `weights` are zero, so the loop has a fixed length."""
    # In a tuple, the weights need not be read again for every bay.
    w = weights[0], weights[1], weights[2], weights[3], weights[4], weights[5], weights[6], weights[7], weights[8]
    for bay in range(Index(len(out))):
        total = 0.0
        for k in range(WINDOW):
            total += w[k] * rows[Index(first + apart * min(k, count - 1)), bay]
        out[bay] = factor * total


@kernel
def resultants(
    d: Floats, xs: Floats, ys: Floats, section_of: Ints, sections: Floats, polar: bool, lines: Floats, strain: float
) -> None:
    """Turn the `DERIVATIVES` ``d[column, point, bay]`` into the `BENDING` quantities, in place.

    On a plain slab mx = -(Dx·wxx + D1·wyy). The terms in `inv_r` are for sectors, and those in `grow` for tapers.

    `strain` is the thermal strain of the bottom face less that of the top. If any `lines` are given, vx is the
    shear across a line in the direction ``lines[point, axis]``, and not across one along y.
    """
    slanting = len(lines) > 0
    for p in range(Index(len(xs))):
        s = Index(section_of[p])
        # On a sector, `inv_r` is 1/r and `per` turns a derivative by degrees into one by length.
        inv_r = 1 / max(xs[p], 1e-30) if polar else 0.0
        per = inv_r * 180 / np.pi if polar else 1.0
        profile = sections[s, BASE] + sections[s, RATE_X] * xs[p] + sections[s, RATE_Y] * ys[p]
        cube, inverse = profile * profile * profile, 1 / profile
        grow_x, grow_y = sections[s, RATE_X] * inverse, per * sections[s, RATE_Y] * inverse
        Dx, Dy = sections[s, DX] * cube, sections[s, DY] * cube
        D1, Dxy = sections[s, COUPLING] * cube, sections[s, DXY] * cube
        # The curvature that the temperature alone would give.
        thermal = strain * inverse / sections[s, THICKNESS] if strain != 0 else 0.0
        sin, cos = (lines[p, 0], lines[p, 1]) if slanting else (0.0, 1.0)
        for bay in range(Index(d.shape[2])):
            wx, wy, wxx = d[_WX, p, bay], per * d[_WY, p, bay], d[_WXX, p, bay]
            wxy, wyy = per * d[_WXY, p, bay], per * per * d[_WYY, p, bay]
            wxxx, wxxy = d[_WXXX, p, bay], per * d[_WXXY, p, bay]
            wxyy, wyyy = per * per * d[_WXYY, p, bay], per * per * per * d[_WYYY, p, bay]
            kx, ky, kxy = wxx, wyy + inv_r * wx, wxy - inv_r * wy
            kx_x, kx_y = wxxx, wxxy
            ky_x, ky_y = wxyy + inv_r * (wxx - 2 * wyy - inv_r * wx), wyyy + inv_r * wxy
            kxy_x, kxy_y = wxxy - 2 * inv_r * kxy, wxyy - inv_r * wyy
            mx = -(Dx * kx + D1 * ky + (Dx + D1) * thermal)
            my = -(Dy * ky + D1 * kx + (Dy + D1) * thermal)
            mxy = -2 * Dxy * kxy
            mx_x = -(Dx * kx_x + D1 * ky_x) + grow_x * (3 * mx + (Dx + D1) * thermal)
            my_y = -(Dy * ky_y + D1 * kx_y) + grow_y * (3 * my + (Dy + D1) * thermal)
            mxy_x, mxy_y = -2 * Dxy * kxy_x + 3 * grow_x * mxy, -2 * Dxy * kxy_y + 3 * grow_y * mxy
            qx, qy = mx_x + mxy_y + inv_r * (mx - my), my_y + mxy_x + 2 * inv_r * mxy
            vx = qx + mxy_y
            if slanting:
                # The rates along the line, of mx - my and of mxy, give that of the twisting moment there.
                grow, of_kx, of_ky = sin * grow_x + cos * grow_y, sin * kx_x + cos * kx_y, sin * ky_x + cos * ky_y
                of_difference = (D1 - Dx) * of_kx + (Dy - D1) * of_ky + grow * (3 * (mx - my) + (Dx - Dy) * thermal)
                of_twist = sin * cos * of_difference + (cos * cos - sin * sin) * (sin * mxy_x + cos * mxy_y)
                vx = cos * qx - sin * qy + of_twist
            d[_WY, p, bay], d[_MX, p, bay], d[_MY, p, bay], d[_MXY, p, bay] = wy, mx, my, mxy
            d[_QX, p, bay], d[_QY, p, bay], d[_VX, p, bay], d[_VY, p, bay] = qx, qy, vx, qy + mxy_x


def table_of(
    plan: Plan,
    fields: Sequence[Floats],
    xs: Floats,
    ys: Floats,
    section_of: Ints,
    across: Any = None,
    strain: float = 0.0,
) -> Floats:
    """[..., point, quantity], from the `derivatives` of all fields. It overwrites those of w."""
    found, lines = np.asfortranarray(fields[W]), lines_of(plan, len(xs), across)
    if plan.thick:
        (gx, gx_x, gx_y), (gy, gy_x, gy_y) = map(_with_slopes, fields[-2:])
        for column, strained in ((_WXX, gx_x), (_WYY, gy_y), (_WXY, (gx_y + gy_x) / 2)):
            found[..., column] -= strained
    by_bay = found.T if found.ndim > 2 else found.T.reshape(*found.T.shape, 1)
    resultants(by_bay, xs, ys, section_of, plan.section_table, plan.polar, lines, strain)
    if plan.thick:
        # Its edges take the twist as a moment, so vx and vy are the plain shears.
        rigidities = np.array([each.shear_rigidity for each in plan.sections])
        rigidity = rigidities[section_of] * plan.profile_at(xs, ys, section_of)
        qx, qy = rigidity * gx, rigidity * gy
        vx = lines[:, 1] * qx - lines[:, 0] * qy if len(lines) else qx
        found[..., _QX], found[..., _QY], found[..., _VX], found[..., _VY] = qx, qy, vx, qy
    if plan.membrane:
        in_plane = _membrane(fields[U], fields[V], xs, ys, section_of, plan.section_table)
        return np.concatenate([found.T, [each.T for each in in_plane]]).T
    return found


def _with_slopes(field: Floats) -> tuple[Floats, Floats, Floats]:
    return field[..., _W], field[..., _WX], field[..., _WY]


def _membrane(du: Floats, dv: Floats, xs: Floats, ys: Floats, section_of: Ints, sections: Floats) -> list[Floats]:
    """The `MEMBRANE` quantities, from the `DERIVATIVES` of u and v."""
    Dx, _, D1, Dxy, thickness, base, rate_x, rate_y = sections[section_of].T
    stretching = 12 / thickness**2 * (base + rate_x * xs + rate_y * ys)
    (u, ex, u_y), (v, v_x, ey) = _with_slopes(du), _with_slopes(dv)
    forces = Dx * ex + D1 * ey, Dx * ey + D1 * ex, Dxy * (u_y + v_x)
    return [u, v, *(stretching * force for force in forces)]


def lines_of(plan: Plan, count: int, tangents: Any = None) -> Floats:
    """The `lines` of `resultants`, from directions x + iy. On a parallelogram, vx is by default across the skew."""
    if tangents is None and not plan.skew:
        return np.empty((0, 2))
    ways = np.broadcast_to((plan.skew + 1j) / abs(plan.skew + 1j) if tangents is None else tangents, count)
    return np.column_stack([ways.real, ways.imag])
