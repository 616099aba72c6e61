"""Every concentrated force gets its punching check. The expected values are worked by hand from the codes."""

import math

import pytest
from pytest import approx
from turning import Turn
from verdicts import EC2, SI, checks, designed, ec2_resistance, stored, strength_verdicts, tables_of, worst

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning", "error::RuntimeWarning")
FACE = "punching at the face"


def test_a_heavy_patch_punches():
    row = worst(tables_of("patch_load_no_punching"), "punching")
    assert row.perimeter.value == approx(1.2 + 4 * math.pi * 0.259, rel=1e-3)
    assert row.stress.value == approx(936, rel=3e-3)
    assert (row.utilisation.value, row.verdict) == (approx(936 / ec2_resistance(row), rel=3e-3), "needs links")


def test_a_column_punches_through_a_band_beam():
    data = stored("band_beam_punching")
    as_region = designed(data | {"beams": [], "regions": [{"x": (0, 16), "y": (4.8, 7.2), "thickness": 0.35}]})
    row, expected = worst(tables_of("band_beam_punching"), "punching", "C1"), worst(as_region, "punching", "C1")
    assert row.verdict == expected.verdict == "needs links"
    assert row.perimeter.value == approx(expected.perimeter.value, rel=1e-3)
    assert row.utilisation.value == approx(expected.utilisation.value, rel=0.1)


def test_a_light_load_over_a_support_leaves_its_perimeter_alone():
    data = stored("wheel_over_column")
    row = worst(tables_of("wheel_over_column"), "punching")
    without = worst(designed(data | {"loads": data["loads"][:1], "combinations": {"ULS": {"G": 1.35}}}), "punching")
    assert (row.member, row.perimeter.value) == ("C1", approx(4.35, abs=0.01))
    assert (
        row.utilisation.value
        == approx(without.utilisation.value, rel=0.01)
        == approx(1010 / ec2_resistance(row), rel=0.01)
    )


@pytest.mark.parametrize("apart", [1.18, 1.22, 1.6])
def test_twin_columns_share_a_perimeter(apart):
    data = stored("twin_columns")
    for column, side in zip(data["supports"], (-1, 1), strict=True):
        column["at"] = [7 + side * apart / 2, 7]
    row = worst(designed(data), "punching")
    assert (row.member, row.verdict) == ("A + B", "needs links")
    assert row.perimeter.value == approx(1.6 + 2 * apart + 4 * math.pi * 0.404, rel=1e-3)
    if apart == 1.22:
        assert (row.shear.value, row.utilisation.value) == approx((2756, 1.27), rel=5e-3)


def test_links_help_up_to_k_max():
    data, row = stored("k_max_no_cap"), worst(tables_of("k_max_no_cap"), "punching")
    assert (row.verdict, row.utilisation.value) == ("fails", approx(row.stress.value / ec2_resistance(row)))
    assert 1.5 < row.utilisation.value < 2
    data["design"]["factors"] = {"k_max": 2.0}
    assert worst(designed(data), "punching").verdict == "needs links"


def test_the_face_has_the_depth_of_its_drop_panel():
    row = worst(tables_of("drop_panel_face_too_thin"), FACE)
    assert row.stress.value == approx(17 * 7.5**2 / (1.2 * 0.409), rel=5e-3)
    assert "fails" not in strength_verdicts(tables_of("drop_panel_face_too_thin"))


def test_the_face_on_a_footing_keeps_its_couple():
    row = worst(tables_of("face_beta_lost_on_footing"), FACE)
    assert row.beta.value == approx(1 + 0.6 * 600 / 2600 * 7.86 / 6.26, abs=2e-3)
    assert (row.verdict, row.utilisation.value) == ("fails", approx(1.14, abs=0.01))


def test_the_face_of_a_pile_takes_its_force_and_the_cap_gets_its_relief():
    tables = tables_of("pile_face_stress_zero")
    for row in (each for each in checks(tables, FACE) if each.member != "C"):
        assert row.force.value == approx(1125, rel=1e-3) and 0.25 < row.utilisation.value < 0.32
    assert worst(tables, "one-way shear").utilisation.value == approx(2.32 / 4, abs=0.02)


def test_each_pile_has_one_verdict():
    tables = tables_of("pile_cap_rows")
    for pile in (f"P{number}" for number in range(1, 9)):
        assert len([each for each in checks(tables, "punching") if pile in each.member.split(" + ")]) == 1
    assert "not checked" not in {each.verdict for each in tables.checks}


def test_the_face_check_has_no_step_at_one_depth_from_the_edge():
    data = stored("face_check_steps")
    before = worst(tables_of("face_check_steps"), FACE, "B2").utilisation.value
    data["supports"][3]["at"][1] -= 0.01
    assert worst(designed(data), FACE, "B2").utilisation.value == approx(before, rel=0.03)


def test_more_slab_beyond_an_edge_column_costs_next_to_nothing():
    found = []
    for overhang in (0.2, 0.25, 0.4, 0.6):
        data = stored("edge_beta_step")
        data["design"] |= {"rho": 0.008, "bar_sizes": [data["design"]["bar"]]}
        for corner in (0, 3):
            data["plate"]["outline"][corner][0] = -0.225 - overhang
        row = worst(designed(data), "punching")
        found.append(row.utilisation.value / row.shear.value)
    assert all(each <= 1.02 * found[0] for each in found)


def test_a_given_beta_replaces_the_codes():
    data = stored("edge_beta_step")
    data["supports"][0]["beta"] = 1.4
    row = worst(designed(data), "punching")
    assert row.stress.value == approx(1.4 * row.shear.value / (row.perimeter.value * row.depth.value))


def test_a_force_without_a_size_passes_only_if_a_point_does():
    data = stored("patch_load_no_punching")
    for force, verdict in ((50, "passes"), (600, "not checked")):
        data["loads"] = [{"type": "point", "at": (2.5, 2.5), "P": force}]
        assert [each.verdict for each in checks(designed(data), "punching")] == [verdict]


def test_punching_counts_on_the_bars_that_lie_there():
    data = stored("patch_load_no_punching")
    data["bars"] = [{"bar": 0.016, "spacing": 0.1, "along": "x"}, {"bar": 0.016, "spacing": 0.2, "along": "y"}]
    data["design"]["add_bars"] = False
    tables = designed(data)
    mean_steel = math.pi * 0.008**2 / math.sqrt(0.1 * 0.2)
    assert worst(tables, "punching").rho.value == approx(mean_steel / 0.259, rel=2e-3)
    data["design"]["rho"] = 0.0015
    by_size = 1 + math.sqrt(200 / 259)
    with_bars, least = 0.12 * by_size * (3000 * mean_steel / 0.259) ** (1 / 3), 0.035 * by_size**1.5 * math.sqrt(30)
    gain = worst(designed(data), "punching").utilisation.value / worst(tables, "punching").utilisation.value
    assert gain == approx(with_bars / least, rel=2e-3)


def test_aci_has_no_size_effect_on_soil():
    tables = tables_of("aci_footing_size_effect")
    found = [worst(tables, kind).utilisation.value for kind in ("punching", "one-way shear")]
    assert found == approx([1.03 * 0.716, 1.37 * 0.716], abs=0.015) and tables.passed


def test_aci_stirrups_reach_to_where_the_couple_is_carried_too():
    row = worst(tables_of("aci_outer_perimeter_no_moment"), "punching")
    side, depth = 12 * row.outer_perimeter.value / 4, 8.5
    inertia = 2 * depth * side**3 / 3 + side * depth**3 / 6
    assert 150e3 / (4 * side * depth) + 0.4 * 1.8e6 * side / 2 / inertia == approx(1.5 * math.sqrt(4000), rel=5e-3)


def test_ec2_against_the_published_example_rc_pn_001():
    """CSI's SAFE manual gives 1.099 MPa at B2, from 1112 kN and a β of 1.108. docs/design.md says why ours is less."""
    columns = [
        {
            "type": "point",
            "name": f"{'ABCD'[i]}{j + 1}",
            "at": (0.3 + 8 * i, 0.6 + 8 * j),
            "size": (0.3, 0.9),
            "height": 3,
        }
        for i in range(4)
        for j in range(4)
    ]
    plate = {"a": 24.6, "b": 25.2, "E": 25e6, "nu": 0.2, "thickness": 0.25}
    loads, design = [{"type": "uniform", "q": 1.35 * 7 + 1.5 * 4}], EC2 | {"depth": 0.218}
    tables = designed({"units": SI, "plate": plate, "supports": columns, "loads": loads, "design": design})
    row = worst(tables, "punching", "B2")
    assert row.perimeter.value == approx(5.1395, abs=1e-3) and row.force.value == approx(1112, rel=0.03)
    assert row.shear.value == approx(row.force.value - 15.45 * row.area.value, rel=1e-3)
    assert row.stress.value * 1112 / row.shear.value * 1.108 / row.beta.value == approx(1099, rel=2e-3)
    assert row.beta.value == approx(1.074, abs=3e-3)


@pytest.mark.parametrize("degrees", [0, 30])
@pytest.mark.parametrize("part", ["beam", "step"])
def test_a_corner_of_a_perimeter_may_lie_on_a_beam_or_a_step(part, degrees):
    """The perimeter of a short line load has corners on that line. All of the load crosses it, and no more."""
    data = stored("patch_load_no_punching")
    data["loads"] = [{"type": "line", "start": (2.1, 2.2), "end": (2.5, 2.2), "p": 1000}]
    if part == "beam":
        data["beams"] = [{"start": (0, 2.2), "end": (5, 2.2), "width": 2.6, "depth": 0.1}]
    else:
        data["regions"] = [{"x": (0, 5), "y": (0, 2.2), "thickness": 0.4}]
    assert worst(designed(Turn(degrees).model(data)), "punching").shear.value == approx(400, rel=5e-3)
