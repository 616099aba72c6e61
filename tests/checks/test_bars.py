"""Chosen bars and links are enough, can be built, and are handed over as they were checked."""

import csv
import math
import re
from functools import cache
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from pytest import approx
from turning import Turn
from verdicts import ACI, EC2, SI, checks, designed, saved, solved, worst

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning", "error::RuntimeWarning")
LAYERS = [(face, along) for face in ("bottom", "top") for along in "xy"]
CONCRETE = {"E": 33e6, "nu": 0.2}
# Deflection takes most of the time, and does not choose the bars.
QUICK = {"long_term": 1}
# The least of any layer in a random floor.
DEPTH = 0.21
MET = {"passes", "needs links"}
by_seed = pytest.mark.parametrize("seed", range(4))


def random_floor(seed):
    """Two bays by two on columns that are off their grid, with an opening and a line load."""
    rng = np.random.default_rng(seed)
    xs, ys = (0.4 + np.cumsum([0, *rng.uniform(4.5, 7, 2)]) for _ in "xy")
    places = [np.array([x, y]) + rng.uniform(-0.15, 0.15, 2) for x in xs for y in ys]
    hole = rng.uniform(2, 3, 2).tolist()
    return {
        "units": SI,
        "plate": {"a": xs[-1] + 0.4, "b": ys[-1] + 0.4, "thickness": round(rng.uniform(0.26, 0.3), 2)} | CONCRETE,
        "supports": [{"type": "point", "at": at.tolist(), "size": 0.45, "height": [3, 3]} for at in places],
        "openings": [{"x": (hole[0], hole[0] + 1.2), "y": (hole[1], hole[1] + 0.8)}],
        "loads": [
            {"type": "self_weight", "unit_weight": 25, "case": "G"},
            {"type": "line", "start": (1, ys[1] + 2), "end": (xs[-1], ys[1] + 3), "p": 6, "case": "G"},
            {"type": "uniform", "q": rng.uniform(3, 6), "case": "Q", "pattern": True},
        ],
        "actions": {"G": "permanent", "Q": "office"},
        "design": (EC2, ACI)[seed % 2] | QUICK,
    }


@cache
def random_result(seed):
    return solved(random_floor(seed))


def steel_of(entries, face, along, x, y):
    """The area per width at some points. Bars are fully anchored up to one depth beyond the ends of their area."""
    steel, (run_on_x, run_on_y) = np.zeros(np.shape(x)), (DEPTH, 0) if along == "x" else (0, DEPTH)
    for bars in (each for each in entries if (each.face, each.along) == (face, along)):
        inside = True
        if bars.x:
            inside = (bars.x[0] - run_on_x <= x) & (x <= bars.x[1] + run_on_x)
            inside &= (bars.y[0] - run_on_y <= y) & (y <= bars.y[1] + run_on_y)
        steel += inside * math.pi * bars.bar**2 / 4 / bars.spacing
    return steel


def with_only(data, entries):
    return designed(data | {"bars": entries, "design": data["design"] | {"add_bars": False}})


@by_seed
def test_the_bars_are_enough_at_random_sections(seed):
    data, result, rng = random_floor(seed), random_result(seed), np.random.default_rng(seed)
    entries, sides = result.design().bars_as_typed(), np.array([data["plate"]["a"], data["plate"]["b"]])
    (hole,), width = data["openings"], 6 * data["plate"]["thickness"]
    columns = [shapely.Point(each["at"]).buffer(0.225, cap_style="square") for each in data["supports"]]
    slab = shapely.box(0, 0, *sides).difference(
        shapely.union_all([shapely.box(*np.ravel([hole["x"], hole["y"]], "F")), *columns])
    )
    for face, along in LAYERS:
        across = np.linspace(-width / 2, width / 2, 19)[:, None] * ((0, 1) if along == "x" else (1, 0))
        x, y = np.moveaxis(rng.uniform(0, sides, (1000, 1, 2)) + across, -1, 0)
        x, y = (each[shapely.contains_xy(slab, x, y).all(axis=1)] for each in (x, y))
        needed = result.envelope("ULS").at(f"as_{along}_{face}", x.ravel(), y.ravel()).max.reshape(x.shape)
        assert np.all(needed.mean(axis=1) <= steel_of(entries, face, along, x, y).mean(axis=1))


@by_seed
def test_typed_back_the_bars_pass_and_without_their_heaviest_extras_they_fail(seed):
    chosen = random_result(seed).design()
    entries = chosen.bars_as_typed()
    typed_back = with_only(random_floor(seed), entries)
    assert {row.verdict for row in chosen.checks} | {row.verdict for row in typed_back.checks} <= MET
    assert typed_back.steel_mass == approx(chosen.steel_mass, rel=0.01)
    x, y = random_floor(seed)["supports"][4]["at"]
    kept = [each for each in entries if not (each.x and steel_of([each], "top", "x", x, y))]
    assert len(kept) < len(entries)
    assert worst(with_only(random_floor(seed), kept), "bending").verdict == "fails"


@by_seed
def test_the_bars_can_be_built(seed):
    entries = random_result(seed).design().bars_as_typed()
    assert {round(1000 * each.bar) for each in entries} <= {8, 10, 12, 16, 20, 25, 32}
    assert all(1000 * each.spacing / 5 == approx(round(1000 * each.spacing / 5)) for each in entries)
    assert sorted((each.face, each.along) for each in entries if not each.x) == LAYERS and len(entries) < 50


def test_a_turned_floor_gets_about_the_same_steel():
    data = random_floor(0)
    turned = Turn(30).model(data) | {"design": data["design"] | {"angle": 30}}
    tables = designed(turned)
    assert tables.steel_mass == approx(random_result(0).design().steel_mass, rel=0.03)
    assert {row.verdict for row in with_only(turned, tables.bars_as_typed()).checks} <= MET


OTHER_SHAPES = {
    "skew": {
        "plate": {"shape": "parallelogram", "a": 7, "b": 6, "skew": 30, "thickness": 0.4} | CONCRETE,
        "edges": {"left": "simple", "right": "simple"},
        "design": EC2 | QUICK | {"skew": True},
    },
    "round": {
        "plate": {"shape": "circle", "radius": 4, "thickness": 0.25} | CONCRETE,
        "edges": {"outer": "clamped"},
        "design": EC2 | QUICK,
    },
}


@pytest.mark.parametrize("shape", OTHER_SHAPES)
def test_bars_along_a_skew_or_round_a_disc(shape):
    data = {"units": SI, "loads": [{"type": "uniform", "q": 25, "case": "G"}], "actions": {"G": "permanent"}}
    data |= OTHER_SHAPES[shape]
    entries = designed(data).bars_as_typed()
    assert {row.verdict for row in with_only(data, entries).checks} <= MET
    halved = [each.replace(spacing=2 * each.spacing) for each in entries]
    assert worst(with_only(data, halved), "bending").verdict == "fails"


def test_the_mass_of_a_typed_mat():
    slab = {"units": SI, "plate": {"a": 6, "b": 4, "thickness": 0.2} | CONCRETE, "design": EC2 | QUICK}
    slab |= {"edges": {"left": "simple", "right": "simple"}, "loads": [{"type": "uniform", "q": 5}]}
    (row,) = with_only(slab, [{"face": "bottom", "along": "x", "bar": 0.016, "spacing": 0.2}]).bars
    bent_up = 2 * (0.2 - 3 * 0.025)
    assert (row.count.value, row.mass.value) == approx((20, 20 * (6 + bent_up) * 1.578), rel=1e-3)


def punched_slab(design, thickness, **load):
    edges = {"right": "clamped", "top": "clamped", "left": "clamped", "bottom": "clamped"}
    plate = {"a": 7, "b": 7, "thickness": thickness} | CONCRETE
    return {"plate": plate, "edges": edges, "loads": [{"type": "point", "at": (3.5, 3.5)} | load], "design": design}


def test_the_links_of_the_jrc_example():
    """Column B2 of report JRC89037."""
    design = {"code": "EC2", "fc": "25 MPa", "fy": "500 MPa", "depth": 0.164, "rho": 0.0083, "factors": {"k_max": 2}}
    tables = designed({"units": SI} | punched_slab(design, 0.21, P=705, size=0.5, beta=1.15))
    row, depth = worst(tables, "punching"), 0.164
    assert (row.links.value, row.outer_perimeter.value) == approx((830e-6, 7.49), rel=0.015)
    distances = np.array([each.distance.value for each in tables.links])
    assert len(distances) == 6 and 0.3 * depth <= distances[0] <= 0.5 * depth
    assert np.diff(distances).max() <= 0.75 * depth
    assert distances[-1] + 1.5 * depth >= (7.49 - 2) / (2 * math.pi)
    for each, distance in zip(tables.links, distances, strict=True):
        assert each.legs.value * math.pi * each.bar.value**2 / 4 >= 830e-6
        assert (2 + 2 * math.pi * distance) / each.legs.value <= (1.5 if distance <= 2 * depth else 2) * depth


def test_the_studs_of_the_aci_example():
    """After ACI 421.1R, in inches and kips."""
    design = {"code": "ACI", "fc": "4 ksi", "fy": "60 ksi", "depth": 5.62, "studs": True}
    data = punched_slab(design, 7, P=110, at=(140, 140), size=(12, 20), moment_x=600)
    data["plate"] |= {"a": 280, "b": 280, "E": 3605}
    tables = designed(data | {"units": {"length": "in", "force": "kip"}})
    row = worst(tables, "punching")
    assert row.links.value * 2.75 / row.link_spacing.value == approx(0.94, rel=0.02)
    assert [each.note for each in tables.links] == ["studs"] * 10
    assert all(each.legs.value * math.pi * each.bar.value**2 / 4 >= 0.94 for each in tables.links)


def test_a_slab_under_200_mm_takes_no_links():
    design = {"code": "EC2", "fc": "25 MPa", "fy": "500 MPa", "depth": 0.164, "rho": 0.0083}
    tables = designed({"units": SI} | punched_slab(design, 0.19, P=520, size=0.5))
    assert (worst(tables, "punching").verdict, tables.links) == ("fails", [])


def test_the_hand_over(run):
    run("design", saved(random_floor(0)), "--schedule", "bars.csv", "--output", "plan.dxf", "--report", "floor.html")
    tables = random_result(0).design()
    lines = list(csv.DictReader(Path("bars.csv").read_text(encoding="utf-8-sig").splitlines()))
    masses = [float(value) for line in lines for key, value in line.items() if key.startswith("mass")]
    assert len(lines) == len(tables.bars) and sum(masses) == approx(tables.steel_mass, rel=1e-3)
    drawn = " ".join(text.dxf.text for text in ezdxf.readfile("plan.dxf").modelspace().query("TEXT"))
    report = Path("floor.html").read_text(encoding="utf-8")
    for row in (row for row in tables.bars if "extra" in row.place):
        number, bar, spacing = row.member.partition(".")[2], 1000 * row.bar.value, 1000 * row.spacing.value
        call_up = f"{number}: {row.count.value:g} Ø{bar:g}@{spacing:g}"
        assert call_up in drawn and call_up in report


def test_the_thinnest_slab_passes_and_the_next_does_not(run):
    data = {"units": SI, "plate": {"a": 5, "b": 2, "thickness": 0.16} | CONCRETE, "design": EC2}
    data |= {"edges": {"left": "simple", "right": "simple"}, "actions": {"G": "permanent", "Q": "office"}}
    data["loads"] = [{"type": "self_weight", "unit_weight": 25, "case": "G"}, {"type": "uniform", "q": 3, "case": "Q"}]
    found = float(re.search(r"that passes is (\d+) mm", run("design", saved(data), "--thinnest"))[1]) / 1000
    verdicts = [designed(data | {"plate": data["plate"] | {"thickness": found - less}}) for less in (0, 0.01)]
    assert [each.passed for each in verdicts] == [True, False]
    assert {row.verdict for row in checks(verdicts[1], "deflection")} != {"passes"}


def test_a_floor_gets_no_bars_that_are_too_heavy_for_it():
    """Per area of steel, Ø40@500 is slightly cheaper to place than Ø20@125. It cannot be bent back in this slab."""
    floor = {
        "units": SI,
        "plate": {"a": 21.4, "b": 14.4, "thickness": 0.32} | CONCRETE,
        "openings": [{"x": (9.2, 12.2), "y": (9, 13)}],
        "supports": [
            {"type": "point", "at": (x, y), "size": 0.4, "height": [3.3, 3.3]}
            for x in (0.2, 7.2, 14.2, 21.2)
            for y in (0.2, 7.2, 14.2)
        ]
        + [{"type": "line", "start": (9.1, 9), "end": (9.1, 13), "thickness": 0.2, "height": [3.3, 3.3]}],
        "loads": [
            {"type": "uniform", "q": 9.5, "case": "G"},
            {"type": "line", "p": 5, "along": "outline", "case": "G"},
            {"type": "line", "p": 15, "start": (9.2, 9), "end": (12.2, 9), "case": "G"},
            {"type": "line", "p": 6, "start": (9.2, 9), "end": (12.2, 9), "case": "Q"},
            {"type": "uniform", "q": 3.5, "case": "Q", "pattern": True},
        ],
        "actions": {"G": "permanent", "Q": "office"},
        "design": EC2 | QUICK,
    }
    assert max(row.bar.value for row in designed(floor).bars) <= 0.32 / 10
