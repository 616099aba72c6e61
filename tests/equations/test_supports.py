"""Walls, columns, hinges, openings, regions and soil."""

import numpy as np
import pytest
from plates import UNIFORM, columns, corners, rectangle

import fdplate as fp

MIDDLE = {"start": (1, 0), "end": (1, 1)}


def strip(edges="SS", loads=(UNIFORM,), **tables):
    """Two units long with ν = 0, so that it bends as a beam."""
    return rectangle(edges + "FF", loads, a=2, nu=0, **tables)


def test_two_spans_and_both_sides_of_the_support():
    result = fp.solve(strip(supports=[fp.LineSupport(name="wall", **MIDDLE)]))
    assert result.at(1, 0.5).mx == pytest.approx(-1 / 8)
    assert [result.at(1, 0.5, side=side).qx for side in ("left", "right")] == pytest.approx([-5 / 8, 5 / 8])
    assert result.at(1, 0.5).error.qx >= 5 / 8
    assert result.reactions["wall"].force == pytest.approx(5 / 4)
    assert result.reaction_along("wall", [0.4, 0.6]).force == pytest.approx([5 / 4] * 2)


@pytest.mark.parametrize("k", [None, 10.0])
def test_a_wall_that_settles(k):
    result = fp.solve(strip(supports=[fp.LineSupport(settlement=0.05, k=k, **MIDDLE)]))
    force = (5 * 16 / 384 - 0.05) / (8 / 48 + (1 / k if k else 0))
    assert result.reactions["supports[0]"].force == pytest.approx(force)
    assert (result.reactions.total, result.reactions.load) == pytest.approx((2, 2), rel=1e-9)


def test_a_settlement_beside_a_support_that_stays_is_refused():
    with pytest.raises(fp.ModelError, match=r"supports\[0\]\.settlement.*edges"):
        fp.solve(rectangle(a=2, supports=[fp.LineSupport(settlement=0.1, **MIDDLE)]))


@pytest.mark.parametrize("k", [None, 200.0])
def test_a_column_on_a_spring_that_settles(k):
    """The simple square sinks by 0.00406235 under its load and by 0.0116008 under a unit force at the centre."""
    result = fp.solve(rectangle(supports=columns((0.5, 0.5), k=k, settlement=0.001)), tol=1e-4)
    assert result.reaction_at(0.5, 0.5).force == pytest.approx(0.00306235 / (0.0116008 + (1 / k if k else 0)), rel=1e-4)


def test_one_clamped_column_takes_the_moments_of_statics():
    model = rectangle("FFFF", supports=columns((0.4, 0.3), size=0.1, condition="clamped"))
    result = fp.solve(model)
    found = result.reaction_at(0.4, 0.3)
    assert (found.force, found.moment_x, found.moment_y) == pytest.approx((1, 0.1, 0.2), rel=1e-9)
    assert not result.singular_points
    assert result.at(0.4, 0.3).error.mx < 1e-2 * abs(result.at(0.4, 0.3).mx)


def test_a_rotational_spring_adds_a_rigid_tilt():
    rigid, soft = (
        fp.solve(rectangle("FFFF", supports=columns((0.4, 0.5), size=0.1, **how)), cells=10)
        for how in ({"condition": "clamped"}, {"k_rotation": 5})
    )
    assert soft.at(1, 0.5).w - rigid.at(1, 0.5).w == pytest.approx(0.1 / 5 * 0.6)


def test_a_clamped_point_needs_a_size():
    with pytest.raises(fp.ModelError, match=r"supports\[0\]\.size"):
        fp.solve(rectangle(supports=columns((0.5, 0.5), condition="clamped")))


def test_an_edge_held_over_half_its_length_is_half_of_a_wall_inside():
    half = {"start": (0, 0), "end": (0, 0.5)}
    edge = fp.solve(rectangle("GSSS", supports=[fp.LineSupport(**half)]))
    whole = fp.solve(rectangle(a=2, supports=[fp.LineSupport(start=(1, 0), end=(1, 0.5))]))
    found, mirrored = edge.at(0.3, 0.6), whole.at(0.7, 0.6)
    assert found.w == pytest.approx(mirrored.w, abs=found.error.w + mirrored.error.w)
    assert edge.at(0, 0.25).w == pytest.approx(0, abs=1e-15)
    assert edge.at(0, 0.75).w > 0.1 * found.w


def test_a_hinge_passes_shear_but_no_moment():
    result = fp.solve(strip("CS", hinges=[MIDDLE]))
    assert result.at([0, 1, 1.5], 0.5).mx == pytest.approx([-1, 0, 1 / 8], abs=1e-8)
    assert result.at(1, 0.5).w == pytest.approx(1 / 8 + 1 / 6)
    assert result.at(1, 0.5, side="left").wx > 0 > result.at(1, 0.5, side="right").wx


def test_a_step_in_thickness():
    plate = {"E": 12e6, "nu": 0, "thickness": 0.01}
    result = fp.solve(
        rectangle(
            "SSFF", [fp.UniformLoad(q=0.1)], plate=plate, regions=[fp.Region(x=(0.5, 1), y=(0, 1), thickness=0.02)]
        )
    )
    assert result.at(0.5, 0.5).w == pytest.approx(0.000732422, rel=1e-6)
    thin, thick = (result.at(0.5, 0.5, side=side) for side in ("left", "right"))
    assert (thin.mx, thick.mx) == pytest.approx((0.0125, 0.0125))
    assert thin.sx_bottom == pytest.approx(4 * thick.sx_bottom)


def test_an_opening_along_a_whole_side_leaves_a_smaller_plate():
    cut = fp.solve(rectangle(a=1.5, openings=[{"x": (1, 1.5), "y": (0, 1)}]))
    assert cut.at(1, 0.5).w == pytest.approx(fp.solve(rectangle("SFSS")).at(1, 0.5).w, rel=1e-4)
    assert cut.reactions.total == pytest.approx(1, rel=1e-9)


def test_a_point_in_an_opening_has_no_value():
    result = fp.solve(rectangle("CSCS", openings=[{"x": (0.5, 1), "y": (0.5, 1)}]))
    assert result.reactions.total == pytest.approx(0.75, rel=1e-9)
    with pytest.raises(fp.ModelError, match="in an opening"):
        result.at(0.7, 0.7)
    assert np.isnan(result.at([0.7, 0.2], 0.7).w).tolist() == [True, False]
    with pytest.raises(fp.ModelError, match="off the plate"):
        result.at(1.1, 0.2)


@pytest.mark.parametrize("load", [fp.PointLoad(P=1, at=(0.5, 0.5)), fp.LineLoad(p=1, start=(0, 0.5), end=(1, 0.5))])
def test_a_load_in_an_opening_is_refused(load):
    with pytest.raises(fp.ModelError, match=r"loads\[0\].*neither plate nor beam"):
        fp.solve(rectangle(loads=[load], openings=[{"x": (0.4, 0.6), "y": (0.4, 0.6)}]))


@pytest.mark.parametrize("tensionless", [False, True])
def test_a_free_raft_settles_evenly(tensionless):
    result = fp.solve(rectangle("FFFF", b=1.7, foundation={"k": 50, "tensionless": tensionless}))
    assert result.converged
    assert result.nodes.w == pytest.approx(1 / 50, rel=1e-9)
    assert result.nodes.soil_pressure == pytest.approx(1, rel=1e-9)
    assert np.abs(result.nodes.mx).max() < 1e-9
    assert result.reactions["foundation"].force == pytest.approx(1.7, rel=1e-9)


@pytest.fixture(scope="module")
def rigid_raft():
    load = fp.PressureField(q=lambda x, y: 5 * (y - 2) ** 2)
    return fp.solve(
        rectangle("FFFF", [load], b=2, plate={"D": 1e9, "nu": 0.2}, foundation={"k": 5000, "tensionless": True})
    )


def test_a_rigid_raft_lifts_at_one_end(rigid_raft):
    assert rigid_raft.at(0.5, [0, 2]).w == pytest.approx([4 / 1125, -4 / 3375], rel=1e-4)
    assert rigid_raft.at(0.5, 1.9).soil_pressure == 0
    soil = rigid_raft.reactions["foundation"]
    assert soil.force == pytest.approx(40 / 3, rel=1e-9)
    # On so stiff a raft the estimate is the solver's rounding: 1e-7 to 1e-6 of the force, by the last digits of D.
    assert abs(soil.force - 40 / 3) <= soil.error.force < 1e-5 * soil.force


def test_a_rigid_raft_balances_its_load_to_nine_digits(rigid_raft):
    assert rigid_raft.reactions.total == pytest.approx(40 / 3, rel=1e-9)


@pytest.mark.parametrize(
    "loads", [[fp.UniformLoad(q=-1)], [fp.PointLoad(P=2, at=(0.9, 0.5)), fp.PointLoad(P=-1, at=(0.1, 0.5))]]
)
def test_an_overturning_raft_is_refused(loads):
    with pytest.raises(fp.ModelError, match="overturns or lifts off"):
        fp.solve(rectangle("FFFF", loads, foundation={"k": 100, "tensionless": True}))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (rectangle("FFFF"), "the plate can move freely: it has no support"),
        (rectangle("SFFF"), r"rotate about the line through \(0, 0\) and \(0, 1\)"),
        (rectangle("GGGG"), "move up and down"),
        (rectangle("FFFF", supports=columns((0.3, 0.4))), r"rotate about the point \(0.3, 0.4\)"),
        (rectangle("FFFF", supports=columns((0, 0), (0.5, 0.5), (1, 1))), r"line through \(0, 0\) and \(1, 1\)"),
        (rectangle("FFFF", supports=columns((0.2, 0.5), (0.8, 0.5), size=0.1, k=9)), "rotate about the line"),
        (strip("CF", hinges=[MIDDLE]), r"plate at \(1\.\d+, 0\.\d+\), cut loose.*line through \(1, 0\)"),
        (strip("CF", openings=[{"x": (1, 1.2), "y": (0, 1)}]), r"plate at \(1.6, 0.5\), cut loose"),
        (strip(hinges=[MIDDLE]), "rotate about the line.*Free to move too"),
        (
            fp.Model(beams=[fp.Beam(start=(0, 0), end=(3, 0), EI=1)], supports=columns((0, 0))),
            r"beams\[0\] can move freely",
        ),
    ],
)
def test_a_free_motion_is_named(model, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.solve(model)


def test_three_columns_not_in_a_row_are_enough():
    result = fp.solve(rectangle("FFFF", supports=columns((0, 0), (1, 0), (0.5, 1))))
    assert [r.force for r in result.reactions] == pytest.approx([0.25, 0.25, 0.5], rel=1e-9)


@pytest.mark.parametrize("nu", [0, 0.3, 0.5])
def test_the_midspan_cut_on_four_columns(nu):
    found = fp.solve(rectangle("FFFF", nu=nu, supports=corners())).cut((0.5, 0), (0.5, 1))
    assert found.moment == pytest.approx(1 / 8, abs=found.error.moment)
    assert found.error.moment < 1e-3 / 8


def test_a_partly_clamped_edge_spoils_only_its_own_reactions():
    reactions = fp.solve(
        rectangle(supports=[fp.LineSupport(start=(0.2, 0), end=(0.7, 0), condition="clamped")])
    ).reactions
    assert reactions["bottom"].error.force == reactions["supports[0]"].error.force == np.inf
    assert reactions["top"].error.force < 1e-2 * reactions["top"].force
