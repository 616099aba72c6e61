"""Supports, clamps and modes mean what an engineer takes them to mean."""

import numpy as np
import pytest
from plates import corners, rectangle

import fdplate as fp

CONCRETE = {"E": 30e6, "nu": 0.0, "thickness": 0.2}


def tee_beam(edges, length=10, **tables):
    rib = fp.Beam(start=(0, 0.5), end=(length, 0.5), EI=93750, EA=4.5e6, offset=0.35)
    return fp.solve(rectangle(edges, [fp.UniformLoad(q=30)], a=length, plate=CONCRETE, beams=[rib], **tables))


def test_a_guided_edge_is_a_plane_of_symmetry_of_a_composite_slab():
    whole, half = tee_beam("SSFF"), tee_beam("SGFF", 5)
    assert half.at(5, 0.5).w == pytest.approx(whole.at(5, 0.5).w, rel=1e-3)
    assert half.beam(0).at(4).axial == pytest.approx(whole.beam(0).at(4).axial, rel=1e-3)


def test_a_clamp_may_be_told_to_slide():
    sliding = tee_beam("CCFF", in_plane={"left": "free", "right": "free"})
    assert sliding.at(5, 0.5).w > 1.15 * tee_beam("CCFF").at(5, 0.5).w


def test_a_shrinking_column_under_beams_tends_to_the_point_column():
    sides = [((0, 0), (6, 0)), ((0, 5), (6, 5)), ((0, 0), (0, 5)), ((6, 0), (6, 5))]
    beams = [fp.Beam(start=start, end=end, EI=1e5, GJ=4e4) for start, end in sides]

    def moment(size):
        supports = corners(6, 5, size=size, k_rotation=9e4)
        model = rectangle("FFFF", a=6, b=5, plate=CONCRETE, beams=beams, supports=supports)
        return fp.solve(model, tol=0.01).beam(0).at(0.5).moment

    point, large, small = map(moment, (0, 0.4, 0.02))
    assert abs(small - point) < abs(large - point) / 5 and small == pytest.approx(point, rel=5e-3)


@pytest.mark.parametrize("held", [{"condition": "clamped"}, {"k_rotation": 40.0}])
def test_a_wall_reports_its_couple(held):
    wall = fp.LineSupport(name="wall", start=(1, 0), end=(1, 2), **held)
    found = fp.solve(rectangle("FFFF", a=4, b=2, supports=[wall])).reactions["wall"]
    assert (found.force, found.moment_x, found.moment_y) == pytest.approx((8, 8 * (2 - 1), 0))


def test_walls_that_share_a_force_give_their_sum():
    walls = [
        fp.LineSupport(name="long", start=(1, 1), end=(3, 1)),
        fp.LineSupport(name="short", start=(1, 1), end=(1, 2)),
    ]
    result = fp.solve(rectangle("FFFF", a=4, b=3, supports=walls), tol=0.01)
    (shared,) = result.reactions.shared
    assert (shared.name, shared.force) == ("long + short", pytest.approx(12)) and shared.error.force < 0.01
    assert "Springs (k) would split it" in str(result)


def test_the_contact_of_a_rigid_raft():
    plate, soil = {"D": 1e6, "nu": 0.2}, fp.Foundation(k=1, tensionless=True)
    found = [
        fp.solve(rectangle("FFFF", [fp.PointLoad(P=1, at=(x, 0.5), size=0.2)], plate=plate, foundation=soil)).contact
        for x in (0.45, 0.2)
    ]
    assert found == pytest.approx([1, 3 * 0.2], abs=2e-3)
    assert fp.solve(rectangle()).contact is None


def test_stresses_on_the_worse_face():
    point = fp.solve(rectangle(plate=CONCRETE | {"thickness": 0.05})).at(0.3, 0.2)
    low, high = np.linalg.eigvalsh([[point.sx_bottom, point.sxy_bottom], [point.sxy_bottom, point.sy_bottom]])
    assert (point.s1, point.s2, point.von_mises) == pytest.approx((high, -high, np.sqrt(low**2 - low * high + high**2)))


def test_the_design_width_sets_the_mean():
    load = [fp.PointLoad(P=1, at=(0.5, 0.5))]
    wide, narrow = (fp.solve(rectangle(loads=load, design={"width": w})).extremes("mx").max for w in (0.1, 0.05))
    # Close to a point load, the moment grows as (1 + ν)/(4π) times the logarithm of the distance.
    assert narrow.value - wide.value == pytest.approx(1.3 / (4 * np.pi) * np.log(2), rel=0.02)


@pytest.mark.parametrize("find", [lambda model: fp.modes(model, 1), lambda model: fp.buckling(model, nx=-1, count=1)])
def test_a_short_wave_warns_of_shear_deformation(find):
    def square(thickness):
        return rectangle(plate={"E": 1e4, "nu": 0.3, "thickness": thickness, "density": 1})

    with pytest.warns(fp.PlateWarning, match="shear deformation"):
        assert find(square(0.1)).warnings
    assert not find(square(0.02)).warnings
