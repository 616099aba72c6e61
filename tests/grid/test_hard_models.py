"""Extreme proportions and lines that nearly coincide: a right answer, or word that there is none."""

import numpy as np
import pytest
from plates import UNIFORM, columns, rectangle

import fdplate as fp
from fdplate.crosscheck import levy

SQUARE = {"a": 1, "b": 1, "D": 1, "nu": 0.3}
GAPS = [10.0**-k for k in range(2, 13)]


@pytest.mark.parametrize("length", [20, 200])
def test_long_plates(length):
    result = fp.solve(rectangle(b=length))
    assert result.converged
    assert result.at(0.5, length / 2).w == pytest.approx(5 / 384, rel=1e-3)
    exact = levy.solve(SQUARE | {"b": 20}, [UNIFORM]).at(0.5, 0.4)
    assert result.at(0.5, 0.4).my == pytest.approx(exact.my, abs=1e-3 / 8)


@pytest.mark.parametrize("length", [20, 200])
def test_long_cantilevers(length):
    result = fp.solve(rectangle("CFFF", a=length, nu=0))
    assert result.at(length, 0.5).w == pytest.approx(length**4 / 8, rel=1e-6)
    assert result.at(0, 0.5).mx == pytest.approx(-(length**2) / 2, rel=1e-6)
    assert result.reactions.total == pytest.approx(length, rel=1e-9)


@pytest.mark.parametrize("ratio", [1e-8, 1e-4, 1e4, 1e8])
def test_a_stiff_half_of_a_strip(ratio):
    result = fp.solve(rectangle("SSFF", nu=0, regions=[{"x": (0.5, 1), "y": (0, 1), "D": ratio}]))
    assert result.at(0.5, 0.5).w == pytest.approx(5 / 768 * (1 + 1 / ratio), rel=1e-6)
    assert result.at([0.25, 0.75], 0.5).mx == pytest.approx([3 / 32] * 2, rel=1e-4)


def test_a_very_stiff_beam_is_a_rigid_line():
    line = {"start": (0.4, 0), "end": (0.4, 1)}
    stiff, rigid = (
        fp.solve(rectangle(beams=[fp.Beam(EI=1e8, **line)])),
        fp.solve(rectangle(supports=[fp.LineSupport(**line)])),
    )
    assert stiff.at(0.4, 0.5).mx == pytest.approx(rigid.at(0.4, 0.5).mx, rel=1e-3)


@pytest.mark.parametrize("k", [1e4, 1e8, 1e12])
def test_a_point_load_on_very_stiff_soil(k):
    """Westergaard's value for an endless plate."""
    result = fp.solve(rectangle("FFFF", [fp.PointLoad(P=1, at=(1, 1))], a=2, b=2, foundation={"k": k}))
    assert result.converged
    assert result.at(1, 1).w == pytest.approx(1 / (8 * np.sqrt(k)), rel=1e-3)


@pytest.mark.parametrize("gap", GAPS)
def test_load_edges_that_nearly_coincide(gap):
    loads = [
        {"type": "patch", "q": 1, "x": [0.2, 0.5], "y": [0.3, 0.7]},
        {"type": "patch", "q": 2, "x": [0.5 + gap, 1 - gap], "y": [0.3 + gap, 0.9]},
        {"type": "line", "p": 0.3, "start": [0.1, 0.7 + gap], "end": [0.9, 0.7 + gap]},
    ]
    x, y = np.array([0.5, 0.3, 0.8, 0.5]), np.array([0.5, 0.4, 0.7, 0.7 + gap])
    found, exact = fp.solve(rectangle(loads=loads)).at(x, y), levy.solve(SQUARE, loads).at(x, y)
    assert found.w == pytest.approx(exact.w, rel=1e-3)
    assert found.my == pytest.approx(exact.my, rel=1e-3)


@pytest.mark.parametrize("gap", GAPS)
def test_line_supports_that_nearly_coincide(gap):
    """They clamp the loaded span. As one line they would not, and its moment would be half of this."""
    walls = [fp.LineSupport(start=(x, 0), end=(x, 1)) for x in (1, 1 + gap)]
    model = rectangle("SSFF", [fp.PatchLoad(q=1, x=(0, 1), y=(0, 1))], a=2, nu=0, supports=walls)
    if gap < 1e-4:
        with pytest.raises(fp.ModelError, match=r"supports\[0\].*supports\[1\].*too close"):
            fp.solve(model)
    else:
        three_moments = -1 / 4 / (2 * (1 + gap) - gap**2 / 2)
        assert fp.solve(model).at(1, 0.5).mx == pytest.approx(three_moments, rel=1e-4)


@pytest.mark.parametrize("gap", GAPS[2:])
def test_columns_that_nearly_coincide_are_refused(gap):
    with pytest.raises(fp.ModelError, match="too close"):
        fp.solve(rectangle(supports=columns((0.5, 0.5), (0.5 + gap, 0.5))))


@pytest.mark.parametrize("gap", GAPS)
def test_distant_columns_that_nearly_line_up(gap):
    places = [(0.5, 0.25), (0.5 + gap, 0.7)]
    units = [levy.solve(SQUARE, [{"type": "point", "P": 1, "at": at}], harmonics=8000) for at in places]
    x, y = np.array(places).T
    forces = np.linalg.solve(np.array([unit.at(x, y).w for unit in units]).T, levy.solve(SQUARE, [UNIFORM]).at(x, y).w)
    result = fp.solve(rectangle(supports=columns(*places)))
    assert [result.reaction_at(*at).force for at in places] == pytest.approx(forces, rel=1e-3)


@pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
def test_a_nearly_rigid_footing():
    plate, soil = {"E": 3e7, "nu": 0.2, "thickness": 1.5}, {"k": 5e3, "tensionless": True}
    model = rectangle("FFFF", [fp.PointLoad(P=500, at=(1.9, 1), size=0.2)], a=2, b=2, plate=plate, foundation=soil)
    assert fp.solve(model).at(2, 1).soil_pressure == pytest.approx(2 * 500 / (0.3 * 2), rel=2e-3)


@pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
def test_very_soft_springs():
    found = fp.solve(rectangle("FFFF", supports=columns((0, 0), (1, 0), (0, 1), (1, 1), k=1e-8))).at(0.5, 0.5)
    assert found.w == pytest.approx(0.25e8, rel=1e-6)
    assert found.mx == pytest.approx(0.11171084, abs=max(found.error.mx, 1e-4))


@pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
def test_too_many_point_loads_to_grade():
    places = np.random.default_rng(0).uniform(0.05, 0.95, (3000, 2)).tolist()
    loads = [{"type": "point", "P": 1, "at": at} for at in places]
    found = fp.solve(rectangle(loads=loads), max_unknowns=5000).at(0.5, 0.5)
    x, y = np.array(places).T
    exact = levy.solve(SQUARE, [{"type": "point", "P": 1, "at": [0.5, 0.5]}], harmonics=300).at(x, y).w.sum()
    assert abs(found.w - exact) <= found.error.w < 1e-2 * exact
