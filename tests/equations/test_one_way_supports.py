"""Supports that only push or only pull."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plates import EDGES, columns, corners, rectangle

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore:The (span|deflection)")
RESTING = {"tensionless": True}
STIFF = {"D": 1e5, "nu": 0.2}


@pytest.fixture(scope="module")
def resting_square():
    return fp.solve(rectangle([RESTING] * 4))


def test_a_resting_square_lifts_at_its_corners(resting_square):
    result = resting_square
    assert result.converged and result.at(0, 0).w < 0 and result.at(0.5, 0.5).w > 1.05 * 0.00406235
    assert [each.force for each in result.reactions] == pytest.approx([0.25] * 4)
    for edge in EDGES:
        forces = result.reaction_along(edge, np.linspace(0, 1, 401)).force
        assert forces.min() == 0 == forces[:100].max() and forces[110:291].min() > 0


def test_stiff_springs_tend_to_the_rigid_support(resting_square):
    rigid = resting_square.at(0.5, 0.5).w
    gaps = [fp.solve(rectangle([RESTING | {"k": k}] * 4)).at(0.5, 0.5).w / rigid - 1 for k in (1e4, 1e6)]
    assert 0 < gaps[1] < min(gaps[0] / 20, 5e-4)


def test_a_wall_in_full_contact_is_an_ordinary_one():
    found = fp.solve(rectangle([RESTING, RESTING, "F", "F"], nu=0)).at(0.5, 0.3)
    assert (found.w, found.mx) == pytest.approx((5 / 384, 1 / 8))


def test_a_road_plate_lifts_at_its_far_end():
    walls = [fp.LineSupport(start=(x, 0), end=(x, 2440), tensionless=True) for x in (260, 960)]
    plate, wheel = {"E": 210e3, "nu": 0.3, "thickness": 19}, fp.PointLoad(P=5e4, at=(610, 220), size=400)
    result = fp.solve(rectangle("FFFF", [wheel], a=1220, b=2440, plate=plate, supports=walls))
    assert [each.force for each in result.reactions] == pytest.approx([25000, 25000])
    assert result.converged and (result.at([0, 260], [2440, 2200]).w < 0).all()
    assert result.reaction_along("supports[0]", np.linspace(0, 2440, 200)).force.min() >= 0


def test_anchors_only_pull():
    anchors = columns(*itertools.product((50, 350), repeat=2), k=2e5, size=40, tension_only=True)
    flanges = [fp.LineLoad(p=p, start=(x, 100), end=(x, 300)) for p, x in ((1500, 300), (-500, 100))]
    plate, grout = {"E": 210e3, "nu": 0.3, "thickness": 25}, {"k": 100, "tensionless": True}
    model = rectangle("FFFF", flanges, a=400, b=400, plate=plate, supports=anchors, foundation=grout)
    forces = [each.force for each in fp.solve(model, tol=0.01).reactions]
    without = [each.force for each in fp.solve(model.replace(supports=anchors[:2]), tol=0.01).reactions]
    assert forces[2:4] == [0, 0] and forces[0] == pytest.approx(without[0], rel=1e-3) and forces[0] < 0


@pytest.mark.parametrize("options", [{}, {"k": 1e6}, {"size": (0, 0.2)}])
def test_a_beam_lifts_off_its_far_support(options):
    beam = {"beams": [fp.Beam(start=(0, 0.5), end=(2, 0.5), EI=1e3)]}
    supports = columns((0, 0.5), (1, 0.5), (2, 0.5), tensionless=True, **options)
    loads = [fp.PointLoad(P=1, at=(0.25, 0.5))]
    if "size" in options:
        model = rectangle("FFGG", loads, a=2, supports=supports, **beam)
    else:
        model = fp.Model(supports=supports, loads=loads, **beam)
    for found, exact in zip(fp.solve(model, tol=0.02).reactions, (0.75, 0.25, 0), strict=True):
        assert abs(found.force - exact) <= min(found.error.force, 1e-7)


@pytest.mark.parametrize("k", [None, 1e3])
def test_a_wall_that_settles_away_carries_nothing(k):
    wall = fp.LineSupport(name="prop", start=(0.5, 0), end=(0.5, 1), k=k, tensionless=True)
    far, near = (fp.solve(rectangle("SSFF", nu=0, supports=[wall.replace(settlement=s)])) for s in (0.02, 0.005))
    assert far.reactions["prop"].force == 0 and far.at(0.5, 0.5).w == pytest.approx(5 / 384)
    assert near.reactions["prop"].force == pytest.approx((5 / 384 - 0.005) / (1 / 48 + (1 / k if k else 0)))


def test_a_rigid_plate_on_a_wall_of_springs_that_lifts():
    edges, load = ["G", "G", "F", "F"], fp.LineLoad(p=1, start=(0, 0.2), end=(1, 0.2))
    wall = fp.LineSupport(name="wall", start=(0.5, 0), end=(0.5, 1), k=1, tensionless=True)
    found = fp.solve(rectangle(edges, [load], plate=STIFF, supports=[wall])).reaction_along("wall", [0, 0.3, 0.8])
    assert found.force == pytest.approx([2 / 0.6, 1 / 0.6, 0], rel=2e-3)


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_random_piles_end_in_a_true_contact_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    places = rng.permutation(list(itertools.product((0.1, 0.4, 0.6, 0.9), repeat=2)))[: rng.integers(4, 9)]
    piles = [fp.PointSupport(at=at, tensionless=True, k=[None, 500][rng.integers(2)]) for at in places]
    loads = [fp.PointLoad(P=P, at=rng.uniform(0.2, 0.8, 2)) for P in (1, rng.uniform(-0.3, 1))]
    try:
        result = fp.solve(rectangle("FFFF", loads, supports=piles), cells=10)
    except fp.ModelError as error:
        from scipy.optimize import linprog

        actions = sum(load.P * np.array([1, *load.at]) for load in loads)
        held = linprog(np.zeros(len(places)), A_eq=np.c_[np.ones(len(places)), places].T, b_eq=actions).success
        assert "move freely" in str(error) or ("overturns" in str(error) and not held)
        return
    forces, w = np.array([each.force for each in result.reactions]), result.at(*places.T).w
    assert forces.min() >= 0 and forces.sum() == pytest.approx(sum(load.P for load in loads))
    assert w[forces == 0].max(initial=0) <= 1e-9


def test_what_needs_a_linear_model_names_the_support():
    model = rectangle("FFFF", supports=corners(tensionless=True), plate=STIFF | {"mass_per_area": 1})
    for refused in (
        lambda: fp.modes(model),
        lambda: fp.influence(model, "w", at=(0.5, 0.5)),
        lambda: model.replace(loads=[fp.UniformLoad(q=1, pattern=True)]),
        lambda: fp.solve(model.replace(loads=[fp.UniformLoad(q=-1)])),
    ):
        with pytest.raises(fp.ModelError, match=r"supports\[0\].tensionless"):
            refused()


def corner_loaded_raft(P, **changes):
    loads = [fp.UniformLoad(q=10, case="G"), fp.PointLoad(P=P, at=(1, 1), size=0.5, case="Q")]
    plate, combinations = {"a": 12, "b": 9, "E": 3e7, "nu": 0.2, "thickness": 0.6}, {"A": {"G": 1, "Q": 1}}
    soil = {"k": 2e4, "tensionless": True}
    return fp.Model(plate=plate, foundation=soil, loads=loads, combinations=combinations).replace(**changes)


@pytest.mark.parametrize("P", [1500, 6000])
def test_lift_off_is_the_same_with_shared_factors_and_with_new_ones(P):
    """A loading that is first asked for after the solve has factors of its own."""
    planned = fp.solve(corner_loaded_raft(P), cells=24)["A"]
    later = fp.solve(corner_loaded_raft(P, combinations={"B": {"G": 1, "Q": 0.1}}), cells=24)
    x, y = np.meshgrid(np.linspace(0, 12, 7), np.linspace(0, 9, 7))
    assert 0.2 < planned.contact < 0.98
    assert planned.at(x, y).w == pytest.approx(later.at(x, y).w, abs=1e-5 * planned.at(0, 0).w)
    assert planned.reactions.total == pytest.approx(1080 + P, rel=1e-9)
