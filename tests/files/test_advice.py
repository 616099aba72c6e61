"""Each piece of advice that a reader gives is followed here, with ezdxf for a CAD program and openpyxl for Excel.

Advice that needs a real plan or table is followed where those are tested.
"""

import warnings
import zipfile
from contextlib import contextmanager
from pathlib import Path

import ezdxf
import ezdxf.xref
import openpyxl
import pytest
from drafting import BOX, ENTRIES, Sheet, along, box

import fdplate as fp

PLATE = 'units = { length = "m", force = "kN" }\nplate = { a = 9, b = 6, E = 3e7, nu = 0.2, thickness = 0.8 }\n'
pytestmark = pytest.mark.filterwarnings("error::fdplate.PlateWarning")


@contextmanager
def advised(words):
    """What runs inside is refused, or warned of, with these words."""
    with pytest.raises((fp.ModelError, fp.PlateWarning)) as caught:
        yield
    assert words in str(caught.value)


@pytest.fixture
def read(tmp_path):
    def read(table=None, options="", file="table.csv"):
        if table is not None:
            (tmp_path / file).write_bytes(table if isinstance(table, bytes) else table.encode())
        (tmp_path / "model.toml").write_text(f'{PLATE}loads = [{{ type = "point", file = "{file}"{options} }}]')
        return [(load.case, *load.at, load.P) for load in fp.read_model(tmp_path / "model.toml").loads]

    return read


ONE = [("default", 1, 2, 1250)]
TWO = [*ONE, ("default", 2, 2, 900)]
CASES = [("G", 1, 2, 1250), ("Q", 1, 2, 900)]


@pytest.mark.parametrize(
    ("table", "words", "mended", "loads"),
    [
        ("1,2,1250", "Put a row of field names above", "x,y,P\n1,2,1250", ONE),
        ("x,y,P\n", "Add some", "x,y,P\n1,2,1250", ONE),
        ("x,y,P,Q_P\n1,2,1250,900", "Name the case in all or none", "x,y,G_P,Q_P\n1,2,1250,900", CASES),
        ("name,x,y,P\nA,1,2,1250\n#B,2,2,900", "delete it", "name,x,y,P\nA,1,2,1250", ONE),
        ("x,y,P,p\n1,2,1250,4", "Keep one", "x,y,P\n1,2,1250", ONE),
        ("1,2,1250\nx,y,P\n2,2,900", "Add one, or remove the row", "x,y,P\n1,2,1250\nx,y,P\n2,2,900", TWO),
        ("x,y,P [N]\nm,m,kN\n1,2,1250", "another unit. Keep one", "x,y,P\nm,m,kN\n1,2,1250", ONE),
        ("x,y,P\n1,2,1250\n2;2;900", "Part them as in the other rows", "x,y,P\n1,2,1250\n2,2,900", TWO),
        ("x [rod],y,P\n0.2,2,1250", "Convert the column", "x [m],y,P\n1,2,1250", ONE),
        ("x,y,P [kN/m]\n1,2,1250", "Check the column", "x,y,P [kN]\n1,2,1250", ONE),
        ("Loads in MN\nx,y,P\n1,2,1.25", "as in P [MN]", "Loads in MN\nx,y,P [MN]\n1,2,1.25", ONE),
        ("x,y,P,note\n1,2,1,250\n2,2,900", "Remove the comma", "x,y,P,note\n1,2,1250\n2,2,900", TWO),
        ('x,y,P\n1,ditto,1250\n2,",900', "Fill it in", 'x,y,P\n1,2,1250\n2,",900', TWO),
        ("x;y;P\n1;2;1,250", "without thousands separators", "x;y;P\n1;2;1250", ONE),
        ("x,y,P\n1,0,2,0,1250", "part the cells by semicolons", "x;y;P\n1,0;2,0;1250", ONE),
        (
            "Case G\nx,y,P\n1,2,1250\nCase Q\n1,2,900\nRoof\n1,3,4",
            "Add a column for the case",
            "Case G\nx,y,P,case\n1,2,1250,G\nCase Q\n1,2,900,Q\nRoof\n1,3,4,Q",
            [*CASES, ("Q", 1, 3, 4)],
        ),
        (
            "Dead\nx,y,P\n1,2,1250\nLive\nx,y,P\n1,2,900",
            "add a column for the case",
            "Dead\nx,y,P,case\n1,2,1250,G\nLive\nx,y,P,case\n1,2,900,Q",
            CASES,
        ),
        ("name,x,y,P\nA,1,2,1250\nTotal,,,2150", "lost row", "name,x,y,P\nA,1,2,1250\nB,2,2,900\nTotal,,,2150", TWO),
        ("name,x,y,P\nSüd,1,2,1250".encode("cp1252"), "save it as UTF-8", "name,x,y,P\nSüd,1,2,1250", ONE),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_table_that_is_mended_as_advised(read, table, words, mended, loads):
    with advised(words):
        read(table)
    assert read(mended) == loads


EXPORT = "Label,Case,X,Y,Z,FZ,MX\n1,G,1,2,0,1250,0\n1,Q,1,2,0,900,0"
AS_EXPORT = ", reactions = true"


@pytest.mark.parametrize(
    ("table", "options", "words", "mended_table", "mended_options", "loads"),
    [
        (EXPORT, "", "add reactions = true", None, AS_EXPORT, CASES),
        (EXPORT, ', up = "z"', "Add reactions = true", None, AS_EXPORT + ', up = "z"', CASES),
        (EXPORT, AS_EXPORT + ', up = "x"', 'Give "y" or "z"', None, AS_EXPORT + ', up = "z"', CASES),
        (EXPORT, AS_EXPORT + ', case = "W"', "Remove the entry's case", None, AS_EXPORT, CASES),
        (EXPORT, AS_EXPORT + ', sheet = "A"', "Remove sheet", None, AS_EXPORT, CASES),
        (EXPORT, AS_EXPORT + ', layer = "A"', "takes no layer. Remove it", None, AS_EXPORT, CASES),
        (EXPORT + "\n1,Q,1,2,0,900,0", AS_EXPORT, "Keep one", EXPORT, AS_EXPORT, CASES),
        (EXPORT.replace("900", ""), AS_EXPORT, "Give a number", EXPORT, AS_EXPORT, CASES),
        (EXPORT.replace("900", '"[9, 1]"'), AS_EXPORT, "Give one number", EXPORT, AS_EXPORT, CASES),
        ("X,Y,Z,FZ\n1,2,0,1250\n2,2,-1,900", AS_EXPORT, 'add up = "z"', None, AS_EXPORT + ', up = "z"', TWO),
        (
            "X,Y,Z,FY,FZ\n1,0,-2,1250,0",
            AS_EXPORT,
            'add up = "y"',
            None,
            AS_EXPORT + ', up = "y"',
            ONE,
        ),
        (
            "X,Y,FZ,MX\n1,2,-1250,5",
            AS_EXPORT + ', headings = { FZ = "-FZ" }',
            'as in MX = "MX"',
            None,
            AS_EXPORT + ', headings = { FZ = "-FZ", MX = "MX" }',
            ONE,
        ),
        ("X,Y,Rv\n1,2,1250", AS_EXPORT, 'FZ = "..."', None, AS_EXPORT + ', headings = { FZ = "Rv" }', ONE),
        (
            "x,y,P\n1,2,1250",
            ', headings = { P = "P", moment_x = "P" }',
            "Keep one",
            None,
            ', headings = { P = "P" }',
            ONE,
        ),
        ("name,x,y,P\n柱,1,2,1250".encode("gbk"), "", 'encoding = "gbk"', None, ', encoding = "gbk"', ONE),
        (b"x,y,P,note\n1,2,1250,\xff", ', encoding = "utf-8"', "Save it as UTF-8", "x,y,P\n1,2,1250", "", ONE),
        (
            "name,P\nA,500\nB,750\nC,1250",
            ", at = [1, 2]",
            "call it Total",
            "name,P\nA,500\nB,750\nTotal,1250",
            ", at = [1, 2]",
            [("default", 1, 2, 500), ("default", 1, 2, 750)],
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_entry_that_is_mended_as_advised(read, table, options, words, mended_table, mended_options, loads):
    with advised(words):
        read(table, options)
    assert read(mended_table, mended_options) == loads


@pytest.mark.parametrize(
    ("joints", "words"),
    [
        ("name,x,y\n2,2,2", "Add it there"),
        ("name,x,y\n1,1,2\n1,3,3", "in two places, in rows 2 and 3. Keep one"),
        ("name,u,v\n1,1,2", "Head its columns name, x and y"),
    ],
)
def test_a_table_of_joints_that_is_mended_as_advised(read, tmp_path, joints, words):
    with advised('as in positions = "joints.csv"'):
        read("Label,FZ\n1,1250", AS_EXPORT)
    (tmp_path / "joints.csv").write_text(joints)
    with advised(words):
        read(None, AS_EXPORT + ', positions = "joints.csv"')
    (tmp_path / "joints.csv").write_text("name,x,y\n1,1,2")
    assert read(None, AS_EXPORT + ', positions = "joints.csv"') == ONE


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}") if number else book.active
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbook_that_a_spreadsheet_program_has_calculated(read, tmp_path):
    workbook(tmp_path / "raw.xlsx", [["x", "y", "P"], [1, 2, "=1000+250"]])
    with advised("Open the workbook in a spreadsheet program, and save it"):
        read(file="raw.xlsx")
    # Such a program keeps the formula, stores its value, and takes away the mark of a stale workbook.
    with zipfile.ZipFile(tmp_path / "raw.xlsx") as raw, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for name in raw.namelist():
            part = raw.read(name).replace(b"<v />", b"<v>1250</v>").replace(b"<v></v>", b"<v>1250</v>")
            saved.writestr(name, part.replace(b"<v/>", b"<v>1250</v>").replace(b' fullCalcOnLoad="1"', b""))
    assert read(file="saved.xlsx") == ONE


def test_a_table_that_is_taken_out_of_a_workbook_too_large_or_damaged(read, tmp_path):
    table, notes = [["x", "y", "P"], [1, 2, 1250]], [[None] * 600 + ["far out"]]
    book = workbook(tmp_path / "book.xlsx", table, notes)
    with advised("Or name the one to read, with sheet"):
        read(file="book.xlsx")
    assert read(None, ', sheet = "Sheet"', "book.xlsx") == ONE
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "book.xlsx")
    with advised("Save just the table as a workbook of its own"):
        read(file="book.xlsx")
    with advised("Save the sheet as CSV, or as a workbook of its own"):
        read((tmp_path / "book.xlsx").read_bytes()[:300], file="book.xlsx")
    workbook(tmp_path / "book.xlsx", table)
    assert read(file="book.xlsx") == read("x,y,P\n1,2,1250") == ONE


def test_a_table_that_is_moved_beside_its_model_and_named_in_it(read, tmp_path):
    with advised("Move it into that folder, or below it"):
        read(file="../outside.csv")
    with advised("Check the name"):
        read(file="below/table.csv")
    (tmp_path / "below").mkdir()
    assert read("x,y,P\n1,2,1250", file="below/table.csv") == ONE
    with advised('Name it in an entry of one, with file = "table.csv"'):
        fp.read_model(tmp_path / "below" / "table.csv")


@pytest.mark.parametrize(
    ("typed", "words", "mended"),
    [
        ("P = NaN", "Give a finite number", "P = 1250"),
        ("P = 1250, size = (1, 1)", "as [1.5, 0.0]", "P = 1250, size = [1.0, 1.0]"),
        ("P = 2*625", "Give the number itself", "P = 1250"),
        ("P = 1 250", "without a thousands separator", "P = 1250"),
        ("P = 1250,0", "Use a decimal point", "P = 1250.0"),
        ("P = 1250.", "a digit on both sides", "P = 1250.0"),
        ("P = 1250 kN", "its unit in quotes", 'P = "1250 kN"'),
        ("P = 1250, name = “A”", "Use straight quotes", 'P = 1250, name = "A"'),
        ("P = 1250, name = A", "Put words in quotes", 'P = 1250, name = "A"'),
        ("P = 1250, p = 3", "Keep one", "P = 1250"),
    ],
)
def test_a_model_file_that_is_mended_as_advised(tmp_path, typed, words, mended):
    def loads(fields):
        lines = "\n".join(["[[loads]]", 'type = "point"', "at = [1, 2]", *fields.replace("0, ", "0\n", 1).split("\n")])
        (tmp_path / "model.toml").write_text(PLATE + lines, encoding="utf-8")
        return [(load.case, *load.at, load.P) for load in fp.read_model(tmp_path / "model.toml").loads]

    with advised(words):
        loads(typed)
    assert loads(mended) == ONE


@pytest.fixture
def sheet(tmp_path):
    plan = Sheet(tmp_path)
    plan.ring("slab", BOX)
    return plan


def columns(sheet):
    return [(column.at, column.size) for column in sheet.read("slab", "cols").supports]


def test_a_referenced_drawing_once_it_is_bound(sheet, tmp_path):
    other = Sheet(tmp_path)
    other.ring("0", box(7 + 1j, 0.4, 0.4))
    other.document.saveas(tmp_path / "other.dxf")
    sheet.ring("cols", box(2 + 2j, 0.4, 0.4))
    reference = ezdxf.xref.attach(sheet.document, block_name="other", filename=str(tmp_path / "other.dxf"))
    reference.dxf.layer = "cols"
    with advised("Bind the drawing that it refers to"):
        columns(sheet)
    ezdxf.xref.embed(sheet.document.blocks["other"])
    assert columns(sheet) == [((2, 2), (0.4, 0.4)), ((7, 1), (0.4, 0.4))]


def test_a_multiline_once_it_is_exploded(sheet):
    sheet.line("wall", 1 + 6j, 5 + 6j)
    faces = sheet.space.add_mline([(1000, 2000), (5000, 2000)], dxfattribs={"layer": "wall"})
    faces.set_scale_factor(200)
    with advised("Explode it into lines"):
        sheet.read("slab", "wall")
    for face in faces.explode():
        face.dxf.layer = "wall"
    with advised("close its ends. Otherwise type one"):
        sheet.read("slab", "wall")
    typed = 'supports = [{ type = "line", start = [1, 1.9], end = [5, 1.9] }]'
    assert sheet.read("slab", typed).supports[0].end == (5, 1.9)


def test_blocks_that_are_nested_too_deep_once_they_are_exploded(sheet):
    sheet.document.blocks.new("b0").add_lwpolyline([sheet.at(at) for at in box(2 + 2j, 0.4, 0.4)], close=True)
    for depth in range(1, 23):
        sheet.document.blocks.new(f"b{depth}").add_blockref(f"b{depth - 1}", (0, 0))
    reference = sheet.space.add_blockref("b22", (0, 0))
    with advised("Explode them"):
        columns(sheet)
    for _ in range(5):
        (reference,) = reference.explode()
    reference.dxf.layer = "cols"
    assert columns(sheet) == [((2, 2), (0.4, 0.4))]


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda sheet: [sheet.ring("cols", box(3 + 2j, 3, 1))], "Move the rest to another layer"),
        (lambda sheet: [sheet.ring("cols", box(8 + 5j, 2, 2), close=False)], "move it to another layer"),
        (
            lambda sheet: [sheet.space.add_line((k, 0), (900 - k, 900), {"layer": "cols"}) for k in range(700)],
            "Keep just the structure on it",
        ),
    ],
)
def test_what_is_no_column_once_it_is_on_another_layer(sheet, draw, words):
    for x in (2, 4):
        sheet.ring("cols", box(x + 2j, 0.4, 0.4))
    others = draw(sheet)
    with advised(words):
        columns(sheet)
    for entity in others:
        entity.dxf.layer = "other"
    assert columns(sheet) == [((2, 2), (0.4, 0.4)), ((4, 2), (0.4, 0.4))]


def test_the_sides_of_a_faceted_slab_once_they_are_typed(tmp_path):
    sheet, corners = Sheet(tmp_path), [along(0j, 60 + 0j, 3, k / 12) for k in range(13)]
    sheet.ring("slab", corners)
    with advised("If they are sides, type them"):
        sheet.read("slab")
    typed = [[at.real, at.imag] for at in corners]
    assert len(sheet.read(f"plate = {{ outline = {typed}, D = 1, nu = 0.3 }}").plate.outline) == 13


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ('loads = [{ file = "plan.dxf", layer = "wall", p = 5 }]', "Choose from: point, line, patch"),
        ('loads = [{ type = "line", file = "plan.dxf", layer = "wall", p = [4, 6] }]', "Give one"),
        ('loads = [{ type = "line", file = "plan.dxf", layer = "marks", p = 5 }]', "Check the layer"),
        ('loads = [{ type = "line", file = "plan.dxf", layer = "wal", p = 5 }]', "Did you mean 'wall'"),
        ('loads = [{ type = "line", file = "plan.dxf", layer = "wall", p = 5, sheet = "A" }]', "Remove it"),
    ],
)
def test_an_entry_of_a_drawing_that_is_mended_as_advised(sheet, entry, words):
    sheet.line("wall", 1 + 6j, 5 + 6j)
    sheet.space.add_text("W1", dxfattribs={"layer": "marks"})
    with advised(words):
        sheet.read("slab", entry)
    (load,) = sheet.read("slab", 'loads = [{ type = "line", file = "plan.dxf", layer = "wall", p = 5 }]').loads
    assert load == fp.LineLoad(start=(1, 6), end=(5, 6), p=5)


def test_a_drawing_that_is_saved_again_and_given_units(sheet, tmp_path, run):
    for content, words in ((b"AC1032", "Save the drawing as DXF"), (b"  0\nSECTION", "Save it again")):
        with advised(words):
            sheet.read("slab", encoding=lambda _, content=content: content)
    expected = sheet.read("slab").plate.outline
    (tmp_path / "model.toml").write_text(ENTRIES["slab"])
    with advised('Add a line such as units = { length = "m", force = "kN" }'):
        fp.read_model(tmp_path / "model.toml")
    with advised("For a model to start from, run: fdplate check"):
        fp.read_model(tmp_path / "plan.dxf")
    Path("start.toml").write_text(run("check", "plan.dxf"))
    with warnings.catch_warnings(action="ignore"):
        assert fp.read_model("start.toml").plate.outline == expected == ((0, 0), (12, 0), (12, 8), (0, 8))
