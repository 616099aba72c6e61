"""What a solution is asked for, and how one is kept."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fdplate._model.model import Model
from fdplate._types import Floats


class Loading(NamedTuple):
    """The factor on each case of the model. With `bays`, instead a block of `Cases.bays`, each by itself.

    That is one of the `blocks`, which all grids of an analysis share.
    """

    factors: tuple[float, ...]
    bays: range | None = None
    blocks: tuple[range, ...] = ()

    @staticmethod
    def of(model: Model, factors: Mapping[str, float] | None = None) -> "Loading":
        """Without `factors`, all loads together."""
        if factors is None:
            return Loading((1.0,) * len(model.cases))
        folded = {case.casefold(): factor for case, factor in factors.items()}
        return Loading(tuple(folded.get(case.casefold(), 0.0) for case in model.cases))


def loadings_of(model: Model) -> dict[str | None, Loading]:
    """What the tolerance applies to, by name. None stands for all loads together."""
    linear = model._support_that_lets_go is None
    by_name: dict[str | None, Loading] = {
        name: Loading.of(model, combination) for name, combination in model._combined.combinations.items()
    }
    # On supports that can let go, a case alone, such as wind, may well have no answer.
    if linear or not by_name:
        by_name[None] = Loading.of(model)
    if linear and len(model.cases) > 1:
        by_name |= {case: Loading.of(model, {case: 1.0}) for case in model.cases}
    return by_name


def distinct(loadings: Mapping[str | None, Loading]) -> list[Loading]:
    return list(dict.fromkeys(loadings.values()))


class Stored(NamedTuple):
    """A solution of the whole structure, in little room: as in `TreeState`, with the total ``load[..., face]``.

    A block also keeps its `data`.
    """

    values: Floats
    load: Any
    noise: float
    bed_forces: Mapping[str, float] = {}
    data: Any = None
