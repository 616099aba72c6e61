import multiprocessing
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from plates import rectangle

import fdplate as fp

MODELS = [rectangle("CCCF", b=b) for b in (0.8, 1.0, 1.5)]


def moments(results):
    return [result.at(0.5, 0).my for result in results]


def test_the_same_numbers_serially_in_a_pool_and_on_dask():
    from dask.distributed import Client

    serial = moments(fp.sweep(MODELS))
    assert serial == moments(map(fp.solve, MODELS))
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert moments(fp.sweep(MODELS, executor=pool)) == serial
    with Client(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as client:
        assert moments(fp.sweep(MODELS, executor=client)) == serial


def test_one_failure_does_not_lose_the_others():
    with pytest.warns(fp.PlateWarning, match="2 of 4 models failed"):
        found = fp.sweep([MODELS[0], rectangle("FFFF"), {"plate": {"a": -1}}, MODELS[1].to_dict()], cells=8)
    assert [type(each).__name__ for each in found[::3]] == ["Result", "Result"]
    assert all(isinstance(pickle.loads(pickle.dumps(each)), fp.ModelError) for each in found[1:3])


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (MODELS[0], {}),
        (MODELS[1], {"cells": 4, "scheme": "zurmuhl"}),
        (rectangle("FFFF", foundation={"k": 9, "tensionless": True}), {}),
    ],
)
def test_models_and_results_pickle(model, options):
    result = fp.solve(model, **options)
    summary = result.to_dict()
    assert pickle.loads(pickle.dumps(result.at(0.5, 0.5))).error.w == result.at(0.5, 0.5).error.w
    assert pickle.loads(pickle.dumps(model)) == model
    assert pickle.loads(pickle.dumps(result)).to_dict() == summary


def test_an_executor_that_is_shut_down_does_not_hang_the_sweep():
    submitted = threading.Semaphore(0)

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            future = super().submit(*arguments)
            submitted.release()
            return future

    def cancel_the_rest(model):
        for _ in range(3):
            submitted.acquire()
        pool.shutdown(wait=False, cancel_futures=True)
        return "solved"

    with Counting(1) as pool, pytest.warns(fp.PlateWarning, match="2 of 3 models failed.*cancelled"):
        found = fp.sweep([rectangle()] * 3, cancel_the_rest, executor=pool)
    assert found[0] == "solved"
