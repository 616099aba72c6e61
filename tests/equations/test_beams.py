"""Beams on plates and on their own: Naruoka's continuous slab and Fukuda's frame."""

import numpy as np
import pytest
import twins
from plates import columns, corners, rectangle, worst

import fdplate as fp
from fdplate.crosscheck import naruoka


@pytest.mark.parametrize(("stiffness", "w"), [(0, 0.025669), (1, 0.008734), (5, 0.005192)])
def test_edge_beams_on_corner_columns(stiffness, w):
    ends = [((0, 0), (1, 0)), ((0, 1), (1, 1)), ((0, 0), (0, 1)), ((1, 0), (1, 1))]
    beams = [fp.Beam(start=start, end=end, EI=stiffness) for start, end in ends if stiffness]
    assert fp.solve(rectangle("FFFF", nu=0.25, supports=corners(), beams=beams)).at(0.5, 0.5).w == pytest.approx(
        w, abs=1e-6
    )


def test_a_beam_of_great_torsional_stiffness_clamps_its_edge():
    beam = fp.Beam(start=(0, 0), end=(1, 0), EI=1, GJ=1e7)
    result, clamped = fp.solve(rectangle(beams=[beam])), fp.solve(rectangle("SSCS"))
    assert result.at(0.5, 0).my == pytest.approx(clamped.at(0.5, 0).my, rel=1e-3)
    # The torque at its end is the clamping moment of half the edge.
    assert result.beam(0).at(0).torque == pytest.approx(clamped.cut((0, 0), (0.5, 0)).moment, rel=2e-3)


def test_slab_and_partial_beam_balance_the_static_moment():
    model = rectangle("SSFF", a=2, beams=[fp.Beam(start=(0.4, 0.3), end=(1.7, 0.3), EI=2, GJ=0.5)])
    found = fp.solve(model).cut((1, 0), (1, 1))
    assert found.section_moment == pytest.approx(0.5, rel=1e-4)
    assert 0.1 < found.moment < 0.4


def test_a_beam_spans_an_opening():
    model = rectangle(
        "SSFF", a=3, openings=[{"x": (1, 2), "y": (0, 1)}], beams=[fp.Beam(start=(0, 0.5), end=(3, 0.5), EI=4)]
    )
    assert fp.solve(model).beam(0).at(1.5).moment == pytest.approx(0.5, rel=1e-6)


def test_a_bent_cantilever_bends_and_twists():
    beams = [
        fp.Beam(name="root", start=(0, 0), end=(3, 0), EI=5, GJ=2),
        fp.Beam(name="arm", start=(3, 0), end=(3, -2), EI=4),
    ]
    result = fp.solve(
        fp.Model(beams=beams, supports=columns((0, 0), condition="clamped"), loads=[fp.PointLoad(P=1, at=(3, -2))])
    )
    root = result.beam("root").at(1)
    assert result.beam("arm").at(-2).w == pytest.approx(27 / 15 + 8 / 12 + 4 * 3 / 2)
    assert (root.moment, root.shear, root.torque) == pytest.approx((-2, 1, 2))
    assert result.at(1, 0).w == pytest.approx(1 * (9 - 1) / (6 * 5))
    assert result.at([3, 1], [-2, -1]).w == pytest.approx([27 / 15 + 8 / 12 + 6, np.nan], nan_ok=True)
    with pytest.raises(fp.ModelError, match="on no beam"):
        result.at(1, -1)


def test_crossing_beams_share_a_load_by_stiffness():
    beams = [fp.Beam(start=(0, 1), end=(4, 1), EI=16), fp.Beam(start=(2, 0), end=(2, 2), EI=1)]
    model = fp.Model(
        beams=beams, supports=columns((0, 1), (4, 1), (2, 0), (2, 2)), loads=[fp.PointLoad(P=6, at=(2, 1))]
    )
    result = fp.solve(model)
    assert [r.force for r in result.reactions] == pytest.approx([2, 2, 1, 1])
    assert [result.beam(0).at(2, side=side).shear for side in ("left", "right")] == pytest.approx([2, -2])


def test_webers_example():
    result = fp.solve(fp.example("continuous_slab"), tol=1e-4)
    assert result.at(2.5, 2.5).w == pytest.approx(0.01044979, rel=1e-4)
    assert result.at(2.5, [2.5, 0.75]).mx == pytest.approx([-0.03444249, -0.132832], rel=1e-4)
    assert result.beam(0).at(2.5).moment == pytest.approx(4.833036, rel=1e-4)


@pytest.mark.parametrize(("count", "end"), [(2, "rigid"), (3, "rigid"), (2, "clamped")])
def test_naruokas_tables_of_support_moments(count, end):
    for ratio in np.arange(5, 21) / 10:
        spans, lines = [naruoka.Span(a=ratio, D=1, p=1)] * count, [end, *["rigid"] * (count - 1), end]
        found = fp.solve(twins.continuous_slab(1, spans, lines, 0.2)).at(ratio, 0.5)
        assert found.mx == pytest.approx(naruoka.solve(1, spans, lines, nu=0.2).at(ratio, 0.5).mx, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", [twins.naruoka_twin, twins.fukuda_twin])
def test_random_layouts_agree_with_the_cross_checks(family, seed):
    twin = family(np.random.default_rng(seed))
    assert max(worst(twin.compare(fp.solve(twin.model, tol=1e-4))).values()) < 1e-4


@pytest.mark.parametrize("joint", range(5))
def test_fukudas_example(joint):
    model = fp.example("frame").replace(loads=[fp.PointLoad(P=1, at=(8 * joint, 8))])
    result = fp.solve(model)
    readers = {
        "R": lambda r: result.reaction_at(8 * r, 0).force,
        "z": lambda r: 1000 * result.beam(r).at(8).w,
        "L_base": lambda r: result.beam(r).at(0).moment,
        "Y": lambda r: result.beam(r).at(4).torque,
        "X": lambda r: result.beam("beam").at(8 * r - 4).torque,
    }
    for name, read in readers.items():
        exact = np.array(twins.read("fukuda")["example"][name]["recomputed"])[:, joint]
        assert [read(r) for r in range(5 - len(exact), 5)] == pytest.approx(exact, abs=1e-6)
