"""The promises of a release: its wheel, and the files that it must open."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import fdplate as fp

ROOT = Path(__file__).parent.parent
RELEASED = ROOT / "tests" / "data" / "format_1"


def test_the_wheel_carries_its_data_under_its_own_name(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0].split("-")[0] for name in wheel.namelist()} == {"fdplate"}
        wheel.extractall(tmp_path / "site")
    code = "import fdplate as fp; print(fp.__file__, len(fp.stencils.names()), fp.example('raft').plate.a)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    found = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert found.stdout.split() == [str(tmp_path / "site" / "fdplate" / "__init__.py"), "40", "10.0"]


def test_kernels_run_where_no_cache_can_be_written():
    from fdplate._jit import kernel

    # Numba finds no place to cache a function without a file, just as when every folder is read-only.
    assert kernel(eval("lambda x: 2 * x"))(21) == 42


@pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
def test_a_model_file_of_format_1_opens_whole():
    model = fp.read_model(RELEASED / "slab.toml")
    assert [len(model.loads), len(model.supports), model.beams[0].unbonded] == [10, 2, ((3.0, 5.0),)]
    weight = 25 * (32 * 0.225 - 0.215625 + 0.3 - 0.240625)
    live = 3 * 31 + 5 * 8 + 4 + 10 + 2 * 4 + (16 - (5.5 / 8 + 2.5 / 4 - 2 * 5.5 / 8 * 2.5 / 4))
    assert fp.solve(model, cells=8)["ULS"].reactions.total == pytest.approx(1.35 * weight + 1.5 * live, rel=1e-9)


def test_a_saved_result_of_format_1_opens_whole(tmp_path):
    with np.load(RELEASED / "sector.npz") as old:
        model = fp.Model.from_dict(json.loads(old["model"].item()))
        assert model == fp.read_model(RELEASED / "sector.toml")
        result = fp.solve(model, cells=(4, 6))
        result.save(tmp_path / "new.npz")
        with np.load(tmp_path / "new.npz") as new:
            assert set(old) <= set(new)
        assert set(json.loads(old["summary"].item())) <= set(result.to_dict())
        assert result.at(old["r"], old["theta"]).w == pytest.approx(old["w"], abs=2 * old["w_error"].max())
