"""Moving loads on supports that can let go. Their worst positions are sums, so all must stay in contact."""

from typing import Any

import numpy as np

from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.members import bearing
from fdplate._errors import ModelError
from fdplate._geometry.members import Wall
from fdplate._grid.structure import Structure
from fdplate._model.entries.edges import Edge
from fdplate._model.entries.loads import MovingLoad
from fdplate._model.model import Model
from fdplate._readings.answer import Answer

# A wall is read at so many points of each stretch. A pull of less than this share of its greatest push is none.
_POINTS, _NO_PULL = 40, 1e-3
_BOTH_WAYS = {"tensionless": False, "tension_only": False}


def first_moving_load(model: Model) -> int | None:
    """The number of the first load that moves, if any."""
    return next((index for index, load in enumerate(model.loads) if isinstance(load, MovingLoad)), None)


def held(model: Model) -> Model:
    """The same model on supports that both push and pull."""

    def edge(given: Any) -> Any:
        if isinstance(given, tuple):
            return tuple(map(edge, given))
        if not (isinstance(given, Edge) and given._sense):
            return given
        return given.replace(condition=given.condition if given.k else "simple", **_BOTH_WAYS)

    for index, support in enumerate(model.supports):
        if support._sense and support.height:
            raise ModelError(
                f"supports[{index}].height: under a moving load, give a support that lets go its k instead."
            )
    return model.replace(
        supports=[support.replace(**_BOTH_WAYS) if support._sense else support for support in model.supports],
        edges={name: edge(given) for name, given in model.edges if name in model.edges.model_fields_set},
        foundation=model.foundation and model.foundation.replace(tensionless=False),
    )


def require_contact(model: Model, answer: Answer) -> None:
    """Raise `ModelError` if a support of the `model` would let go. The `answer` is that of its bearing face, `held`."""
    plan, names = Structure(model).faces[answer.face].plan, list(model._combined.combinations)
    if model.foundation and model.foundation.tensionless and (lifted := bearing.lifting(answer)):
        raise refusal(model, "the soil", lifted)
    group = envelopes.of(answer, names) if names else Loadings([answer])
    columns = [
        (column.name, column.support._sense, group.reaction(column.name))
        for column in plan.columns
        if column.support._sense
    ]
    walls = [(wall.name, wall.sense, _along(group, wall, plan.reaches(wall))) for wall in plan.walls if wall.sense]
    for name, sense, forces in columns + walls:
        pushes = np.array([np.ravel(sense * forces.min), np.ravel(sense * forces.max)])
        if pushes.min() < -_NO_PULL * pushes.max():
            governing = np.ravel(forces.min_from if sense > 0 else forces.max_from)
            raise refusal(model, name, governing[pushes.min(axis=0).argmin()])


def _along(group: Loadings, wall: Wall, reaches: list[tuple[float, float]]) -> Bounds:
    shares = (np.arange(_POINTS) + 0.5) / _POINTS
    stations = np.concatenate([low + shares * (high - low) for low, high in reaches])
    return group.bounds(lambda answer: [(answer.reaction_along(wall.name, stations).force, 0.0)])[0]


def refusal(model: Model, support: str, loading: str) -> ModelError:
    return ModelError(
        f"loads[{first_moving_load(model)}]: {support} lets go under {loading}, and a moving load is not supported "
        "then. Let that support pull, or type the governing positions as plain loads."
    )
