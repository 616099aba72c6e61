"""The code that the documentation shows must run."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import fdplate as fp
from fdplate._api import statics
from fdplate._files import examples
from fdplate.crosscheck import yamasaki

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


@pytest.mark.parametrize("module", [fp.stencils, statics, yamasaki])
def test_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried and not failed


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
