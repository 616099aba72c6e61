"""The sector series against reference values, beam theory and virtual work."""

import doctest
import json
from pathlib import Path

import numpy as np
import pytest

from fdplate.crosscheck import yamasaki
from fdplate.crosscheck.yamasaki import Column

DATA = json.loads((Path(__file__).parents[1] / "data" / "yamasaki.json").read_text())
FIELDS = {"w": "w", "Mr": "mr", "Mtheta": "mt"}


def solve(**changes):
    return yamasaki.solve(**{"radii": (3, 5), "angle": 70, "D": 2, "nu": 0.3, "q": 1.5} | changes)


def reference(name):
    plate = DATA[name]["definition"]
    angle = np.degrees(plate["alpha"])
    condition = "clamped" if name == "rigid_columns" else "simple"
    columns = [
        Column(edge=s["edge"], theta=s["phi"] * angle, width=s["width"] * angle, condition=condition)
        for s in plate["supports"]
    ]
    options = {key: plate[key] for key in ("D", "nu", "q")}
    return yamasaki.solve(radii=(plate["r1"], plate["r2"]), angle=angle, columns=columns, **options), angle


def assert_close(values, expected, tolerance):
    np.testing.assert_allclose(values, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def gauss(*limits):
    nodes, weights = np.polynomial.legendre.leggauss(24)
    start, half = np.array(limits[:-1])[:, None], np.diff(limits)[:, None] / 2
    return (start + half * (1 + nodes)).ravel(), (half * weights).ravel()


@pytest.mark.parametrize("name", [name for name, case in DATA.items() if isinstance(case, dict)])
def test_reference_points(name):
    plate, angle = reference(name)
    for key, field in FIELDS.items():
        if points := [point for point in DATA[name]["points"] if key in point["recomputed"]]:
            values = plate.at([p["r"] for p in points], [p["phi"] * angle for p in points])
            expected = [point["recomputed"][key] for point in points]
            assert_close(getattr(values, field), expected, 1e-4 if name == "rigid_columns" else 1e-5)


def test_reactions_of_the_papers_example():
    example, (plate, _) = DATA["worked_example"], reference("worked_example")
    assert_close(plate.reactions, [entry["recomputed"] for entry in example["reactions"]], 1e-5)
    shortfall = 1 - np.array([entry["printed"] for entry in example["reactions"]]) / plate.reactions
    assert list(np.round(100 * shortfall, 1)) == [2.4, 2.4, 1.4, 1.4]


def test_rigid_columns():
    plate, _ = reference("rigid_columns")
    found = {"R": plate.reactions, "radial_couple": plate.radial_couples}
    for key, values in (found | {"tangential_couple": plate.tangential_couples}).items():
        assert_close(values, [column["recomputed"][key] for column in DATA["rigid_columns"]["columns"]], 1e-4)


@pytest.mark.parametrize("angle", [45, 90, 135, 270])
@pytest.mark.parametrize("shift", [0, 1e-13, -1e-10, 1e-7, -1e-4])
def test_resonant_angles_lie_on_the_curve_through_their_neighbours(angle, shift):
    def middle(angle):
        point = solve(angle=angle, harmonics=50).at(4, angle / 2)
        return [point.w, point.mr, point.mt]

    steps = np.array([-0.3, -0.2, -0.1, 0.1, 0.2, 0.3])
    curve = np.polynomial.polynomial.polyfit(steps, [middle(angle + step) for step in steps], 5)
    np.testing.assert_allclose(middle(angle + shift), np.polynomial.polynomial.polyval(shift, curve), 1e-9)


def test_a_nearly_straight_strip_on_settling_props_is_a_propped_beam():
    span, width, settlement = 20, 0.5, 300
    angle = np.degrees(span / 200)
    columns = [Column(edge=edge, theta=angle / 2, settlement=settlement) for edge in ("inner", "outer")]
    strip = {"radii": (200 - width / 2, 200 + width / 2), "angle": angle, "nu": 0}
    assert solve(**strip).at(200, angle / 2).mt == pytest.approx(1.5 * span**2 / 8, rel=2e-3)
    propped = solve(**strip, columns=columns)
    expected = width * (5 * 1.5 * span / 8 - 48 * 2 * settlement / span**3)
    assert propped.reactions.sum() == pytest.approx(expected, rel=2e-3)
    assert propped.at(200 + width / 2, angle / 2).w == pytest.approx(settlement)


@pytest.mark.parametrize("angle", [45, 90, 179.5, 250])
@pytest.mark.parametrize("wave", [1, 2])
def test_virtual_work(angle, wave):
    """The moments balance the load and the reactions through the virtual deflection r³ sin mθ."""
    columns = [
        Column(edge="inner", theta=0.3 * angle, settlement=0.1),
        Column(edge="outer", theta=0.6 * angle, width=0.2 * angle),
    ]
    plate = solve(angle=angle, columns=columns, harmonics=24)
    (r, dr), (theta, dtheta) = gauss(3, 4, 5), gauss(*np.linspace(0, np.radians(angle), 4))
    r, m = r[:, None], wave * 180 / angle
    moments, sine, cosine = plate.at(r, np.degrees(theta)), np.sin(m * theta), np.cos(m * theta)
    internal = -r * ((6 * moments.mr + (3 - m**2) * moments.mt) * sine + 4 * m * moments.mrt * cosine)
    lifts = [3**3 * np.sin(0.3 * wave * np.pi), 5**3 * np.sin(0.6 * wave * np.pi) * np.sinc(0.1 * wave)]
    assert dr @ (r * (1.5 * r**3 * sine - internal)) @ dtheta == pytest.approx(plate.reactions @ lifts)


def test_a_clamped_column_holds_both_slopes_as_it_settles():
    column = Column(edge="outer", theta=25, width=6, condition="clamped", settlement=0.2)
    plate = solve(columns=[Column(edge="inner", theta=40), column])
    centre, inside, before, after = plate.at([5, 5 - 1e-5, 5, 5], [25, 25, 25 - 1e-4, 25 + 1e-4]).w
    np.testing.assert_allclose([centre, inside, before, after], 0.2, rtol=0, atol=1e-8)
    assert plate.radial_couples[0] == plate.tangential_couples[0] == 0
    spread = plate.radial_couples[1] / (5 * np.radians(6))
    assert_close(plate.at(5, [25, 50]).mr, [spread, 0], 1e-5)


def test_moments_are_undefined_only_at_a_point_support():
    plate = solve(columns=[Column(edge="outer", theta=25), Column(edge="inner", theta=25, width=2)])
    assert list(np.isnan(plate.at([5, 5, 3], [25, 26, 25]).mt)) == [True, False, False]
    assert np.isnan(plate.at(5, 25).mr)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"radii": (5, 3)}, "radii"),
        ({"radii": (0, 3)}, "radii"),
        ({"radii": 5}, "radii"),
        ({"angle": -10}, "angle"),
        ({"angle": 180}, "angle"),
        ({"angle": 360}, "angle"),
        ({"D": 0}, "D must"),
        ({"nu": 0.6}, "nu"),
        ({"q": float("inf")}, "q must"),
        ({"harmonics": 0}, "harmonics"),
        ({"columns": [("inner", 20)]}, r"columns\[0\]"),
        ({"columns": [Column(edge="start", theta=20)]}, r"columns\[0\].edge"),
        ({"columns": [Column(edge="inner", theta=70)]}, r"columns\[0\].theta"),
        ({"columns": [Column(edge="inner", theta=2, width=5)]}, r"columns\[0\].width"),
        ({"columns": [Column(edge="inner", theta=20, condition="rigid")]}, r"columns\[0\].condition"),
        ({"columns": [Column(edge="inner", theta=20, condition="clamped")]}, r"columns\[0\].width"),
        ({"columns": [Column(edge="inner", theta=20, width=0.01, condition="clamped")]}, "raise harmonics"),
        ({"columns": [Column(edge="inner", theta=20)] * 2}, "overlap"),
        ({"columns": [Column(edge="inner", theta=t) for t in (20, 30)], "harmonics": 1}, "harmonics"),
    ],
)
def test_bad_input_names_the_field(changes, field):
    with pytest.raises(ValueError, match=field):
        solve(**changes)


@pytest.mark.parametrize(
    ("point", "field"), [((2, 10), "r must"), ((4, 71), "theta must"), (([3, 4], [1, 2, 3]), "r and theta")]
)
def test_bad_point_names_the_field(point, field):
    with pytest.raises(ValueError, match=field):
        solve(harmonics=10).at(*point)


def test_docstring_example():
    assert doctest.testmod(yamasaki).failed == 0
