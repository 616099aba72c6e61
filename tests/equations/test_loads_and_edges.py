import numpy as np
import pytest
from plates import UNIFORM, rectangle

import fdplate as fp
from fdplate.crosscheck import levy, navier

STEEL = {"E": 2e5, "nu": 0.3, "thickness": 0.02}


def test_simple_square():
    result = fp.solve(rectangle())
    centre = result.at(0.5, 0.5)
    assert (centre.w, centre.mx) == pytest.approx((0.00406235, 0.0478864), rel=1e-4)
    assert [r.force for r in result.reactions if r.kind == "corner"] == pytest.approx([-0.06496] * 4, rel=3e-4)
    assert result.reactions["left"].force == pytest.approx(0.25 + 0.06496, rel=1e-4)
    assert result.reaction_at(1, 0).force == result.reactions["bottom-right"].force


def test_slopes_shears_and_principal_moments():
    plate = {"a": 1.0, "b": 1.4, "Dx": 1.0, "Dy": 3.0, "D1": 0.5, "Dxy": 0.6}
    found = fp.solve(rectangle("SSCF", plate=plate), tol=1e-4).at(0.3, 0.9)
    exact = levy.solve(plate, [UNIFORM], bottom="clamped", top="free").at(0.3, 0.9)
    for name in ("wx", "wy", "mxy", "qx", "qy"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), rel=2e-4)
    moments, directions = np.linalg.eigh([[exact.mx, exact.mxy], [exact.mxy, exact.my]])
    assert (found.m2, found.m1) == pytest.approx(moments, rel=1e-4)
    assert np.tan(np.radians(found.angle)) == pytest.approx(directions[1, 1] / directions[0, 1], rel=1e-3)


def test_sagging_stretches_the_bottom_face():
    centre = fp.solve(rectangle(loads=[fp.UniformLoad(q=0.1)], plate=STEEL)).at(0.5, 0.5)
    assert centre.sx_bottom == pytest.approx(6 * 0.00478864 / 0.02**2, rel=1e-4)
    assert centre.sx_top == -centre.sx_bottom
    with pytest.raises(fp.ModelError, match="thickness"):
        _ = fp.solve(rectangle()).at(0.5, 0.5).sx_top


def test_free_corner_between_two_simple_edges():
    assert fp.solve(rectangle("SFSF")).at(1, 1).w == pytest.approx(1 / (8 * 0.7), rel=1e-6)


def test_a_guided_edge_is_a_line_of_symmetry():
    assert fp.solve(rectangle("SGSG", a=0.5, b=0.5)).at(0.5, 0.5).w == pytest.approx(0.00406235, rel=1e-4)


@pytest.mark.parametrize("cells", [1, 2, 3, (4, 7), 11, None])
def test_part_filled_wall_carries_its_water_on_any_grid(cells):
    model = rectangle("CCCF", [fp.HydrostaticLoad(q=62.4 * 12.5, level=12.5)], a=25, b=15)
    assert fp.solve(model, cells=cells).reactions.total == pytest.approx(121875, rel=1e-9)


@pytest.mark.parametrize(
    ("edges", "edge", "name"), [("CFFF", "right", "mx"), ("FCFF", "left", "mx"), ("FFCF", "top", "my")]
)
def test_edge_moment_on_a_cantilever(edges, edge, name):
    result = fp.solve(rectangle(edges, [fp.EdgeMoment(edge=edge, m=2.5)], nu=0))
    assert getattr(result.nodes, name) == pytest.approx(2.5, rel=1e-8)


def test_edge_moment_against_levy():
    load = {"type": "edge_moment", "edge": "top", "m": 1.0}
    exact = levy.solve({"a": 1, "b": 1, "D": 1, "nu": 0.3}, [load], bottom="clamped").at(0.4, 0.6)
    found = fp.solve(rectangle("SSCS", [load])).at(0.4, 0.6)
    assert (found.w, found.my) == pytest.approx((exact.w, exact.my), rel=1e-3)


def test_temperature():
    warm = [fp.TemperatureLoad(difference=20, alpha=1e-5)]
    curvature, rigidity = 2e-4 / 0.02, 2e5 * 0.02**3 / 12 / 0.91
    held = fp.solve(rectangle("CCCC", warm, plate=STEEL))
    assert held.converged
    assert held.nodes.mx == pytest.approx(-1.3 * rigidity * curvature, rel=1e-8)
    free = fp.solve(
        rectangle("FFFF", warm, plate=STEEL, supports=[fp.PointSupport(at=at) for at in ((0, 0), (1, 0), (0, 1))])
    )
    assert free.at(0.5, 0.5).w == pytest.approx(curvature / 4, rel=1e-8)
    assert np.abs(free.nodes.mx).max() < 1e-7 * rigidity * curvature
    # Simple edges give Poisson's equation, whose centre value on a square is 0.0736714.
    assert fp.solve(rectangle("SSSS", warm, plate=STEEL)).at(0.5, 0.5).w == pytest.approx(
        0.0736714 * 1.3 * curvature, rel=1e-4
    )


def test_a_skew_line_load_and_a_point_load_off_the_nodes():
    loads = [
        {"type": "line", "p": 1, "start": [0.9, 0.8], "end": [0.13, 0.21]},
        {"type": "point", "P": 1, "at": [0.317, 0.77]},
    ]
    result = fp.solve(rectangle(loads=loads), cells=24)
    exact = navier.solve({"a": 1, "b": 1, "D": 1, "nu": 0.3}, loads).at(0.7, 0.3)
    assert (result.at(0.7, 0.3).w, result.at(0.7, 0.3).mx) == pytest.approx((exact.w, exact.mx), rel=1e-3)
    assert result.reactions.total == pytest.approx(1 + np.hypot(0.77, 0.59), rel=1e-9)


def test_a_sized_load_is_a_patch_with_a_finite_moment():
    result = fp.solve(rectangle(loads=[fp.PointLoad(P=1, at=(0.5, 0.4), size=(0.1, 0.05))]))
    exact = levy.solve(
        {"a": 1, "b": 1, "D": 1, "nu": 0.3}, [{"type": "patch", "q": 200, "x": [0.45, 0.55], "y": [0.375, 0.425]}]
    )
    assert result.at(0.5, 0.4).mx == pytest.approx(exact.at(0.5, 0.4).mx, rel=1e-3)
    assert not result.singular_points


@pytest.mark.parametrize("q", [lambda x, y: 1 - y / 2, [[1, 0.5, 0], [1, 0.5, 0]]])
@pytest.mark.parametrize("options", [{}, {"cells": 16, "scheme": "zurmuhl"}])
def test_a_function_or_an_array_of_pressures(q, options):
    exact = levy.solve({"a": 1, "b": 2, "D": 1, "nu": 0.3}, [{"type": "hydrostatic", "q": 1}]).at(0.5, 0.5)
    assert fp.solve(rectangle(loads=[fp.PressureField(q=q)], b=2), **options).at(0.5, 0.5).w == pytest.approx(
        exact.w, rel=1e-4
    )


@pytest.mark.parametrize("q", [lambda x: x, lambda x, y: np.nan * x])
def test_a_bad_function_is_named(q):
    with pytest.raises(fp.ModelError, match=r"loads\[0\]\.q: the function"):
        fp.solve(rectangle(loads=[fp.PressureField(q=q)]))


def test_a_tapered_cantilever_under_its_own_weight():
    plate = {"E": 1e9, "nu": 0, "thickness": {"left": 0.04, "right": 0.02}}
    result = fp.solve(rectangle("CFFF", [fp.SelfWeight(unit_weight=100)], plate=plate))
    point = result.at(0.5, 0.3)
    assert result.reactions.total == pytest.approx(3, rel=1e-9)
    assert (point.mx, point.qx) == pytest.approx((-(2 * 0.25 / 2 + 2 * 0.125 / 6), 1.25), rel=1e-4)
    assert point.sx_top == pytest.approx(-6 * point.mx / 0.03**2)


def test_spring_edges():
    k, k_rotation = 40.0, 3.0
    result = fp.solve(rectangle([{"k": k, "k_rotation": k_rotation}] * 2 + ["F"] * 2, nu=0))
    end = -1 / 12 / (1 + 2 / k_rotation)
    assert (result.at(0, 0.5).w, result.at(0, 0.5).mx) == pytest.approx((0.5 / k, end), rel=1e-7)
    assert result.reactions["left"].force == pytest.approx(0.5, rel=1e-9)
    assert result.reaction_along("left", 0.3).force == pytest.approx(0.5, rel=1e-7)


def test_a_step_in_a_pressure_function_counts_as_error():
    with pytest.warns(fp.PlateWarning, match="give them as patches"):
        result = fp.solve(rectangle("SSGG", [fp.PressureField(q=lambda x, y: 1.0 * (x < 0.2613))]))
    right = result.reactions["right"]
    assert abs(right.force - 0.2613**2 / 2) <= right.error.force < 1e-3
    assert abs(result.at(0.7, 0.5).mx - 0.3 * 0.2613**2 / 2) <= result.at(0.7, 0.5).error.mx
