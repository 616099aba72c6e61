"""Values that act together: all parts of an action, under the loading and the pattern that are worst for an aim."""

from collections.abc import Callable

import numpy as np

from fdplate._blocks import CAPPED_ERROR
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._readings.answer import Answer
from fdplate._types import Floats


class Together:
    """The parts of the actions on some members, which `read` gives as [value or error, ..., member, part].

    The ``errors[loading, member, part]`` hold for any pattern and any position.
    """

    def __init__(self, group: Loadings, read: Callable[[Answer], Floats]) -> None:
        self._loaded, self.errors = np.array([read(answer) for answer in group.chosen]).swapaxes(0, 1)
        self._switches = []
        for switch, blocks in group.bays.items():
            values, errors = np.concatenate([block.by_bay(read(block), 1) for block in blocks], axis=1)
            factors, summing = np.array([switch.factor(answer) for answer in group.chosen]), switch.summing()
            summing.add(values, errors)
            doubts = np.minimum(summing.sums().errors, CAPPED_ERROR)
            self.errors = self.errors + np.abs(factors)[:, None, None] * doubts
            self._switches.append((switch, factors, values))

    def worst_for(self, aims: Floats, members: slice = slice(None)) -> Floats:
        """[loading, member, aim, part]: the parts when each of the ``aims[part, aim]``, a sum of them, is at its
        largest.
        """
        rivals = np.repeat(self._loaded[:, members, None], aims.shape[1], axis=2)
        for switch, factors, values in self._switches:
            of_members = values[:, members]
            aimed = of_members @ aims
            for sign in np.unique(np.sign(factors[factors != 0])):
                changes = switch.changes(sign * aimed.reshape(len(of_members), -1)).reshape(aimed.shape)
                acting = np.where(sign * factors > 0, factors, 0.0)
                rivals += np.multiply.outer(acting, np.einsum("bma,bmp->map", changes, of_members))
        return rivals
