"""Plates of any outline, against closed forms, references, and their own turned copies."""

import math

import numpy as np
import pytest
import random_plans
import twins
from hypothesis import example, given, settings
from hypothesis import strategies as st
from plates import UNIFORM, worst
from turning import FAR_AWAY, Turn

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore:.*thickness:fdplate.PlateWarning")
OUTLINES = twins.reference_cases("outlines") | dict(list(twins.reference_cases("random_outlines").items())[:12])
FLOORS = {name: case for name, case in twins.turnable_floors().items() if name != "floor-63"}
NU = 0.3


def plate(outline, sides="simple", loads=(UNIFORM,), **tables):
    return fp.Model(plate={"outline": outline, "D": 1.0, "nu": NU}, edges={"sides": sides}, loads=loads, **tables)


def circle(radius):
    return [(radius, 0), {"through": (0, radius)}, (-radius, 0), {"through": (0, -radius)}]


def assert_exact(point, **exact):
    """Each value lies within its estimate, and that within the tolerance."""
    for name, value in exact.items():
        error = getattr(point.error, name)
        assert np.all(np.abs(getattr(point, name) - value) <= error), name
        assert np.max(error) <= 1e-3 * np.abs(value).max(), name


def assert_matches(twin):
    result = fp.solve(twin.model)
    comparisons = list(twin.compare(result))
    assert result.converged
    assert max(worst(comparisons).values()) < 1e-3
    for each in comparisons:
        assert np.all(np.abs(each.value - each.exact) - each.doubt <= 2 * each.estimate), each.kind


@pytest.mark.parametrize("name", OUTLINES)
def test_a_reference_outline(name):
    assert_matches(twins.reference_twin(OUTLINES[name]))


@pytest.mark.parametrize(("name", "degrees"), [*zip(FLOORS, [0.3, 30, 45, 197.3] * 5, strict=False), ("beams-27", 0.3)])
def test_a_reference_floor_turned_and_far_from_the_origin(name, degrees):
    assert_matches(twins.turned_twin(FLOORS[name], Turn(degrees, FAR_AWAY)))


@pytest.mark.parametrize("backwards", [False, True])
def test_an_equilateral_triangle(backwards):
    height, turn = 3.0, Turn(11)
    corners = [turn.point(at) for at in [(-1, -math.sqrt(3)), (2, 0), (-1, math.sqrt(3))]]
    centroid = fp.solve(plate(corners[::-1] if backwards else corners)).at(0, 0)
    moment = (1 + NU) * height**2 / 54
    assert_exact(centroid, w=height**4 / 972, mx=moment, my=moment)


@pytest.mark.parametrize("edge", ["simple", "clamped"])
def test_a_circle_of_two_arcs(edge):
    r, rim = np.array([0, 0.4, 0.8, 1]), (3 + NU) if edge == "simple" else (1 + NU)
    result = fp.solve(plate(circle(1), edge))
    w = (1 - r**2) * ((5 + NU) / (1 + NU) if edge == "simple" else 1) - (1 - r**2) * r**2
    assert_exact(result.at(r, 0 * r), w=w / 64, mx=(rim - (3 + NU) * r**2) / 16, my=(rim - (1 + 3 * NU) * r**2) / 16)
    assert result.reactions.total == pytest.approx(math.pi, rel=1e-6)


@pytest.mark.parametrize("edge", ["simple", "clamped"])
def test_a_ring_of_two_arcs(edge):
    """w = r⁴/64 + A + B·r² + C·ln r + E·r²·ln r, and the free edge of the hole has no shear."""
    hole = 0.4

    def terms(r):
        """Rows of w, its slope and the radial moment, for 1, r², ln r and the rest."""
        e, log = -(hole**2) / 8, np.log(r)
        w = [1 + 0 * r, r**2, log, r**4 / 64 + e * r**2 * log]
        slope = np.array([0 * r, 2 * r, 1 / r, r**3 / 16 + e * r * (2 * log + 1)])
        bend = np.array([0 * r, 2 + 0 * r, -1 / r**2, 3 * r**2 / 16 + e * (2 * log + 3)])
        return {"w": np.array(w), "slope": slope, "moment": -bend - NU * slope / r}

    rows = np.array([terms(1.0)["w"], terms(1.0)["moment" if edge == "simple" else "slope"], terms(hole)["moment"]])
    factors, r = np.append(np.linalg.solve(rows[:, :3], -rows[:, 3]), 1), np.array([hole, 0.6, 0.85, 1])
    found = fp.solve(plate(circle(1), edge, openings=[{"at": (0, 0), "diameter": 2 * hole}])).at(0 * r, r)
    assert_exact(found, w=factors @ terms(r)["w"], my=factors @ terms(r)["moment"])


def test_the_moment_beside_a_round_hole():
    """Goodier's value is that of an endless plate. One of 100 radii differs by a share of about (1/50)²."""
    square = [(-50, -50), (50, -50), (50, 50), (-50, 50)]
    loads = [{"type": "edge_moment", "edge": f"sides[{k}]", "m": 1.0} for k in (1, 3)]
    props = [{"type": "point", "at": at} for at in square[:3]]
    model = plate(square, "free", loads, supports=props, openings=[{"at": (0, 0), "diameter": 2}])
    assert fp.solve(model).at(0, 1).mx == pytest.approx((5 + 3 * NU) / (3 + NU), rel=1e-3)


def polygon(corners):
    return [(4 * math.cos(angle), 4 * math.sin(angle)) for angle in 2 * np.pi * np.arange(corners) / corners]


def kinked(degrees):
    return [(0, 0), (4, -4 * math.tan(math.radians(degrees / 2))), (8, 0), (8, 5), (0, 5)]


@pytest.mark.parametrize(
    ("outline", "at", "w", "my"),
    [
        (kinked(2), (3.5, 0.8), 2.7186400, 1.2477001),
        (kinked(20), (3.5, 0.8), 4.5947927, 1.6368990),
        (polygon(12), (0, 0), 10.8839362, 2.4762518),
    ],
)
def test_simple_edges_that_meet_at_a_shallow_angle(outline, at, w, my):
    """On a convex polygon with simple edges, the plate is two membranes (Marcus). NGSolve gave these of order 6."""
    assert_exact(fp.solve(plate(outline)).at(*at), w=w, my=my)


def test_the_design_moment_at_a_kink_fades_with_its_angle():
    straight, slight, clear = (fp.solve(plate(kinked(each))).extremes("mx").max for each in (0, 0.5, 30))
    assert slight.value == pytest.approx(straight.value, rel=0.05)
    assert clear.width and clear.value > 2 * straight.value


def assert_same_when_turned(data, places, quantities):
    turn = Turn(33, FAR_AWAY)
    square, turned = (fp.solve(fp.Model.from_dict(each)) for each in (data, turn.model(data)))
    if data.get("combinations"):
        square, turned = (each[next(iter(data["combinations"]))] for each in (square, turned))
    assert turned.converged
    for name in quantities:
        (one, one_error), (other, other_error) = (
            np.transpose([way.read(result, name, at) for at in places])
            for way, result in ((Turn(0), square), (turn, turned))
        )
        assert np.all(np.abs(one - other) <= one_error + other_error), name
        assert np.abs(one - other).max() <= 1e-3 * np.abs(one).max(), name
    return square, turned


@pytest.mark.parametrize("unbonded", [[], [[3.0, 6.0]]])
def test_a_composite_deck_turned(unbonded):
    girder = {"EI": 8e5, "EA": 5e6, "offset": 0.6, "unbonded": unbonded}
    data = {
        "plate": {"a": 12, "b": 6, "E": 3e7, "nu": 0.2, "thickness": 0.22},
        "edges": {"left": "simple", "right": "simple"},
        "beams": [{"start": (0, y), "end": (12, y)} | girder for y in (1.2, 4.8)],
        "loads": [{"type": "patch", "q": 10.0, "x": (2, 9), "y": (0, 4)}],
    }
    square, turned = assert_same_when_turned(data, [(4, 3), (7.5, 0.4), (9, 5.5)], ["w", "mx", "my"])
    one, other = (each.beam(0).at(np.array([2.0, 4.5, 8.0])) for each in (square, turned))
    for name in ("moment", "axial"):
        assert getattr(other, name) == pytest.approx(getattr(one, name), rel=1e-3)


def test_a_raft_that_lifts_turned():
    data = {
        "plate": {"a": 10, "b": 7, "E": 3e7, "nu": 0.2, "thickness": 0.5},
        "foundation": {"k": 5e4, "tensionless": True},
        "loads": [{"type": "point", "P": 900.0, "at": (2, 2.5), "size": 0.5}, {"type": "uniform", "q": 2.0}],
    }
    square, turned = assert_same_when_turned(data, [(1, 1), (3, 3), (6, 2), (9.5, 6.5)], ["w", "mx", "my"])
    assert turned.contact == pytest.approx(square.contact, abs=5e-3)
    assert turned.contact < 0.8


def test_a_floor_of_free_outline_in_every_combination():
    result = fp.solve(fp.example("free_outline"))
    for name in result.model.combinations:
        assert result[name].converged
        assert result[name].reactions.total == pytest.approx(result[name].reactions.load, rel=1e-7)


@settings(max_examples=15)
@given(st.integers(0, 1999))
@example(1160)
def test_an_awkward_plan_is_in_equilibrium_and_continuous_or_refused_by_name(seed):
    assert random_plans.check(seed) in ("solved", "refused")
