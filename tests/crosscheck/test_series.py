"""The Navier and Lévy series against known values, each other, statics and an energy solution."""

import doctest
import math
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial import legendre
from numpy.testing import assert_allclose

from fdplate.crosscheck import levy, navier

SQUARE = {"a": 1, "b": 1, "D": 1, "nu": 0.3}
UNIFORM = {"type": "uniform", "q": 1.0}
# The characteristic roots are double, real and complex.
PLATES = {
    "isotropic": {"a": 2.0, "b": 1.5, "Dx": 2.0, "Dy": 2.0, "D1": 0.5, "Dxy": 0.75},
    "stiff in twist": {"a": 2.0, "b": 1.5, "Dx": 1.0, "Dy": 2.0, "D1": 0.4, "Dxy": 1.5},
    "soft in twist": {"a": 2.0, "b": 1.5, "Dx": 3.0, "Dy": 1.0, "D1": 0.2, "Dxy": 0.1},
}
LOADS = [
    UNIFORM,
    {"type": "hydrostatic", "q": 2.0, "level": 0.9},
    {"type": "hydrostatic", "q": 2.0, "level": 4.0},
    {"type": "patch", "q": 3.0, "x": [0.4, 1.2], "y": [0.3, 0.9]},
    {"type": "point", "P": 1.0, "at": [1.2, 0.9]},
    {"type": "line", "p": 1.0, "start": [1.6, 0.3], "end": [0.4, 0.3]},
]
FIELDS = ("w", "wx", "wy", "mx", "my", "mxy", "qx", "qy")


def gauss(*ends, count=40):
    nodes, weights = legendre.leggauss(count)
    half = np.diff(ends)[:, None] / 2
    return (np.array(ends[:-1])[:, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def assert_same(found, expected, *, moments, shears):
    for name in FIELDS:
        values = getattr(expected, name)
        atol = (shears if name[0] == "q" else moments) * np.nanmax(np.abs(values))
        assert_allclose(getattr(found, name), values, rtol=0, atol=atol, err_msg=name)


@pytest.mark.parametrize("method", [navier, levy])
def test_simply_supported_plates_have_the_known_values(method):
    square = method.solve(SQUARE, [UNIFORM])
    assert square.at(0.5, 0.5).w == pytest.approx(0.00406235, abs=5e-9)
    assert square.at(0.5, 0.5).my == pytest.approx(0.0478864, abs=5e-8)
    assert 2 * square.at(0, 0).mxy == pytest.approx(-0.06496, abs=5e-6)
    long = method.solve({"a": 10, "b": 20, "E": 10.92e3, "nu": 0.3, "thickness": 0.1}, [UNIFORM])
    assert long.at(5, 10).w / 1e4 == pytest.approx(0.0101287, abs=5e-8)


@pytest.mark.parametrize("load", LOADS, ids=lambda load: load["type"])
@pytest.mark.parametrize(("name", "k"), [("isotropic", 0), ("stiff in twist", 300), ("soft in twist", 0)])
def test_the_two_series_agree(name, k, load):
    x, y = np.array([0, 0.2, 0.8, 1.4, 2])[:, None], np.array([0, 0.15, 0.6, 1.2, 1.5])
    double = navier.solve(PLATES[name], [load], k=k).at(x, y)
    assert_same(levy.solve(PLATES[name], [load], k=k).at(x, y), double, moments=1e-8, shears=1e-6)


@pytest.mark.parametrize("load", LOADS[:4], ids=lambda load: load["type"])
def test_levy_agrees_with_itself_turned_and_refined(load):
    """Corners, edges and the borders of the load are where a plain series is slowest."""
    x, y = np.array([0, 0.02, 0.4, 0.7, 1.2, 2])[:, None], np.array([0, 0.02, 0.3, 0.9, 1.5])
    plate, edges = PLATES["soft in twist"], {"bottom": "clamped", "top": "free"}
    fine = levy.solve(plate, [load], harmonics=16000, **edges).at(x, y)
    assert_same(levy.solve(plate, [load], **edges).at(x, y), fine, moments=1e-8, shears=1e-6)
    if load["type"] == "patch":
        other = plate | {"a": plate["b"], "b": plate["a"], "Dx": plate["Dy"], "Dy": plate["Dx"]}
        t = levy.solve(other, [load | {"x": load["y"], "y": load["x"]}]).at(y, x)
        turned = levy.Values(t.w, t.wy, t.wx, t.my, t.mx, t.mxy, t.qy, t.qx)
        assert_same(levy.solve(plate, [load]).at(x, y), turned, moments=1e-8, shears=1e-6)


def ritz(plate, k, springs, x, y):
    """w under a unit pressure and a unit moment on the top edge, from Legendre polynomials along y."""
    a, b, basis = plate["a"], plate["b"], np.eye(50)

    def shapes(y, order):
        return legendre.legval(2 * np.asarray(y) / b - 1, legendre.legder(basis, order, scl=2 / b))

    nodes, weights = gauss(0, b, count=52)
    Y = [shapes(nodes, order) for order in range(3)]
    product = {(i, j): Y[i] * weights @ Y[j].T for i in range(3) for j in range(3)}
    edges = sum(
        stiffness * np.outer(shapes(at, order), shapes(at, order))
        for at, pair in zip((0, b), springs, strict=True)
        for order, stiffness in enumerate(pair)
    )
    work, at_y, w = Y[0] @ weights - shapes(b, 1), shapes(y, 0), 0
    for m in range(1, 120, 2):
        alpha = m * np.pi / a
        matrix = (plate["Dx"] * alpha**4 + k) * product[0, 0] + plate["Dy"] * product[2, 2] + edges
        matrix += alpha**2 * (4 * plate["Dxy"] * product[1, 1] - plate["D1"] * (product[0, 2] + product[2, 0]))
        w = w + np.sin(alpha * x) * (np.linalg.solve(matrix, 4 / (m * np.pi) * work) @ at_y)
    return w


@pytest.mark.parametrize("name", PLATES)
@pytest.mark.parametrize(("k", "springs"), [(0, [(0, 0), (0, 0)]), (40, [(30, 2), (5, 7)])])
def test_springs_and_edge_moment_match_an_energy_solution(name, k, springs):
    bottom, top = ({"k": t, "k_rotation": r} for t, r in springs)
    loads = [UNIFORM, {"type": "edge_moment", "edge": "top", "m": 1.0}]
    x, y = np.array([[0.5], [1.1]]), np.array([0, 0.4, 1.1])
    found = levy.solve(PLATES[name], loads, bottom=bottom, top=top, k=k).at(x, y).w
    assert_allclose(found, ritz(PLATES[name], k, springs, x, y), rtol=0, atol=1e-9)


def test_edge_conditions_hold():
    x, plate = np.array([0.3, 1.0, 1.7]), PLATES["stiff in twist"]
    held = levy.solve(plate, LOADS, bottom="clamped", top="guided")
    assert_allclose([held.at(x, 0).w, held.at(x, 0).wy, held.at(x, 1.5).wy, held.at(x, 1.5).qy], 0, atol=1e-9)
    moments = [{"type": "edge_moment", "edge": edge, "m": m} for edge, m in (("bottom", 2), ("top", -3))]
    turned = levy.solve(plate, moments, bottom={"k": math.inf}, top="free")
    assert_allclose([turned.at(x, 0).w, turned.at(x, 0).my - 2, turned.at(x, 1.5).my + 3], 0, atol=1e-9)
    assert math.isnan(turned.bottom_reaction)


@pytest.mark.parametrize("b", [0.05, 1, 500])
def test_guided_edges_make_a_beam_at_any_aspect(b):
    x = np.linspace(0, 1, 6)
    found = levy.solve(SQUARE | {"b": b}, [UNIFORM], bottom="guided", top="guided").at(x, 0.3 * b)
    expected = [x * (1 - 2 * x**2 + x**3) / 24, x * (1 - x) / 2, 0.3 * x * (1 - x) / 2, 0.5 - x]
    assert_allclose([found.w, found.mx, found.my, found.qx], expected, rtol=0, atol=1e-11)


def test_the_roots_pass_smoothly_through_the_double_root():
    plate, edges = PLATES["isotropic"], {"bottom": "clamped", "top": "free"}
    x, y = [0.3, 1.0, 1.9], [0.0, 0.7, 1.5]
    exact = levy.solve(plate, LOADS, **edges).at(x, y)
    for change in (-1e-13, 1e-13):
        nearby = levy.solve(plate | {"Dxy": 0.75 + change}, LOADS, **edges).at(x, y)
        assert_same(nearby, exact, moments=1e-11, shears=1e-11)


def test_a_force_on_a_free_edge_is_reciprocal():
    def deflection(source, target):
        load = {"type": "point", "P": 1, "at": source}
        return levy.solve(PLATES["soft in twist"], [load], bottom="free", top="free").at(*target).w

    for edge in ([0.7, 0], [0.7, 1.5]):
        assert deflection(edge, [1.3, 0.5]) == pytest.approx(deflection([1.3, 0.5], edge), rel=1e-11)


@pytest.mark.parametrize("top", ["simple", "free", {"k": 20, "k_rotation": 1}])
def test_reactions_balance_the_load(top):
    slab = levy.solve(PLATES["isotropic"], [LOADS[1], LOADS[3], LOADS[4]], bottom="clamped", top=top)
    y, weights = gauss(0, 0.05, 0.9, 1.45, 1.5)
    # The twist along the sides and all four corner forces reduce to the twist at the corners.
    sides = weights @ (slab.at(0, y).qx - slab.at(2, y).qx)
    twist = slab.at([0, 2, 0, 2], [0, 0, 1.5, 1.5]).mxy @ [1, -1, -1, 1]
    total = slab.bottom_reaction + slab.top_reaction + sides + twist
    assert total == pytest.approx(2 * 0.9 / 2 * 2 + 3 * 0.8 * 0.6 + 1, rel=1e-7)


def test_a_line_load_on_a_support_goes_straight_into_it():
    slab = levy.solve(SQUARE, [{"type": "line", "p": 2, "start": [0, 1], "end": [0.7, 1]}])
    assert_allclose([slab.top_reaction, slab.bottom_reaction, slab.at(0.4, 0.8).my], [1.4, 0, 0], atol=1e-9)


def test_an_oblique_line_load_is_a_row_of_point_loads():
    start, end, plate = np.array([0.2, 1.3]), np.array([1.4, 0.4]), PLATES["soft in twist"]
    row = [
        {"type": "point", "P": 2 * 1.5 * weight, "at": start + t * (end - start)}
        for t, weight in zip(*gauss(0, 1), strict=True)
    ]
    x, y = [0.3, 1.7, 0.0], [0.2, 1.45, 0.1]
    line = navier.solve(plate, [{"type": "line", "p": 2, "start": start, "end": end}]).at(x, y)
    assert_same(line, levy.solve(plate, row).at(x, y), moments=1e-8, shears=1e-6)


@pytest.mark.parametrize("method", [navier, levy])
def test_a_point_load_on_a_wide_raft_settles_as_hertz_found(method):
    raft = method.solve(SQUARE | {"a": 40, "b": 40}, [{"type": "point", "P": 1, "at": [20, 20]}], k=1)
    point = raft.at(20, 20)
    assert point.w == pytest.approx(1 / 8, rel=1e-5 if method is navier else 1e-8)
    assert np.isnan([point.mx, point.qy]).all()


def test_a_short_series_is_summed_as_it_stands():
    assert navier.solve(SQUARE, [UNIFORM], harmonics=1).at(0.5, 0.5).w == pytest.approx(4 / np.pi**6)


@pytest.mark.parametrize("method", [navier, levy])
def test_results_take_the_shape_of_the_points(method):
    slab = method.solve(SQUARE, [])
    assert isinstance(slab.at(0.5, 0.5).w, float)
    assert slab.at([[0.1], [0.2]], [0.1, 0.2, 0.3]).qy.shape == (2, 3)
    assert slab.at([], []).w.shape == (0,)
    with pytest.raises(ValueError, match="y must lie"):
        slab.at(0.5, 1.01)


@pytest.mark.parametrize("method", [navier, levy])
@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"plate": SQUARE | {"a": 0}}, "plate.a"),
        ({"plate": SQUARE | {"nu": 0.7}}, "plate.nu"),
        ({"plate": SQUARE | {"Dx": 1}}, "plate needs"),
        ({"plate": PLATES["isotropic"] | {"D1": 2}}, "plate.D1"),
        ({"loads": UNIFORM}, "loads must be a list"),
        ({"loads": [{"type": "snow"}]}, "loads[0].type"),
        ({"loads": [{"type": "uniform"}]}, "loads[0].q"),
        ({"loads": [{"type": "hydrostatic", "q": 1, "levle": 1}]}, "loads[0].levle"),
        ({"loads": [{"type": "point", "P": 1, "at": [2, 0]}]}, "loads[0].at"),
        ({"loads": [{"type": "patch", "q": 1, "x": [1, 0], "y": [0, 1]}]}, "loads[0].x"),
        ({"k": -1}, "k must"),
        ({"harmonics": 2.5}, "harmonics"),
    ],
)
def test_bad_input_names_the_field(method, change, field):
    with pytest.raises(ValueError, match=re.escape(field)):
        method.solve(**{"plate": SQUARE, "loads": [UNIFORM]} | change)


def test_what_a_series_cannot_do_is_refused():
    with pytest.raises(ValueError, match="along x"):
        levy.solve(SQUARE, [{"type": "line", "p": 1, "start": [0, 0], "end": [1, 1]}])
    with pytest.raises(ValueError, match="top must be"):
        levy.solve(SQUARE, [], top="pinned")
    with pytest.raises(ValueError, match=r"bottom\.k_rotation"):
        levy.solve(SQUARE, [], bottom={"k_rotation": -1})
    with pytest.raises(ValueError, match="edge moment"):
        navier.solve(SQUARE, [{"type": "edge_moment", "edge": "top", "m": 1}])


@pytest.mark.parametrize("method", [navier, levy])
def test_docstring_example(method):
    assert doctest.testmod(method).failed == 0


def test_the_manual_runs(capsys):
    manual = (Path(__file__).parents[2] / "docs" / "crosschecks-slabs.md").read_text(encoding="utf-8")
    snippets = re.findall(r"```python\n(.*?)```", manual, flags=re.DOTALL)
    assert snippets
    for snippet in snippets:
        exec(snippet, {})
        printed = capsys.readouterr().out
        assert re.search(r"\d", printed) and not re.search(r"\b(nan|inf)\b", printed)
