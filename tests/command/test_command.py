import json
import os
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest
from plates import rectangle

import fdplate as fp
from fdplate._command import main
from fdplate._files import examples


def write(path, model):
    path.write_text(json.dumps(model.to_dict()))
    return path


@pytest.mark.parametrize("name", examples.names())
def test_every_example_is_listed_printed_and_solved(run, tmp_path, name):
    assert name in run("example")
    run("example", name, "--copy")
    assert (tmp_path / f"{name}.toml").read_text() == run("example", name)
    assert "exists already" in run("example", name, "--copy", status=2)
    found = json.loads(run("solve", f"{name}.toml", "--json", "--tol", "1e-2"))
    assert found["converged"]
    # At a sharp corner, the last digit of a deflection is about 1e-8 of the load in the stiff springs.
    rounding = 1e-7 if name == "skew_deck" else 1e-9
    assert found["reactions"]["total"] == pytest.approx(found["reactions"]["load"], rel=rounding)
    probe = (found["faces"]["south"] if name == "tank" else found)["probes"][0]
    assert 0 <= probe["error"]["w"] < 1e-2 * abs(probe["w"]) + 1e-7


def test_summary_and_picture(run, tmp_path):
    text = run("solve", examples.path_of("tank_wall"), "--plot", "wall.png", "--quantity", "my", "--full")
    assert all(
        word in text for word in ("Extremes", "-29.30", "Probes", "reactions 367.5, load 367.5", "Tolerance 0.001 met")
    )
    assert (tmp_path / "wall.png").read_bytes().startswith(b"\x89PNG")


def test_one_combination_is_what_everything_shows(run, tmp_path):
    path = write(tmp_path / "m.json", rectangle(probes=[{"at": (0.5, 0.5)}], combinations={"1.4F": {"default": 1.4}}))
    text = run("solve", path, "--plot", "m.svg", "--report", "m.html", "--output", "m.npz", "--output", "m.csv")
    for output in (text, *((tmp_path / name).read_text(encoding="utf-8") for name in ("m.svg", "m.html"))):
        assert "1.4F" in output and "0.005687" in output and "0.004062" not in output
    assert np.load(tmp_path / "m.npz")["w"].max() == pytest.approx(1.4 * 0.00406235, rel=1e-4)
    assert np.genfromtxt(tmp_path / "m.csv", delimiter=",", names=True)["w"].max() == pytest.approx(
        1.4 * 0.00406235, rel=1e-4
    )
    assert json.loads(run("solve", path, "--json"))["probes"][0]["mx"] == pytest.approx(1.4 * 0.0478864, rel=1e-4)
    assert json.loads(run("solve", path, "--json", "--case", "default"))["probes"][0]["mx"] == pytest.approx(
        0.0478864, rel=1e-4
    )


def test_the_papers_scheme(run, tmp_path):
    path = write(tmp_path / "m.json", rectangle("CCCF", nu=0, probes=[{"at": (0.5, 1)}]))
    found = json.loads(run("solve", path, "--json", "--cells", "4x4", "--scheme", "zurmuhl"))
    assert found["probes"][0]["w"] == pytest.approx(2.6214e-3, abs=1e-7)
    assert not found["converged"]


def test_a_missed_tolerance_is_said(run):
    assert "Tolerance 1e-07 NOT met" in run(
        "solve", examples.path_of("tank_wall"), "--tol", "1e-7", "--max-unknowns", "2000"
    )


def test_a_refusal_has_status_2_and_names_the_file(run, tmp_path):
    assert "loose.json: the plate can move freely" in run(
        "solve", write(tmp_path / "loose.json", rectangle("SFFF")), status=2
    )
    assert "missing.toml: cannot be read" in run("solve", "missing.toml", status=2)
    assert "model file" in run("solve", "loose.json", "--plot", "loose.json", status=2)
    assert "Did you mean 'raft'" in run("example", "rafts", status=2)


def test_the_other_analyses(run, tmp_path):
    path = write(
        tmp_path / "m.json", rectangle(plate={"D": 1, "nu": 0.3, "mass_per_area": 1}, probes=[{"at": (0.5, 0.5)}])
    )
    assert json.loads(run("modes", path, "--count", 2, "--json", "--plot", "m.png"))["omega"] == pytest.approx(
        np.array([2, 5]) * np.pi**2, rel=1e-3
    )
    assert "39.47" in run("buckling", path, "--nx", -1)
    found = json.loads(
        run(
            "influence",
            path,
            "w",
            "--at",
            "0.5,0.5",
            "--wheel",
            "0,0,2",
            "--path",
            "0,0.5",
            "--path",
            "1,0.5",
            "--json",
        )
    )
    assert (found["probes"][0]["value"], found["wheels"]["max"]["value"]) == pytest.approx(
        (0.0116008, 0.0232016), rel=1e-3
    )
    assert "3480" in run("stencils", "R2") and "EES3" in run("stencils")
    assert "0.0040624" in run("sweep", path) or "0.0040623" in run("sweep", path)
    assert "absent.toml" in run("sweep", path, "absent.toml", status=2)


def test_the_table_of_a_wall_for_eight_ratios(run):
    lines = run("table", "--edges", "CCCF", "--load", "hydrostatic", "--nu", 1 / 6).splitlines()
    rows = {line.split()[0]: line for line in lines[3:11]}
    assert list(rows) == ["0.5", "0.75", "1", "1.25", "1.5", "2", "2.5", "3"]
    assert "-0.042097" in rows["1.5"] or "-0.0420969" in rows["1.5"]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_a_long_solve_shows_progress_and_stops_on_ctrl_c(tmp_path):
    command = [
        sys.executable,
        "-m",
        "fdplate",
        "solve",
        examples.path_of("composite_deck"),
        "--tol",
        "1e-7",
        "--plot",
        tmp_path / "deck.png",
    ]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=restore) as process:
        assert any(line.startswith("Solving about") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "Interrupted" in rest and "Traceback" not in rest
    assert not list(tmp_path.iterdir())


def test_the_envelope_reaches_the_json_and_the_sweep(run, tmp_path):
    walls = [fp.LineSupport(start=(x, 0), end=(x, 1)) for x in (1, 2)]
    path = write(tmp_path / "m.json", rectangle("SSFF", [fp.UniformLoad(q=1, pattern=True)], a=3, nu=0, supports=walls))
    assert json.loads(run("solve", path, "--json"))["envelope"]["extremes"]["mx"]["min"]["value"] == pytest.approx(
        -7 / 60
    )
    assert "-0.11667" in run("sweep", path)
    assert "-0.11667" in run("solve", path, "--report", "m.html")
    assert "-0.1167" in (tmp_path / "m.html").read_text(encoding="utf-8")


@pytest.fixture
def wall(tmp_path):
    (tmp_path / "wall.toml").write_text(examples.path_of("tank_wall").read_text(encoding="utf-8"), encoding="utf-8")
    return tmp_path / "wall.toml"


def test_a_file_that_fails_stops_neither_the_others_nor_the_result(wall, capsys, monkeypatch):
    def fail(*_):
        raise OSError("the disk went away")

    monkeypatch.chdir(wall.parent)
    monkeypatch.setattr("meshio.write", fail)
    monkeypatch.setattr(sys, "argv", ["fdplate", "solve", "wall.toml", "--output", "a.vtk", "--output", "b.csv"])
    with warnings.catch_warnings(), pytest.raises(SystemExit, match="2"):
        main()
    printed, told = capsys.readouterr()
    assert "Tolerance" in printed and "Wrote b.csv" in told and "a.vtk: cannot be written (the disk went away)" in told


def test_a_picture_needs_no_latex_and_warns_of_letters_without_a_font(wall, monkeypatch):
    import matplotlib

    monkeypatch.setitem(matplotlib.rcParams, "text.usetex", True)
    # No font has the first, and of those that come with matplotlib only a fallback has the second.
    model = fp.read_model(wall).replace(title="\U0002b8b8 \u2a0c\u2af4")
    with pytest.warns(fp.PlateWarning, match="No installed font has the letters \U0002b8b8,"):
        fp.solve(model, cells=4).save(wall.with_suffix(".png"))


def test_spawned_workers_print_no_raw_warnings(wall):
    wall.write_text(wall.read_text(encoding="utf-8").replace("E = 30e6", "E = 30"), encoding="utf-8")
    code = "import multiprocessing as m; m.set_start_method('spawn'); from fdplate._command import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "sweep", wall, "--jobs", "2", "--json"], capture_output=True)
    assert b"over half the thickness" in done.stdout and b"PlateWarning" not in done.stderr
