"""Cases, combinations, envelopes, Wood-Armer moments, cuts and tables."""

import numpy as np
import pytest
from plates import columns, corners, rectangle

import fdplate as fp
from fdplate._readings.quantities import wood_armer
from fdplate._report.formatting.sheets import converged_digits
from fdplate.crosscheck import levy

CASES = [fp.UniformLoad(q=1, case="dead"), fp.UniformLoad(q=-3, case="Wind")]
COMBINATIONS = {"down": {"dead": 1.4}, "up": {"dead": 0.9, "wind": 1.5}}


def test_cases_and_combinations():
    result = fp.solve(rectangle(loads=CASES, combinations=COMBINATIONS))
    found = [
        each.at(0.5, 0.5).mx / 0.0478864
        for each in (result, result["dead"], result["WIND"], result["down"], result["up"])
    ]
    assert found == pytest.approx([-2, 1, -3, 1.4, -3.6], rel=1e-4)
    assert result["up"].reactions.total == pytest.approx(-3.6, rel=1e-9)
    with pytest.raises(fp.ModelError, match="Did you mean 'down'"):
        result["dwon"]


def test_an_envelope_names_what_governs():
    envelope = fp.solve(rectangle(loads=CASES, combinations=COMBINATIONS)).envelope()
    found = envelope.at("mx", 0.5, 0.5)
    assert (found.max, found.min) == pytest.approx((1.4 * 0.0478864, -3.6 * 0.0478864), rel=1e-4)
    assert (found.max_from, found.min_from) == ("down", "up")
    assert envelope.at("mxy", [0.1, 0.9], 0.1).max_from.tolist() == ["up", "down"]
    assert envelope.reaction("bottom-left").max_from == "up"


def test_a_case_in_no_combination_is_flagged():
    with pytest.warns(fp.PlateWarning, match="No combination includes the case 'Wind'"):
        fp.solve(rectangle(loads=CASES, combinations={"down": {"dead": 1.4}}))


def test_pattern_loading_of_three_spans():
    """The coefficients of a continuous beam: -7/60 over a support, and 1/10 in the middle of an end span."""
    walls = [fp.LineSupport(name=f"wall {x}", start=(x, 0), end=(x, 1)) for x in (1, 2)]
    model = rectangle("SSFF", [fp.UniformLoad(q=1, pattern=True)], a=3, nu=0, supports=walls)
    result = fp.solve(model)
    envelope = result.envelope()
    found = envelope.at("mx", [1, 0.5, 1.5], 0.5)
    assert found.min == pytest.approx([-7 / 60, -1 / 40, -1 / 20])
    assert found.max == pytest.approx([1 / 60, 1 / 10, 3 / 40])
    assert envelope.reaction("wall 1").max == pytest.approx(1.2)
    assert envelope.at("mx_top", 1, 0.5).min == pytest.approx(-7 / 60)
    assert result.at(1, 0.5).mx == pytest.approx(-1 / 10)


def test_combinations_on_tensionless_soil_are_solved_not_superposed():
    loads = [fp.UniformLoad(q=1, case="weight"), fp.LineLoad(p=-0.3, start=(0, 0), end=(0, 1), case="uplift")]
    soil = {"k": 100, "tensionless": True}
    model = rectangle(
        "FFFF", loads, plate={"D": 1e6, "nu": 0}, foundation=soil, combinations={"both": {"weight": 1, "uplift": 1}}
    )
    result = fp.solve(model)
    # The resultant 0.7 lies 2/7 from the far edge, so the pressure is a triangle over 6/7.
    assert result["both"].at([1, 0.1], 0.5).soil_pressure == pytest.approx([2 * 0.7 / (6 / 7), 0], rel=1e-3)
    with pytest.raises(fp.ModelError, match="lifts off"):
        result["uplift"].at(0.5, 0.5)


def test_steel_is_on_the_right_face():
    result = fp.solve(rectangle("SSCC"))
    middle, edge = result.at(0.5, 0.5), result.at(0.5, 0)
    assert (middle.mx_bottom, middle.my_bottom) == pytest.approx((middle.mx, middle.my))
    assert (middle.mx_top, middle.my_top, edge.my_bottom) == (0, 0, 0)
    assert edge.my_top == pytest.approx(edge.my)
    corner = fp.solve(rectangle()).at(0, 0)
    assert (corner.mx_bottom, corner.mx_top) == pytest.approx((0.03248, -0.03248), rel=5e-3)


def test_wood_armer_moments_cover_every_direction_and_no_more():
    mx, my, mxy = np.random.default_rng(0).normal(size=(3, 200, 1))
    angle = np.linspace(0, np.pi, 2001)
    c, s = np.cos(angle), np.sin(angle)
    along_x, along_y = wood_armer(mx, my, mxy), wood_armer(my, mx, mxy)
    spare = ((along_x - mx) * c**2 + (along_y - my) * s**2 - 2 * mxy * c * s).min(axis=1)
    assert spare.min() > -1e-12
    assert spare[(along_x + along_y)[:, 0] > 0].max() < 1e-4


def test_a_cut_over_columns_converges():
    model = rectangle("FFFF", a=2, supports=corners(2) + columns((1, 0), (1, 1)))
    result = fp.solve(model)
    ends = 2 * result.reaction_at(0, 0).force
    over = result.cut((1, 0), (1, 1))
    assert abs(over.moment - (ends - 0.5)) <= over.error.moment < 0.02 * abs(over.moment)
    assert fp.solve(model, tol=1e-5).cut((1, 0), (1, 1)).moment == pytest.approx(ends - 0.5, rel=1e-3)
    assert over.error.shear == np.inf
    assert result.cut((1, 0), (1, 0.25)).average.moment == pytest.approx(4 * result.cut((1, 0.75), (1, 1)).moment)


def test_a_skew_cut_balances_the_corner_beyond_it():
    found = fp.solve(rectangle("CFFF")).cut((0.4, 1), (1, 0.4))
    assert found.moment == pytest.approx(-0.18 * 0.6 / np.sqrt(2) / 3, rel=1e-3)


def test_a_table_shows_only_digits_that_are_right():
    table = fp.table("SSCF", [0.5, 2], load="hydrostatic", nu=0.2)
    places = {"centre": (0.5, 0.5), "bottom": (0.5, 0), "top": (0.5, 1)}
    for ratio, line in zip(table.ratios, str(table).splitlines()[3:5], strict=True):
        exact = levy.solve(
            {"a": 1, "b": ratio, "D": 1, "nu": 0.2}, [{"type": "hydrostatic", "q": 1}], bottom="clamped", top="free"
        )
        for column, text in zip(table.columns, line.split()[1:], strict=True):
            name, place = column.split()
            if place != "max":
                digits = len(text.partition(".")[2])
                assert abs(float(text) - getattr(exact.at(0.5, places[place][1] * ratio), name)) <= 10.0**-digits
                assert digits >= 5


def test_a_table_has_no_moment_under_a_point_load():
    table = fp.table("CCCC", [1], load="point", tol=1e-3)
    row = dict(zip(table.columns, table.values[0], strict=True))
    assert np.isnan([row["mx centre"], row["mx max"]]).all()
    assert row["w centre"] == pytest.approx(0.00561202, rel=1e-3)
    assert "singular" in str(table)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(0.0229051, 3e-6, "0.02291"), (0.0229051, 6e-6, "0.0229"), (-1234.5, 20, "-1.2e+03"), (1e-9, 1e-4, "0.000")],
)
def test_converged_digits(value, error, text):
    assert converged_digits(value, error) == text


@pytest.mark.parametrize(
    ("model", "start", "end", "shear"),
    [
        (rectangle("FFFF", supports=corners()), (0.25, 0), (0.25, 1), 0.25),
        (rectangle("FFSS"), (1, 0.25), (0, 0.25), 0.25),
        (rectangle("CFFF", [fp.PointLoad(P=1, at=(1, 1))]), (0.5, 0), (0.5, 1), 1),
        (rectangle("CFFF"), (0.4, 1), (1, 0.4), 0.18),
        (
            rectangle(
                "CFFF", regions=[{"x": (0, 1), "y": (0, 0.3), "D": 4}], openings=[{"x": (0.3, 0.7), "y": (0.6, 0.8)}]
            ),
            (0.5, 0),
            (0.5, 1),
            0.46,
        ),
        (rectangle("CFFF", beams=[fp.Beam(start=(0, 0), end=(1, 0), EI=1, GJ=1)]), (0.5, 0), (0.5, 1), 0.5),
    ],
)
def test_the_shear_across_a_cut_follows_from_statics(model, start, end, shear):
    assert fp.solve(model).cut(start, end).section_shear == pytest.approx(shear, rel=2e-3)
