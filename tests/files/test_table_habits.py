"""The habits of real load tables, each in a small file. Where a message gives advice, the test follows it."""

import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt
from odf import opendocument, table
from pytest import approx

import fdplate as fp

HABITS = Path(__file__).parents[1] / "data" / "habits"
TURNED = r", headings = \{.*?\}"
pytestmark = pytest.mark.filterwarnings("error::fdplate.PlateWarning")


@pytest.fixture
def read(tmp_path):
    shutil.copytree(HABITS, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.dxf"))

    def read(name, pattern="^$", new=""):
        text = (HABITS / f"{name}.toml").read_text(encoding="utf-8")
        (tmp_path / "model.toml").write_text(re.sub(pattern, new, text), encoding="utf-8")
        return fp.read_model(tmp_path / "model.toml")

    return read


def advice(pattern, read, *arguments):
    with pytest.raises(fp.ModelError, match=pattern) as caught:
        read(*arguments)
    return re.search(pattern, str(caught.value))[0]


def forces(model):
    return [(each.at, each.P) for each in model.loads]


def test_an_ods_file_is_read(read):
    assert sum(each.P for each in read("ods").loads) == 900


def test_a_hidden_row_is_refused_until_it_is_shown_or_deleted(read, tmp_path):
    advice("row 3: is hidden.* Show it, or delete it", read, "hidden_row")
    book = openpyxl.load_workbook(tmp_path / "hidden_row.xlsx")
    book.active.row_dimensions[3].hidden = False
    book.save(tmp_path / "hidden_row.xlsx")
    assert sum(each.P for each in read("hidden_row").loads) == 2350


def test_hidden_rows_and_failed_formulas_in_older_workbooks(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Loads")
    for (i, j), cell in np.ndenumerate(np.array([["x", "y", "P"], [1, 2, 3], [4, 5, 6]], dtype=object)):
        sheet.write(i, j, cell)
    sheet.row(2).hidden = True
    book.save(tmp_path / "old.xls")
    advice("row 3: is hidden", read, "ods", "plain.ods", "old.xls")
    book = opendocument.load(tmp_path / "plain.ods")
    row = book.getElementsByType(table.TableRow)[1]
    row.setAttribute("visibility", "filter")
    book.save(tmp_path / "plain.ods")
    advice("row 2: is hidden", read, "ods")
    row.setAttribute("visibility", "visible")
    row.removeChild(row.lastChild)
    row.addElement(table.TableCell(formula="of:=1+2"))
    book.save(tmp_path / "plain.ods")
    advice("row 2, column P: is a formula with no saved value", read, "ods")


def test_a_hidden_sheet_is_read_only_by_name(read):
    headings = advice(r"headings = \{.*\}", read, "hidden_sheet")
    assert forces(read("hidden_sheet", "size = ", f"{headings}, size = ")) == [((2, 2), 900)]
    assert forces(read("hidden_sheet", "size = ", 'sheet = "rev a", size = ')) == [((2, 2), 400)]


def test_formulas_that_were_never_calculated(read):
    advice("row 3, column P: .* Open the workbook .* and save it", read, "zero")


def test_a_response_spectrum_is_refused_by_name(read, tmp_path):
    advice("rows 3 and 5: 'RSX' is a response spectrum.* Delete its rows", read, "spectrum")
    rows = (tmp_path / "spectrum.csv").read_text().splitlines()
    (tmp_path / "spectrum.csv").write_text("\n".join(row for row in rows if "RSX" not in row))
    assert forces(read("spectrum")) == [((2, 5), 900), ((8, 5), 900)]


def test_only_sure_headings_are_proposed_and_positions_may_name_a_sheet(read):
    assert advice(r"headings = \{.*\}", read, "headings_advice") == (
        'headings = { name = "Point", case = "LoadPat", P = "Fgrav" }'
    )
    positions = advice(r"positions = \{.*\}", read, "positions_sheet")
    assert forces(read("positions_sheet", 'positions = ".*?"', positions)) == [((2, 3), 500), ((6, 3), 700)]


def test_forces_on_the_supports_turn_together(read):
    with pytest.warns(fp.PlateWarning, match="add on_supports = true"):
        read("onsupports_remedy", TURNED)
    (load,) = read("onsupports_remedy", TURNED, ", " + advice("on_supports = true", read, "onsupports_remedy")).loads
    assert (load.P, load.moment_x, load.moment_y) == (900, -200, 100)


def test_a_table_with_y_up_turns_with_its_positions(read):
    turned = read("y_up_loads_in_a_line", TURNED, ", " + advice('up = "y"', read, "y_up_loads_in_a_line"))
    assert forces(turned) == [((1, 1), 400), ((7, 1), 500), ((1, 6), 600), ((7, 6), 700)]
    # The first joint has Fx = 2, Fz = 3, Mx = 1 and Mz = -2, and y up makes FY = -Fz and MY = -Mz.
    assert (turned.loads[0].moment_x, turned.loads[0].moment_y) == approx((-2 - 2 * 0.3, 1 + 3 * 0.3))
    assert read("y_up_advice_refused").loads == turned.loads
    advice('up = "y"', read, "y_up_loads_in_a_line", TURNED)


def test_a_combination_is_known_by_its_name(read):
    model = read("staad_remedy2", TURNED, ", " + advice('up = "y"', read, "staad_remedy2"))
    assert forces(model) == [((2.5, 2.5), 900), ((2.5, 2.5), 300), ((8.5, 8.5), 900), ((8.5, 8.5), 300)]


def resultant(loads):
    """The force, and its moment about the origin as x + iy."""
    total = np.zeros(2, dtype=complex)
    for load in loads:
        if load.type == "point":
            total += load.P, load.P * complex(*load.at) + complex(load.moment_x, load.moment_y)
        else:
            start, end, (first, last) = complex(*load.start), complex(*load.end), load.p
            total += (
                abs(end - start)
                * np.array([first + last, (first * (2 * start + end) + last * (start + 2 * end)) / 3])
                / 2
            )
    return total


@pytest.mark.parametrize("seed", range(5))
def test_the_joints_of_a_core_become_line_loads_with_the_same_statics(read, tmp_path, seed):
    rng = np.random.default_rng(seed)
    way = np.exp(1j * rng.uniform(0, 1.5) * seed)
    joints = [5 + 5j + way * at for at in (-2, -1, 0, 1, 2, 2 + 1.2j, 2 + 2.4j)] + [0.6 + 0.6j, 9.4 + 0.6j]
    rows, expected = ["Label,Case,X,Y,FX,FY,FZ,MX,MY"], {"G": [], "W": []}
    for case, (k, at) in ((case, joint) for case in "GW" for joint in enumerate(np.round(joints, 3))):
        fx, fy, mx, my = rng.uniform(-20, 20, 4).round(2)
        # The second joint is a column in the wall.
        fz = rng.integers(200, 300) * (10 if k == 1 else 1) * (1 if case == "G" else round(rng.uniform(-0.5, 0.5), 2))
        rows.append(f"J{k},{case},{at.real},{at.imag},{fx},{fy},{fz},{mx},{my}")
        expected[case].append(
            fp.PointLoad(at=(at.real, at.imag), P=fz, moment_x=-my - 0.3 * fx, moment_y=mx - 0.3 * fy)
        )
    (tmp_path / "spectrum.csv").write_text("\n".join(rows))
    loads = read("spectrum").loads
    assert {each.name for each in loads} == {"J0 to J4", "J4 to J6", "J1", "J7", "J8"}
    for case, points in expected.items():
        assert resultant(each for each in loads if each.case == case) == approx(resultant(points), rel=1e-7)
