"""The worst choice of lanes across a carriageway: how many are loaded, where they lie, and in which order."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from fdplate._codes.traffic import Traffic
from fdplate._types import Floats, Ints


class Laid(NamedTuple):
    """One lane for each of some `measures`: its `kind`, the number of its `middle`, and the factor for `presence`."""

    measures: Ints
    kind: Ints
    middle: Ints
    presence: Floats


class Lanes:
    """The lanes of some `traffic`, which may lie at any `middles`. Lanes with the same loads are of
    one of the `kinds`.

    They are laid from right to left. A state says how many of each kind have been laid.
    """

    def __init__(self, traffic: Traffic, middles: Floats) -> None:
        counts = Counter(traffic.lanes)
        self.kinds = list(counts)
        states = list(product(*(range(count + 1) for count in counts.values())))
        self._presence = np.array([traffic.presence[sum(state) - 1] for state in states], dtype=np.float32)
        # Each move is the state before, the kind that is laid, and the state after.
        moves = [
            (states.index((*state[:kind], count - 1, *state[kind + 1 :])), kind, after)
            for after, state in enumerate(states)
            for kind, count in enumerate(state)
            if count
        ]
        self._moves = np.array(moves)
        # For each middle: how many others leave room for a lane there.
        self._room = np.searchsorted(middles, middles - traffic.lane_width * (1 - 1e-4))

    def _after_moves(self, values: Floats) -> tuple[Floats, list[Floats]]:
        """The best total of each state; and for each move, the best with its lane at each middle."""
        best = np.full((len(self._presence), values.shape[1] + 1, values.shape[2]), -np.inf, dtype=np.float32)
        best[0], of_moves = 0.0, []
        for before, kind, after in self._moves:
            of_moves.append(best[before, self._room] + values[kind])
            np.maximum(best[after, 1:], np.maximum.accumulate(of_moves[-1], axis=0), out=best[after, 1:])
        return self._presence[:, None] * best[:, -1], of_moves

    def most(self, values: Floats) -> Floats:
        """The largest total, if each lane gives ``values[kind, middle, measure]``."""
        return np.asarray(self._after_moves(values)[0].max(axis=0))

    def laid(self, values: Floats) -> Iterator[Laid]:
        """The lanes that give the `most`, from left to right."""
        totals, of_moves = self._after_moves(values)
        state, table = totals.argmax(axis=0), np.array(of_moves)
        presence, room = self._presence[state], np.full(len(state), values.shape[1])
        while len(measures := np.flatnonzero(state)):
            leads_there = self._moves[:, 2, None, None] == state[measures]
            has_room = np.arange(values.shape[1])[:, None] < room[measures]
            rivals = np.where(leads_there & has_room, table[:, :, measures], -np.inf).reshape(-1, len(measures))
            move, middle = np.divmod(rivals.argmax(axis=0), values.shape[1])
            yield Laid(measures, self._moves[move, 1], middle, presence[measures])
            state[measures], room[measures] = self._moves[move, 0], self._room[middle]
