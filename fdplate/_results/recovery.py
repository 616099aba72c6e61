"""Numba kernels that turn deflections into slopes, moments and shears.

A derivative is that of the polynomial through the nearest seven or eight data. The window stops at the
lines of the layout, where moments may kink or jump. It also stops at finer cells, whose crowded nodes near a
singular point would make the polynomial swing. Where it stops, the slope there is one of its data.
"""

from typing import NamedTuple

import numpy as np

from fdplate._grid.axis import DATUM, Axis
from fdplate._jit import Bools, Floats, Ints, kernel

BENDING = ("w", "wx", "wy", "mx", "my", "mxy", "qx", "qy", "vx", "vy")
MEMBRANE = ("u", "v", "nx", "ny", "nxy")
_FEWEST, _SLOTS = 7, 10
# A window stops at cells smaller than this share of its own.
_FINER = 0.6003


class Windows(NamedTuple):
    """For each point: how many data it uses, which, and their weights for derivatives 0 to 3."""

    counts: Ints
    data: Ints
    weights: Floats


def windows(axis: Axis, points: Floats, intervals: Ints, *, slopes: bool = True) -> Windows:
    """`slopes` says whether the end slopes of an interval count as data."""
    return Windows(*_windows(axis.nodes, axis.cells, axis.line_nodes, axis.sharp, points, intervals, slopes))


@kernel
def _windows(
    nodes: Floats, cells: Ints, line_nodes: Ints, sharp: Bools, points: Floats, intervals: Ints, slopes: bool
) -> tuple[Ints, Ints, Floats]:
    counts = np.empty(len(points), np.int64)
    data = np.zeros((len(points), _SLOTS), np.int64)
    weights = np.zeros((len(points), _SLOTS, 4))
    places, table, newton = np.empty(_SLOTS), np.empty((_SLOTS, _SLOTS)), np.empty(4)
    is_slope = np.empty(_SLOTS, np.bool_)
    for p, x in enumerate(points):
        first, last = line_nodes[intervals[p]], line_nodes[intervals[p] + 1]
        low, high = first, last
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if nodes[middle] <= x else (low, middle)
        # A point on a node gets a window centred there, as its mirror image would.
        near = 1e-7 * (nodes[high] - nodes[low])
        low, high = (low, low) if x - nodes[low] < near else (high, high) if nodes[high] - x < near else (low, high)
        least = _FINER * max(nodes[min(low + 1, last)] - nodes[low], nodes[high] - nodes[max(high - 1, first)])
        while True:
            down = low > first and nodes[low] - nodes[low - 1] > least
            up = high < last and nodes[high + 1] - nodes[high] > least
            if high - low + 1 + slopes * (2 - down - up) >= _FEWEST + (low == first or high == last) or not (
                down or up
            ):
                break
            # A window that can do without the line of a singular point grows the other way.
            shy_down = (
                sharp[intervals[p]]
                and low - 1 == first
                and x - nodes[first] > 2.2003 * (nodes[first + 1] - nodes[first])
            )
            shy_up = (
                sharp[intervals[p] + 1]
                and high + 1 == last
                and nodes[last] - x > 2.2003 * (nodes[last] - nodes[last - 1])
            )
            low -= down and not (shy_down and up and not shy_up)
            high += up and not (shy_up and down and not shy_down)
        count = 0
        for node in range(low, high + 1):
            datum = cells[DATUM, node] if node < high else cells[DATUM, node - 1] + 1
            places[count], data[p, count], is_slope[count] = nodes[node], datum, False
            count += 1
            if slopes and ((node == low and not down) or (node == high and not up)):
                places[count], data[p, count] = nodes[node], datum - 1 if node == low else datum + 1
                is_slope[count] = True
                count += 1
        counts[p] = count
        # Newton's form. Row k of the table is a divided difference, as weights on the data.
        for k in range(count):
            for j in range(count):
                table[k, j] = 0.0
            table[k, k - 1 if is_slope[k] else k] = 1.0
        for level in range(1, count):
            for k in range(count - 1, level - 1, -1):
                if level == 1 and is_slope[k]:
                    table[k, k - 1], table[k, k] = 0.0, 1.0
                else:
                    factor = 1 / (places[k] - places[k - level])
                    for j in range(max(0, k - level - 1), k + 1):
                        table[k, j] = (table[k, j] - table[k - 1, j]) * factor
        newton[0], newton[1], newton[2], newton[3] = 1.0, 0.0, 0.0, 0.0
        for k in range(count):
            for j in range(k + 1):
                for order in range(4):
                    weights[p, j, order] += newton[order] * table[k, j]
            for order in range(3, 0, -1):
                newton[order] = newton[order] * (x - places[k]) + order * newton[order - 1]
            newton[0] *= x - places[k]
    return counts, data, weights


def derivatives(field: Floats, x: Windows, y: Windows, *, mesh: bool) -> Floats:
    """[point, a, b] is ∂ᵃ⁺ᵇ/∂xᵃ∂yᵇ, for a + b ≤ 3. With `mesh`, the points are all pairs of an x and a y."""
    return _derivatives(field, *x, *y, mesh)


@kernel
def _derivatives(
    field: Floats,
    x_counts: Ints,
    x_data: Ints,
    x_weights: Floats,
    y_counts: Ints,
    y_data: Ints,
    y_weights: Floats,
    mesh: bool,
) -> Floats:
    out = np.zeros((len(x_counts) * (len(y_counts) if mesh else 1), 4, 4))
    along = np.empty((4, field.shape[1]))
    point = 0
    for i in range(len(x_counts)):
        low, high = (0, field.shape[1]) if mesh else (max(0, y_data[i, 0] - 1), y_data[i, y_counts[i] - 1] + 1)
        for a in range(4):
            row = along[a, low:high]
            for m in range(high - low):
                row[m] = 0.0
            for k in range(x_counts[i]):
                weight, source = x_weights[i, k, a], field[x_data[i, k], low:high]
                for m in range(high - low):
                    row[m] += weight * source[m]
        for j in range(0 if mesh else i, len(y_counts) if mesh else i + 1):
            d00 = d01 = d02 = d03 = d10 = d11 = d12 = d20 = d21 = d30 = 0.0
            for k in range(y_counts[j]):
                m = y_data[j, k]
                w0, w1, w2, w3 = (y_weights[j, k, 0], y_weights[j, k, 1], y_weights[j, k, 2], y_weights[j, k, 3])
                d00, d01, d02, d03 = (
                    d00 + along[0, m] * w0,
                    d01 + along[0, m] * w1,
                    d02 + along[0, m] * w2,
                    d03 + along[0, m] * w3,
                )
                d10, d11, d12 = d10 + along[1, m] * w0, d11 + along[1, m] * w1, d12 + along[1, m] * w2
                d20, d21, d30 = d20 + along[2, m] * w0, d21 + along[2, m] * w1, d30 + along[3, m] * w0
            d = out[point]
            d[0, 0], d[0, 1], d[0, 2], d[0, 3], d[1, 0] = d00, d01, d02, d03, d10
            d[1, 1], d[1, 2], d[2, 0], d[2, 1], d[3, 0] = d11, d12, d20, d21, d30
            point += 1
    return out


@kernel
def resultants(d: Floats, xs: Floats, ys: Floats, panels: Ints, sections: Floats, polar: bool, strain: float) -> Floats:
    """The `BENDING` quantities at each point, from its derivatives `d`. They are zero in an opening.

    `strain` is the thermal strain of the bottom face less that of the top.
    """
    out = np.zeros((len(xs), 10))
    for p in range(len(xs)):
        if panels[p] < 0:
            continue
        s = sections[panels[p]]
        # On a sector, `bend` is 1/r and `per` turns a derivative by degrees into one by length.
        bend = 1 / xs[p] if polar else 0.0
        per = bend * 180 / np.pi if polar else 1.0
        wx, wy, wxx, wxy, wyy = (d[p, 1, 0], per * d[p, 0, 1], d[p, 2, 0], per * d[p, 1, 1], per**2 * d[p, 0, 2])
        wxxy, wxyy = per * d[p, 2, 1], per**2 * d[p, 1, 2]
        kx, ky, kxy = wxx, wyy + bend * wx, wxy - bend * wy
        kx_x, kx_y = d[p, 3, 0], wxxy
        ky_x, ky_y = wxyy + bend * (wxx - 2 * wyy - bend * wx), per**3 * d[p, 0, 3] + bend * wxy
        kxy_x, kxy_y = wxxy - 2 * bend * kxy, wxyy - bend * wyy
        profile = s[5] + s[6] * xs[p] + s[7] * ys[p]
        grow_x, grow_y = s[6] / profile, per * s[7] / profile
        Dx, Dy, D1, Dxy = s[0] * profile**3, s[1] * profile**3, s[2] * profile**3, s[3] * profile**3
        free = strain / (s[4] * profile) if strain != 0 else 0.0
        mx, my, mxy = (-(Dx * kx + D1 * ky + (Dx + D1) * free), -(Dy * ky + D1 * kx + (Dy + D1) * free), -2 * Dxy * kxy)
        mx_x = -(Dx * kx_x + D1 * ky_x) + grow_x * (3 * mx + (Dx + D1) * free)
        my_y = -(Dy * ky_y + D1 * kx_y) + grow_y * (3 * my + (Dy + D1) * free)
        mxy_x, mxy_y = -2 * Dxy * kxy_x + 3 * grow_x * mxy, -2 * Dxy * kxy_y + 3 * grow_y * mxy
        qx, qy = mx_x + mxy_y + bend * (mx - my), my_y + mxy_x + 2 * bend * mxy
        o = out[p]
        o[0], o[1], o[2], o[3], o[4], o[5] = d[p, 0, 0], wx, wy, mx, my, mxy
        o[6], o[7], o[8], o[9] = qx, qy, qx + mxy_y, qy + mxy_x
    return out


def membrane(du: Floats, dv: Floats, xs: Floats, ys: Floats, panels: Ints, sections: Floats) -> Floats:
    """The `MEMBRANE` quantities, from the derivatives of u and v."""
    s = sections[panels].T
    Dx, _, D1, Dxy = s[:4] * 12 / s[4] ** 2 * (s[5] + s[6] * xs + s[7] * ys)
    ex, ey, shear = du[:, 1, 0], dv[:, 0, 1], du[:, 0, 1] + dv[:, 1, 0]
    forces = np.stack([du[:, 0, 0], dv[:, 0, 0], Dx * ex + D1 * ey, Dx * ey + D1 * ex, Dxy * shear], axis=1)
    return np.where(panels[:, None] < 0, 0.0, forces)


@kernel
def locate(x_lines: Floats, y_lines: Floats, panels: Ints, x: Floats, y: Floats, snap: Floats, sides: Ints) -> Ints:
    """Rows (point, x interval, y interval) for every panel of plate that touches each point.

    On a line, ``sides[axis]`` keeps only the low (-1) or the high (+1) side, unless that is the outline.
    """
    found = np.empty((3, 4 * len(x)), np.int64)
    span = np.empty((2, 2), np.int64)
    count = 0
    for p in range(len(x)):
        for axis in range(2):
            lines, value = (y_lines, y[p]) if axis else (x_lines, x[p])
            for end in range(2):
                shifted = value + snap[axis] * (sides[axis] if sides[axis] else 2 * end - 1)
                low, high = 0, len(lines) - 1
                while high - low > 1:
                    middle = (low + high) // 2
                    low, high = (middle, high) if lines[middle] <= shifted else (low, middle)
                span[axis, end] = low
        for i in range(span[0, 0], span[0, 1] + 1):
            for j in range(span[1, 0], span[1, 1] + 1):
                if panels[i, j] >= 0:
                    found[0, count], found[1, count], found[2, count] = p, i, j
                    count += 1
    return found[:, :count].copy()


@kernel
def nearby_maximum(values: Floats) -> Floats:
    """For each entry of [i, j, quantity], the largest among it and its neighbours in i and j."""
    nx, ny, count = values.shape
    flat = values.reshape(nx, ny * count)
    half, out = np.zeros((nx, ny * count)), np.zeros((nx, ny * count))
    for i in range(nx):
        for k in range(max(0, i - 1), min(nx, i + 2)):
            target, source = half[i], flat[k]
            for m in range(len(target)):
                target[m] = max(target[m], source[m])
        for shift in (-count, 0, count):
            low, high = max(0, -shift), min(ny * count, ny * count - shift)
            target, source = out[i, low:high], half[i, low + shift : high + shift]
            for m in range(high - low):
                target[m] = max(target[m], source[m])
    return out.reshape(nx, ny, count)


@kernel
def largest(values: Floats, counted: Bools) -> Floats:
    """The largest size of each quantity of [i, j, quantity]: where `counted` (row 0), and anywhere (row 1)."""
    found = np.zeros((2, values.shape[2]))
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            for row in range(0 if counted[i, j] else 1, 2):
                for k in range(values.shape[2]):
                    found[row, k] = max(found[row, k], abs(values[i, j, k]))
    return found
