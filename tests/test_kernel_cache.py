"""The disk cache never gives a stale kernel, and never stops a run."""

import os
import subprocess
import sys

import pytest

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

    def run(factor=2, term=3):
        (tmp_path / "helper.py").write_text(HELPER.format(factor, term))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        printed = subprocess.check_output([sys.executable, "-B", "user.py"], cwd=tmp_path, env=environment)
        return tuple(map(int, printed.split()))

    return run


def test_a_change_in_another_file_compiles_anew(run):
    assert [run(), run(), run(factor=5), run(term=4)] == [(8, 0), (8, 1), (20, 0), (10, 0)]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(run, tmp_path, ending):
    run()
    for path in tmp_path.rglob(f"*.{ending}"):
        path.write_bytes(path.read_bytes()[:30])
    assert [run(), run()] == [(8, 0), (8, 1)]


def test_a_cache_that_cannot_be_written_is_done_without(run, tmp_path):
    run()
    for path in list(tmp_path.rglob("*.nb[ic]")):
        path.unlink()
        path.mkdir()
    assert run() == (8, 0)
