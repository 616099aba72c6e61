"""Model files as people write them, and the messages for what cannot be read."""

import codecs
import copy
import json
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plates import rectangle

import fdplate as fp
from fdplate._files import examples

WALL = """title = "Behälter für Wasser"  # Maß in m

[plate]
a = 6.0
b = 4.0
E = 30e6
nu = 0.2
thickness = 0.3

[edges]
left = "clamped"
right = "simple"
top = "free"

[[loads]]
type = "patch"
q = 35.0
x = [1.0, 2.5]
y = [0.0, 4.0]
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="wall.toml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return fp.read_model(tmp_path / name)

    return read


@pytest.mark.parametrize(
    "content",
    [
        WALL.encode("utf-8-sig"),
        WALL.encode("utf-16"),
        WALL.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + WALL.encode("utf-16-be"),
        WALL.encode("utf-32"),
        WALL.encode("cp1252"),
        WALL.replace("\n", "\r\n"),
        WALL.replace("\n", "\r"),
        WALL.replace("\n", "  \n\t").replace(" = ", "\u00a0=  ").replace('"patch"', '" patch "'),
        WALL[:40] + WALL[40:].upper(),
        WALL.replace("E =", "e =").replace('"clamped"', '"Fixed"').replace('"simple"', '"Simply Supported"'),
        WALL.replace('"clamped"', '"C"').replace('"simple"', '"pinned"').replace('"free"', '"F"'),
        WALL.replace('"simple"', '"hinged"').replace("[1.0, 2.5]", "[2.5, 1]"),
    ],
)
def test_the_same_model_however_it_is_saved(read, content):
    assert read(content) == read(WALL)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Стенка резервуара", "cp1251"), ("Behälterwand, 5 kN/m²", "cp1252"), ("水槽の壁", "cp932"), ("楼板", "gbk")],
)
def test_a_code_page_changes_no_number_and_the_guess_is_named(read, title, encoding):
    with pytest.warns(fp.PlateWarning, match=r"read as (cp\d+|gbk)"):
        model = read((f'title = "{title}"\n' + WALL.partition("\n")[2]).encode(encoding))
    assert model.replace(title="") == read(WALL).replace(title="")
    # Two letters are too few to tell their code page.
    assert model.title == title or len(title) == 2


@pytest.mark.parametrize("name", examples.names())
def test_equal_models_hash_alike(name):
    model = fp.example(name)
    assert len({model, fp.Model.from_dict(model.to_dict()), model.replace(title="another")}) == 2


def test_json_of_the_same_shape(read):
    assert read(json.dumps(read(WALL).to_dict()).encode("utf-16"), "wall.json") == read(WALL)


@pytest.mark.parametrize("name", examples.names())
def test_a_model_survives_its_dict(name):
    assert fp.Model.from_dict(json.loads(json.dumps(fp.example(name).to_dict()))) == fp.example(name)


def test_line_ends_in_either_order():
    def moment(start, end):
        model = rectangle(
            beams=[fp.Beam(start=start, end=end, EI=1, GJ=1)], loads=[fp.LineLoad(p=1, start=start, end=end)]
        )
        return fp.solve(model, cells=8).beam(0).at(0.4).moment

    assert moment((0.1, 0.3), (0.9, 0.3)) == pytest.approx(moment((0.9, 0.3), (0.1, 0.3)), rel=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("6.0", "6,0", "line 4, 'a = 6,0'.*decimal point"),
        ("6.0", '"6,0"', r"plate\.a: .*decimal point"),
        ("6.0", "6.0 m", "line 4.*its unit in quotes"),
        ("6.0", '"6 m"', r"plate\.a: .*unit"),
        ("[1.0, 2.5]", "[1,0, 2,5]", r"loads\[0\]\.x: .*decimal points"),
        ("thickness", "thikness", "plate: unknown key 'thikness'. Did you mean 'thickness'"),
        ("[[loads]]", "[[load]]", "unknown key 'load'. Did you mean 'loads'"),
        ("[[loads]]", "[loads]", r"loads: must be a list.*\[\[double brackets\]\]"),
        ('"patch"', '"pach"', r"loads\[0\]\.type: .*Did you mean 'patch'"),
        ('"clamped"', '"clampt"', r"edges\.left: .*Did you mean 'clamped'"),
        ('"clamped"', "clamped", "Put words in quotes"),
        ("nu = 0.2", "nu = 0.2\nD = 5", r"plate\.D: conflicts with E"),
        ("nu = 0.2", "nu = 0.2\nNU = 0.3", r"plate\.nu: is given twice"),
        ("nu = 0.2", "", r"plate\.nu: is missing"),
        ("0.2", "0.7", r"plate\.nu: 0.7 is not possible"),
        ("0.3", "-0.3", r"plate\.thickness: .*positive"),
        ("0.3", "{ bottom = 0.3, left = 0.2 }", r"plate\.thickness: a taper needs"),
        ("35.0", "nan", r"loads\[0\]\.q: .*finite"),
        ("35.0", "-inf", r"loads\[0\]\.q: .*finite"),
        ("35.0", "NaN", "finite"),
        ("35.0", "1.35*35", "no arithmetic"),
        ("30e6", "30 000 000", "thousands separator"),
        ("nu = 0.2", "nu = 0.2\nnu = 0.3", "given twice"),
        ("[edges]", "[combinations]\n1.4F = { default = 1.4 }\n[edges]", "in quotes"),
        (
            "[edges]",
            '[combinations]\nA = { default = 1, "Default " = 2 }\n[edges]',
            "combinations.A.Default: is given twice",
        ),
        ("35.0", "true", r"loads\[0\]\.q: .*not a number"),
        ("35.0", "\"__import__('os').getcwd()\"", r"loads\[0\]\.q: .*not a number"),
        ("2.5", "6.5", r"loads\[0\]\.x: .*off the plate"),
        ("[plate]", "format = 2\n[plate]", "format: .*upgrade"),
        (
            "[edges]",
            "[combinations]\nULS = { defualt = 1.5 }\n[edges]",
            "combinations.ULS.defualt: .*Did you mean 'default'",
        ),
    ],
)
def test_a_fault_names_the_file_the_field_and_the_remedy(read, old, new, message):
    with pytest.raises(fp.ModelError, match=rf"wall\.toml: .*{message}"):
        read(WALL.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("#" * 3_000_000, "larger than 1 MB"),
        ("a = " + "[" * 100_000, "nested"),
        ('{"a":' * 100_000, "nested"),
        ("a" + ".a" * 100_000 + " = 1", "nested"),
        ("probes = [" + "{ at = [0, 0] }," * 10_001 + "]\n" + WALL, "probes: has more than 10000"),
        ('{"plate": {}, "plate": {}}', "given twice"),
        ("", "plate: is missing"),
    ],
    ids=lambda value: value[:12],
)
def test_limits(read, content, message):
    with pytest.raises(fp.ModelError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cells": 100_000}, "over the limit"),
        ({"cells": 10**6, "graded": True}, "over the limit"),
        ({"cells": 0}, "cells"),
        ({"tol": 0}, "tol"),
        ({"scheme": "zurmul"}, "zurmuhl"),
    ],
)
def test_impossible_options(options, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.solve(rectangle(), **options)


def test_python_classes_raise_the_same_error_and_are_frozen():
    with pytest.raises(fp.ModelError, match=r"^b: .*positive"):
        fp.Plate(a=1, b=0, D=1, nu=0)
    with pytest.raises(fp.ModelError, match="frozen"):
        rectangle().plate.a = 2
    with pytest.raises(fp.ModelError, match="frozen"):
        rectangle().combinations["ULS"] = {"typo": 2}


def _places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from _places(value[key], (*path, key))


ODD = [
    None,
    True,
    "",
    "free",
    "x",
    0,
    -1,
    0.5,
    3,
    1e-30,
    1e-9,
    1e9,
    1e30,
    1e300,
    float("nan"),
    [],
    [0, 0],
    [1, 2],
    [[0, 1]],
    {},
    {"k": 1},
]


@st.composite
def mutated_files(draw):
    data = fp.example(draw(st.sampled_from(examples.names()))).to_dict()
    for _ in range(draw(st.integers(1, 2))):
        *path, key = draw(st.sampled_from(list(_places(data))[1:]))
        parent = data
        for step in path:
            parent = parent[step]
        change = draw(st.sampled_from(["replace", "scale", "scale", "remove", "repeat"]))
        if change == "scale" and isinstance(parent[key], float):
            parent[key] *= draw(st.sampled_from([-1, 0, 1e-12, 1e-4, 0.5, 1 - 1e-6, 2, 1e4, 1e12]))
        elif change == "remove":
            del parent[key]
        elif change == "repeat" and isinstance(parent, list):
            parent.append(copy.deepcopy(parent[key]))
        else:
            parent[key] = copy.deepcopy(draw(st.sampled_from(ODD)))
    text = json.dumps(data)
    cut = 10 * len(text) - draw(st.integers(0, 10 * len(text)))
    return text[:cut] + text[cut + 1 :]


def test_a_mutated_file_gives_a_result_or_a_model_error(tmp_path):
    outcomes = Counter()

    @settings(max_examples=150)
    @given(mutated_files())
    def attempt(text):
        (tmp_path / "model.json").write_text(text)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                warnings.simplefilter("ignore", fp.PlateWarning)
                summary = fp.solve(fp.read_model(tmp_path / "model.json"), tol=0.5, max_unknowns=15_000).to_dict()
        except fp.ModelError as error:
            assert len(str(error)) > 20
            outcomes["refused"] += 1
        else:
            faces = summary.get("faces", {"": summary}).values()
            extremes = (each for face in faces for pair in face["extremes"].values() for each in pair.values())
            values = [each["value"] for each in extremes if not each["unbounded"]]
            assert np.isfinite([*values, summary["reactions"]["total"], *summary["error"].values()]).all()
            outcomes["solved"] += 1

    attempt()
    assert outcomes["solved"] >= 10 and outcomes["refused"] >= 50


def test_only_a_near_miss_gets_a_hint():
    with pytest.raises(fp.ModelError, match=r"unknown key 'diameter'. Choose from"):
        fp.Probe(at=(0, 0), diameter=1)


def test_a_tank_refuses_a_hinge_before_it_reads_it():
    with pytest.raises(fp.ModelError, match="hinges: is not supported on a tank"):
        fp.example("tank").replace(hinges=[{"start": (0, 0)}])
