"""Entries from CSV tables, as spreadsheets save them; the check command; and the schema."""

import copy
import json
import os
import pickle
import re
import tomllib
import unicodedata
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import twins

import fdplate as fp
from fdplate._files import examples
from fdplate._model import units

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
        (tmp_path / "model.toml").write_text(PLATE + entries, encoding="utf-8")
        return fp.read_model(tmp_path / "model.toml")

    return read


FORMS = {
    "clean": CLEAN,
    "excel": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": CLEAN.replace("\n", "\r"),
    "german": GERMAN,
    "accents apart": unicodedata.normalize("NFD", CLEAN),
    "thousands": GERMAN.replace("1200,5", "1.200,5"),
    "spaced thousands": GERMAN.replace("1200,5", "1\xa0200,5"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "quoted decimal commas": "\n".join(",".join(f'"{c}"' for c in row.split(";")) for row in GERMAN.splitlines()),
    "title": "Column loads, level 0,,,,,\n,,,,,\n" + CLEAN.replace("\n", ",,\n\n") + ",,,,,\n",
    "sep line": "sep=;\n" + GERMAN,
    "headings": CLEAN.replace("name,x,y,G_P", " NAME , X [m],Y (m),G p [kN]"),
    "remarks": CLEAN.replace("Q_P", "Q_P,Notes").replace("300", '300,"see 1,200"'),
    "units row": CLEAN.replace("Q_P\n", "Q_P\n,m,m,kN,kN-m,kN\n"),
    "other units": "name,x [mm],y (cm),G_P [N],G_moment_x [kNm],Q_P MN\n"
    "Stütze 1,1500,225,1200500,-40,0.3\n7,4000,300,8e5",
    "units in cells": CLEAN.replace("1200.5", "1.2005 MN").replace("800", "800kN"),
    "brackets and dashes": CLEAN.replace("-40", "(40)").replace("800,,", "800,-,–"),
    "totals": CLEAN + "Total,,,2000.5,-40,300\n",
    "bare totals": CLEAN + ",,,2000.5,-40,300\n",
    "totals first": CLEAN.replace("Q_P\n", "Q_P\nSumme,,,2000.5,-40,300\n"),
    "total column": CLEAN.replace("Q_P", "Q_P,Total P").replace("300", "300,1500.5").replace("800,,", "800,,,800"),
    "two blocks": "Edge\n" + CLEAN.replace("7,4,3,800,,", "\nInner columns\nG_P,name,y,x,Q_P,W_P,note\n800,7,3,4"),
    "ditto": CLEAN.replace("Q_P", "Q_P,note").replace("300", '300,"').replace("800,,", '800,,,"'),
    "open quote": CLEAN.replace("Q_P", "Q_P,note").replace("300", '300,"12 pile').replace("800,,", '800,,,6"'),
    "note on two lines": CLEAN.replace("Q_P", "Q_P,note").replace("300", '300,"see\nsheet 2"'),
    "cases above": CLEAN.replace("name,x,y,G_P,G_moment_x,Q_P", ",,,G,,Q\nname,x,y,P,moment_x,P"),
    "merged members": "name,x,y,case,P,moment_x\nStütze 1,1.5,2.25,G,1200.5,-40\n,,,Q,300\n7,4,3,G,800\n,,,Q,-",
    "cases in titles": "name,x,y,P,moment_x\nCase: G\nStütze 1,1.5,2.25,1200.5,-40\nLoad case Q\n"
    "Stütze 1,1.5,2.25,300\nCase G\n7,4,3,800",
    "footer": CLEAN + "\nChecked,AB\nUnfactored\n",
    "empty first column": "".join("," + row + "\n" for row in CLEAN.splitlines()),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_model(read, form):
    assert list(read(FORMS[form]).loads[1:]) == EXPECTED


@pytest.mark.parametrize(
    ("table", "warning", "totals"),
    [
        ("name,x,y,P\nC1,2,3,100\n#C2,8,3,200", "starting with #: row 3", {"default": 300}),
        ("case,x,y,P\nG,2,3,100\n,8,3,-30\nQ,2,3,40\n,8,3,10", "rows 3 and 5, and is filled", {"G": 70, "Q": 50}),
        ("name,x,y,P\nC1,2,3,100\nTotal,,,150", "row 3 .* is not the sum", {"default": 100}),
        ("name,x,y,P\nC1,2,3,100\nTotal station,4,4,7", "Loaded, since .* row 3", {"default": 107}),
        ("x,y,P,note\n2,3,1,250\n4,3,2,100", "as in 1,250: rows 2 to 3", {"default": 3}),
        ("name,x,y,P\nC1,2,3,100\nC2\nC3,4,4,7", "a name but no numbers: row 3", {"default": 107}),
        ("Dead\nx,y,P\n2,3,100\nLive\nx,y,P\n2,3,40", "Rows 3 and 6, in two blocks", {"default": 140}),
    ],
)
def test_a_guess_is_warned_of_and_reaches_the_result(read, run, tmp_path, table, warning, totals):
    with pytest.warns(fp.PlateWarning, match=warning):
        model = read(table)
    assert {case: sum(each.P for each in model.loads[1:] if each.case == case) for case in totals} == totals
    assert re.search(warning, fp.solve(model, cells=2).warnings[0])


def test_a_total_of_pressures_is_left_out_with_a_note(read, run):
    table, entry = (
        "name,case,q\nScreed,G,1.5\nServices,G,0.5\nCeiling,G,0.25\nTotal,G,2.25",
        'loads=[{type="udl", file="table.csv"}]',
    )
    assert [each.q for each in read(table, entry).loads] == [1.5, 0.5, 0.25]
    (found,) = json.loads(run("check", "model.toml", "--json"))["files"]
    assert (found["rows"], found["totals"], found["notes"]) == (3, {"G": {"q": 2.25}}, ["Left out as a total: row 5."])
    run("solve", "model.toml", "--cells", 2, "--report", "report.html")
    assert "Left out as a total: row 5." in Path("report.html").read_text(encoding="utf-8")
    with pytest.raises(fp.ModelError, match=r"row 5 .* is not the sum"):
        read(table.replace("2.25", "3.25"), entry)
    assert len(read(table.replace("Total,G", "Total imposed,Q"), entry).loads) == 4


def test_a_case_in_a_heading_may_not_contradict_the_entry(read):
    entry = 'loads = [{type="point", case="G", file="table.csv"}]'
    with pytest.raises(fp.ModelError, match="names the case 'Axial', but the entry has case = 'G'"):
        read("x,y,Axial P\n2,3,1000", entry)
    assert read("x,y,Axial P\n2,3,1000", entry.replace("}", ', headings={P="Axial P"}}')).loads[0].case == "G"


def test_mixed_units_need_those_of_the_model(tmp_path):
    (tmp_path / "model.toml").write_text(PLATE.partition("\n")[2] + LOADS)
    (tmp_path / "table.csv").write_text("x (m),y (m),G_P (kN),Q_P (kN),Q_moment_x (kNm)\n2,3,1250,400,5")
    assert fp.read_model(tmp_path / "model.toml").loads[2].P == 400
    (tmp_path / "table.csv").write_text("x (m),y (m),G_P (kN),Q_P (N)\n2,3,1250,400000")
    with pytest.raises(fp.ModelError, match="m, kN and N are mixed"):
        fp.read_model(tmp_path / "model.toml")


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("kip-ft", 1355.818),
        ("ft-lb", 1.355818),
        ("psf", 47.88026),
        ("ksi", 6.894757e6),
        ("N/mm²", 1e6),
        ("tonf", 9806.65),
    ],
)
def test_units_have_their_published_sizes(text, size):
    assert units.parse(text).size == pytest.approx(size, rel=1e-6)


def test_the_line_that_a_refusal_proposes_reads_the_table(read):
    table = "Col. ref,Level,Easting (mm),Northing (mm),Load case,Axial (kN),Size\nC1,B1,2000,3000,G,900,400x400"
    with pytest.raises(fp.ModelError, match=r"The headings are Col. ref, Level, Easting") as refusal:
        read(table)
    line = re.search(r"headings = \{.*\}", str(refusal.value))[0]
    load = read(table, LOADS.replace("size=0.4", f"size=0.4, origin=[1, -1], {line}")).loads[1]
    assert load == fp.PointLoad(name="C1", at=(3, 2), size=0.4, P=900, case="G")


def test_a_column_of_loads_that_headings_leaves_out_is_warned_of(read):
    with pytest.warns(fp.PlateWarning, match="ignored: the column case"):
        read("x,y,case,Axial\n2,3,Q,900", LOADS.replace("size=0.4", 'headings={P="Axial"}'))


@pytest.mark.parametrize(
    "table",
    [
        "x,y," + ",".join(f"C{k}_P" for k in range(497)) + "\n" + ("1,2" + ",1" * 497 + "\n") * 900,
        "x,y,P\n" + "1,2,3\n" * 160_000,
    ],
    ids=["wide", "long"],
)
def test_a_huge_table_is_refused_before_its_rows_are_read(read, monkeypatch, table):
    monkeypatch.setattr("fdplate._files.schedule.lines.line_of", None)
    with pytest.raises(fp.ModelError, match=r"more than 10000 loads|over 30000 rows"):
        read(table)


def test_a_later_refusal_names_the_row(read):
    model = read("name,x,y,P\nC1,1,1,5\nC2,4,3,5", LOADS + "\nopenings = [{at=[4, 3], diameter=2}]")
    with pytest.raises(fp.ModelError, match=r"loads\[1\]\S* \('C2', table.csv, row 3\)"):
        fp.solve(model)
    with pytest.raises(fp.ModelError, match=r"loads\[0\]\S* \('C2'\)"):
        fp.solve(model.replace(loads=model.loads[2:]))


@pytest.mark.parametrize(
    "copied", [copy.copy, copy.deepcopy, fp.Model.model_copy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_of_the_model_spares_the_table_too(read, tmp_path, copied):
    with pytest.raises(fp.ModelError, match="will not be overwritten"):
        fp.solve(copied(read(CLEAN)), cells=2).save(tmp_path / "table.csv")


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
        ("x [rod],y,P\n1,2,3", "row 2, column x .rod.: 'rod' cannot be converted to kN and m"),
        ("x,y,P [kN/m]\n1,2,3", "row 2, column P .kN/m.: 'kN/m' is not a unit for p"),
        ("x\ty\tP\n1\t2\t1.250\n2\t2\t900", "row 2, column P: '1.250' may be 1.25 or 1250"),
        ("x,y,P,note\n1,2,1,250\n2,2,900", "row 2, column P: '1,250' may be one number or two cells"),
        ("x,y,G_P,Q_P\n1,2,1,250\n2,2,900", "row 2, column G_P: '1,250' may be one number or two cells"),
        ("All loads in kip\nx,y,P\n1,2,3", "row 1: speaks of kip"),
        ("Mark,E,N,Load\nC1,1,2,3\nname,x,y,P\nC2,2,2,3", "row 2: has numbers, but no header above it"),
        ("name,x,y,P\nC1,1,2,3\nC2;2;2;3", "row 3: its numbers are all in one cell"),
        ("name,x,y,P\nC1,1,2,3\nC2,TBC,TBC,TBC", "row 3, column x: 'TBC' is not a number"),
        ("Case G\nx,y,P\n1,2,3\nCase Q\n1,2,4\nRoof\n1,3,4", "row 7: its case is not clear"),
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
    with pytest.raises(fp.ModelError, match="only read_model reads"):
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
    assert schema == json.loads((Path(__file__).parents[2] / "docs" / "model.schema.json").read_text())
    for name in examples.names():
        jsonschema.validate(tomllib.loads(examples.path_of(name).read_text(encoding="utf-8")), schema)
    for wrong in ({"plate": {"aa": 1}}, {"loads": [{"type": "patch", "x": [0, 1]}]}, {"edges": {"left": "clampd"}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(wrong, schema)


@pytest.mark.parametrize("heading", ["G_moment_x", "G_moment_x [kN·m]"])
def test_western_text_is_read_and_its_encoding_named(read, heading):
    with pytest.warns(fp.PlateWarning, match="read as cp1252"):
        assert list(read(GERMAN.replace("G_moment_x", heading).encode("cp1252")).loads[1:]) == EXPECTED


@pytest.mark.parametrize(("name", "encoding"), [("柱 1", "gbk"), ("기둥", "cp949"), ("Колонна", "cp1251")])
def test_the_numbers_survive_any_code_page_and_the_names_one_that_is_named(read, name, encoding):
    table = CLEAN.replace("Stütze 1", name).encode(encoding)
    with pytest.warns(fp.PlateWarning, match='encoding = "gbk"'):
        assert [each.P for each in read(table).loads[1:]] == [each.P for each in EXPECTED]
    assert read(table, LOADS.replace("size=", f'encoding="{encoding}", size=')).loads[1].name == name
    with pytest.raises(fp.ModelError, match="is not text in the encoding"):
        read(table, LOADS.replace("size=", 'encoding="klingon", size='))


@pytest.mark.parametrize(("stored", "typed"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_a_file_is_found_in_either_form_of_its_name(read, tmp_path, stored, typed):
    (tmp_path / unicodedata.normalize(stored, "Stützen.csv")).write_text(CLEAN, encoding="utf-8")
    assert list(read("", LOADS.replace("table", unicodedata.normalize(typed, "Stützen"))).loads[1:]) == EXPECTED


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["−5 kN/m²", "×Ω", "Колонна×", "≤é", "ÄÖÜß柱"])
def test_utf_8_is_never_taken_for_a_code_page(read, name):
    assert read(CLEAN.replace("Stütze 1", name)).loads[1].name == name
