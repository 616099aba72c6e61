"""Couples, trapezoids, profiles, patterned patches, pressure on a grillage, and wheels with a size."""

import itertools

import numpy as np
import pytest
from plates import columns, corners, rectangle

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore:The span")


@pytest.mark.parametrize("size", [0, 0.2, (0.3, 0), (0, 0.3)])
def test_couples_reach_a_clamped_column(size):
    load = fp.PointLoad(P=2, at=(0.7, 0.4), size=size, moment_x=0.5, moment_y=-0.3)
    (found,) = fp.solve(
        rectangle("FFFF", [load], supports=columns((0.2, 0.2), size=0.2, condition="C")), tol=0.02
    ).reactions
    assert (found.force, found.moment_x, found.moment_y) == pytest.approx((2, 2 * 0.5 + 0.5, 2 * 0.2 - 0.3))


def test_a_couple_at_a_point_against_the_double_series():
    result = fp.solve(rectangle(loads=[fp.PointLoad(at=(0.4, 0.3), moment_x=1)]))
    m, n = np.pi * np.arange(1, 1500)[:, None], np.pi * np.arange(1, 1500)
    exact = (4 * m * np.cos(0.4 * m) * np.sin(0.3 * n) * np.sin(0.7 * m) * np.sin(0.6 * n) / (m**2 + n**2) ** 2).sum()
    point = result.at(0.7, 0.6)
    assert (
        result.converged and point.w == pytest.approx(exact, abs=point.error.w + 1e-9) and point.error.w < 1e-3 * exact
    )


def test_a_crane_base():
    loads = [fp.SelfWeight(unit_weight=25), fp.PointLoad(P=850, at=(3, 3), size=2, moment_x=4200)]
    plate, soil = {"E": 30e9, "nu": 0.2, "thickness": 1.2}, {"k": 30000, "tensionless": True}
    result = fp.solve(rectangle("FFFF", loads, a=6, b=6, plate=plate, foundation=soil))
    assert result.at(6, 3).soil_pressure == pytest.approx(2 * 1930 / (3 * 6 * (3 - 4200 / 1930)), rel=1e-3)


def test_couples_on_a_bare_beam():
    def cantilever(GJ, **couples):
        beam, load = fp.Beam(start=(0, 0), end=(4, 0), EI=2, GJ=GJ), fp.PointLoad(at=(3, 0), **couples)
        return fp.solve(fp.Model(beams=[beam], supports=columns((0, 0), condition="C"), loads=[load])).beam(0)

    found = cantilever(1, moment_x=5, moment_y=2).at([1, 3.5])
    assert (*found.moment, *found.torque) == pytest.approx((-5, 0, -2, 0), abs=1e-6)
    with pytest.raises(fp.ModelError, match="moment_y: it twists a bare beam"):
        cantilever(0, moment_y=2)


@pytest.mark.parametrize("key", ["Mx", "My", "mx"])
def test_mx_is_refused_with_the_sign_rule(key):
    with pytest.raises(fp.ModelError, match=rf"loads\[0\].{key}: .*moved by e along \+x"):
        rectangle(loads=[{"type": "point", "at": (0.5, 0.5), key: 1}])


def test_a_trapezoid_on_a_beam_and_on_a_wall():
    load = fp.LineLoad(p=(5, 2), start=(6, 0), end=(0, 0))
    model = fp.Model(beams=[{"start": (0, 0), "end": (6, 0), "EI": 1}], supports=columns((0, 0), (6, 0)), loads=[load])
    assert [each.force for each in fp.solve(model).reactions] == pytest.approx([6 + 3, 6 + 6])
    assert fp.solve(rectangle(loads=[load], a=6, b=2), cells=4).reaction_along("bottom", 2).force == pytest.approx(3)


@pytest.mark.parametrize("order", [1, -1])
def test_a_profile_equals_its_triangles_and_patch(order):
    profile = fp.ProfileLoad(y=[0, 0.4, 0.8, 0.8, 1.5][::order], q=[7, 3, 1, 0, 0][::order])
    parts = [
        fp.HydrostaticLoad(q=4, level=0.8),
        fp.HydrostaticLoad(q=2, level=0.4),
        fp.PatchLoad(q=1, x=(0, 1), y=(0, 0.8)),
    ]
    found, expected = (fp.solve(rectangle("CCCF", loads), cells=10).at(0.3, 0.6) for loads in ([profile], parts))
    assert (found.w, found.mx) == pytest.approx((expected.w, expected.mx), rel=1e-10)


def test_a_profile_along_the_radius():
    plate = fp.Plate(shape="sector", radii=(1, 3), angle=90, D=1, nu=0)
    model = fp.Model(plate=plate, edges={"inner": "C"}, loads=[fp.ProfileLoad(r=[0, 3], q=[0, 3])])
    assert fp.solve(model, cells=4).reactions.total == pytest.approx(np.pi / 2 * 26 / 3)


def test_a_patterned_patch_against_all_its_patterns():
    walls = [fp.LineSupport(start=(x, 0), end=(x, 1)) for x in (1, 2)]
    patch = fp.PatchLoad(q=1, x=(0.5, 2.6), y=(0.2, 1), pattern=True)
    bounds = fp.solve(rectangle(loads=[patch], a=3, supports=walls), cells=8).envelope().at("mx", 1.4, 0.5)
    parts = [patch.replace(x=x, pattern=False) for x in ((0.5, 1), (1, 2), (2, 2.6))]
    alone = [fp.solve(rectangle(loads=[each], a=3, supports=walls), cells=8).at(1.4, 0.5).mx for each in parts]
    sums = [np.dot(on, alone) for on in itertools.product((0, 1), repeat=3)]
    assert (bounds.max, bounds.min) == pytest.approx((max(sums), min(sums)))


def grillage(load, *more):
    sides = [((0, 0), (6, 0)), ((0, 4), (6, 4)), ((0, 0), (0, 4)), ((6, 0), (6, 4)), *more]
    beams = [fp.Beam(start=start, end=end, EI=1) for start, end in sides]
    return fp.solve(fp.Model(beams=beams, supports=corners(6, 4), loads=[load]))


def test_a_pressure_goes_to_the_beams_in_trapezoids_and_triangles():
    result = grillage(fp.UniformLoad(q=3))
    for found, exact in ((result.beam(0).at(3), 6 * (3 * 6**2 - 4 * 2**2) / 24), (result.beam(2).at(2), 6 * 4**2 / 12)):
        assert found.moment == pytest.approx(exact, abs=min(found.error.moment, 0.02))


@pytest.mark.parametrize(
    ("load", "total"),
    [
        (fp.UniformLoad(q=3), 72),
        (fp.HydrostaticLoad(q=2, level=3), 18),
        (fp.PatchLoad(q=2, x=(1, 7), y=(0.5, 3)), 30),
        (fp.PointLoad(P=5, at=(2, 2), size=1), 5),
        (fp.ProfileLoad(x=[1, 5], q=[1, 3]), 32),
    ],
)
def test_no_pressure_on_a_grillage_is_lost(load, total):
    assert grillage(load, ((2.5, 0), (2.5, 4)), ((2.5, 1), (6, 1))).reactions.total == pytest.approx(total)


def test_a_pressure_that_reaches_no_beam_is_refused():
    with pytest.raises(fp.ModelError, match=r"no beam lies square from it.*named 'stack'"):
        grillage(fp.PatchLoad(name="stack", q=1, x=(5, 7), y=(3, 5)))


def road_plate(**tables):
    walls = [fp.LineSupport(start=(x, 0), end=(x, 2440)) for x in (260, 960)]
    return rectangle("FFFF", a=1220, b=2440, plate={"E": 210e3, "nu": 0.3, "thickness": 19}, supports=walls, **tables)


@pytest.mark.filterwarnings("ignore:The deflection")
def test_a_moving_wheel_with_a_size_gives_what_it_gives_at_rest():
    at_rest = fp.solve(road_plate(loads=[fp.PointLoad(P=5e4, at=(610, 220), size=(400, 200))])).at(610, 220).mx
    surface, path = fp.influence(road_plate(), "mx", at=(610, 220)), [(0, 220), (1220, 220)]
    worst = surface.envelope([(0, 0, 5e4, 400, 200)], path).max
    assert worst.value == pytest.approx(at_rest, abs=worst.error) and worst.error < 1e-3 * at_rest
    assert surface.envelope([(0, 0, 5e4)], path, size=(400, 200)).max == worst


def test_the_influence_lines_of_a_composite_section_are_those_of_statics():
    girders = [fp.Beam(start=(0, y), end=(10, y), width=0.3, depth=0.6) for y in (1, 3)]
    plate, cut = {"E": 30e6, "nu": 0.2, "thickness": 0.1}, fp.Cut(name="section", start=(4, 0), end=(4, 4))
    deck = rectangle("SSFF", a=10, b=4, plate=plate, beams=girders, cuts=[cut])
    x, y = np.array([1.5, 4, 7]), np.array([0.2, 2, 3])
    moment = fp.influence(deck, "section_moment", cut="section", tol=0.01)
    assert (np.abs(moment.at(x, y) - [0.9, 2.4, 1.2]) <= np.minimum(moment.error_at(x, y), 2e-3)).all()
    shear = fp.influence(deck, "section_shear", cut=((4, 0), (4, 4)), tol=0.01)
    assert shear.at(x[::2], y[::2]) == pytest.approx([-0.15, 0.3], abs=1e-3)


def test_the_influence_surface_of_part_of_a_section():
    model, ends = rectangle("CSSF", [fp.PointLoad(P=1, at=(0.7, 0.8))]), ((0.3, 0.2), (0.4, 0.6))
    assert fp.influence(model, "moment", cut=ends).at(0.7, 0.8) == pytest.approx(
        fp.solve(model).cut(*ends).moment, 1e-3
    )
