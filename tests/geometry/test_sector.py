"""Yamasaki's annular sector."""

import numpy as np
import paper_models
import pytest
import twins
from plates import UNIFORM, rectangle

import fdplate as fp
from fdplate.crosscheck import yamasaki

CASES = twins.read("yamasaki")


def sector(edges, loads=(UNIFORM,), radii=(1, 2), angle=70, plate=None, **tables):
    plate = {"shape": "sector", "radii": radii, "angle": angle, **(plate or {"D": 1, "nu": 0.3})}
    return fp.Model(
        plate=plate, edges=dict(zip(("inner", "outer", "start", "end"), edges, strict=True)), loads=loads, **tables
    )


@pytest.mark.parametrize("name", ["worked_example", "no_supports", "resonant_quarter_circle", "resonant_eighth_circle"])
def test_reference_sectors(name):
    case = CASES[name]
    arguments = paper_models.yamasaki_arguments(case)
    result = fp.solve(twins.sector(**arguments))
    for key, attribute, limit in (("w", "w", 1e-3), ("Mr", "mr", 3e-3), ("Mtheta", "mt", 3e-3)):
        points = [point for point in case["points"] if key in point["recomputed"]]
        found = result.at([p["r"] for p in points], [p["phi"] * arguments["angle"] for p in points])
        exact = np.array([p["recomputed"][key] for p in points])
        assert np.abs(getattr(found, attribute) - exact).max() < limit * np.abs(exact).max()
    forces = [r.force for r in result.reactions if r.kind == "point"]
    assert forces == pytest.approx([r["recomputed"] for r in case["reactions"]], rel=1e-3)


def test_rigid_columns_match_the_series_when_both_hold_the_mean():
    arguments = paper_models.yamasaki_arguments(CASES["rigid_columns"], mean=True)
    result, exact = fp.solve(twins.sector(**arguments)), yamasaki.solve(D=1, q=1, **arguments)
    found = np.array([(r.force, r.moment_x, r.moment_y) for r in result.reactions if r.kind == "point"]).T
    assert found[0] == pytest.approx(exact.reactions, rel=1e-3)
    assert found[1] == pytest.approx(exact.radial_couples, rel=3e-3)
    assert found[2] == pytest.approx(exact.tangential_couples, rel=3e-3)
    assert result.at(0.8, 30).w == pytest.approx(exact.at(0.8, 30).w, rel=1e-3)


def test_a_settling_column():
    columns = [yamasaki.Column(edge="outer", theta=25, settlement=0.01)]
    found = fp.solve(twins.sector((0.5, 1), 70, 0.2, columns)).reaction_at(1, 25).force
    assert found == pytest.approx(
        yamasaki.solve(radii=(0.5, 1), angle=70, D=1, nu=0.2, q=1, columns=columns).reactions[0], rel=1e-3
    )


def test_even_leaves_follow_a_sector():
    exact = yamasaki.solve(radii=(1, 2), angle=70, D=1, nu=0.3, q=1).at(2, 35).w
    assert fp.solve(sector("FFSS"), cells=(16, 16)).at(2, 35).w == pytest.approx(exact, rel=1e-6)


def test_guided_ends_give_a_ring():
    """A ring clamped outside under an edge moment inside: w = A + B·r² + C·ln r."""
    result = fp.solve(sector("FCGG", [fp.EdgeMoment(edge="inner", m=1)]), tol=1e-4)
    b, c = np.linalg.solve([[4, 1 / 2], [-2 * 1.3, 0.7]], [0, 1])
    assert result.at(1, 20).w == pytest.approx(-3 * b - c * np.log(2), rel=1e-4)
    assert result.at(1.5, 20).mt == pytest.approx(-2.6 * b - 0.7 * c / 1.5**2, rel=1e-4)


def test_shear_in_a_ring_follows_from_statics():
    result = fp.solve(sector("FSGG", plate={"E": 1e9, "nu": 0.3, "thickness": {"inner": 0.02, "outer": 0.04}}))
    assert result.at(1.5, 30).qr == pytest.approx(-(1.5**2 - 1) / 3, rel=1e-3)
    on_rim = result.reaction_along("outer", 30)
    assert abs(on_rim.force - 3 / 4) <= on_rim.error < 0.02


def test_a_very_large_radius_is_a_rectangle():
    r0, a, b = 1e6, 2.0, 3.0

    def tables(x, y):
        return {
            "loads": [
                fp.HydrostaticLoad(q=1, level=y(2)),
                fp.PatchLoad(q=2, x=(x(1), x(2)), y=(y(0), y(1))),
                fp.PointLoad(P=1, at=(x(0.5), y(2.5)), size=0.5),
                fp.LineLoad(p=1, start=(x(0), y(1)), end=(x(2), y(1))),
            ],
            "openings": [{"x": (x(1), x(1.5)), "y": (y(1.5), y(2))}],
            "regions": [{"x": (x(0), x(1)), "y": (y(0), y(1)), "D": 3}],
            "supports": [
                fp.PointSupport(at=(x(1.75), y(2.5)), size=0.25, k_rotation=4),
                fp.LineSupport(start=(x(0), y(2)), end=(x(1), y(2)), k=30, k_rotation=2),
            ],
            "foundation": {"k": 2},
        }

    edges = ["C", {"k": 5, "k_rotation": 1}, {"condition": "simple", "k_rotation": 3}, "F"]
    straight = fp.solve(rectangle(edges, a=a, b=b, **tables(float, float)))
    curved = fp.solve(
        sector(
            edges,
            radii=(r0, r0 + a),
            angle=np.degrees(b / r0),
            **tables(lambda x: r0 + x, lambda y: np.degrees(y / r0)),
        ),
    )
    x, y = np.array([0.3, 1.9, 0.6]), np.array([0.5, 0.4, 2.9])
    for name in ("w", "mx", "my", "mxy"):
        exact = getattr(straight.at(x, y), name)
        assert getattr(curved.at(r0 + x, np.degrees(y / r0)), name) == pytest.approx(
            exact, abs=3e-3 * np.abs(exact).max()
        )
    assert [r.force for r in curved.reactions] == pytest.approx([r.force for r in straight.reactions], rel=1e-3)


def test_a_half_ring_on_its_two_ends_is_a_mechanism():
    with pytest.raises(fp.ModelError, match="rotate about the line"):
        fp.solve(sector("FFSS", angle=180))


def test_one_curved_edge_holds_a_sector():
    assert fp.solve(sector("FSFF", angle=200)).reactions.total == pytest.approx(1.5 * np.radians(200), rel=1e-8)


def test_what_is_not_supported_says_so():
    with pytest.raises(fp.ModelError, match=r"edges\.left: is not an edge of a sector"):
        sector("SSSS").replace(edges={"left": "simple"})
    with pytest.raises(fp.ModelError, match="not supported with a sector"):
        fp.buckling(sector("SSSS"), nx=-1)
