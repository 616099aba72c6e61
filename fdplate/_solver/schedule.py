"""The order in which the fronts are eliminated, and where each lies meanwhile. Subtrees can go side by side."""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from fdplate import _threads
from fdplate._jit import kernel
from fdplate._solver.fronts import Fronts
from fdplate._types import Floats, Ints

# With fewer, one thread would often wait for the last of another. Each takes memory of its own.
_SUBTREES_FOR_A_THREAD = 2


class Stack(NamedTuple):
    """The `room` in which the front of group g waits for its parent, from ``at[g]`` on. None is over `largest` rows."""

    room: Floats
    at: Ints
    largest: int


def eliminate_all(fronts: Fronts, parents: Ints, eliminate: Callable[[Stack, int, int], bool]) -> bool:
    """Eliminate all groups, and say whether that worked. `eliminate` does so for those from a first up to a last."""
    with _threads.cores() as count:
        waves = _waves(fronts, count)
        sizes = np.diff(fronts.starts) + np.diff(fronts.border_starts)
        at, used = np.empty(len(parents), dtype=np.int64), 0
        for groups in chain(*waves):
            used += _place(sizes, parents, fronts.children, groups.start, groups.stop, used, at)
        stack = Stack(np.empty(used), at, int(sizes.max(initial=0)))

        def run(groups: range) -> bool:
            return eliminate(stack, groups.start, groups.stop)

        return all(all(_threads.run_all(run, wave, unknowns=len(fronts.unknowns))) for wave in waves)


def _waves(fronts: Fronts, threads: int) -> list[list[range]]:
    """The groups that can go side by side: subtrees, the largest first, and then those above them level by level."""

    def work(groups: range) -> int:
        return int(fronts.offsets[groups.stop] - fronts.offsets[groups.start])

    subtrees, above = [range(len(fronts.children))], []
    enough = work(subtrees[0]) / (threads * _SUBTREES_FOR_A_THREAD)
    while threads > 1 and len(subtrees[0]) > 1 and work(subtrees[0]) > enough:
        first, root = subtrees[0][0], subtrees[0][-1]
        middle = int(fronts.children[root, 0]) + 1
        subtrees = sorted([range(first, middle), range(middle, root), *subtrees[1:]], key=work, reverse=True)
        above.append(root)
    waves, wave_of = [subtrees], {groups[-1]: 0 for groups in subtrees}
    for root in sorted(above):
        wave = wave_of[root] = 1 + max(wave_of[child] for child in fronts.children[root].tolist())
        if wave == len(waves):
            waves.append([])
        waves[wave].append(range(root, root + 1))
    return waves


@kernel
def _place(sizes: Ints, parents: Ints, children: Ints, first: int, last: int, start: int, at: Ints) -> int:
    """Fill in `at` for some groups, from `start` on. Returns the room that they take.

    Two stacks are used in turn, so that a parent need not lie on top of its children.
    """
    stack_of, tops, highest = np.zeros(last, np.int64), np.zeros(2, np.int64), 0
    for g in range(last - 2, first - 1, -1):
        stack_of[g] = 1 - stack_of[parents[g]]
    for g in range(first, last):
        at[g] = tops[stack_of[g]]
        tops[stack_of[g]] += sizes[g] * sizes[g]
        highest = max(highest, tops[stack_of[g]])
        if children[g, 0] >= first:
            tops[1 - stack_of[g]] = at[children[g, 0]]
    for g in range(first, last):
        at[g] += start + highest * stack_of[g]
    return 2 * highest
