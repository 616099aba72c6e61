"""No load, name or file of the user's is lost in silence."""

import codecs
import csv
import math
import os
import subprocess
import sys

import pytest
from plates import rectangle

import fdplate as fp
from fdplate._command import commands


def cover_slab(load):
    return rectangle(loads=[load], a=66, b=66, openings=[fp.Opening(x=(21, 45), y=(21, 45))])


@pytest.mark.parametrize(("y", "lost"), [((28, 38), 59.5), ((15, 25), 23.8)])
def test_a_patch_over_an_opening_warns_of_the_force_removed(y, lost):
    with pytest.warns(fp.PlateWarning, match=rf"loads\[0\] reaches over an opening, so {lost} of its force of 59.5"):
        result = fp.solve(cover_slab(fp.PatchLoad(q=0.2975, x=(23, 43), y=y)), tol=0.05)
    assert result.reactions.total == pytest.approx(59.5 - lost, abs=1e-8)


def test_a_patch_beside_an_opening_does_not_warn():
    assert not fp.solve(cover_slab(fp.PatchLoad(q=1, x=(23, 43), y=(11, 21))), tol=0.05).warnings


def test_the_force_removed_on_a_sector_is_that_of_the_area():
    model = fp.Model(
        plate=fp.Plate(shape="sector", radii=(1, 4), angle=90, D=1, nu=0.2),
        edges={"inner": "clamped"},
        openings=[fp.Opening(x=(2, 3), y=(30, 60))],
        loads=[fp.PatchLoad(q=1, x=(1, 4), y=(0, 45))],
    )
    with pytest.warns(fp.PlateWarning, match=f"{5 * math.pi / 24:.4g} of its force of {15 * math.pi / 8:.4g}"):
        fp.solve(model, tol=0.05)


@pytest.mark.parametrize("size", [(20, 10), (0, 10)])
def test_a_wheel_that_reaches_into_an_opening_is_named_by_its_own_point(size):
    with pytest.raises(fp.ModelError, match=r"loads\[0\].size: the load at \(33, 20\) reaches into an opening"):
        fp.solve(cover_slab(fp.PointLoad(P=59.5, at=(33, 20), size=size)))


def test_a_read_only_file_is_not_replaced(tmp_path):
    target = tmp_path / "signed.csv"
    target.write_text("checked")
    target.chmod(0o444)
    with pytest.raises(fp.ModelError, match="read-only"):
        fp.solve(rectangle(), cells=4).save(target)
    assert target.read_text() == "checked"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(fp.ModelError, match="is a pipe"):
        fp.solve(rectangle(), cells=4).save(tmp_path / "pipe.csv")
    assert (tmp_path / "pipe.csv").is_fifo()


def test_redirected_output_is_utf8_on_any_code_page(tmp_path):
    text = 'title = "Плита"\nplate = {a=1, b=1, D=1, nu=0}\nedges = {left="C"}\nloads = [{type="uniform", q=1}]\n'
    (tmp_path / "slab.toml").write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "fdplate", "solve", str(tmp_path / "slab.toml")]
    assert "Плита" in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).decode()


def test_a_csv_file_marks_its_encoding_only_when_it_has_to(tmp_path):
    beam = fp.Beam(name="Балка", start=(0, 0.5), end=(1, 0.5), EI=1)
    result = fp.solve(rectangle(beams=[beam]), cells=4)
    result.save(tmp_path / "plate.csv")
    result.save(tmp_path / "beams.csv", beams=True)
    assert (tmp_path / "plate.csv").read_bytes().startswith(b"case,x,y,w,")
    assert (tmp_path / "beams.csv").read_bytes().startswith(codecs.BOM_UTF8)
    rows = list(csv.DictReader((tmp_path / "beams.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert {row["name"] for row in rows} == {"Балка"}
    assert max(float(row["w"]) for row in rows) == pytest.approx(result.at(0.5, 0.5).w)


def test_a_long_title_without_spaces_is_shown():
    assert "Wall_" * 8 in fp.solve(rectangle(title="Wall_" * 30), cells=4).plot("w").get_title()


def test_ctrl_c_during_start_up_is_clean():
    script = (
        "import signal, sys, fdplate.__main__ as command\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "class Interrupt:\n"
        "    def find_spec(self, name, *_):\n"
        "        if name == 'numpy': signal.raise_signal(signal.SIGINT)\n"
        "sys.meta_path.insert(0, Interrupt())\n"
        "command.main()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 130 and "Traceback" not in done.stderr


def die_or_summarise(model, tol):
    if model.title == "killed":
        os._exit(9)
    return fp.solve(model, tol=tol).to_dict()


def test_a_killed_worker_loses_only_its_own_model(monkeypatch):
    monkeypatch.setattr(commands, "_summarise", die_or_summarise)
    with pytest.warns(fp.PlateWarning):
        found = commands._solve_all({name: rectangle(title=name) for name in ("a", "killed", "b", "c")}, 2, 0.01)
    assert "was killed" in str(found.pop("killed"))
    assert {name: each["title"] for name, each in found.items()} == {"a": "a", "b": "b", "c": "c"}
