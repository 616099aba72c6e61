"""Results do not depend on the number of threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import twins
from threadpoolctl import threadpool_info, threadpool_limits

import fdplate as fp
from fdplate import _threads


@pytest.mark.parametrize(("file", "name"), [("floors", "floor-20"), ("jobs", "raft")])
def test_one_thread_and_three_give_the_same_digits(file, name):
    model, found = fp.Model.from_dict(twins.reference_cases(file)[name]["model"]), []
    for threads in (1, 3):
        with threadpool_limits(threads):
            result = fp.solve(model, tol=0.01)
        last = result[list(result)[-2]] if model.combinations else result
        found.append([*last.at(np.linspace(1, 15, 30), 4.4).mx, last.error.moment, last.reactions.total])
    assert result.unknowns > _threads._WORTH_SHARING
    assert found[0] == found[1]


def test_a_failure_is_passed_on_and_blas_gets_its_threads_back():
    with threadpool_limits(2, "blas"):
        with pytest.raises(ZeroDivisionError):
            _threads.run_all(lambda number: 1 / number, [1, 0, 2], unknowns=10**6)
        assert {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"} == {2}


def test_a_sweep_on_threads_leaves_blas_as_it_was():
    def blas():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        list(pool.map(fp.solve, [fp.example("tank_wall")] * 6))
        assert blas() == {2}


def test_a_limit_holds_after_another_thread_has_solved():
    def allowed(limit):
        with threadpool_limits(limit, "blas"), _threads.cores() as count:
            return count

    with ThreadPoolExecutor(1) as pool:
        pool.submit(fp.solve, fp.example("tank_wall")).result()
        assert [pool.submit(allowed, limit).result() for limit in (2, 1)] == [2, 1]
