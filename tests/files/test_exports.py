"""Reactions as building programs export them, workbooks, and schedules written at random."""

import csv
import io
import random
import re
import sys
import warnings
import zipfile
from collections import Counter

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fdplate as fp

RAFT = """
units = { length = "m", force = "kN" }
plate = { a = 9, b = 6, E = 3e7, nu = 0.2, thickness = 0.8 }
foundation = { k = 2e4 }
"""
# Label, case, X, Y, FX, FY, FZ, MX, MY
REACTIONS = [
    ("1", "Dead", 0, 0, 10, -5, 1200.5, 20, 30),
    ("1", "Wind", 0, 0, -40, 0, -300, 0, -100),
    ("2", "Dead", 6, 3, -10, 5, 800, -20, 0),
    ("2", "Wind", 6, 3, -40, 0, 300, 0, -100),
]
# By hand: P = FZ, moment_x = -MY - 0.4 FX and moment_y = MX - 0.4 FY.
LOADS = [
    fp.PointLoad(name="1", case="Dead", at=(1, 2), P=1200.5, moment_x=-34, moment_y=22),
    fp.PointLoad(name="1", case="Wind", at=(1, 2), P=-300, moment_x=116, moment_y=0),
    fp.PointLoad(name="2", case="Dead", at=(7, 5), P=800, moment_x=4, moment_y=-22),
    fp.PointLoad(name="2", case="Wind", at=(7, 5), P=300, moment_x=116, moment_y=0),
]
ETABS = [
    ["TABLE:  Joint Reactions"],
    ["Story", "Label", "Unique Name", "Output Case", "Case Type", "X", "Y", "FX", "FY", "FZ", "MX", "MY", "MZ"],
    ["", "", "", "", "", "m", "m", "kN", "kN", "kN", "kN-m", "kN-m", "kN-m"],
    *(["Base", name, 3 - int(name), case, "LinStatic", *rest, 0] for name, case, *rest in REACTIONS),
    ["Base", "1", 2, "Comb1", "Combination", 0, 0, 1, 1, 1700, 1, 1, 0],
]
JOINTS = [["Joint", "CoordSys", "GlobalX", "GlobalY", "GlobalZ"], ["Text", "Text", "mm", "mm", "mm"]]
JOINTS += [["1", "GLOBAL", 0, 0, 0], ["2", "GLOBAL", 6000, 3000, 0], ["3", "GLOBAL", 6000, 3000, 4000]]
BY_NAME = ', positions = "joints.csv"'
STYLES = {
    "etabs": (ETABS, ""),
    "sap": (
        [
            ["Joint", "OutputCase", "CaseType", "F1", "F2", "F3", "M1", "M2", "M3"],
            ["Text", "Text", "Text", "N", "N", "N", "N-mm", "N-mm", "N-mm"],
            *(
                [name, case, "LinStatic", 1e3 * fx, 1e3 * fy, 1e3 * fz, 1e6 * mx, 1e6 * my, 0]
                for name, case, _, _, fx, fy, fz, mx, my in REACTIONS
            ),
        ],
        BY_NAME,
    ),
    "robot": (
        [
            ["Node/Case", "FX (kN)", "FY (kN)", "FZ (kN)", "MX (kNm)", "MY (kNm)"],
            *([f"{name}/ {case}", *rest] for name, case, _, _, *rest in REACTIONS),
            ["1/ ULS (C)", 1, 1, 1700, 1, 1],
        ],
        BY_NAME,
    ),
    "y up, merged": (
        [
            ["Node", "L/C", "Fx kN", "Fy kN", "Fz kN", "Mx kNm", "My kNm", "Mz kNm"],
            *(
                [name * (case == "Dead"), case, fx, fz, -fy, mx, 0, -my]
                for name, case, _, _, fx, fy, fz, mx, my in REACTIONS
            ),
        ],
        BY_NAME + ', headings = { FZ = "Fy", FY = "-Fz", MY = "-Mz", MZ = "My" }',
    ),
    "other words": (
        [["Knoten", "LF", "X", "Y", "Hx", "Hy", "V", "MX", "MY"], *REACTIONS, ["Summe", "", "", "", -80, 0, 2000.5]],
        ', headings = { name = "Knoten", case = "LF", FX = "Hx", FY = "Hy", FZ = "V" }',
    ),
}


def as_csv(rows, **options):
    text = io.StringIO()
    csv.writer(text, **options).writerows(rows)
    return text.getvalue()


def write_workbook(path, sheets):
    if path.suffix == ".xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, j, cell in ((i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row)):
                sheet.write(i, j, cell)
    elif path.suffix == ".ods":
        from odf import opendocument, table, text

        book = opendocument.OpenDocumentSpreadsheet()
        for name, rows in sheets.items():
            book.spreadsheet.addElement(sheet := table.Table(name=name))
            for row in rows:
                sheet.addElement(line := table.TableRow())
                for cell in row:
                    kind = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "float", "value": cell}
                    line.addElement(own := table.TableCell(**kind))
                    own.addElement(text.P(text=str(cell)))
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
    book.save(str(path))
    return book


@pytest.fixture
def read(tmp_path):
    (tmp_path / "joints.csv").write_text(as_csv(JOINTS), newline="")

    def read(file, options=", reactions = true, origin = [1, 2]", more=""):
        (tmp_path / "model.toml").write_text(f'{RAFT}loads = [{{ type = "point", file = "{file}"{options} }}]\n{more}')
        return fp.read_model(tmp_path / "model.toml")

    return read


@pytest.fixture
def export(read, tmp_path):
    def export(rows, options="", more=""):
        (tmp_path / "export.csv").write_text(as_csv(rows), newline="")
        return read("export.csv", ", reactions = true, origin = [1, 2]" + options, more)

    return export


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("style", STYLES)
def test_each_style_of_export_gives_the_loads(export, style):
    assert list(export(*STYLES[style]).loads) == LOADS


def test_the_slab_balances_the_loads_on_the_building(export):
    """A wind of 80 along x at a height of 25, on a building that stands on two columns."""
    rows = [["Label", "X", "Y", "FX", "FZ", "MY"], ["1", 0, 0, -40, -300, -100], ["2", 6, 0, -40, 300, -100]]
    loads = export(rows).loads
    assert sum(each.P * each.at[0] + each.moment_x for each in loads) == pytest.approx(80 * (25 + 0.4))


def test_the_lever_is_half_the_local_thickness(export):
    loads = export(ETABS, more="regions = [{ x = [6, 8], y = [4, 6], thickness = 1.5 }]").loads
    assert [each.moment_x for each in loads] == [-34, 116, 7.5, 130]


def test_the_programs_combinations_count_only_if_they_are_named(export):
    assert export(ETABS, more="combinations = { ULS = { Comb1 = 1 } }").cases == ("Dead", "Wind", "Comb1")


def test_positions_go_by_the_name_that_both_tables_have(export, tmp_path):
    (tmp_path / "joints.csv").write_text("UniqueName,X,Y\n2,0,0\n1,6,3")
    assert list(export([row[:5] + row[7:] for row in ETABS], BY_NAME).loads) == LOADS
    with pytest.raises(fp.ModelError, match="no position for the name '1'"):
        export(*STYLES["sap"])


def test_what_would_be_misread_is_said(export, read):
    with pytest.raises(fp.ModelError, match="row 9: has the support and the case of row 4"):
        export([*ETABS, ETABS[3]])
    with pytest.raises(fp.ModelError, match="add reactions = true"):
        read("export.csv", "")
    with pytest.raises(fp.ModelError, match="has no X and Y"):
        export(STYLES["sap"][0])
    with pytest.warns(fp.PlateWarning, match="has y up"):
        export(STYLES["y up, merged"][0], BY_NAME)
    with pytest.warns(fp.PlateWarning, match="lifts the slab"):
        export(ETABS, ', headings = { FZ = "-FZ" }')


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_gives_the_loads_of_its_csv_file(read, tmp_path, suffix):
    write_workbook(tmp_path / f"book.{suffix}", {"Program Control": [["Version", 22]], "Joint Reactions": ETABS})
    assert list(read(f"book.{suffix}").loads) == LOADS


def test_a_sheet_is_never_chosen_in_silence(read, tmp_path):
    write_workbook(
        tmp_path / "book.xlsx", {"North": [["x", "y", "P"], [1, 2, 1.25]], "South": [["x", "y", "P"], [1, 1, 9]]}
    )
    with pytest.raises(fp.ModelError, match="has the sheets North and South"):
        read("book.xlsx", "")
    with pytest.raises(fp.ModelError, match="Did you mean 'North'"):
        read("book.xlsx", ', sheet = "Nort"')
    assert [each.P for each in read("book.xlsx", ', sheet = "north"').loads] == [1.25]


@pytest.mark.parametrize(("cell", "message"), [("#REF!", "'#REF!' is not a number"), ("=1+2", "no saved value")])
def test_a_failed_formula_is_no_empty_cell(read, tmp_path, cell, message):
    write_workbook(tmp_path / "book.xlsx", {"Loads": [[], ["x", "y", "G_P", "Q_P"], [1, 2, 100, cell]]})
    with pytest.raises(fp.ModelError, match=f"row 3, column Q_P: .*{message}"):
        read("book.xlsx", "")


@pytest.mark.filterwarnings("error")
def test_merged_cases_need_no_guess(read, tmp_path):
    book = write_workbook(tmp_path / "book.xlsx", {"Loads": [["case", "x", "y", "P"], ["G", 1, 2, 3], ["", 2, 2, 4]]})
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "book.xlsx")
    assert read("book.xlsx", "").cases == ("G",)


def test_a_small_workbook_that_is_huge_inside_is_refused(read, tmp_path):
    book = write_workbook(tmp_path / "far.xlsx", {"Loads": [["x", "y", "P"], [1, 2, 3]]})
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(fp.ModelError, match=r"cells far beyond"):
        read("far.xlsx", "")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 6 * 10**7)
    with pytest.raises(fp.ModelError, match="unpacks to over 50 MB"):
        read("packed.xlsx", "")


def random_schedule(choose):
    """Its text, and the total of each case."""
    delimiter = choose.choice(",;\t")
    mark = choose.choice("." if delimiter == "," and choose.random() < 0.8 else ".,")
    grouping = choose.choice(["", "", " ", "'", {".": ",", ",": "."}[mark]])
    negative, decimals = choose.choice(["-{}", "({})", "{}-", "\u2212{}"]), choose.choice([0, 1, 2, 3])
    # Between commas, nothing could tell a whole 1.250 from a decimal.
    decimals = decimals or int((delimiter, grouping) == (",", "."))

    def number(value):
        text = f"{abs(value):,.{decimals}f}".translate({ord(","): grouping, ord("."): mark})
        return negative.format(text) if value < 0 else text

    rows, written, wide, serial = [], Counter(), choose.random() < 0.5, 0
    rows += choose.sample(
        [["Tower B, level 2"], ["Job", "2024"], [], ["# draft"], ['Loads for 12" piles']], choose.randrange(4)
    )
    for block in range(choose.randint(1, 3)):
        cases = choose.sample(["G", "Q", "Wind"], choose.randint(1, 3))
        scale, unit = choose.choice([(1, ""), (1, "kN"), (1000, "N")])
        in_row = unit and choose.random() < 0.5
        amounts = [f"{case}_P" for case in cases] if wide else ["P"]
        if wide and choose.random() < 0.3:
            amounts.append("Total P")
        header = ["name", "x", "y", *amounts] if wide else ["name", "x", "y", "case", *amounts]
        if choose.random() < 0.5:
            header.append("note")
        if choose.random() < 0.3:
            choose.shuffle(header)
        rows += choose.choice([[[]], [[], [f"Grid line {'ABC'[block]}"]], [["More columns"]], []]) if block else []
        unit = unit or "kN" * bool(block)
        rows.append([f"{key} [{unit}]" if key in amounts and unit and not in_row else key for key in header])
        rows += [[unit if key in amounts else "m" * (key in "xy") for key in header]] if in_row else []
        sums = Counter()
        for _ in range(choose.randint(1, 5)):
            serial += 1
            loads = {case: round(choose.choice([1, 1, 1, -1]) * choose.uniform(1, 3000), decimals) for case in cases}
            cells = {"name": f"C{serial}", "x": str(serial % 9), "y": str(serial // 9)}
            cells["note"] = choose.choice(
                ["", "corner", '"', "see A, B; C", "two\nlines", '6" step', "total of 3 floors"]
            )
            loads = {case: value for case, value in loads.items() if case == cases[0] or choose.random() < 0.8}
            if wide:
                lines = [{f"{case}_P": value for case, value in loads.items()} | {"Total P": sum(loads.values())}]
            else:
                lines = [{"case": case, "P": value} for case, value in loads.items()]
            for line in lines:
                own = cells | {key: number(scale * each) if key != "case" else each for key, each in line.items()}
                rows.append([own.get(key, choose.choice(["", "-"])) for key in header])
                sums.update({key: each for key, each in line.items() if key != "case"})
            written.update(loads)
        if choose.random() < 0.5:
            label = {choose.choice(["name", "x"]): choose.choice(["Total", "TOTAL:", "Sum", "Σ", "Subtotal"])}
            rows.append(
                [(label | {key: number(scale * each) for key, each in sums.items()}).get(key, "") for key in header]
            )
    if choose.random() < 0.5:
        rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    if choose.random() < 0.3:  # as typed by hand, without quotes
        return "\n".join(delimiter.join(cell.replace("\n", " ") for cell in row) for row in rows), written
    return as_csv(rows, delimiter=delimiter, quoting=choose.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])), written


def test_the_total_read_is_the_total_written(read, tmp_path):
    outcomes = Counter()

    @settings(max_examples=500)
    @given(st.integers(0, 10**9), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
    def attempt(seed, encoding):
        text, written = random_schedule(random.Random(seed))
        (tmp_path / "random.csv").write_bytes(text.encode(encoding))
        try:
            with warnings.catch_warnings(action="ignore"):
                model = read("random.csv", "")
        except fp.ModelError as error:
            assert re.search(r"row \d+", str(error)), text
            outcomes["refused"] += 1
            return
        found = {case: sum(each.P for each in model.loads if each.case == case) for case in model.cases}
        assert found == pytest.approx(written), text
        outcomes["read"] += 1

    attempt()
    assert outcomes["read"] > 2 * outcomes["refused"] > 0


@pytest.mark.parametrize("is_frozen", [False, True])
def test_a_workbook_is_read_wherever_the_program_runs(read, tmp_path, monkeypatch, is_frozen):
    write_workbook(tmp_path / "book.xlsx", {"Loads": [["x", "y", "P"], [1, 2, 1.25]]})
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    if is_frozen:
        monkeypatch.setattr(sys, "frozen", True, raising=False)
        monkeypatch.setattr(sys, "executable", str(tmp_path / "app"))
    assert [each.P for each in read("book.xlsx", "").loads] == [1.25]
