"""Numba kernels that turn the derivatives of the deflection into slopes, moments and shears, in the user's axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._analysis.derivatives import DERIVATIVES
from fdplate._geometry.plan import Plan
from fdplate._geometry.sections import COUPLING, DX, DXY, DY, THICKNESS
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.trees.points import Points
from fdplate._jit import Index, kernel
from fdplate._types import Complexes, Floats, Ints, Numbers

BENDING = ("w", "wx", "wy", "mx", "my", "mxy", "qx", "qy", "vx", "vy")
MEMBRANE = ("u", "v", "nx", "ny", "nxy")
# The column of each quantity in a table of results.
COLUMN = {name: k for k, name in enumerate(BENDING + MEMBRANE)}
_W, _WX, _WY, _WXX, _WXY, _WYY, _WXXX, _WXXY, _WXYY, _WYYY = range(len(DERIVATIVES))
_MX, _MY, _MXY, _QX, _QY, _VX, _VY = (COLUMN[name] for name in BENDING[3:])
# As a share of its leaf: the step over which the slope of a thickness is taken.
_STEP = 1e-4


class Setting(NamedTuple):
    """What the moments at some points depend on, besides the derivatives. An array that is not needed is empty.

    ``taper[point]`` is the thickness as a share of that of the point's section, and then its relative rate along the
    user's x and y. ``axes[point]`` is the cosine and the sine of the user's x, and then `Axes.bend`. With
    ``lines[point, axis]``, vx is the shear across a straight line in that direction, and not across one along y.
    """

    sections: Ints
    taper: Floats
    axes: Floats
    lines: Floats


def setting_of(grid: Grid, points: Points, tangents: Complexes | None = None) -> Setting:
    """The setting of some points. `tangents` are the directions x + iy of its `lines`, which on a parallelogram follow
    the skew.
    """
    plan, sections = grid.plan, grid.leaves.sections[points.leaves]
    taper: Floats = np.empty((0, 3))
    axes, lines, direction = np.empty((0, 3)), np.empty((0, 2)), 1.0
    if plan.axes.turning:
        direction = plan.axes.direction(points.x + 1j * points.y)
        axes = np.column_stack([np.real(direction), np.imag(direction), plan.axes.bend(points.x + 1j * points.y)])
    if plan.thickness_field:
        taper = _taper(grid, points, sections, direction)
    if tangents is not None or plan.axes.skew:
        along_skew = (plan.axes.skew + 1j) / abs(plan.axes.skew + 1j)
        ways = np.broadcast_to(along_skew if tangents is None else tangents, len(sections)) / direction
        lines = np.column_stack([ways.real, ways.imag])
    return Setting(sections, taper, axes, lines)


def _taper(grid: Grid, points: Points, sections: Ints, direction: Any) -> Floats:
    """The `taper` of a `Setting`. The slope of a thickness may jump at the side of a leaf, so it is taken a little
    inside.
    """
    inwards = grid.inwards(points)
    step = _STEP * np.maximum(np.abs(inwards), _STEP * grid.extents[points.leaves].min(axis=1))
    inside = points.x + 1j * points.y + 10 * _STEP * inwards
    profile, rates = grid.plan.profile_at(points.x, points.y, sections), []
    for way in (direction, 1j * direction):
        ahead, behind = (
            grid.plan.profile_at(at.real, at.imag, sections) for at in (inside + step * way, inside - step * way)
        )
        rates.append((ahead - behind) / (2 * step * profile))
    return np.column_stack([profile, *rates])


def table_of(plan: Plan, fields: Sequence[Floats], setting: Setting, strain: float = 0.0) -> Floats:
    """[..., point, quantity], from the `DERIVATIVES` of all fields. It overwrites those of w."""
    table = np.asfortranarray(fields[W])
    profile = setting.taper[:, 0] if len(setting.taper) else 1.0
    if plan.thick:
        (gx, gx_x, gx_y), (gy, gy_x, gy_y) = map(_with_slopes, fields[-2:])
        for column, strained in ((_WXX, gx_x), (_WYY, gy_y), (_WXY, (gx_y + gy_x) / 2)):
            table[..., column] -= strained
    by_bay = table.T if table.ndim > 2 else table.T.reshape(*table.T.shape, 1)
    if len(setting.axes):
        _turn(by_bay, setting.axes)
    _resultants(by_bay, setting, plan.section_table, strain)
    if plan.thick:
        # Its edges take the twist as a moment, so vx and vy are the plain shears.
        rigidity = np.array([section.shear_rigidity for section in plan.sections])[setting.sections] * profile
        qx, qy = _turned(rigidity * gx, rigidity * gy, setting.axes)
        vx = setting.lines[:, 1] * qx - setting.lines[:, 0] * qy if len(setting.lines) else qx
        table[..., _QX], table[..., _QY], table[..., _VX], table[..., _VY] = qx, qy, vx, qy
    if plan.membrane:
        in_plane = _membrane(fields[U], fields[V], plan.section_table[setting.sections], profile, setting.axes)
        return np.concatenate([table.T, [quantity.T for quantity in in_plane]]).T
    return table


def _with_slopes(field: Floats) -> tuple[Floats, Floats, Floats]:
    return field[..., _W], field[..., _WX], field[..., _WY]


def _turned(x: Floats, y: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """A vector of the plan, in the user's axes."""
    if not len(axes):
        return x, y
    cos, sin, _ = axes.T
    return cos * x + sin * y, cos * y - sin * x


def _membrane(du: Floats, dv: Floats, sections: Floats, profile: Numbers, axes: Floats) -> list[Floats]:
    """The `MEMBRANE` quantities, from the `DERIVATIVES` of u and v."""
    Dx, _, D1, Dxy, thickness = sections.T
    (u, *of_u), (v, *of_v) = _with_slopes(du), _with_slopes(dv)
    (u_x, u_y), (v_x, v_y) = _turned(of_u[0], of_u[1], axes), _turned(of_v[0], of_v[1], axes)
    (ex, of_y), (of_x, ey) = _turned(u_x, v_x, axes), _turned(u_y, v_y, axes)
    forces = Dx * ex + D1 * ey, Dx * ey + D1 * ex, Dxy * (of_x + of_y)
    return [*_turned(u, v, axes), *(12 / thickness**2 * profile * force for force in forces)]


@kernel
def _turn(d: Floats, axes: Floats) -> None:
    """Turn the `DERIVATIVES` ``d[column, point, bay]`` into those along the user's axes, in place."""
    for p in range(len(axes)):
        c, s = axes[p, 0], axes[p, 1]
        cc, cs, ss = c * c, c * s, s * s
        for bay in range(d.shape[2]):
            x, y, xx, xy, yy = d[_WX, p, bay], d[_WY, p, bay], d[_WXX, p, bay], d[_WXY, p, bay], d[_WYY, p, bay]
            xxx, xxy, xyy, yyy = d[_WXXX, p, bay], d[_WXXY, p, bay], d[_WXYY, p, bay], d[_WYYY, p, bay]
            d[_WX, p, bay], d[_WY, p, bay] = c * x + s * y, c * y - s * x
            d[_WXX, p, bay], d[_WYY, p, bay] = cc * xx + 2 * cs * xy + ss * yy, ss * xx - 2 * cs * xy + cc * yy
            d[_WXY, p, bay] = cs * (yy - xx) + (cc - ss) * xy
            # The rates of those two curvatures along the plan's x and y.
            first_x, first_y = cc * xxx + 2 * cs * xxy + ss * xyy, cc * xxy + 2 * cs * xyy + ss * yyy
            second_x, second_y = ss * xxx - 2 * cs * xxy + cc * xyy, ss * xxy - 2 * cs * xyy + cc * yyy
            d[_WXXX, p, bay], d[_WXXY, p, bay] = c * first_x + s * first_y, c * first_y - s * first_x
            d[_WXYY, p, bay], d[_WYYY, p, bay] = c * second_x + s * second_y, c * second_y - s * second_x


@kernel
def _resultants(d: Floats, setting: Setting, sections: Floats, strain: float) -> None:
    """Turn the `DERIVATIVES` ``d[column, point, bay]`` into the `BENDING` quantities, in place.

    On a plain slab mx = -(Dx·wxx + D1·wyy). The terms in `bend` are for axes that turn, and those in `grow` for tapers.
    `strain` is the thermal strain of the bottom face less that of the top.
    """
    section_of, taper, axes, lines = setting
    for p in range(Index(len(section_of))):
        s, bend = Index(section_of[p]), axes[p, 2] if len(axes) else 0.0
        profile, grow_x, grow_y = (taper[p, 0], taper[p, 1], taper[p, 2]) if len(taper) else (1.0, 0.0, 0.0)
        cube = profile * profile * profile
        Dx, Dy = sections[s, DX] * cube, sections[s, DY] * cube
        D1, Dxy = sections[s, COUPLING] * cube, sections[s, DXY] * cube
        # The curvature that the temperature alone would give.
        thermal = strain / (profile * sections[s, THICKNESS]) if strain != 0 else 0.0
        for bay in range(Index(d.shape[2])):
            kx, ky, kxy = d[_WXX, p, bay], d[_WYY, p, bay], d[_WXY, p, bay]
            kx_x, ky_x, kxy_x = d[_WXXX, p, bay], d[_WXYY, p, bay], d[_WXXY, p, bay]
            kx_y, ky_y, kxy_y = kxy_x + 2 * bend * kxy, d[_WYYY, p, bay] - 2 * bend * kxy, ky_x + bend * (ky - kx)
            mx = -(Dx * kx + D1 * ky + (Dx + D1) * thermal)
            my = -(Dy * ky + D1 * kx + (Dy + D1) * thermal)
            mxy = -2 * Dxy * kxy
            mx_x = -(Dx * kx_x + D1 * ky_x) + grow_x * (3 * mx + (Dx + D1) * thermal)
            my_y = -(Dy * ky_y + D1 * kx_y) + grow_y * (3 * my + (Dy + D1) * thermal)
            mxy_x, mxy_y = -2 * Dxy * kxy_x + 3 * grow_x * mxy, -2 * Dxy * kxy_y + 3 * grow_y * mxy
            qx, qy = mx_x + mxy_y + bend * (mx - my), my_y + mxy_x + 2 * bend * mxy
            vx = qx + mxy_y
            if len(lines):
                # The rates along the line, of mx - my and of mxy, give that of the twisting moment there.
                sin, cos = lines[p, 0], lines[p, 1]
                grow, of_kx, of_ky = sin * grow_x + cos * grow_y, sin * kx_x + cos * kx_y, sin * ky_x + cos * ky_y
                of_difference = (D1 - Dx) * of_kx + (Dy - D1) * of_ky + grow * (3 * (mx - my) + (Dx - Dy) * thermal)
                of_difference -= 4 * cos * bend * mxy
                of_mxy = sin * mxy_x + cos * (mxy_y + bend * (mx - my))
                vx = cos * qx - sin * qy + sin * cos * of_difference + (cos * cos - sin * sin) * of_mxy
            d[_MX, p, bay], d[_MY, p, bay], d[_MXY, p, bay] = mx, my, mxy
            d[_QX, p, bay], d[_QY, p, bay], d[_VX, p, bay], d[_VY, p, bay] = qx, qy, vx, qy + mxy_x
