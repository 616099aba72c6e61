"""Many models, on any executor."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from fdplate._api.statics import solve
from fdplate._errors import PlateWarning
from fdplate._model.model import Model

if TYPE_CHECKING:
    from concurrent.futures import Executor


def sweep(
    models: Iterable[Model | Mapping[str, Any]],
    analysis: Callable[..., Any] = solve,
    *,
    executor: Executor | Any = None,
    progress: bool = True,
    **options: Any,
) -> list[Any]:
    """Run one analysis on each of many models.

    Parameters
    ----------
    models : iterable of Model or dict
    analysis : callable
        It is called as ``analysis(model, **options)``. By default it is `solve`.
    executor : optional
        Any `concurrent.futures` executor, or a Dask client. Without one, the models are solved here in turn.
    progress : bool
        Whether a bar is drawn on standard error, if that is a terminal or a notebook.
    **options
        Options for the analysis, such as `tol`.

    Returns
    -------
    list
        The outcomes, in the order of the models. One that fails gives its exception, and a `PlateWarning` counts these.

    Examples
    --------
    >>> import fdplate as fp
    >>> wall = fp.example("tank_wall")
    >>> results = fp.sweep([wall.replace(plate=wall.plate.replace(a=a)) for a in (4, 6)])
    >>> [round(result.extremes("my").min.value) for result in results]
    [-18, -29]
    """
    from rich.console import Console
    from rich.progress import track

    models = [models] if isinstance(models, Model | Mapping) else list(models)
    outcomes: list[Any] = [None] * len(models)
    console = Console(stderr=True)
    quiet = not (progress and (console.is_terminal or console.is_jupyter))
    finished = _finished(models, analysis, executor, options)
    for index, outcome in track(finished, "Solving", len(models), console=console, transient=True, disable=quiet):
        outcomes[index] = outcome
    if failed := [index for index, outcome in enumerate(outcomes) if isinstance(outcome, Exception)]:
        message = (
            f"{len(failed)} of {len(models)} models failed. The first is number {failed[0]}: {outcomes[failed[0]]}"
        )
        warnings.warn(message, PlateWarning, stacklevel=2)
    return outcomes


def _attempt(analysis: Callable[..., Any], model: Any, options: dict[str, Any]) -> Any:
    try:
        return analysis(model if isinstance(model, Model) else Model.from_dict(model), **options)
    except Exception as error:
        return error


def _finished(
    models: list[Any], analysis: Callable[..., Any], executor: Any, options: dict[str, Any]
) -> Iterator[tuple[int, Any]]:
    """The number and the outcome of each model, as they finish."""
    from concurrent.futures import CancelledError
    from queue import SimpleQueue

    if executor is None:
        yield from enumerate(_attempt(analysis, model, options) for model in models)
        return
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    futures = {}
    try:
        for index, model in enumerate(models):
            try:
                futures[executor.submit(_attempt, analysis, model, options)] = index
            except Exception as error:  # it cannot be sent, or the pool has broken
                yield index, error
        # Unlike as_completed, a callback also hears of the futures that an executor cancels as it shuts down.
        done: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        for future in (done.get() for _ in futures):
            cancelled = future.cancelled() and CancelledError("the executor cancelled it.")
            yield futures[future], cancelled or future.exception() or future.result()
    finally:
        for future in futures:
            future.cancel()
