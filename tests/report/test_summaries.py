"""What the command prints for models from forums and posted calculations is fit to design with."""

import json
import re
from pathlib import Path

import pytest

import fdplate as fp

CASES = Path(__file__).parents[1] / "data" / "cases"


@pytest.fixture
def solved(run):
    return lambda name, *options: json.loads(run("solve", CASES / f"{name}.toml", "--json", *options))


def test_the_peak_beside_a_clamped_free_corner(solved):
    peak = solved("basement_wall")["extremes"]["mx"]["min"]
    # From NGSolve, with Hellan-Herrmann-Johnson elements of order 3.
    assert peak["value"] == pytest.approx(-7783.7, abs=peak["error"] + 0.05) and peak["error"] < 2
    assert peak["at"][1] == pytest.approx(7.7, abs=0.01) and not peak["near_singular"]


def test_the_twists_of_a_symmetric_slab_mirror_each_other(solved):
    twist = solved("slab_on_sized_columns")["extremes"]["mxy"]
    assert (twist["max"]["value"], twist["min"]["value"]) == pytest.approx((5.3138, -5.3138), abs=5e-4)


def test_hogging_over_a_point_column_is_worse_than_its_strip(solved, run):
    found = solved("slab_on_point_columns")
    peak, strip = found["extremes"]["mx"]["min"], found["cuts"][0]
    assert peak["width"] == 1 and peak["value"] < 2 * strip["moment"] / strip["length"] < 0
    text = run("solve", CASES / "slab_on_point_columns.toml", "--full")
    assert "mean over 1" in text and "such as size = 1" in text


def test_a_small_point_load_does_not_hide_the_span_moment(solved):
    assert solved("slab_with_small_load")["extremes"]["my"]["max"]["value"] == pytest.approx(24.6, abs=0.03)


def test_an_unbounded_shear_has_its_worst_value_beyond_the_width_beside_it(solved, run):
    found = solved("cantilever_wall")
    shear, (base,) = found["extremes"]["qy"]["max"], found["reactions"]["supports"]
    along = fp.solve(fp.read_model(CASES / "cantilever_wall.toml")).at([2 * 0.667, 2, 5, 15], 0).qy
    assert along[-1] == pytest.approx(8 * (280 / 2 + 120 + 160 / 2), rel=2e-3)
    assert shear["unbounded"] and shear["value"] == pytest.approx(along.max(), rel=2e-3)
    assert base["moment_y"] == pytest.approx(30 * 8**2 * (280 / 6 + 120 / 2 + 160 / 3))
    assert f"unbounded; else {shear['value']:.0f}" in run("solve", CASES / "cantilever_wall.toml", "--full")


def test_principal_moments_and_stresses(solved):
    found = solved("aquarium_pane")["extremes"]
    assert found["m1"]["max"]["value"] == pytest.approx(44.32, abs=0.01)
    assert found["s1"]["max"]["value"] == pytest.approx(6 * 44.325 / 0.394**2, rel=1e-4)
    # Close to the corner the pane is in nearly pure twist.
    assert found["von_mises"]["max"]["value"] == pytest.approx(3**0.5 * 6 * 43.09 / 0.394**2, rel=2e-3)


def test_an_envelope_bounds_its_combinations_and_the_soil(solved):
    found = solved("raft_in_wind", "--tol", "0.01")
    envelope, combinations = found["envelope"], found["combinations"].values()
    assert envelope["extremes"]["soil_pressure"]["max"]["value"] == pytest.approx(332.17, rel=1e-3)
    assert envelope["extremes"]["mx"]["min"]["value"] == min(c["extremes"]["mx"]["min"]["value"] for c in combinations)
    assert envelope["extremes"]["mx"]["min"]["value"] == pytest.approx(-446.27, rel=1e-3)
    assert envelope["contact"]["min"] == min(each["contact"] for each in combinations) < 0.5


def test_a_fixed_tee_beam(solved):
    found = solved("fixed_tee_beam")
    assert found["cuts"][0]["section_moment"] == pytest.approx(30 * 10**2 / 24, rel=1e-3)
    couples = [each["moment_x"] for each in found["reactions"]["supports"]]
    assert couples == pytest.approx([30 * 10**2 / 12, -30 * 10**2 / 12], rel=1e-3)


def test_sized_columns_bear_on_their_beams(solved):
    found = solved("beams_on_columns")
    south = found["beams"][0]
    # On point columns the beam hogs by 51.1, and the slab sags by 16.8.
    assert -51.1 < south["moment"]["min"]["value"] < -48
    assert south["shear"]["max"]["value"] < found["reactions"]["supports"][0]["force"]
    assert found["extremes"]["my"]["max"]["value"] == pytest.approx(16.8, rel=0.01)


def test_columns_that_repeat_each_other_are_named(run):
    assert "supports[0], supports[1], supports[2]" in run("solve", CASES / "redundant_columns.toml", status=2)


def test_a_column_along_a_held_edge_changes_nothing(solved):
    assert solved("column_along_held_edge")["extremes"]["w"]["max"]["value"] == pytest.approx(0.00406235 * 6**4, 1e-5)


def test_a_slab_without_twisting_stiffness(solved):
    found = [solved("torsionless_slab")["extremes"][key]["max"]["value"] for key in ("w", "mx", "my")]
    assert found == pytest.approx([0.0034523, 17.489, 26.354], rel=1e-4)


@pytest.mark.parametrize("name", ["fixed_tee_beam", "cantilever_wall", "beams_on_columns", "basement_wall"])
def test_no_printed_value_is_swamped_by_its_error(run, name):
    pairs = re.findall(r"(-?[\d.e+-]+) ± ([\d.e+-]+)", run("solve", CASES / f"{name}.toml", "--full"))
    assert pairs and all(abs(float(value)) > float(error) for value, error in pairs)
