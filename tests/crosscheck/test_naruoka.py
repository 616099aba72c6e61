"""Naruoka's method against his tables, Weber's example, and the Navier and Lévy series."""

import doctest
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fdplate.crosscheck import levy, naruoka, navier
from fdplate.crosscheck.naruoka import Beam, Span

DATA = json.loads((Path(__file__).parents[1] / "data" / "naruoka.json").read_text(encoding="utf-8"))
UNEQUAL = [Span(a=1.0, D=2.0, p=1.0), Span(a=2.3, D=0.7, P=3.0), Span(a=0.6, D=1.1, p=-2.0, P=1.0)]


def check_table(number, found, tolerance):
    for name, column in DATA[f"table_{number}"]["columns"].items():
        sound = np.ones(len(column["printed"]), dtype=bool)
        for position, value in column["corrected"].items():
            sound[int(position)] = False
            assert found[name][int(position)] == pytest.approx(value, rel=1e-7), name
        printed = np.array(column["printed"])
        assert_allclose(np.array(found[name])[sound], printed[sound], rtol=0, atol=tolerance, err_msg=name)


def weber(**options):
    beam = Beam(EI=1205.4)
    return naruoka.solve(5.0, [Span(a=2.5, D=175.0, p=1.0)] * 3, ["rigid", beam, beam, "rigid"], **options)


@pytest.mark.parametrize("number", [1, 2])
def test_tables_of_coefficients(number):
    check_table(number, vars(naruoka.coefficients(np.pi * np.array(DATA[f"table_{number}"]["a_over_b"]))), 3e-5)


def test_coefficients_reach_the_limits_of_a_beam_and_of_a_half_plane():
    short, long = naruoka.coefficients(1e-3), naruoka.coefficients(1e5, nu=0.3)
    beam = [short.kc * 1e-3, short.ks * 1e-3, short.inv_c * 1e-3, short.ki * 1e-6, short.kg * 1e-9]
    assert_allclose(beam, [4, 2, 3, 6, 12], rtol=1e-6)
    assert_allclose([long.kc, long.ks, long.kj, long.kh, long.C, long.K_prime], [2, 0, 1.3, 2, 1, 0])


@pytest.mark.parametrize(
    ("number", "count", "outer"), [(3, 2, "rigid"), (4, 3, "rigid"), (5, 2, "clamped"), (5, 3, "clamped")]
)
def test_tables_of_support_moments(number, count, outer):
    by_slopes, by_moments = [], []
    for a in DATA[f"table_{number}"]["a_over_b"]:
        spans = [Span(a=a, D=1.0, p=1.0)] * count
        by_slopes.append(naruoka.solve(1.0, spans, [outer, *["rigid"] * (count - 1), outer], nu=0.3).at(a, 0.5).mx)
        by_moments.append(naruoka.three_moment(1.0, spans, 0.5, left=outer, right=outer)[1])
    check_table(number, {"mx": by_slopes}, 1e-4)
    check_table(number, {"mx": by_moments}, 1e-4)


def test_tables_of_webers_example():
    slab = weber(harmonics=11)
    beta = slab.n * np.pi / 5
    c, gamma, unit = naruoka.coefficients(2.5 * beta), 1205.4 * beta / 175, 4 * 5**3 / (slab.n * np.pi) ** 4
    phi, delta = 175 * slab.theta[1] / unit, 175 * beta * slab.delta[1] / unit
    e, r, u = c.inv_c + c.kc, c.kj_prime - c.kj, c.kh_prime + c.kh + gamma
    found = vars(c) | {"gamma": gamma, "phi1": phi, "delta1_beta": delta}
    found |= {"e1_prime": e, "l1": c.ks, "r1_prime": r, "q1": c.ki, "u1_prime": u, "z1": c.kg}
    found |= {"a11": e - c.ks, "minus_a12": r + c.ki, "rhs1": c.C - c.H}
    found |= {"a21": r + c.ki, "a22": c.kg - u, "rhs2": -c.D - c.K}
    found |= {"inv_c_phi1": c.inv_c * phi, "kj_prime_delta1_beta": c.kj_prime * delta}
    found["M10"] = c.inv_c * phi - c.kj_prime * delta + c.H
    for number in range(6, 12):
        check_table(number, found, 3e-5)


def test_webers_example_as_printed():
    point = weber(harmonics=11).at(2.5, 2.5)
    assert point.w == pytest.approx(0.01045, abs=5e-6)
    assert point.mx == pytest.approx(-0.0336, abs=5e-5)
    assert point.mx == pytest.approx(-0.033607931, rel=1e-7)


def test_webers_example_converged():
    slab, expected = weber(), DATA["weber_converged"]
    for point in expected["points"]:
        found = slab.at(point["x"], point["y"])
        assert_allclose([found.w, found.mx, found.my], [point["w"], point["mx"], point["my"]], rtol=5e-7)
    assert_allclose([slab.beam_moment(line, 2.5) for line in (1, 2)], expected["beam_moment"], rtol=2e-7)


@pytest.mark.parametrize(("left", "right"), [("rigid", "clamped"), ("clamped", "rigid"), ("rigid", "rigid")])
@pytest.mark.parametrize("count", [1, 3])
def test_three_moment_equation_agrees_with_slope_deflection(left, right, count):
    spans, y = UNEQUAL[:count], np.array([0.3, 1.0, 1.6])
    slab = naruoka.solve(2.0, spans, [left, *["rigid"] * (count - 1), right], nu=0.2)
    x = np.cumsum([0, *(span.a for span in spans)])[:, None]
    assert_allclose(naruoka.three_moment(2.0, spans, y, left=left, right=right), slab.at(x, y).mx, atol=1e-12)


@pytest.mark.parametrize(("left", "right"), [("rigid", "rigid"), ("clamped", "free"), ("free", "free")])
def test_unsupported_inner_lines_leave_one_plate(left, right):
    spans = [Span(a=1.0, D=2.0, p=1.0), Span(a=2.0, D=2.0, P=3.0)]
    x, y = np.array([0, 0.4, 1, 2, 2.7, 3])[:, None], np.array([0.3, 0.9, 1.6])
    found = naruoka.solve(2.0, spans, [left, "free", right], nu=0.3).at(x, y)
    loads = [{"type": "patch", "q": 1, "x": [0, 2], "y": [0, 1]}, {"type": "point", "P": 3, "at": [1, 2]}]
    plate, edges = {"a": 2, "b": 3, "D": 2, "nu": 0.3}, {"bottom": left, "top": right}
    turned = navier.solve(plate, loads, harmonics=2000) if left == "rigid" else levy.solve(plate, loads, **edges)
    expected = turned.at(y, x)
    assert_allclose([found.w, found.mx, found.my], [expected.w, expected.my, expected.mx], rtol=0, atol=1e-10)


def test_slab_and_beams_together_carry_the_static_moment():
    slab = naruoka.solve(2.0, UNEQUAL, [Beam(EI=3.0), "free", Beam(EI=0.5), "free"], nu=0.25)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    total, start = slab.beam_moment(0, 0.5) + slab.beam_moment(2, 0.5), 0.0
    for span in UNEQUAL:
        total += span.a / 2 * weights @ slab.at(start + span.a * (nodes + 1) / 2, 0.5).my
        start += span.a
    assert total == pytest.approx(sum(s.p * s.a * 0.5 * 1.5 / 2 + s.P * 0.5 / 2 for s in UNEQUAL), rel=1e-8)


def test_side_picks_the_span_on_a_line():
    slab = naruoka.solve(2.0, UNEQUAL, ["rigid", Beam(EI=1.0), "rigid", "rigid"])
    left, right = slab.at(1.0, 0.7, side="left"), slab.at(1.0, 0.7)
    assert left.mx == pytest.approx(right.mx, rel=1e-10)
    assert left.my / right.my == pytest.approx(2.0 / 0.7, rel=1e-10)


def test_under_a_point_load_only_the_deflection_is_finite():
    point = naruoka.solve(1.0, [Span(a=1.0, D=1.0, P=1.0)], ["rigid"] * 2).at(0.5, 0.5)
    assert point.w == pytest.approx(0.01160, abs=5e-6)
    assert np.isnan([point.mx, point.my]).all()


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: Span(a=0, D=1), "Span.a"),
        (lambda: Span(a=1, D=1, p=np.nan), "Span.p"),
        (lambda: Beam(EI=-1), "Beam.EI"),
        (lambda: naruoka.coefficients([1, 0]), "alpha"),
        (lambda: naruoka.solve(1, [], ["rigid"]), "spans"),
        (lambda: naruoka.solve(1, UNEQUAL, ["rigid"] * 3), "lines must have 4"),
        (lambda: naruoka.solve(1, UNEQUAL[:1], ["rigid", "pinned"]), r"lines\[1\]"),
        (lambda: naruoka.three_moment(1, UNEQUAL, 0.5, right="free"), "right"),
        (lambda: weber(nu=0.6), "nu"),
        (lambda: weber().at(8, 1), "x must lie"),
        (lambda: weber().at(1, 1, side="up"), "side"),
        (lambda: weber().beam_moment(0, 1), "line 0"),
    ],
)
def test_bad_input_names_the_field(call, field):
    with pytest.raises(ValueError, match=field):
        call()


def test_docstring_example():
    assert doctest.testmod(naruoka).failed == 0
