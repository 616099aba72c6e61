"""A framed floor is read back whatever the habits of its drawing, and no scribble ends in a traceback."""

import cmath
import math
import random
import warnings
from itertools import pairwise

import numpy as np
import pytest
import shapely
from drafting import Sheet
from ezdxf.xclip import XClip

import fdplate as fp
from fdplate._equations import totals
from fdplate._files.drawing import survey
from fdplate._grid.structure import Structure

ENTRIES = (
    'beams = [{ file = "plan.dxf", layer = "S-BEAM*", width = 0.111, depth = 0.4 }]',
    'supports = [{ type = "point", file = "plan.dxf", layer = "S-COLS*", height = 3 },',
    '{ type = "line", file = "plan.dxf", layer = "S-WALL", height = 3, thickness = 0.111 }]',
)


def plate(more=""):
    return f'plate = {{ file = "plan.dxf", layer = "S-SLAB", {more} E = 3e7, nu = 0.2, thickness = 0.2 }}'


def strip(start, end, width):
    return shapely.LineString([(z.real, z.imag) for z in (start, end)]).buffer(width / 2, cap_style="flat")


class Frame:
    """Columns on a grid, with a beam between each two. A secondary beam parts one bay, and a wall ends another beam."""

    def __init__(self, choose):
        xs, ys = (np.cumsum([0] + [choose.uniform(4, 8) for _ in range(choose.randint(n, 3))]) for n in (2, 1))
        self.columns = {}
        for at in (complex(x, y) for x in xs for y in ys):
            half, centre = choose.uniform(0.29, 0.35), shapely.Point(at.real, at.imag)
            self.columns[at] = (half, choose.random() < 0.3, centre)
        spans = [(complex(a, y), complex(b, y)) for y in ys for a, b in pairwise(xs)]
        spans += [(complex(x, a), complex(x, b)) for x in xs for a, b in pairwise(ys)]
        spans.append((complex(xs[1] / 2, 0), complex(xs[1] / 2, ys[1])))
        self.wall = complex(xs[1] + 2, ys[1] / 2 - 1), complex(xs[1] + 2, ys[1] / 2 + 1), 0.25
        spans.append((complex(xs[1], ys[1] / 2), complex(xs[1] + 2, ys[1] / 2)))
        self.beams = [(*span, choose.choice([0.2, 0.3, 0.4])) for span in spans]
        self.box = shapely.box(0, 0, xs[-1], ys[-1])

    def column_areas(self):
        return [c.buffer(h, quad_segs=64, cap_style="round" if r else "square") for h, r, c in self.columns.values()]

    def draw(self, block, choose):
        """In metres. It gives the slab's area, and whether the beams show their widths."""

        def rings(layer, area, *, loose):
            for ring in shapely.get_rings(shapely.get_parts(area)):
                if loose:
                    for ends in pairwise(ring.coords):
                        block.add_line(*ends, {"layer": layer})
                else:
                    block.add_lwpolyline(ring.coords[:-1], close=True, dxfattribs={"layer": layer})

        for number, (at, (half, is_round, centre)) in enumerate(self.columns.items(), 1):
            if is_round:
                block.add_circle((at.real, at.imag), half, {"layer": "S-COLS"})
            else:
                rings("S-COLS", centre.buffer(half, cap_style="square"), loose=choose.random() < 0.5)
            block.add_text(
                str(number), height=0.15, dxfattribs={"layer": "COL-ID", "insert": (at.real + 0.4, at.imag + 0.4)}
            )
            block.add_text(
                "B7", height=0.15, dxfattribs={"layer": "BEAM-ID2", "insert": (at.real - 0.3, at.imag - 0.35)}
            )
        supports = shapely.union_all([*self.column_areas(), strip(*self.wall)])
        rings("S-WALL", strip(*self.wall), loose=choose.random() < 0.5)
        strips, habit = [strip(*beam) for beam in self.beams], choose.choice(["faces", "faces", "outlines", "lines"])
        whole = shapely.union_all(strips)
        if habit == "faces":
            for face in shapely.get_parts(whole.boundary.difference(supports)):
                for ends in pairwise(face.coords):
                    block.add_line(*ends, {"layer": "S-BEAM"})
        for number, (start, end, _) in enumerate(self.beams):
            if habit == "outlines":
                rings("S-BEAM", strips[number].difference(shapely.union_all([supports, *strips[:number]])), loose=False)
            elif habit != "faces":
                line = shapely.LineString([(z.real, z.imag) for z in (start, end)]).difference(supports)
                block.add_line(*line.coords, {"layer": "S-BEAM"})
        if habit != "lines" and choose.random() < 0.5:
            panels = self.box.difference(shapely.union_all([whole, supports]))
            rings("S-SLAB", panels, loose=False)
            return shapely.union_all([self.box, whole, supports]).area, True
        outline = self.box.buffer(choose.choice([0.35, 0.5, 1.0]), join_style="mitre")
        rings("S-SLAB", outline, loose=choose.random() < 0.5)
        return outline.area, habit != "lines"


def clutter(document, block, choose):
    """Furniture, tags, and columns and beams that CAD does not show."""
    document.layers.add("S-COLS-OLD").freeze()
    document.layers.add("S-BEAM-OFF").off()
    old = document.blocks.new("old")
    old.add_circle((0, 0), 0.3, {"layer": "S-COLS"})
    for _ in range(5):
        at = choose.uniform(1, 7), choose.uniform(1, 3)
        block.add_circle(at, 0.3, {"layer": choose.choice(["A-FURN", "ROOM TAGS", "S-COLS-OLD"])})
        block.add_line(at, (0, 0), {"layer": choose.choice(["A-FURN", "S-BEAM-OFF"])})
        block.add_blockref("old", at, {"layer": "S-COLS-OLD"})
    XClip(block.add_blockref("old", (1, 1))).set_block_clipping_path([(1, 1), (2, 2)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(24))
def test_a_framed_floor_is_read_back(tmp_path, seed):
    choose = random.Random(seed)
    frame, sheet = Frame(choose), Sheet(tmp_path, choose.choice([4, 6]))
    inner, outer = (sheet.document.blocks.new(name) for name in ("frame", "storey"))
    area, has_widths = frame.draw(inner, choose)
    clutter(sheet.document, inner, choose)
    mirror, degrees, base = choose.choice([1, -1]), choose.choice([0, choose.uniform(0, 360)]), 3 + 4j
    outer.add_blockref("frame", (0, 0), {"yscale": mirror})
    storeys = [base, base + 90] if choose.random() < 0.3 else [base]
    for at in storeys:
        sheet.space.add_blockref("storey", sheet.at(at), {"rotation": degrees}).set_scale(sheet.scale)

    def placed(z):
        return base + complex(z.real, mirror * z.imag) * cmath.rect(1, math.radians(degrees))

    model = sheet.read(plate(f"near = {list(sheet.at(placed(1 + 1j)))}," if storeys[1:] else ""), *ENTRIES)
    *columns, wall = model.supports
    assert [each.name for each in columns] == [str(k + 1) for k in range(len(frame.columns))]
    for column, (at, (half, is_round, _)) in zip(columns, frame.columns.items(), strict=True):
        assert (complex(*column.at), column.diameter or max(column.size)) == pytest.approx(
            (placed(at), 2 * half), abs=1e-4
        )
        assert bool(column.diameter) == is_round
    members = [(each.start, each.end, each.width) for each in model.beams] + [(wall.start, wall.end, wall.thickness)]
    expected = [(a, b, width if has_widths else 0.111) for a, b, width in frame.beams] + [frame.wall]
    assert len(members) == len(expected)
    for start, end, width in expected:
        ends = np.array([[complex(*a), complex(*b)] for a, b, _ in members])
        misses = np.minimum(
            *(np.abs(ends - [placed(a), placed(b)]).max(axis=1) for a, b in ((start, end), (end, start)))
        )
        # A round column may leave a chord of under a millimetre in an outline, which is finer than the reader sees.
        assert misses.min() < 1e-3 and members[misses.argmin()][2] == pytest.approx(width, abs=1e-3)
    floor = model.replace(loads=[fp.UniformLoad(q=1)])
    assert (
        totals.by_case(Structure(floor))["default"].resultant.down == pytest.approx(area, rel=1e-4)
        and not model.openings
    )


def scribble(folder, seed):
    """Lines and arcs between a few points, so that they meet, double, touch and nearly do."""
    choose, sheet = random.Random(seed), Sheet(folder, 6)
    if choose.random() < 0.7:
        sheet.ring("S-SLAB", [-1 - 1j, 5 - 1j, 5 + 5j, -1 + 5j])
    step = choose.choice([0.01, 0.2, 1.0])

    def point():
        return complex(choose.randrange(5), choose.randrange(5)) * step + choose.choice([0, 0, 0, 1e-9, 0.004, 0.01j])

    for layer in ("S-SLAB", "S-COLS", "S-WALL", "S-BEAM", "S-OPEN"):
        for _ in range(choose.randint(1, 12) if layer != "S-SLAB" else choose.choice([0, 0, 12])):
            kind, corners = choose.random(), [point() for _ in range(choose.randint(2, 5))]
            if kind < 0.4:
                sheet.line(layer, *corners[:2])
            elif kind < 0.7:
                angles = (choose.choice([0, 90, 180, 270, choose.uniform(0, 360)]) for _ in "12")
                sheet.space.add_arc(sheet.at(corners[0]), abs(corners[1]), *angles, dxfattribs={"layer": layer})
            else:
                sweeps = [choose.choice([0, 0, 0, 1e-4, math.pi, -1]) for _ in corners]
                sheet.ring(layer, corners, sweeps, close=choose.random() < 0.7)
    return sheet


def outcomes_of(folder, seed):
    sheet, outcomes = scribble(folder, seed), []
    openings = 'openings = [{ file = "plan.dxf", layer = "S-OPEN" }]'
    sheet.document.saveas(folder / "plan.dxf")
    for entries in (ENTRIES[:1], ENTRIES[1:], [openings]):
        (folder / "model.toml").write_text("\n".join(['units = { length = "m", force = "kN" }', plate(), *entries]))
        try:
            with warnings.catch_warnings(action="error"):
                warnings.simplefilter("ignore", fp.PlateWarning)
                fp.read_model(folder / "model.toml")
            outcomes.append("read")
        except fp.ModelError:
            outcomes.append("refused")
    assert survey.of(folder / "plan.dxf").layers
    return outcomes


def test_a_scribble_is_read_or_refused(tmp_path):
    assert {outcome for seed in (*range(40), 1123) for outcome in outcomes_of(tmp_path, seed)} == {"read", "refused"}
