"""The table [actions]: what each load case is, so that a code's combinations can follow."""

from collections.abc import Mapping
from typing import Annotated, Any

from fdplate._codes.actions import KINDS
from fdplate._model.fields import (
    Frozen,
    Name,
    Positive,
    Table,
    build,
    frozen_names,
    keyword,
    number,
    read_by,
    shown,
    words,
)

_SYNONYMS = {"dead": "permanent", "water": "liquid", "fluid": "liquid", "soil": "earth", "earthquake": "seismic"}


def _share(value: object) -> float:
    share = number(value)
    if not 0 <= share <= 1:
        raise ValueError(f"{share:g} is no share of a load. Give one from 0 to 1.")
    return share


def _psi(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError(f"{shown(value)} is not three shares. Write ψ0, ψ1 and ψ2 like [0.7, 0.5, 0.3].")
    return tuple(map(_share, value))


class Action(Table):
    """What a load case is, so that the combinations of the design code follow.

    Parameters
    ----------
    kind : str
        Such as "permanent", "office", "storage", "snow", "wind", "liquid" or "traffic".
    group : str, optional
        Cases of one group exclude each other, as winds from four sides do.
    reversible : bool
        Whether the case also acts with the other sign.
    psi : (float, float, float), optional
        The shares ψ0, ψ1 and ψ2, in place of those of the kind.
    factor : float, optional
        The factor for strength, in place of that of the kind.
    sustained : float, optional
        The share that lasts, in place of that of the kind.

    Examples
    --------
    >>> import fdplate as fp
    >>> actions = {"G": "permanent", "W": fp.Action(kind="wind", reversible=True)}
    """

    kind: Annotated[str, read_by(lambda value: keyword(value, KINDS, _SYNONYMS), words(*KINDS))]
    group: Name | None = None
    reversible: bool = False
    psi: Annotated[tuple[float, ...], read_by(_psi, tuple[float, float, float])] | None = None
    factor: Positive | None = None
    sustained: Annotated[float, read_by(_share, float)] | None = None


def _action(value: object) -> Action:
    action: Action = build(Action, {"kind": value} if isinstance(value, str) else value)
    return action


def _actions(value: object) -> Frozen:
    if not isinstance(value, Mapping):
        raise ValueError(f'{shown(value)} must be a table of load cases, such as [actions] with G = "permanent".')
    return frozen_names(value, _action)


Actions = Annotated[dict[str, Action], read_by(_actions, dict[str, words(*KINDS) | Action])]  # type: ignore[misc]
