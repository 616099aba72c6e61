"""Skew plates against references, statics and their own symmetries."""

import math

import numpy as np
import pytest
import twins
from plates import EDGES, UNIFORM, rectangle, worst

import fdplate as fp

SLAB = {"E": 3e7, "nu": 0.2, "thickness": 0.1, "density": 2.5}


def skew_plate(skew, edges="SSFF", loads=(UNIFORM,), *, a=6.0, b=4.0, **tables):
    plate = {"shape": "parallelogram", "a": a, "b": b, "skew": skew} | SLAB
    return fp.Model(plate=plate, edges=dict(zip(EDGES, edges, strict=True)), loads=loads, **tables)


def plan(skew, x, y):
    """The point that lies `x` from the left edge."""
    return x + y * math.tan(math.radians(skew)), y


def close(one, other, quantities=("w", "mx", "my", "mxy"), flipped=()):
    for name in quantities:
        difference = getattr(one, name) - getattr(other, name) * (-1 if name in flipped else 1)
        assert np.all(np.abs(difference) <= getattr(one.error, name) + getattr(other.error, name)), name
        assert np.abs(difference).max() <= 2e-3 * np.abs(getattr(one, name)).max(), name


def deck(skew, mirrored=False):
    """With one of each member. Its mirror image has the opposite skew."""

    def at(x, y):
        return plan(skew, 6 - x if mirrored else x, y)

    sprung = {"condition": "simple", "k_rotation": 1e4}
    return skew_plate(
        skew,
        ("C", sprung, "F", "F") if mirrored else (sprung, "C", "F", "F"),
        [
            UNIFORM,
            {"type": "point", "P": 9.0, "at": at(2.2, 1.3), "size": [0.4, 0.3]},
            {"type": "line", "p": 2.0, "start": at(1, 0.5), "end": at(1, 3.5)},
        ],
        supports=[
            {"type": "point", "at": at(4.3, 2.9), "size": 0.3, "height": 3.0, "name": "pier"},
            {"type": "line", "start": at(3, 0), "end": at(3, 4), "k": 1e4},
        ],
        beams=[
            {"start": at(0, 2), "end": at(6, 2), "EI": 4e4, "GJ": 1e4},
            {"start": at(5, 0), "end": at(5, 4), "EI": 4e4, "GJ": 1e4},
        ],
        openings=[{"x": [at(1.5, 2.5)[0], at(2.5, 2.5)[0]], "y": [2.5, 3.2]}],
    )


@pytest.mark.parametrize("name", twins.reference_cases("skew"))
def test_reference_plates(name):
    twin = twins.reference_twin(twins.reference_cases("skew")[name])
    result = fp.solve(twin.model)
    assert result.converged
    assert max(worst(twin.compare(result)).values()) < 1e-3


@pytest.mark.parametrize("skew", [0, 1e-6])
def test_no_skew_is_the_rectangle(skew):
    model, (x, y) = deck(skew), np.array([[0.5, 3.6, 5.5], [1.0, 1.0, 3.0]])
    straight = deck(0).replace(plate={"a": 6, "b": 4} | SLAB)
    close(fp.solve(model).at(x, y), fp.solve(straight).at(x, y))


def test_a_negative_skew_mirrors_a_positive_one():
    one, other = fp.solve(deck(35)), fp.solve(deck(-35, mirrored=True))
    x, y = plan(35, *np.array([[0.5, 3.6, 5.5], [1.0, 1.0, 3.0]]))
    close(one.at(x, y), other.at(6 - x, y), flipped=["mxy"])
    assert one.reactions["pier"].moment_x == pytest.approx(-other.reactions["pier"].moment_x, rel=2e-3)
    assert one.reactions.total == pytest.approx(24 - 0.7 + 9 + 6 / math.cos(math.radians(35)))


@pytest.mark.parametrize("beam", [{"EI": 4e4, "GJ": 3e4}, {"width": 0.3, "depth": 0.4}])
def test_a_rhombus_does_not_know_which_side_is_skew(beam):
    """Mirrored in a diagonal, what ran along x runs along the skew."""
    side, results = 4 * math.cos(math.radians(30)), []
    for turned in (False, True):

        def at(u, v, turned=turned):
            u, v = (v, u) if turned else (u, v)
            return plan(30, 4 * u, side * v)

        model = skew_plate(
            30,
            "SCSF" if turned else "SFSC",
            [UNIFORM, {"type": "edge_moment", "edge": "top" if turned else "right", "m": 1.0}],
            a=4,
            b=side,
            beams=[{"start": at(0, 0.4), "end": at(1, 0.4)} | beam],
            supports=[{"type": "line", "start": at(0, 0.7), "end": at(1, 0.7), "k": 1e4, "k_rotation": 1e4}],
        )
        result = fp.solve(model)
        along = result.beam(0).at(at(0.5, 0.4)[turned])
        results.append((result.at(*at(np.array([0.3, 0.7]), np.array([0.2, 0.55]))), along))
    close(results[0][0], results[1][0], ["w", "m1", "m2"])
    close(results[0][1], results[1][1], ["w", "moment"])
    assert abs(results[0][1].torque) == pytest.approx(abs(results[1][1].torque), rel=5e-3)
    assert results[0][1].axial == pytest.approx(results[1][1].axial, rel=5e-3)


def test_the_middle_of_a_wide_deck_spans_square_to_its_supports():
    model, cos = skew_plate(40, a=2, b=24), math.cos(math.radians(40))
    result, span, place = fp.solve(model), 2 * cos, plan(40, 1, 12)
    point = result.at(*place)
    assert (point.m1, point.m2, point.angle) == pytest.approx((span**2 / 8, 0.2 * span**2 / 8, -40), rel=1e-3)
    assert result.reaction_along("left", 12).force == pytest.approx(span / 2, rel=1e-3)
    assert result.at(*plan(40, 0, 12)).qx == pytest.approx(span / 2 * cos, rel=1e-3)


def test_a_cut_along_the_skew_carries_the_moment_of_statics():
    cos, result = math.cos(math.radians(30)), fp.solve(skew_plate(30))
    cut = result.cut(plan(30, 2, 0), plan(30, 2, 4))
    assert cut.length == pytest.approx(4 / cos)
    assert cut.moment == pytest.approx(cut.length * (2 * cos) * (4 * cos) / 2, rel=1e-3)


def test_bars_along_the_skew_cover_the_moment_in_every_direction():
    point = fp.solve(skew_plate(35, "CSSF")).at(*plan(35, *np.array([[0.3, 2, 3, 5], [2, 1, 3, 1]])))
    normal = np.linspace(0, np.pi, 2000)[:, None]
    cos, sin, second = np.cos(normal), np.sin(normal), np.cos(normal - math.radians(55)) ** 2
    moment = point.mx * cos**2 + point.my * sin**2 + 2 * point.mxy * sin * cos
    spare = point.mx_skew_bottom * cos**2 + point.my_skew_bottom * second - moment
    assert spare.min() > -1e-9
    assert np.all((spare.min(axis=0) < 1e-4) | (point.m1 < 0))
    assert (moment - point.mx_skew_top * cos**2 - point.my_skew_top * second).min() > -1e-9


def test_frequencies_of_a_clamped_rhombus():
    """Leissa, Vibration of Plates, and Liew's Ritz solutions give ωa²√(ρh/D) = 46.09 at 30 degrees."""
    model = skew_plate(30, "CCCC", a=1, b=math.cos(math.radians(30)))
    found = fp.modes(model.replace(plate=model.plate.replace(thickness=0.01)), 1)
    assert found.omega[0] * math.sqrt(0.025 / (30 / 12 / 0.96)) == pytest.approx(46.09, rel=1e-3)


@pytest.mark.parametrize("quantity", ["w", "mx", "mxy"])
def test_an_influence_surface_is_the_effect_of_a_unit_load(quantity):
    here, there = plan(30, 3, 2), plan(30, 1.5, 1)
    direct = fp.solve(skew_plate(30, loads=[{"type": "point", "P": 1.0, "at": there}])).at(*here)
    surface = fp.influence(skew_plate(30), quantity, at=here)
    assert surface.at(*there) == pytest.approx(getattr(direct, quantity), rel=3e-3)


def test_a_sized_wheel_is_its_load():
    here = plan(30, 3, 2)
    direct = fp.solve(skew_plate(30, loads=[{"type": "point", "P": 7.0, "at": here, "size": 0.4}])).at(*here).mx
    passage = fp.influence(skew_plate(30), "mx", at=here).envelope([(0, 0, 7, 0.4)], [(-1, 2), here], steps=10)
    assert passage.max.value == pytest.approx(direct, rel=3e-3)


def test_the_peak_reaction_is_a_mean_at_the_obtuse_corner():
    model = skew_plate(30, design={"width": 0.5})
    y = np.linspace(1e-5, 4 - 0.5 * math.cos(math.radians(30)), 801)
    along = fp.solve(model, tol=1e-5).reaction_along("left", y)
    rest, doubt = np.trapezoid([along.force, along.error], y) / math.cos(math.radians(30))
    for options in ({}, {"cells": 24}):
        row = fp.solve(model, **options).design().walls[0]
        assert (row.member, row.place) == ("left", "reaction, max, mean over the width")
        assert abs(row.peak.value - (12 - rest) / 0.5) < row.peak.error + doubt / 0.5 < 0.02 * row.peak.value


def test_an_obtuse_corner_is_singular_and_its_extreme_is_a_mean():
    result = fp.solve(skew_plate(45, "SSSS"))
    corners = sorted(point.at for point in result.singular_points if point.cause == "obtuse corner")
    assert np.allclose(corners, [(4, 4), (6, 0)])
    assert result.extremes("m2").min.width
    usual, finer = (each.extremes("mx").max for each in (result, fp.solve(result.model, tol=1e-4)))
    assert abs(usual.value - finer.value) < usual.error < 0.05 * usual.value


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loads": [{"type": "point", "P": 1, "at": (0.5, 3)}]}, r"loads\[0\].at.*0.5, 3"),
        ({"plate": {"shape": "parallelogram", "a": 1, "b": 1, "skew": 61} | SLAB}, "plate.skew.*60"),
    ],
)
def test_refusals_name_the_field(change, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.solve(skew_plate(30).replace(**change))


def test_a_rectangle_takes_no_skew():
    with pytest.raises(fp.ModelError, match=r"plate\.skew: is not for a rectangle"):
        rectangle(plate={"skew": 20} | SLAB)


@pytest.mark.parametrize("skew", [50, 60])
def test_the_reactions_of_a_very_skew_slab_on_four_walls(skew):
    plate = {"shape": "parallelogram", "a": 10, "b": 6, "skew": skew, "E": 33e6, "nu": 0.2, "thickness": 0.3}
    result = fp.solve(fp.Model(plate=plate, edges=dict.fromkeys(EDGES, "simple"), loads=[fp.UniformLoad(q=10)]))
    assert sum(each.force for each in result.reactions) == pytest.approx(600, rel=1e-5)
    assert [each.force for each in result.reactions.shared] == pytest.approx([300, 300], rel=1e-5)
    assert "left" in str(result) and result.design().walls


def test_wheels_that_roll_on_and_off_a_skew_deck():
    plate = {"shape": "parallelogram", "a": 8.12, "b": 8.43, "skew": 25, "E": 25e6, "nu": 0.15, "thickness": 0.6}
    model, here = fp.Model(plate=plate, edges={"left": "simple", "right": "simple"}), (6.0255, 4.215)
    wheels = [(0, dy, 350, (4.57, 0.84)) for dy in (-1.02, 1.02)]
    worst_place = fp.influence(model, "mx", at=here).envelope(wheels, path=[(-3, 3.105), (15, 3.105)]).max
    x, y = worst_place.at
    loads = [fp.PointLoad(P=force, at=(x, y + dy), size=size) for _, dy, force, size in wheels]
    assert worst_place.value == pytest.approx(fp.solve(model.replace(loads=loads)).at(*here).mx, rel=1e-3)
    assert worst_place.value == pytest.approx(100.836, rel=1e-3)
