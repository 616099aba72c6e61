"""Fukuda's equations for a single-storey frame loaded normal to its plane.

A row of columns, fixed at their bases, is rigidly joined to one level beam. The members bend and twist,
without shear deformation or warping restraint. Joints, columns and bays are numbered from 0, and bay r
runs from joint r to joint r + 1.

The displacement z is positive with the load, and the reaction R against it. A bending moment is minus
the stiffness times the curvature of z, so a positive load gives a negative moment at the base.

Source: Takeo Fukuda, "Analysis of Multiple-span Viaduct Rigid Frame with Fixed Columns for the Loads
acting normal to the Plane of the Frame", a lecture of 1931.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import block_array, diags_array, eye_array
from scipy.sparse.linalg import spsolve

from fdplate.crosscheck import _series_input as read
from fdplate.crosscheck._series_input import Array, Table

__all__ = ["Coefficients", "Solution", "coefficients", "solve"]

_LOAD_FIELDS = {"joint": ("joint", "P"), "uniform": ("bay", "column", "q"), "point": ("bay", "column", "P", "at")}


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved frame. X has an entry for each bay, and the others for each joint.

    Attributes
    ----------
    z
        Displacement of the joint.
    R
        Reaction at the base of the column.
    M_left, M_right
        Bending moment in the beam just left and right of the joint.
    L_top, L_base
        Bending moment at the ends of the column.
    X
        Torque in the bay: the sum of L_top over the joints to its left.
    Y
        Torque in the column: M_right - M_left.
    """

    z: Array
    R: Array
    M_left: Array
    M_right: Array
    L_top: Array
    L_base: Array
    X: Array
    Y: Array


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The influence coefficients of Fukuda's Tables 1 and 2, indexed [joint, reaction].

    Under joint forces P, M_left = l f @ (R - P) and L_top = h k @ R.
    """

    f: Array
    k: Array


def solve(
    bays: ArrayLike,
    heights: ArrayLike,
    loads: Iterable[Table],
    *,
    EJ: ArrayLike,
    EI: ArrayLike,
    GK: ArrayLike = 0.0,
    GH: ArrayLike = 0.0,
) -> Solution:
    """Solve the frame, in any consistent units.

    Parameters
    ----------
    bays
        The length of each bay.
    heights
        The height of the columns. This and each stiffness is one number, or one for each member.
    loads
        Dicts such as `{"type": "joint", "joint": 0, "P": 1}`, `{"type": "uniform", "bay": 0, "q": 1}` and `{"type":
        "point", "column": 0, "P": 1, "at": 2}`. The last two take a `bay` or a `column`; `at` is measured from the left
        end or from the base.
    EJ, GK
        Bending and torsional stiffness of the beam.
    EI, GH
        Bending and torsional stiffness of the columns. GK = GH = 0 leaves torsion out.

    Raises
    ------
    ValueError
        For bad input, naming the field.

    Examples
    --------
    >>> frame = solve([4.0], 3.0, [{"type": "uniform", "bay": 0, "q": 1.0}], EJ=1.0, EI=1.0)
    >>> frame.L_base.round(6)
    array([-6., -6.])
    """
    spans = read.floats(bays, "bays")
    if spans.ndim != 1 or spans.size == 0 or (spans <= 0).any():
        raise ValueError("bays must be a list of at least one positive length")
    n = spans.size + 1
    h = _each(heights, n, "heights")
    beam, column = _each(EJ, n - 1, "EJ"), _each(EI, n, "EI")
    beam_twist, column_twist = _each(GK, n - 1, "GK", or_zero=True), _each(GH, n, "GH", or_zero=True)
    P, P_base, S, T = _simple_beams(loads, spans, h)

    # Scaled lengths and stiffnesses keep the pivoting independent of the units.
    length, stiffness = h.mean(), column.mean()
    spans, h, S, T = spans / length, h / length, S / length**2, T / length**2
    mu, lam = spans * stiffness / beam, h * stiffness / column

    one, first, last = eye_array(n), eye_array(1, n), eye_array(1, n, k=n - 1)
    start, end = eye_array(n - 1, n), eye_array(n - 1, n, k=1)
    delta = end - start
    chord, bend, flex = diags_array(1 / spans) @ delta, diags_array(mu / 6), diags_array(lam / 6)
    sway, twist = diags_array(1 / h), diags_array(beam_twist / (stiffness * spans))
    # θ is the slope of the beam at a joint, and χ that of the column.
    equations = [
        # Forces on a joint, moments on a column, and the two couples on a joint.
        ({"M_left": -chord.T @ end, "M_right": chord.T @ start, "R": -one}, -P - P_base),
        ({"L_base": one, "L_top": -one, "R": diags_array(h)}, P_base * h),
        ({"Y": one, "M_right": -one, "M_left": one}, np.zeros(n)),
        ({"X": delta.T, "L_top": one}, np.zeros(n)),
        # The slopes at the two ends of a bay, then at the top and the fixed base of a column.
        ({"theta": start, "z": -chord, "M_right": -2 * bend @ start, "M_left": -bend @ end}, mu * S[0] / spans),
        ({"theta": end, "z": -chord, "M_right": bend @ start, "M_left": 2 * bend @ end}, -mu * S[1] / spans),
        ({"chi": one, "z": -sway, "L_top": 2 * flex, "L_base": flex}, -lam * T[1] / h),
        ({"z": sway, "L_top": flex, "L_base": 2 * flex}, -lam * T[0] / h),
        # Twist, written with stiffnesses so that they may be zero.
        ({"Y": one, "theta": diags_array(column_twist / (stiffness * h))}, np.zeros(n)),
        ({"X": eye_array(n - 1), "chi": twist @ delta}, np.zeros(n - 1)),
        # The beam has no overhangs.
        ({"M_left": first}, np.zeros(1)),
        ({"M_right": last}, np.zeros(1)),
    ]
    moments = ("M_left", "M_right", "L_top", "L_base", "Y", "X")
    names = ("z", "theta", "chi", "R", *moments)
    matrix = block_array([[terms.get(name) for name in names] for terms, _ in equations], format="csc")
    unknowns = spsolve(matrix, np.concatenate([right for _, right in equations]))
    # X is last because it is one entry shorter than the others.
    by_name = {name: unknowns[i * n : (i + 1) * n] for i, name in enumerate(names)}
    return Solution(
        z=by_name["z"] * length**3 / stiffness, R=by_name["R"], **{name: by_name[name] * length for name in moments}
    )


def coefficients(columns: int, *, alpha: float, epsilon: float) -> Coefficients:
    """The tables f and k for equal bays l and equal columns h, from Fukuda's equations (15) and (25).

    Here α = (h/GH)/(l/EJ) and ε = (l/GK)/(h/EI). Since R - P sums to zero, a constant could be added to
    any row of f; these are the rows that (15) gives.
    """
    n = read.integer(columns, "columns", 2)
    alpha, epsilon = read.positive(alpha, "alpha"), read.positive(epsilon, "epsilon")

    # (15), with a row for each bay. M_left is zero at the first joint and beyond the last.
    m = n - 1
    moments = alpha * (np.eye(m, k=1) - np.eye(m, k=-2)) - (1 + 3 * alpha) * (np.eye(m) - np.eye(m, k=-1))
    forces = alpha * np.eye(m, n, k=1) - (alpha + 0.5) * np.eye(m, n)
    moments[0, 0] += alpha
    forces[0, 0] += alpha
    f = np.vstack([np.zeros(n), np.linalg.solve(moments, forces)])

    # (25), in which the second differences stop short at the end joints.
    delta = np.diff(np.eye(n), axis=0)
    second = delta.T @ delta
    k = np.linalg.solve(second + epsilon * np.eye(n), second / 2)
    return Coefficients(f, k.astype(float))


def _each(value: ArrayLike, count: int, name: str, *, or_zero: bool = False) -> Array:
    array = read.floats(value, name)
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} must be one number or a list of {count}")
    read.positive(float(array.min()), name, or_zero=or_zero)
    return np.broadcast_to(array, count)


def _simple_beams(loads: Iterable[Table], spans: Array, heights: Array) -> tuple[Array, Array, Array, Array]:
    """The load terms P, P′, S and T, from each member taken as a simple beam.

    S and T are EI times the end slopes. Row 0 is the left end or the base, and row 1 the other end.
    """
    lengths = {"bay": spans, "column": heights}
    reactions = {member: np.zeros((2, length.size)) for member, length in lengths.items()}
    slopes = {member: np.zeros((2, length.size)) for member, length in lengths.items()}
    P = np.zeros(heights.size)
    for name, load in read.typed_loads(loads, _LOAD_FIELDS):
        if load["type"] == "joint":
            joint = read.integer(load.get("joint"), f"{name}.joint", 0, spans.size)
            P[joint] += read.number(load.get("P"), f"{name}.P")
            continue
        if ("bay" in load) == ("column" in load):
            raise ValueError(f"{name} needs either a bay or a column")
        member = "bay" if "bay" in load else "column"
        i = read.integer(load[member], f"{name}.{member}", 0, lengths[member].size - 1)
        length = lengths[member][i]
        if load["type"] == "uniform":
            q = read.number(load.get("q"), f"{name}.q")
            reactions[member][:, i] += q * length / 2
            slopes[member][:, i] += q * length**3 / 24
        else:
            force = read.number(load.get("P"), f"{name}.P")
            at = read.within(read.number(load.get("at"), f"{name}.at"), length, f"{name}.at")
            share = np.array([length - at, at]) / length
            reactions[member][:, i] += force * share
            slopes[member][:, i] += force * at * (length - at) * (1 + share) / 6
    P += reactions["column"][1]
    P[:-1] += reactions["bay"][0]
    P[1:] += reactions["bay"][1]
    return P, reactions["column"][0], slopes["bay"], slopes["column"]
