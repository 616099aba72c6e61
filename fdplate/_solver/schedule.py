"""The order in which the fronts are eliminated, and where each lies meanwhile. Subtrees can go side by side."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdplate import _threads
from fdplate._jit import Floats, Ints, kernel
from fdplate._solver.fronts import Fronts


class Stack(NamedTuple):
    """The front of group g waits for its parent in `room`, from ``at[g]`` on. None is over `largest` rows."""

    room: Floats
    at: Ints
    largest: int


def eliminate_all(fronts: Fronts, parents: Ints, eliminate: Callable[[Stack, int, int], bool]) -> bool:
    """`eliminate` works through the groups from a first up to a last, and says whether it could."""
    with _threads.cores() as count:
        subtrees, above = _subtrees(fronts, count)
        sizes = np.diff(fronts.starts) + np.diff(fronts.border_starts)
        at, used = np.empty(len(parents), dtype=np.int64), 0
        for groups in (*subtrees, *above):
            used += _place(sizes, parents, fronts.children, groups.start, groups.stop, used, at)
        stack = Stack(np.empty(used), at, int(sizes.max(initial=0)))

        def run(groups: range) -> bool:
            return eliminate(stack, groups.start, groups.stop)

        return all(_threads.each(run, subtrees, unknowns=len(fronts.unknowns))) and all(map(run, above))


def _subtrees(fronts: Fronts, threads: int) -> tuple[list[range], list[range]]:
    """Subtrees, of which the largest comes first, and then the groups above them one by one.

    Each takes memory of its own, so they are split only until none is over one thread's share.
    """

    def work(groups: range) -> int:
        return int(fronts.offsets[groups.stop] - fronts.offsets[groups.start])

    subtrees, above = [range(len(fronts.children))], []
    enough = work(subtrees[0]) / threads
    while threads > 1 and len(subtrees[0]) > 1 and work(subtrees[0]) > enough:
        first, root = subtrees[0][0], subtrees[0][-1]
        middle = int(fronts.children[root, 0]) + 1
        subtrees = sorted([range(first, middle), range(middle, root), *subtrees[1:]], key=work, reverse=True)
        above.append(root)
    return subtrees, [range(root, root + 1) for root in sorted(above)]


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
