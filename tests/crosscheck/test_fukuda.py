"""Fukuda's frame against his worked example, and against the direct stiffness method."""

import doctest
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fdplate.crosscheck import fukuda

DATA = json.loads((Path(__file__).parents[1] / "data" / "fukuda.json").read_text(encoding="utf-8"))
BENDING = {"EJ": 2.1e6 * 0.0512, "EI": 2.1e6 * 0.1}
TORSION = {"GK": 1e6 * 0.119, "GH": 1e6 * 0.194}
RATIOS = {"alpha": BENDING["EJ"] / TORSION["GH"], "epsilon": BENDING["EI"] / TORSION["GK"]}


def influence(name):
    field = name.removesuffix("_without_torsion")
    stiffness = BENDING | TORSION if field == name else BENDING
    frames = [fukuda.solve([8] * 4, 8, [{"type": "joint", "joint": r, "P": 1}], **stiffness) for r in range(5)]
    return np.array([getattr(frame, field) for frame in frames]).T * (1000 if name == "z" else 1)


@pytest.mark.parametrize("name", DATA["example"])
def test_worked_example(name):
    entry, found = DATA["example"][name], influence(name)
    assert_allclose(found, entry["recomputed"], rtol=0, atol=1e-7 * np.abs(entry["recomputed"]).max())
    if "printed" in entry:
        assert np.nanmax(np.abs(found - np.array(entry["printed"], dtype=float))) <= entry["print_tolerance"]


def test_table_1_is_as_printed_but_for_six_entries():
    f = fukuda.coefficients(5, **RATIOS).f[1:]
    assert_allclose(f, DATA["table_1_f"]["recomputed"], rtol=0, atol=1e-8)
    wrong = np.argwhere(np.abs(f - DATA["table_1_f"]["printed"]) > 1e-4)
    assert wrong.tolist() == [[0, 3], [0, 4], [1, 3], [1, 4], [3, 3], [3, 4]]


def test_table_2():
    k = fukuda.coefficients(5, **RATIOS).k[:3]
    assert_allclose(k, DATA["table_2_k"]["recomputed"], rtol=0, atol=1e-8)
    assert_allclose(k, DATA["table_2_k"]["printed"], rtol=0, atol=1e-4)


@pytest.mark.parametrize("n", [2, 3, 8])
def test_tables_give_the_moments_from_the_reactions(n):
    frame = fukuda.solve([5] * (n - 1), 3, [{"type": "joint", "joint": 0, "P": 1}], EJ=2, EI=7, GK=1.5, GH=4)
    tables = fukuda.coefficients(n, alpha=(3 / 4) / (5 / 2), epsilon=(5 / 1.5) / (3 / 7))
    assert_allclose(5 * tables.f @ (frame.R - np.eye(n)[0]), frame.M_left, atol=1e-12)
    assert_allclose(3 * tables.k @ frame.R, frame.L_top, atol=1e-12)


def member(length, bending, q, force, at):
    """Stiffness and consistent loads of a cubic beam element: z and slope at the start, then at the end."""
    unit = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    scale, t = np.array([1, length, 1, length]), at / length
    hermite = np.array([1 - 3 * t**2 + 2 * t**3, t * (1 - t) ** 2, 3 * t**2 - 2 * t**3, t**2 * (t - 1)])
    load = q * length * np.array([1 / 2, 1 / 12, 1 / 2, -1 / 12]) + force * hermite
    return bending / length**3 * unit * np.outer(scale, scale), load * scale


@pytest.mark.parametrize(("n", "torsion", "unit"), [(2, 1, 1), (5, 1, 1), (5, 0, 1), (4, 1, 1e3)])
def test_unequal_frame_with_member_loads_matches_the_stiffness_method(n, torsion, unit):
    rng = np.random.default_rng(n)
    bays, heights = rng.uniform(2, 9, n - 1) * unit, rng.uniform(2, 9, n) * unit
    EJ, GK = rng.uniform(1, 5, (2, n - 1)) * [[1], [torsion]] * unit**5
    EI, GH = rng.uniform(1, 5, (2, n)) * [[1], [torsion]] * unit**5

    # Each joint has z, the slope of the beam and the slope of the column. The last unknown is the ground.
    matrix, forces = np.zeros((3 * n + 1, 3 * n + 1)), np.zeros(3 * n + 1)
    forces[3], loads, members = 2.0, [{"type": "joint", "joint": 1, "P": 2.0}], []
    layout = [("bay", r, bays[r], EJ[r], GK[r], 3 * r + np.array([0, 1, 3, 4, 2, 5])) for r in range(n - 1)]
    layout += [("column", r, heights[r], EI[r], GH[r], [-1, -1, 3 * r, 3 * r + 2, -1, 3 * r + 1]) for r in range(n)]
    for kind, r, length, bending, twisting, dofs in layout:
        q, force, at = rng.normal() / unit, rng.normal(), rng.uniform(0, length)
        loads += [{"type": "uniform", kind: r, "q": q}, {"type": "point", kind: r, "P": force, "at": at}]
        local, load = np.zeros((6, 6)), np.zeros(6)
        local[:4, :4], load[:4] = member(length, bending, q, force, at)
        local[4:, 4:] = twisting / length * np.array([[1, -1], [-1, 1]])
        np.add.at(matrix, np.ix_(dofs, dofs), local)
        np.add.at(forces, dofs, load)
        members.append((local, load, dofs))
    u = np.append(np.linalg.solve(matrix[:-1, :-1], forces[:-1]), 0)
    beam, column = np.split(np.array([local @ u[dofs] - load for local, load, dofs in members]), [n - 1])

    frame = fukuda.solve(bays, heights, loads, EJ=EJ, EI=EI, GK=GK, GH=GH)
    assert_allclose(frame.z, u[:-1:3], rtol=1e-10)
    assert_allclose(frame.R, -column[:, 0], rtol=1e-10)
    expected = {
        "M_right": [*beam[:, 1], 0],
        "M_left": [0, *-beam[:, 3]],
        "L_base": column[:, 1],
        "L_top": -column[:, 3],
        "X": beam[:, 4],
        "Y": column[:, 4],
    }
    for name, moments in expected.items():
        assert_allclose(getattr(frame, name), moments, rtol=0, atol=1e-10 * unit, err_msg=name)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"bays": []}, "bays"),
        ({"bays": [4, -1]}, "bays"),
        ({"heights": [3, 3]}, "heights"),
        ({"EJ": 0}, "EJ"),
        ({"EI": np.nan}, "EI"),
        ({"GK": -1}, "GK"),
        ({"loads": [{"type": "joint", "joint": 3, "P": 1}]}, r"loads\[0\].joint"),
        ({"loads": [{"type": "uniform", "bay": -1, "q": 1}]}, r"loads\[0\].bay"),
        ({"loads": [{"type": "uniform", "q": 1}]}, "a bay or a column"),
        ({"loads": [{"type": "point", "column": 0, "P": 1, "at": 3.5}]}, r"loads\[0\].at"),
        ({"loads": [{"type": "couple"}]}, r"loads\[0\].type"),
    ],
)
def test_bad_input_names_the_field(change, field):
    with pytest.raises(ValueError, match=field):
        fukuda.solve(**{"bays": [4, 4], "heights": 3, "loads": [], "EJ": 1, "EI": 1} | change)


def test_docstring_example():
    assert doctest.testmod(fukuda).failed == 0
