"""One-way shear, steel and beams cover all of a slab. The expected values are from statics, or from plain cuts."""

import cmath
import math
from itertools import pairwise

import pytest
import twins
from pytest import approx
from verdicts import (
    EC2,
    SI,
    SIMPLE,
    checks,
    designed,
    ec2_resistance,
    solved,
    stored,
    strength_verdicts,
    tables_of,
    worst,
)

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning", "error::RuntimeWarning")
SHEAR = "one-way shear"


def test_aci_checks_one_way_shear_across_the_bays_of_a_slab_on_columns():
    row = worst(tables_of("aci_no_one_way_on_columns"), SHEAR)
    assert (row.place, row.verdict) == ("across the bay", "needs links")
    size = math.sqrt(2 / (1 + 1.2 * row.depth.value))
    resistance = 0.75 * 8 * size * row.rho.value ** (1 / 3) * math.sqrt(4000) * 0.144 * row.depth.value
    assert (row.shear.value, row.utilisation.value) == approx((275 / 18, 275 / 18 / resistance), rel=0.05)


def test_aci_reads_shear_at_the_face_of_a_wall_that_is_pulled():
    """The shear is from the solver behind data/boxes.json. Faces that do not stretch would give 114."""
    row = worst(tables_of("aci_tank_shear_at_d"), SHEAR)
    size, pull = math.sqrt(2 / (1 + row.depth.value / 0.254)), row.tension.value / 0.4 / 6
    resistance = 0.75 * (664.3 * size * row.rho.value ** (1 / 3) * math.sqrt(30) - pull) * row.depth.value
    assert (row.shear.value, row.utilisation.value) == approx((110.8, 110.8 / resistance), rel=0.02)
    assert "face" in row.note


def test_a_line_load_within_d_of_its_support_counts():
    row = worst(tables_of("line_load_within_d"), SHEAR)
    assert row.shear.value == approx(893 * 330 / (2 * 367) + 38, rel=0.02)
    assert row.utilisation.value == approx(row.shear.value / 0.367 / ec2_resistance(row), rel=1e-3)


def test_shear_has_the_depth_of_the_bars_in_tension():
    row = worst(tables_of("shear_depth_of_inner_bars"), SHEAR)
    assert (row.depth.value, row.shear.value, row.utilisation.value) == approx(
        (0.125, 72.6, 72.6 / 0.125 / ec2_resistance(row)), rel=6e-3
    )


def test_the_slab_between_beams_has_shear_and_strips():
    tables = tables_of("slab_on_beams_no_shear")
    row = worst(tables, SHEAR, "b3")
    # Along the whole beam the mean is 172, which the peak steel would resist with a utilisation of 1.19.
    assert 172 <= row.shear.value < 1.15 * 172 and row.utilisation.value >= 1.19
    assert row.verdict == "needs links" and tables.strips


def test_a_short_section_governs_at_the_obtuse_corner_of_a_skew_deck():
    along, depth = cmath.rect(1, math.radians(60)), 0.675
    places = [start + along * y / along.imag for start in (0.45, 13.55) for y in range(1, 12, 2)]
    result = solved(
        {
            "units": SI,
            "plate": {"shape": "parallelogram", "a": 14, "b": 12, "skew": 30, "E": 34e6, "nu": 0.2, "thickness": 0.75},
            "supports": [{"type": "point", "at": (z.real, z.imag), "size": 0.4, "k": 1.5e6} for z in places],
            "loads": [{"type": "uniform", "q": 36}],
            "design": EC2 | {"cover": 0.05, "bar": 0.025},
        }
    )
    # One depth beyond the corners of the western bearings, from the northern edge.
    corner = 0.45 + (0.2 * (along.real + along.imag) + depth) / along.imag + along * 12 / along.imag
    means = []
    for length in (4 * depth, 12 / along.imag):
        end = corner - length * along
        means.append(abs(result.cut((corner.real, corner.imag), (end.real, end.imag)).shear) / length)
    assert means[0] > 1.4 * means[1]
    assert worst(result.design(), SHEAR).shear.value >= 0.97 * means[0]


def test_a_wide_strip_hides_no_peak():
    band = max(checks(tables_of("wide_strip_hides_peak"), "bending", place="bottom"), key=lambda each: each.steel.value)
    assert band.steel.value == approx(1743e-6, rel=0.01) and 6 < band.at[0] < 14


def test_the_steel_of_a_raft_follows_the_peak_beside_a_core_of_single_joints():
    joints = [(x, y) for x in (5, 6.1, 7.2, 8.3, 9.4) for y in (4.9, 7.1)]
    result = solved(
        {
            "units": SI,
            "plate": {"a": 20, "b": 12, "E": 33e6, "nu": 0.2, "thickness": 0.8},
            "foundation": {"k": 2e4, "tensionless": False},
            "loads": [{"type": "point", "at": at, "size": 0.5, "P": 900} for at in joints],
            "design": EC2,
        }
    )
    tables = result.design()
    for y in (4.1, 6, 7.9):
        # Over 1.5 m, with a lever arm of at most d.
        needed = result.cut((7.75, y - 0.75), (7.75, y + 0.75)).moment / 1.5 / (0.767 * 434_783)
        strips = [e.steel_bottom.value for e in tables.strips if e.member[0] == "x" and e.y[0] <= y <= e.y[1]]
        bands = [e.steel.value for e in checks(tables, "bending", place="bottom bars along x") if e.y[0] < y < e.y[1]]
        assert max(strips + bands) >= 0.8 * abs(needed)


def test_the_bars_that_pass_an_edge_columns_moment_lie_close_to_it():
    tables = tables_of("edge_moment_transfer")
    row = worst(tables, "bending", "L", "top bars along x, at the column")
    column = next(each for each in tables.columns if each.member == "L")
    assert row.width.value == approx(0.8)
    assert abs(row.moment.value) * 0.8 == approx(abs(column.moment_x.value) - 0.2 * column.force.value, rel=0.01)
    assert row.steel.value == approx(2220e-6, rel=0.06)


def test_aci_has_its_least_steel_over_a_column():
    for row in (worst(tables_of("aci_least_steel_at_column"), "bending", "C", f"{a}, at the column") for a in "xy"):
        assert (row.width.value, 144 * row.steel.value) == approx((4.5, 0.77), rel=5e-3)


def test_beam_shear_is_read_at_the_face():
    tables = tables_of("beam_shear")
    assert abs(worst(tables, "beam shear", "line 1").shear.value) == approx(32.15, rel=0.01)
    assert {each.verdict for each in checks(tables, "beam shear")} == {"passes"}


@pytest.mark.parametrize("is_one_beam", [False, True])
def test_a_beams_forces_over_a_column_are_those_of_a_cut(is_one_beam):
    data = stored("beam_over_column")
    if is_one_beam:
        data["beams"] = [data["beams"][0] | {"end": [12.2, 0.2]}]
    result = fp.solve(fp.Model.from_dict(data))
    tables = result.design()
    for x, side in ((5.499, "left"), (5.901, "right")):
        cut = result.cut((x, 0), (x, 3.2))
        moment, shear = (worst(tables, kind, place=f"B1, {side} face") for kind in ("beam bending", "beam shear"))
        assert (moment.moment.value, abs(shear.shear.value)) == approx(
            (cut.section_moment, abs(cut.section_shear)), rel=0.02
        )
        assert moment.verdict == shear.verdict == "passes" and shear.shear.error < 0.05 * abs(cut.section_shear)
    for row in (each for each in tables.beams if each.place.startswith("shear")):
        assert abs(row.peak.value) < 285 and row.peak.error < 10


def test_an_edge_beam_takes_the_slab_half_way_to_the_next_columns():
    tables = tables_of("edge_beam_takes_whole_floor")
    assert abs(worst(tables, "beam shear").shear.value) == approx(141, rel=0.01)
    assert -146 < worst(tables, "beam bending", place="top").moment.value < -120
    places = {each.place for each in checks(tables, "beam bending")}
    assert places >= {"bottom, span A1 to B1", "bottom, span B1 to C1", "top, B1, left face", "top, B1, right face"}


def test_the_bars_of_a_beam_fit_its_web():
    row = worst(tables_of("beam_bars_do_not_fit"), "beam bending", "b0", "bottom")
    number, bar, layers = (row.values[key].value for key in ("bars", "bar", "layers"))
    in_a_layer = min(number, (0.18 + 0.025) // (bar + 0.025))
    assert (
        layers == 2
        and in_a_layer * bar + (in_a_layer - 1) * 0.025 <= 0.18
        and number * math.pi * bar**2 / 4 >= row.steel.value
    )
    assert row.depth.value == approx(0.6 - 0.035 - bar / 2 - (number - in_a_layer) / number * (bar + 0.025))


def test_bars_that_cannot_fit_fail():
    data = stored("beam_bars_do_not_fit")
    for beam in data["beams"]:
        beam["width"] = 0.08
    assert "fails" in strength_verdicts(designed(data))
    assert worst(designed(data), "beam bending", "b0", "bottom").verdict == "fails"


def test_a_ledge_inside_a_core_is_no_neck():
    corners = [(6, 3), (4, 3), (4, 6), (6, 6)]
    walls = [{"type": "line", "start": a, "end": b, "thickness": 0.2, "height": 3} for a, b in pairwise(corners)]
    found = []
    for ledge in (0.0, 0.2, 0.35):
        shaft = {"x": (4.1 + ledge, 5.8), "y": (3.1 + ledge, 5.9 - ledge)}
        plate = {"a": 10, "b": 9, "E": 33e6, "nu": 0.2, "thickness": 0.26}
        data = {"units": SI, "plate": plate, "edges": SIMPLE, "supports": walls, "openings": [shaft], "design": EC2}
        found.append(worst(designed(data | {"loads": [{"type": "uniform", "q": 15}]}), SHEAR).utilisation.value)
    assert max(found) < 1.2 * found[0]


@pytest.mark.parametrize("end", [2.826, 2.833, 2.84])
def test_a_section_may_fall_on_the_edge_of_a_notch(end):
    """The notch ends one depth from the line load, to the millimetre or not."""
    data = stored("deflection_elastic_passes") | {"openings": [{"x": (1.5, end), "y": (0, 0.75)}]}
    data["loads"].append({"type": "line", "p": 10, "start": (3, 0), "end": (3, 3), "case": "G"})
    assert {each.verdict for each in checks(designed(data), SHEAR)} == {"passes"}


def test_the_tables_of_a_curved_wall_with_two_windows_that_meet():
    data = twins.reference_cases("random_outlines")["floor-129"]["model"] | {
        "units": SI,
        "design": EC2 | {"bar": 0.012},
    }
    result = solved(data)
    wall = next(each for each in result.design().walls if "total" in each.values)
    assert wall.total.value == approx(result.reactions[wall.member].force, rel=1e-3)
