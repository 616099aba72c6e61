"""Models from DXF drawings, however they are drawn; and results back into one."""

import cmath
import json
import math
import random
from itertools import pairwise
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
import twins
from hypothesis import given, settings
from hypothesis import strategies as st

import fdplate as fp
from fdplate._reading import examples

ENTRIES = {
    "slab": 'plate = { file = "plan.dxf", layer = "slab", D = 1, nu = 0.3, thickness = 0.25 }',
    "open": 'openings = [{ file = "plan.dxf", layer = "OPEN" }]',
    "cols": 'supports = [{ type = "point", file = "plan.dxf", layer = "c*s" }]',
    "wall": 'supports = [{ type = "line", file = "plan.dxf", layer = "wall", height = 3, thickness = 0.123, E = 1 }]',
}
BOX = [0, 12, 12 + 8j, 8j]


class Sheet:
    """Takes metres, as complex numbers, and draws them in its own unit and at its own origin."""

    def __init__(self, folder, unit=4, origin=0j, version="R2010"):
        self.document, self.folder = ezdxf.new(version, units=unit), folder
        self.space, self.origin = self.document.modelspace(), origin
        self.scale = {0: 1000, 1: 1 / 0.0254, 4: 1000, 5: 100, 6: 1}[unit]

    def at(self, point):
        point = (point + self.origin) * self.scale
        return point.real, point.imag

    def line(self, layer, start, end):
        self.space.add_line(self.at(start), self.at(end), {"layer": layer})

    def ring(self, layer, corners, sweeps=None, close=True, **options):
        bulges = [math.tan(each / 4) for each in sweeps or [0] * len(corners)]
        points = [(*self.at(corner), bulge) for corner, bulge in zip(corners, bulges, strict=True)]
        return self.space.add_lwpolyline(points, "xyb", close=close, dxfattribs={"layer": layer} | options)

    def read(self, *entries, units="", encoding=None, **options):
        self.document.saveas(self.folder / "plan.dxf", **options)
        if encoding:
            (self.folder / "plan.dxf").write_bytes(encoding((self.folder / "plan.dxf").read_text(encoding="utf-8")))
        lines = [f'units = {{ length = "m", force = "kN"{units} }}', *(ENTRIES.get(each, each) for each in entries)]
        (self.folder / "model.toml").write_text("\n".join(lines))
        return fp.read_model(self.folder / "model.toml")


@pytest.fixture
def sheet(tmp_path):
    found = Sheet(tmp_path)
    found.ring("slab", BOX)
    return found


def box(at, a, b, degrees=0):
    return [
        at + cmath.rect(1, math.radians(degrees)) * complex(i * a, j * b) / 2
        for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]


def along(start, end, sweep, share):
    turned = (cmath.exp(1j * sweep * share) - 1) / (cmath.exp(1j * sweep) - 1) if sweep else share
    return start + (end - start) * turned


def draw_loop(sheet, choose, layer, corners, sweeps=None):
    sweeps = sweeps or [0] * len(corners)
    sides = list(zip(corners, corners[1:] + corners[:1], sweeps, strict=True))
    sides = [(end, start, -sweep) for start, end, sweep in sides[::-1]] if choose.random() < 0.5 else sides
    sides = sides[(first := choose.randrange(len(sides))) :] + sides[:first]
    corners, sweeps = [side[0] for side in sides], [side[2] for side in sides]
    way = choose.choice(["polyline", "loose", "loose", "chords", "block", "below", "old", "hatched"])
    if way in ("polyline", "hatched"):
        points = sheet.ring(layer, corners, sweeps).get_points("xyb")
        if way == "hatched":
            sheet.space.add_hatch(dxfattribs={"layer": layer}).paths.add_polyline_path(points)
    elif way == "chords":
        counts = [choose.randint(12, 40) if sweep else 1 for sweep in sweeps]
        sheet.ring(
            layer, [along(*side, k / count) for side, count in zip(sides, counts, strict=True) for k in range(count)]
        )
    elif way == "old":
        points = [(*sheet.at(corner), math.tan(sweep / 4)) for corner, sweep in zip(corners, sweeps, strict=True)]
        sheet.space.add_polyline2d(points, "xyb", close=True, dxfattribs={"layer": layer})
    elif way == "below":
        points = [(-x, y, -math.tan(sweep / 4)) for (x, y), sweep in zip(map(sheet.at, corners), sweeps, strict=True)]
        sheet.space.add_lwpolyline(points, "xyb", close=True, dxfattribs={"layer": layer, "extrusion": (0, 0, -1)})
    elif way == "block":
        # Mirrored and turned, in a block that is itself halved and turned.
        inner, outer = (sheet.document.blocks.new(f"B{choose.random()}") for _ in "12")
        degrees, base = choose.uniform(0, 360), corners[0] + 1
        local = [
            (-(each - base) * sheet.scale * 2 / cmath.rect(1, math.radians(degrees + 30))).conjugate()
            for each in corners
        ]
        inner.add_lwpolyline(
            [(z.real, z.imag, -math.tan(s / 4)) for z, s in zip(local, sweeps, strict=True)], "xyb", close=True
        )
        outer.add_blockref(inner.name, (0, 0), {"xscale": -1, "rotation": 30})
        sheet.space.add_blockref(outer.name, sheet.at(base), {"layer": layer, "rotation": degrees}).set_scale(0.5)
    else:
        for start, end, sweep in choose.sample(sides, len(sides)):
            draw_side(sheet, choose, layer, start, end, sweep)


def draw_side(sheet, choose, layer, start, end, sweep=0):
    if sweep:
        centre = start - (end - start) / (cmath.exp(1j * sweep) - 1)
        angles = [math.degrees(cmath.phase(each - centre)) for each in (start, end)]
        sheet.space.add_arc(sheet.at(centre), abs(start - centre) * sheet.scale, *angles, sweep > 0, {"layer": layer})
        return
    step = (end - start) / abs(end - start)
    shares = choose.choice(
        [[(0, 1)], [(0, 1), (1, 0)], [(0, 0.4), (1, 0.4)], [(0, 0.7), (0.3, 1)], [(0, 1), (0.2, 0.6)]]
    )
    slip = choose.choice([0, 0, 4e-4, -4e-4]) * (len(shares) == 1)
    for first, last in shares:
        sheet.line(layer, along(start, end, 0, first) + slip * step, along(start, end, 0, last))


def numbers_of(value):
    if isinstance(value, dict):
        return [each for key in sorted(value) for each in (key, *numbers_of(value[key]))]
    return [each for item in value for each in numbers_of(item)] if isinstance(value, list) else [value]


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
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
        outline += [point(start), *[{"through": point(along(start, end, sweep, 0.5))}] * bool(sweep)]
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
    for end in () if outlined else ends:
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
        (lambda s: s.ring("cols", [1 + 1j, 2 + 1j, 1 + 2j]), "cols", r"\(1000, 1000\) is neither a rectangle"),
        (lambda s: s.ring("cols", box(20 + 2j, 0.4, 0.4)), "cols", r"layer cols, at \(20000, 2000\)"),
        (lambda s: [s.line("wall", y * 1j + 1, y * 1j + 6) for y in (2, 2.2)], "wall", "side by side"),
        (
            lambda s: s.ring("wall", [1 + 1j, 5 + 1j, 5 + 1.2j, 1 + 1.2j], [1, 0, -1, 0]),
            "wall",
            "not made of straight legs",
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
    for words in ("lines at (5500, 5000)", "1 REGION", "INSERT at (7000, 1000)", "as openings"):
        assert words in said
    assert model.openings == (fp.Opening(x=(7, 9), y=(3, 5)),)


@pytest.mark.parametrize(
    ("unit", "version", "message"),
    [(0, "R2010", "what its unit is"), (4, "R12", "what its unit is"), (6, "R2010", "12000 by 8000 m")],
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
        ("R2018", {"encoding": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")}),
        ("R2018", {"encoding": lambda text: text.encode("utf-16")}),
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
    drawn = fp.solve(fp.read_model(Path(__file__).parent / "data" / "drawings" / "architect_floor.toml"), tol=0.03)
    typed = fp.solve(fp.Model.from_dict(twins.reference_cases("large_jobs")["architect_floor"]["model"]), tol=0.03)
    for column in (each for each in typed.reactions if each.kind == "point"):
        assert drawn.reactions[column.name].force == pytest.approx(column.force, rel=1e-4)
