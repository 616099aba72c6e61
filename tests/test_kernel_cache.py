"""The disk cache never gives a stale kernel, and never stops a run."""

import os
import subprocess
import sys

import pytest

import fdplate as fp
from fdplate._solver import dense

HELPER = "from fdplate._jit import kernel\n\nFACTOR = {}\n\n@kernel\ndef plus(x):\n    return x + {}\n"
USER = """
from fdplate._jit import kernel
from helper import FACTOR, plus

@kernel
def work(x):
    return FACTOR * plus(x)

print(work(1), sum(work.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    """Gives the kernel's value, and whether it came from the cache."""
    (tmp_path / "user.py").write_text(USER)

    def run(factor=2, term=3, first=""):
        (tmp_path / "helper.py").write_text(HELPER.format(factor, term))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", f"{first}\nimport user"]
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=environment).split()))

    return run


def test_a_change_in_another_file_compiles_anew(run):
    assert [run(), run(), run(factor=5), run(term=4)] == [(8, 0), (8, 1), (20, 0), (10, 0)]


def test_a_damaged_cache_is_mended(run, tmp_path):
    run()
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:300])
    assert [run(), run()] == [(8, 0), (8, 1)]


def test_a_write_that_fails_leaves_no_old_code_in_use(run, tmp_path):
    pytest.importorskip("resource")
    run()
    (tmp_path / "user.py").write_text(USER.replace("FACTOR * plus", "7 * plus"))
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    assert [run(first=full_disk), run()] == [(28, 0), (28, 0)]
    assert not list(tmp_path.rglob("*.tmp"))


def test_two_signatures_cannot_swap(run, tmp_path):
    (tmp_path / "user.py").write_text(USER.replace("print(", "assert work(0.5) == 7\nprint("))
    run()
    first, second = tmp_path.rglob("user.work*.nbc")
    contents = first.read_bytes(), second.read_bytes()
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert run() == (8, 0)


def test_without_numbas_private_parts_its_own_cache_is_used(run):
    gone = "import sys; sys.modules['fdplate._kernel_cache'] = None"
    assert [run(first=gone), run(first=gone)] == [(8, 0), (8, 1)]


def test_the_kernels_run_uncompiled():
    code = (
        "import fdplate as fp\n"
        "model = fp.Model(plate=dict(a=1, b=1, D=1, nu=0.3), loads=[fp.UniformLoad(q=1)],"
        " supports=[fp.PointSupport(at=(x, y)) for x in (0, 1) for y in (0, 1)])\n"
        "print(fp.solve(model, cells=4).at(0.5, 0.5).w)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert float(printed) == pytest.approx(0.0255, rel=2e-3)


def test_a_blas_with_other_integers_is_refused():
    usual = "void (char *, int *, __pyx_t_5scipy_6linalg_13cython_lapack_d *, int *, int *)"
    dense.check_signature("dpotrf", usual)
    dense.check_signature("dpotrf", usual.replace("int *", "__pyx_t_blas_int *"))
    for other in (usual.replace("int *", "int64_t *"), usual.replace("(", "(int *, ")):
        with pytest.raises(fp.ModelError, match="32-bit"):
            dense.check_signature("dpotrf", other)


def test_a_cache_that_cannot_be_written_is_done_without(run, tmp_path):
    run()
    for path in list(tmp_path.rglob("*.nb[ic]")):
        path.unlink()
        path.mkdir()
    assert run() == (8, 0)
