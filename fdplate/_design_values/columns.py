"""What each column, pile and column load carries: its force, and the couples that act together with that."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from fdplate._design_values import concentrated
from fdplate._design_values.envelopes import Loadings, remembered
from fdplate._design_values.rows import COUPLE, FORCE, NUMBER, Action, Dimension, Row, action
from fdplate._design_values.setting_out import SettingOut
from fdplate._design_values.together import Together
from fdplate._equations.beds import SOIL
from fdplate._readings.answer import Answer
from fdplate._types import Floats

PARTS: dict[str, Dimension] = {"force": FORCE, "moment_x": COUPLE, "moment_y": COUPLE}


class Concurrent(NamedTuple):
    """``values[member, part]`` that act together, their `errors`, and the `names` of the loadings."""

    values: Floats
    errors: Floats
    names: list[str]

    def actions(self, member: int, parts: Mapping[str, Dimension]) -> dict[str, Action]:
        own = zip(parts.items(), self.values[member].tolist(), self.errors[member].tolist(), strict=True)
        return {
            key: Action(value + 0.0, error if error < 1e250 else np.inf, self.names[member], dimension)
            for (key, dimension), value, error in own
        }


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    if not set_out.posts:
        return []
    read, found = remembered(partial(actions_in, set_out)), []
    for group in groups:
        aims = list(product(range(len(PARTS)), (1, -1)))
        worst = dict(zip(aims, concurrent(group, read, aims), strict=True))
        for number, post in enumerate(set_out.posts):
            places: dict[tuple[Action, ...], list[str]] = {}
            for (part, sign), own in worst.items():
                if not part or any(each.values[number, part] for each in worst.values()):
                    words = places.setdefault(tuple(own.actions(number, PARTS).values()), [])
                    words.append(f"{'max' if sign > 0 else 'min'} {list(PARTS)[part]}")
            for acting, words in places.items():
                place, values = (
                    ", ".join(words) if len(places) > 1 else "max and min",
                    dict(zip(PARTS, acting, strict=True)),
                )
                found.append(Row(group.group, post.name, place, post.at, values, _part=post.kind))
    return found


def actions_in(set_out: SettingOut, answer: Answer) -> Floats:
    """[value or error, ..., post, part], about the axis of each. A column load is positive down, as it was typed."""
    found = np.zeros((2, *np.shape(answer.reactions.load), len(set_out.posts), len(PARTS)))
    values, errors = found
    for number, post in enumerate(set_out.supports):
        reaction = answer.reactions[post.name]
        error, lever = reaction.error, set_out.levers[number]
        for part, (name, arm) in enumerate(zip(PARTS, (0.0, lever.real, lever.imag), strict=True)):
            values[..., number, part] = getattr(reaction, name) + arm * reaction.force
            errors[..., number, part] = getattr(error, name) + abs(arm) * np.minimum(error.force, 1e300)
    bays = [answer.analysis.cases.bays[k] for k in answer.loading.bays or ()]
    for number, post in enumerate(set_out.column_loads, len(set_out.supports)):
        for index, whole in zip(post.loads, set_out.resultants[number], strict=True):
            load = answer.model.loads[index]
            values[..., number, :] += answer.factors[load.case.casefold()] * whole
            for k in (k for k, bay in enumerate(bays) if bay.face == answer.face and index in bay.loads):
                values[k, number] += concentrated.resultant(set_out.paper, load, post.at, bays[k].bay)
    return found


def concurrent(group: Loadings, read: Callable[[Answer], Floats], aims: Sequence[tuple[int, int]]) -> list[Concurrent]:
    """For each aim, which is a part and a sign: under the loading and the pattern that make that worst."""
    together, found = Together(group, read), []
    members, parts = together.errors.shape[1:]
    rivals = together.worst_for(np.transpose([sign * np.eye(parts)[part] for part, sign in aims]))
    for number, (part, sign) in enumerate(aims):
        best = (sign * rivals[:, :, number, part]).argmax(axis=0)
        values, errors = rivals[best, np.arange(members), number], together.errors[best, np.arange(members)]
        found.append(Concurrent(values, errors, [group.names[k] for k in best]))
    return found


def of_piles(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The bounds of each force. Then come those of the shares of the load that they and the soil take."""
    if not set_out.piles:
        return []
    found, piles = [], set_out.piles
    for group in groups:
        for post in piles:
            values = {bound: action(group.reaction(post.name), bound, FORCE) for bound in ("max", "min")}
            found.append(Row(group.group, post.name, post.kind, post.at, values))
        sharing = {f"all {piles[0].kind}s": [post.name for post in piles]} | (
            {"soil": [SOIL]} if set_out.plan.bedded else {}
        )
        for member, names in sharing.items():
            if shares := [
                _share(each, name, names)
                for each, name in zip(group.chosen, group.names, strict=True)
                if each.reactions.load
            ]:
                values = {
                    "max": max(shares, key=lambda each: each.value),
                    "min": min(shares, key=lambda each: each.value),
                }
                found.append(Row(group.group, member, "share of the load", None, values))
    return found


def _share(answer: Answer, loading: str, names: list[str]) -> Action:
    own, load = [answer.reactions[name] for name in names], answer.reactions.load
    return Action(
        sum(each.force for each in own) / load, sum(each.error.force for each in own) / abs(load), loading, NUMBER
    )
