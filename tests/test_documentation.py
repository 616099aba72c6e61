"""The code that the documentation shows must run."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import fdplate as fp
from fdplate._api.deflection import CrackedDeflection
from fdplate._api.design import DesignTables
from fdplate._api.eigen import Modes
from fdplate._api.envelope import Envelope
from fdplate._api.influence import Influence
from fdplate._api.result import BeamResult
from fdplate._files import examples

SIDES = ("left", "right", "bottom", "top")
ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "stencils" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def pages_with(language, text=""):
    found = [page for page in PAGES if any(block.startswith(text) for block in blocks(page, language))]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pages_with("python")
def test_python_snippets(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})
    printed = capsys.readouterr().out
    assert printed and not re.search(r"\bnan\b", printed)


@pages_with("toml")
def test_model_files(page, tmp_path):
    for block in blocks(page, "toml"):
        (tmp_path / "model.toml").write_text(block, encoding="utf-8")
        assert fp.solve(fp.read_model(tmp_path / "model.toml")).converged


@pages_with("sh", "fdplate")
def test_commands(page, tmp_path):
    for line in "".join(blocks(page, "sh")).splitlines():
        done = subprocess.run(f'"{sys.executable}" -m {line}', shell=True, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == (1 if "\nFAILS to" in done.stdout else 0), (line, done.stderr)


def modules_with_examples():
    sources = (path for path in sorted((ROOT / "fdplate").rglob("*.py")) if ">>> " in path.read_text(encoding="utf-8"))
    return [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in sources]


@pytest.mark.parametrize("name", modules_with_examples())
def test_examples_in_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(import_module(name))
    assert tried and not failed


def public_calls():
    """The public classes and functions, and the methods of what they return."""
    calls = [getattr(fp, name) for name in fp.__all__ if name != "stencils"]
    for kind in (fp.Result, BeamResult, Envelope, DesignTables, CrackedDeflection, Influence, Modes):
        calls += [method for name, method in inspect.getmembers(kind, inspect.isfunction) if not name.startswith("_")]
    return calls


@pytest.mark.parametrize("call", public_calls(), ids=lambda call: call.__qualname__)
def test_help_has_every_parameter_and_an_example(call):
    text = inspect.cleandoc(call.__doc__)
    if inspect.isclass(call):
        parameters = set(getattr(call, "model_fields", ())) - {"type"}
    else:
        parameters = set(inspect.signature(call).parameters) - {"self"}
    headings = re.findall(r"^([\w*, ]+?)(?: : .*)?$", text.partition("Parameters\n----------")[2], re.M)
    assert parameters <= {name.strip("* ") for heading in headings for name in heading.split(",")}
    assert "Examples\n--------\n>>> " in text


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: fdplate\.(\w+)$", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), re.M)
    assert sorted(listed) == sorted(fp.__all__)


def test_envelopes_and_modes_are_tables_in_a_notebook():
    square = fp.Model(plate=fp.Plate(a=1, b=1, D=1, nu=0.3, mass_per_area=1), edges=dict.fromkeys(SIDES, "simple"))
    # The first frequency is 2π², and the first buckling factor 4π².
    assert "<td>19.7" in fp.modes(square, 1)._repr_html_()
    assert "<td>39.4" in fp.buckling(square, nx=-1, count=1)._repr_html_()
    twice = square.replace(loads=[fp.UniformLoad(q=1, case="G")], combinations={"A": {"G": 1}, "B": {"G": 2}})
    # Twice the 0.04789 of the tables.
    assert "<td>0.0957" in fp.solve(twice).envelope()._repr_html_()


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks(path):
    notebook = nbformat.read(path, as_version=4)
    environment = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    NotebookClient(notebook, resources={"metadata": {"path": str(path.parent)}}).execute(env=environment)
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ()))


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                assert f"# {anchor.replace('-', ' ')}" in (page.parent / target).read_text(encoding="utf-8").lower()


def test_the_gallery_has_every_example():
    shown = re.findall(r"^`fdplate solve (\w+)\.toml", (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8"), re.M)
    assert sorted(shown) == examples.names()
