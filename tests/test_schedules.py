"""Entries from CSV tables, as spreadsheets save them; the check command; and the schema."""

import json
import os
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import twins

import fdplate as fp
from fdplate._model import examples

PLATE = 'units = {length="m", force="kN"}\nplate = {a=9, b=6, D=1, nu=0.2}\nedges = {left="C"}\n'
LOADS = 'loads = [{type="uniform", q=1}, {type="point", file="table.csv", size=0.4}]'
CLEAN = "name,x,y,G_P,G_moment_x,Q_P\nStütze 1,1.5,2.25,1200.5,-40,300\n7,4,3,800,,\n"
EXPECTED = [
    fp.PointLoad(name="Stütze 1", at=(1.5, 2.25), size=0.4, P=1200.5, moment_x=-40, case="G"),
    fp.PointLoad(name="Stütze 1", at=(1.5, 2.25), size=0.4, P=300, case="Q"),
    fp.PointLoad(name="7", at=(4, 3), size=0.4, P=800, case="G"),
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(table, entries=LOADS):
        (tmp_path / "table.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        (tmp_path / "model.toml").write_text(PLATE + entries)
        return fp.read_model(tmp_path / "model.toml")

    return read


FORMS = {
    "clean": CLEAN,
    "excel": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": GERMAN.encode("cp1252"),
    "thousands": GERMAN.replace("1200,5", "1.200,5"),
    "spaced thousands": GERMAN.replace("1200,5", "1\xa0200,5"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "quoted decimal commas": "\n".join(",".join(f'"{c}"' for c in row.split(";")) for row in GERMAN.splitlines()),
    "title": "Column loads, level 0,,,,,\n,,,,,\n" + CLEAN.replace("\n", ",,\n\n") + ",,,,,\n",
    "sep line": "sep=;\n" + GERMAN,
    "headings": CLEAN.replace("name,x,y,G_P", " NAME , X [m],Y (m),G p [kN]"),
    "remarks": CLEAN.replace("Q_P", "Q_P,Notes").replace("300", '300,"see 1,200"'),
    "empty first column": "".join("," + row + "\n" for row in CLEAN.splitlines()),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_model(read, form):
    assert list(read(FORMS[form]).loads[1:]) == EXPECTED


def test_supports_beams_and_openings(read):
    walls = read(
        "type,x1,y1,x2,y2,x,y,Tensionless\nwall,1,0,1,6,,,TRUE\ncolumn,,,,,5,3,\n", 'supports=[{file="table.csv"}]'
    )
    assert walls.supports == (fp.LineSupport(start=(1, 0), end=(1, 6), tensionless=True), fp.PointSupport(at=(5, 3)))
    beams = read("start_x,start_y,end_x,end_y,ei\n0,1,9,1,50\n", 'beams = [{file="table.csv", GJ=2}]').beams
    assert beams == (fp.Beam(start=(0, 1), end=(9, 1), EI=50, GJ=2),)
    for table in ("x_from,x_to,y_from,y_to\n1,2,3,5", "x1,y1,x2,y2\n1,3,2,5", 'x,y\n"[1, 2]","[3, 5]"'):
        assert read(table, 'openings = [{file="table.csv"}]').openings == (fp.Opening(x=(1, 2), y=(3, 5)),)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x;y;P\n1;2;1,200", "row 2, column P: '1,200' may be 1200 or 1.2"),
        ("x;y;P\n1;2;1.200", "row 2, column P: '1.200' may be 1.2 or 1200"),
        ("x,y,P\n1,5,2,5,100", "row 2, column 4: '5' has no heading"),
        ("Loads\n\nx,y,P\n1,2,3\n20,2,3", "row 5, column x and y: .* off the plate"),
        ("x,y,P\n1,2,#REF!", "row 2, column P: '#REF!' is not a number"),
        ("x,y,P\n1,,3", "row 2, column x: give at either whole"),
        ("x,y,G_Mx\n1,2,3", "row 1, column 'G_Mx': programs disagree"),
        ("x,y,G_Pz\n1,2,3", "row 1, column 'G_Pz': is not a field"),
        ("x,y,P,G_P\n1,2,3,4", "row 1, column P: is ambiguous"),
        ("x,y,P,p\n1,2,3,4", "row 1, column 'p': means the same"),
        ("x [mm],y,P\n1,2,3", "row 1, column 'x .mm.': is not in the model's units"),
        ("1,2,3", "has no header"),
        ("x,y,P\n", "has no rows"),
        ("x,y,P\n" + "1,2,3\n" * 10_001, "more than 10000 loads"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_unclear_is_named_by_file_row_and_column(read, table, message):
    with pytest.raises(fp.ModelError, match=rf"model.toml: loads\[1\].file: table.csv.*{message}"):
        read(table)


def test_an_entry_after_a_table_keeps_its_own_number(read):
    with pytest.raises(fp.ModelError, match=r"loads\[2\].q"):
        read(CLEAN, LOADS[:-1] + ', {type="uniform"}]')


def test_tables_come_only_from_the_models_folder(tmp_path):
    (tmp_path / "outside.csv").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "job").mkdir()
    os.symlink(tmp_path / "outside.csv", tmp_path / "job" / "link.csv")
    for name in ("../outside.csv", (tmp_path / "outside.csv").as_posix(), "link.csv"):
        (tmp_path / "job" / "model.toml").write_text(PLATE + LOADS.replace("table.csv", name))
        with pytest.raises(fp.ModelError, match="outside the model's folder"):
            fp.read_model(tmp_path / "job" / "model.toml")
    with pytest.raises(fp.ModelError, match="only read_model reads tables"):
        fp.Model.from_dict(tomllib.loads(PLATE + LOADS))


def test_a_saved_result_holds_the_rows_and_spares_the_table(read, tmp_path):
    result = fp.solve(read(CLEAN), cells=4)
    result.save(tmp_path / "saved.npz")
    assert fp.Model.from_dict(json.loads(str(np.load(tmp_path / "saved.npz")["model"]))) == result.model
    with pytest.raises(fp.ModelError, match="will not be overwritten"):
        result.save(tmp_path / "table.csv")


def test_the_raft_from_its_schedule_equals_that_typed_as_patches():
    typed = fp.Model.from_dict(twins.reference_cases("jobs")["raft"]["model"])
    found, expected = (
        fp.solve(each.replace(envelopes={}), cells=24)["EQU"] for each in (fp.example("column_raft"), typed)
    )
    x, y = np.meshgrid(np.linspace(0, 21, 8), np.linspace(0, 18, 7))
    assert found.at(x, y).soil_pressure == pytest.approx(expected.at(x, y).soil_pressure, abs=0.05)


def test_check_lists_the_loads_and_draws_a_plan(run, tmp_path):
    found = json.loads(run("check", examples.path_of("column_raft"), "--json", "--plot", "plan.png"))
    dead = 25 * 0.7 * 21 * 18 + 4 * 650 + 8 * 1200 + 4 * 2200
    assert found["cases"] == pytest.approx({"G": dead, "Q": 4 * 227 + 8 * 420 + 4 * 770, "W": 0})
    assert found["combinations"]["EQU"] == pytest.approx(0.9 * dead) and (tmp_path / "plan.png").stat().st_size
    assert "Stiffness of the walls" in run("check", examples.path_of("floor_with_core"))


def test_the_published_schema_is_current_and_fits_the_examples(run):
    schema = json.loads(run("schema"))
    assert schema == json.loads((Path(__file__).parents[1] / "docs" / "model.schema.json").read_text())
    for name in examples.names():
        jsonschema.validate(tomllib.loads(examples.path_of(name).read_text(encoding="utf-8")), schema)
    for wrong in ({"plate": {"aa": 1}}, {"loads": [{"type": "patch", "x": [0, 1]}]}, {"edges": {"left": "clampd"}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(wrong, schema)
