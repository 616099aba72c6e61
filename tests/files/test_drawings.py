"""Models from DXF drawings, however they are drawn; and results back into one."""

import cmath
import json
import math
import random
import re
from itertools import pairwise, product
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
import twins
from drafting import BOX, ENTRIES, Sheet, along, box, draw_loop, draw_side, numbers_of
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fdplate as fp
from fdplate._files import examples


@pytest.fixture
def sheet(tmp_path):
    found = Sheet(tmp_path)
    found.ring("slab", BOX)
    return found


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@example(166)  # in map coordinates, where too fine a grid loses a side
@example(581)  # doubled lines, which leave a side as long as the grid is fine
@example(806)  # two ends that differ in their last digits
@example(891)  # a step in a corner, from a side as short as that
@given(st.integers(0, 10**9))
def test_a_random_plan_is_read_back_however_it_is_drawn(tmp_path, seed):
    choose = random.Random(seed)
    sheet = Sheet(tmp_path, choose.choice([1, 4, 5, 6]), origin := choose.choice([0j, -40 + 7j, 412_300 + 5_620_100j]))
    count = choose.randint(5, 7)
    corners = [
        cmath.rect(choose.uniform(15, 17), math.tau * (k + choose.uniform(-0.1, 0.1)) / count) for k in range(count)
    ]
    corners = corners[(first := corners.index(min(corners, key=lambda z: z.imag))) :] + corners[:first]
    sweeps = [choose.choice([0, 0, 0.3, -0.3]) for _ in corners]
    draw_loop(sheet, choose, "slab", corners, sweeps)

    def point(at):
        return [at.real, at.imag]

    outline = []
    for start, end, sweep in zip(corners, corners[1:] + corners[:1], sweeps, strict=True):
        outline.append(point(start))
        if sweep:
            outline.append({"through": point(along(start, end, sweep, 0.5))})
    draw_loop(sheet, choose, "open", [-6 - 1j, -4 - 1j, -4 + 1j, -6 + 1j])
    if choose.random() < 0.5:
        sheet.line("open", -6 - 1j, -4 + 1j)
        sheet.line("open", -4 - 1j, -6 + 1j)
    draw_loop(sheet, choose, "open", [4, 6], [math.pi, math.pi])
    supports = []
    for k, at in enumerate([-5 - 5j, -5j, 5 - 5j, 5 + 5j]):
        degrees, (a, b) = (
            choose.choice([0, choose.uniform(5, 85), choose.uniform(95, 175)]),
            (choose.uniform(0.5, 0.9), 0.3),
        )
        if is_round := choose.random() < 0.3:
            draw_loop(sheet, choose, "cols", [at - a / 2, at + a / 2], [math.pi, math.pi])
        else:
            draw_loop(sheet, choose, "cols", box(at, a, b, degrees))
        section = {"diameter": a} if is_round else {"size": [a, b]} | ({"angle": degrees} if degrees else {})
        supports.append({"type": "point", "name": f"C{k}", "at": point(at)} | section)
        style = {"layer": choose.choice(["cols", "text"]), "insert": sheet.at(at + 0.5 + 0.4j)}
        if choose.random() < 0.5:
            sheet.space.add_text(f"C{k}", height=0.2 * sheet.scale, dxfattribs=style)
        else:
            sheet.space.add_mtext(rf"{{\C1;C{k}}}\P400x400", style | {"char_height": 0.2 * sheet.scale})
    turn = cmath.rect(1, choose.uniform(0.1, 1.2))
    knee, ends = 3j, [3j + 3 * turn, 3j + 2.5j * turn]
    if outlined := choose.random() < 0.5:
        draw_loop(
            sheet,
            choose,
            "wall",
            [knee + turn * z for z in (-0.1 - 0.1j, 3 - 0.1j, 3 + 0.1j, 0.1 + 0.1j, 0.1 + 2.5j, -0.1 + 2.5j)],
        )
    if not outlined:
        for end in ends:
            draw_side(sheet, choose, "wall", knee, end)
    wall = {"type": "line", "height": 3, "E": 1, "thickness": 0.2 if outlined else 0.123}
    supports += [
        wall | {"start": point(ends[1]), "end": point(knee)},
        wall | {"start": point(knee), "end": point(ends[0])},
    ]
    entries = [ENTRIES[key] for key in ("slab", "open")] + [
        ENTRIES["cols"][:-1] + ", " + ENTRIES["wall"].partition("[")[2]
    ]
    moved = f"origin = {point(-origin)}, file"
    found = sheet.read(*(each.replace("file", moved) for each in entries), fmt=choose.choice(["asc", "bin"])).to_dict()
    expected = [outline, [{"x": [-6, -4], "y": [-1, 1]}, {"at": [5, 0], "diameter": 2}], supports]
    read = [found["plate"]["outline"], found["openings"], found["supports"]]
    assert numbers_of(read) == pytest.approx(numbers_of(expected), abs=5e-4)


def test_the_example_equals_the_floor_as_typed():
    model = fp.example("drawn_floor")
    outline = [(0, 0), (18, 0), {"through": (19.5, 6)}, (18, 12), (3, 12), (0, 9)]
    assert model.plate == fp.Plate(outline=outline, E=33e6, nu=0.2, thickness=0.26)
    assert model.openings == (fp.Opening(x=(6.6, 8.8), y=(4.4, 7.4)), fp.Opening(at=(15.5, 8.5), diameter=0.8))
    assert model.supports[1] == fp.PointSupport(name="A2", at=(0.7, 8.9), size=(0.7, 0.3), angle=45, height=(3.3, 3.3))
    walls = [(each.name, each.start, each.end, each.thickness) for each in model.supports[11:]]
    assert walls == [
        ("core 1", (6.3, 4.1), (6.3, 7.7), 0.2),
        ("core 2", (6.3, 4.1), (9, 4.1), 0.2),
        ("core 3", (6.3, 7.7), (9, 7.7), 0.2),
    ]


@pytest.mark.parametrize("way", ["ellipse", "spline", "stretched circle", "chords"])
def test_an_ellipse_meets_its_closed_form(tmp_path, way):
    sheet, style = Sheet(tmp_path, 6), {"layer": "slab"}
    if way == "chords":
        sheet.ring("slab", [complex(3 * math.cos(t), 2 * math.sin(t)) for t in np.linspace(0, math.tau, 49)[:-1]])
    elif way == "stretched circle":
        sheet.document.blocks.new("round").add_circle((0, 0), 1)
        sheet.space.add_blockref("round", (0, 0), style | {"xscale": 3, "yscale": -2})
    else:
        ellipse = sheet.space.add_ellipse((0, 0), (3, 0), 2 / 3, dxfattribs=style)
        if way == "spline":
            sheet.space.add_spline(dxfattribs=style).apply_construction_tool(
                ezdxf.math.rational_bspline_from_ellipse(ellipse.construction_tool())
            )
            ellipse.destroy()
    model = sheet.read("slab", 'edges = { sides = "clamped" }', 'loads = [{ type = "uniform", q = 1e-3 }]')
    result = fp.solve(model, tol=0.02)
    assert result.at(0, 0).w == pytest.approx(1e-3 / (24 / 3**4 + 16 / 36 + 24 / 2**4), rel=1e-3)
    assert not result.singular_points


@pytest.mark.parametrize(("count", "corners"), [(6, 6), (12, 12), (24, 2), (720, 2)])
def test_only_many_short_chords_are_a_curve(tmp_path, count, corners):
    sheet = Sheet(tmp_path)
    sheet.ring("slab", [np.round(cmath.rect(4, math.tau * k / count), 4) for k in range(count)])
    assert sum(isinstance(each, tuple) for each in sheet.read("slab").plate.outline) == corners


WALLS = {
    "T": [((2, 4), (8, 4), 0.3), ((5, 1), (5, 4), 0.2)],
    "cross": [((2, 4), (8, 4), 0.2), ((5, 1), (5, 7), 0.25)],
    "box": [((2, 2), (2, 5), 0.2), ((2, 2), (6, 2), 0.2), ((2, 5), (6, 5), 0.2), ((6, 2), (6, 5), 0.2)],
    "two cells": [
        ((2, 2), (2, 5), 0.2),
        ((2, 2), (8, 2), 0.2),
        ((2, 5), (8, 5), 0.2),
        ((5, 2), (5, 5), 0.15),
        ((8, 2), (8, 5), 0.2),
    ],
    "bend": [((1, 2), (5, 2), 0.2), ((5, 2), (8, 5), 0.2)],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("name", WALLS)
def test_an_outline_gives_its_legs(sheet, name, mirror):
    legs = [
        ((a, 4 + mirror * (b - 4)), (c, 4 + mirror * (d - 4)), thickness) for (a, b), (c, d), thickness in WALLS[name]
    ]
    groups = {
        t: shapely.line_merge(shapely.multilinestrings([leg[:2] for leg in legs if leg[2] == t])) for *_, t in legs
    }
    body = shapely.union_all([lines.buffer(t / 2, cap_style="flat", join_style="mitre") for t, lines in groups.items()])
    for ring in shapely.get_rings(body):
        sheet.ring("wall", [complex(*corner) for corner in ring.coords[:-1]])
    found = [(*each.start, *each.end, each.thickness) for each in sheet.read("slab", "wall").supports]
    expected = [(*min(start, end), *max(start, end), thickness) for start, end, thickness in legs]
    assert np.array(sorted(np.round(found, 6).tolist())) == pytest.approx(np.array(sorted(expected)))


@pytest.mark.filterwarnings("error")
def test_centre_lines_widths_and_a_layer_for_both_walls_and_columns(sheet):
    sheet.ring("wall", [1 + 1j, 4 + 1j, 4 + 4j, 1 + 4j])
    sheet.ring("wall", [6 + 1j, 9 + 1j], close=False, const_width=250)
    sheet.ring("wall", box(8 + 6j, 0.4, 0.4))
    sheet.ring("wall", box(4 + 6j, 3, 0.2))
    both = ENTRIES["wall"][:-1] + ', { type = "point", file = "plan.dxf", layer = "wall" }]'
    *walls, column = sheet.read("slab", both).supports
    assert sorted(each.thickness for each in walls) == [0.123] * 4 + [0.2, 0.25]
    assert column == fp.PointSupport(at=(8, 6), size=0.4)


def test_a_grid_of_beams_and_loads_from_layers(sheet):
    for x in (3, 4, 9):
        sheet.line("beam", x, x + 8j)
    for first, last in pairwise((0, 3, 4, 9, 12)):
        sheet.line("beam", first + 2j, last + 2j)
    sheet.line("beam", 3 + 5j, 3.997 + 5j)
    sheet.ring("plant", [5 + 3j, 7 + 3j, 6 + 5j])
    beams = 'beams = [{ file = "plan.dxf", layer = "beam", EI = 1 }]'
    loads = 'loads = [{ type = "patch", file = "plan.dxf", layer = "plant", q = 1 }, '
    model = sheet.read("slab", beams, loads + '{ type = "line", file = "plan.dxf", layer = "slab", p = 2 }]')
    assert [each.end for each in model.beams] == [(3, 8), (4, 5), (4, 8), (12, 2), (9, 8)]
    assert [each.type for each in model.loads] == ["patch"] + ["line"] * 4


def test_an_array_of_blocks_with_one_mark(sheet):
    block = sheet.document.blocks.new("pile", base_point=(50, 50))
    block.add_circle((50, 50), 300, {"layer": "another"})
    block.add_text("P1", height=150, dxfattribs={"insert": (400, 400)})
    sheet.space.add_blockref("pile", (2000, 2000), {"layer": "cols"}).grid((2, 3), (3000, 4000))
    piles = sheet.read("slab", "cols").supports
    assert {each.at for each in piles} == {(x, y) for x in (2, 6, 10) for y in (2, 5)}
    assert [each.name for each in piles[:2]] == ["P1", "P1 (2)"]


def looped(sheet):
    sheet.document.blocks.new("self").add_blockref("self", (0, 0))
    sheet.space.add_blockref("self", (0, 0))


def multiplied(sheet):
    sheet.document.blocks.new("b0").add_line((0, 0), (1, 1))
    for k in range(1, 10):
        block = sheet.document.blocks.new(f"b{k}")
        for _ in range(10):
            block.add_blockref(f"b{k - 1}", (0, 0))
    sheet.space.add_blockref("b9", (0, 0))


@pytest.mark.parametrize(
    ("draw", "entry", "message"),
    [
        (
            lambda s: s.ring("open", [2 + 2j, 4 + 2j, 4 + 4j, 2 + 4j, 2 + 2.1j], close=False),
            "open",
            r"layer open: .*\(2000, 2100\)",
        ),
        (lambda s: s.ring("slab", box(20, 3, 3)), "", "separate outlines"),
        (lambda s: s.ring("cols", [1 + 1j, 4 + 1j, 1 + 4j]), "cols", r"\(2000, 2000\) are no columns"),
        (lambda s: s.ring("cols", box(20 + 2j, 0.4, 0.4)), "cols", r"layer cols: .*\(20000, 2000\) lie off the slab"),
        (lambda s: [s.line("wall", y * 1j + 1, y * 1j + 6) for y in (2, 2.2)], "wall", "side by side"),
        (
            lambda s: s.ring("wall", [1 + 1j, 5 + 1j, 5 + 1.2j, 1 + 1.2j], [1, 0, -1, 0]),
            "wall",
            "no parallel faces",
        ),
        (lambda s: s.ring("opens", box(2 + 2j, 1, 1)), "open", "Did you mean 'opens'"),
        (looped, "", "nested over 20 deep"),
        (multiplied, "", "over 1000000 entities"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_place(sheet, draw, entry, message):
    draw(sheet)
    with pytest.raises(fp.ModelError, match=message):
        sheet.read("slab", entry, 'edges = { sides = "clamped" }')
        fp.solve(fp.read_model(sheet.folder / "model.toml"))


def test_what_is_left_out_is_warned_of(sheet):
    sheet.ring("cols", box(2 + 2j, 0.4, 0.4))
    sheet.line("cols", 5 + 5j, 6 + 5j)
    sheet.space.add_region({"layer": "cols"}).sat = ["400 0 1 0"]
    sheet.space.add_blockref("elsewhere", (7000, 1000), {"layer": "cols"})
    sheet.ring("slab", box(8 + 4j, 2, 2))
    with pytest.warns(fp.PlateWarning) as caught:
        model = sheet.read("slab", "cols")
    said = " ".join(str(each.message) for each in caught)
    for words in ("lines at (5500, 5000)", "each REGION", "INSERT at (7000, 1000)", "as openings"):
        assert words in said
    assert model.openings == (fp.Opening(x=(7, 9), y=(3, 5)),)


@pytest.mark.parametrize(
    ("unit", "version", "message"),
    [(0, "R2010", "what its unit is"), (4, "R12", "what its unit is"), (6, "R2010", "12000 m across")],
)
def test_a_missing_or_wrong_unit_is_asked_for(tmp_path, unit, version, message):
    sheet = Sheet(tmp_path, unit, version=version)
    sheet.space.add_polyline2d([(0, 0), (12000, 0), (12000, 8000)], close=True, dxfattribs={"layer": "slab"})
    with pytest.raises(fp.ModelError, match=message):
        sheet.read("slab")
    assert sheet.read("slab", units=', drawing = "mm"').plate.outline == ((0, 0), (12, 0), (12, 8))


@pytest.mark.parametrize(
    ("version", "options"),
    [
        ("R2000", {}),
        ("R2018", {"encoding": lambda text: text.replace("\n", "\r\n").encode()}),
        ("R2000", {"fmt": "bin"}),
    ],
)
def test_names_survive_each_encoding(tmp_path, version, options):
    sheet = Sheet(tmp_path, version=version)
    sheet.ring("slab", BOX)
    sheet.ring("cols", box(2 + 2j, 0.4, 0.4))
    sheet.space.add_text("Stütze 柱1", height=200, dxfattribs={"layer": "cols", "insert": (2300, 2300)})
    assert sheet.read("slab", "cols", **options).supports[0].name == "Stütze 柱1"


def test_a_cut_off_file_is_refused(sheet):
    with pytest.raises(fp.ModelError, match="not a whole DXF file"):
        sheet.read("slab", encoding=lambda text: text[: text.index("AcDbPolyline") + 60].encode())


def test_check_prints_a_model_that_reads_the_drawing(run):
    run("example", "drawn_floor", "--copy")
    assert "fdplate check office.dxf" in run("solve", "office.dxf", status=2)
    Path("start.toml").write_text(run("check", "office.dxf", "--plot", "layers.png"), encoding="utf-8")
    assert json.loads(run("check", "start.toml", "--json"))["counts"]["supports"] == 14
    assert examples.path_of("drawn_floor").with_name("office.dxf").read_bytes() == Path("office.dxf").read_bytes()


def test_results_go_back_in_the_drawings_coordinates(tmp_path):
    """The moments of a simple circle are known, and so are the radii of their contours."""
    sheet = Sheet(tmp_path, origin=500 + 70j)
    sheet.space.add_circle(sheet.at(0), 3000, {"layer": "slab"})
    plate = ENTRIES["slab"].replace("file", "origin = [-500, -70], file").replace("D = 1", "D = 1e4")
    result = fp.solve(
        sheet.read(plate, 'edges = { sides = "simple" }', 'loads = [{ type = "uniform", q = 10 }]'), tol=0.01
    )
    with pytest.raises(fp.ModelError, match="will not be overwritten"):
        result.save(tmp_path / "plan.dxf")
    result.save(tmp_path / "results.dxf")
    document = ezdxf.readfile(tmp_path / "results.dxf")
    assert document.units == 4 and not document.audit().has_errors
    labels = [each for each in document.modelspace().query("TEXT") if each.dxf.layer.endswith("-w")]
    contours = [each for each in labels if each.dxf.text[0].isdigit()]
    assert len(contours) > 4
    for label in contours:
        r = abs(complex(*label.get_placement()[1].vec2) / 1000 - sheet.origin)
        assert float(label.dxf.text) == pytest.approx(10 * (9 - r**2) * (5.3 / 1.3 * 9 - r**2) / 640, abs=0.01)


def test_an_architects_drawing_gives_the_floor_as_typed():
    drawn = fp.solve(fp.read_model(Path(__file__).parents[1] / "data" / "drawings" / "architect_floor.toml"), tol=0.03)
    typed = fp.solve(fp.Model.from_dict(twins.reference_cases("large_jobs")["architect_floor"]["model"]), tol=0.03)
    for column in (each for each in typed.reactions if each.kind == "point"):
        assert drawn.reactions[column.name].force == pytest.approx(column.force, rel=1e-4)


def test_a_long_spline_keeps_its_corner_and_takes_few_arcs(tmp_path):
    sheet = Sheet(tmp_path, 6)
    wave = [(x, 6 + 0.3 * math.sin(x / 3)) for x in np.linspace(0, 20, 81)]
    sheet.space.add_spline(wave, dxfattribs={"layer": "slab"})
    sheet.ring("slab", [complex(*wave[0]), 0j, 20 + 0j, complex(*wave[-1])], close=False)
    outline = sheet.read("slab").plate.outline
    on_wave = [getattr(each, "through", each) for each in outline[2:]]
    assert len(outline) < 60 and [y for _, y in on_wave] == pytest.approx(
        [6 + 0.3 * math.sin(x / 3) for x, _ in on_wave], abs=0.01
    )


@pytest.mark.filterwarnings("error")
def test_a_curved_wall_lies_between_two_arcs(sheet):
    for radius in (2900, 3100):
        sheet.space.add_arc((6000, 2000), radius, 0, 180, dxfattribs={"layer": "wall"})
    for x in (2.9, 8.9):
        sheet.line("wall", x + 2j, x + 0.2 + 2j)
    (wall,) = sheet.read("slab", "wall").supports
    assert (*wall.start, *wall.through, *wall.end, wall.thickness) == pytest.approx((3, 2, 6, 5, 9, 2, 0.2))


@pytest.mark.filterwarnings("error")
def test_a_duct_within_its_walls_is_no_concrete(sheet):
    for more in (0, 0.4):
        sheet.ring("wall", box(5 + 4j, 2 + more, 0.6 + more))
    assert [each.thickness for each in sheet.read("slab", "wall").supports] == [0.2] * 4


def test_a_refusal_has_all_its_places_and_its_advice_holds(sheet):
    for y in (2, 2.2, 5, 5.3):
        sheet.line("wall", 1 + y * 1j, 6 + y * 1j)
    sheet.line("wall", 20 + 1j, 22 + 1j)
    with pytest.raises(
        fp.ModelError, match=r"\(3500, 2100\), \(3500, 5150\).*close its ends.*\(21000, 1000\)"
    ) as caught:
        sheet.read("slab", "wall")
    for x, (low, high) in product((1, 6), ((2, 2.2), (5, 5.3))):
        sheet.line("wall", x + low * 1j, x + high * 1j)
    near = re.search(r"near = \[.*?\]", str(caught.value))[0]
    with pytest.warns(fp.PlateWarning, match="as openings"):
        sheet.ring("slab", box(9 + 6j, 1, 1))
        model = sheet.read(ENTRIES["slab"].replace("D =", f"{near}, D ="), "wall")
    assert [(each.start, each.thickness) for each in model.supports] == [((1, 2.1), 0.2), ((1, 5.15), 0.3)]


def test_an_open_outline_and_a_wall_without_faces_are_read_once_mended(sheet):
    opening = sheet.ring("open", [2 + 2j, 4 + 2j, 4 + 4j, 2 + 4j], close=False)
    with pytest.raises(fp.ModelError, match="Close it"):
        sheet.read("slab", "open")
    opening.close()
    assert sheet.read("slab", "open").openings == (fp.Opening(x=(2, 4), y=(2, 4)),)
    wedge = sheet.ring("wall", [6 + 1j, 10 + 1j, 10 + 1.5j, 6 + 1.2j])
    with pytest.raises(fp.ModelError, match="Draw their centre lines instead"):
        sheet.read("slab", "wall")
    sheet.space.delete_entity(wedge)
    sheet.line("wall", 6 + 1.1j, 10 + 1.25j)
    assert sheet.read("slab", "wall").supports[0].end == (10, 1.25)
