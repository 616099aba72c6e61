"""The worst place of a train in each row of a road. The measure varies fastest, so that many are searched at once.

A train is its ``links[link, 3]``, which are the group of each and its least and most steps ahead of the last one, and
their `factors`.
"""

import numpy as np

from fdplate._jit import Index, Whole, kernel, lean_kernel, loose_inner_kernel, loose_kernel
from fdplate._types import Floats, Ints

# The most steps of a link that may lie any distance ahead.
ENDLESS = 2**30


@lean_kernel
def product(starts: Ints, columns: Ints, weights: Floats, values: Floats, out: Floats) -> None:
    """Fill `out` with a sparse matrix in compressed rows times ``values[column, measure]``."""
    for row in range(len(out)):
        sums = out[row]
        sums[:] = 0.0
        last = starts[row + 1]
        pairs_end = last - (last - starts[row]) % 4
        for entry in range(starts[row], pairs_end, 4):
            a, b = values[columns[entry]], values[columns[entry + 1]]
            c, d = values[columns[entry + 2]], values[columns[entry + 3]]
            wa, wb, wc, wd = weights[entry], weights[entry + 1], weights[entry + 2], weights[entry + 3]
            for measure in range(Index(len(sums))):
                sums[measure] += wa * a[measure] + wb * b[measure] + wc * c[measure] + wd * d[measure]
        for entry in range(pairs_end, last):
            a, wa = values[columns[entry]], weights[entry]
            for measure in range(Index(len(sums))):
                sums[measure] += wa * a[measure]


@loose_inner_kernel
def _chain(table: Floats, row: int, links: Ints, factors: Floats, stages: Floats, window: Floats) -> None:
    """Fill ``stages[link, step, measure]`` with the most that the links up to each give, with that one at a step."""
    steps, measures, none = table.shape[2], Index(table.shape[3]), np.float32(0.0)
    for link in range(len(links)):
        group, least, most, factor = links[link, 0], links[link, 1], links[link, 2], factors[link]
        behind = stages[max(link - 1, 0)]
        if link and most > least:
            _widen(behind, most - least + 1, window)
            behind = window
        for step in range(stages.shape[1]):
            totals = stages[link, step]
            if step < steps:
                values = table[group, row, step]
                for measure in range(measures):
                    totals[measure] = max(factor * values[measure], none)
            else:
                totals[:] = none
            if link and step >= least:
                earlier = behind[step - least]
                for measure in range(measures):
                    totals[measure] += earlier[measure]


@loose_inner_kernel
def _widen(values: Floats, width: int, window: Floats) -> None:
    """Fill each step of the `window` with the largest of the last so many `values`. The reach doubles in each pass."""
    measures = Index(values.shape[1])
    for step in range(len(values)):
        largest, given, last = window[step], values[step], window[max(step - 1, 0)]
        is_running = step > 0 and width >= len(values)
        for measure in range(measures):
            largest[measure] = max(given[measure], last[measure]) if is_running else given[measure]
    reach = 1
    while reach < width < len(values):
        more = min(reach, width - reach)
        for step in range(len(values) - 1, more - 1, -1):
            largest, earlier = window[step], window[step - more]
            for measure in range(measures):
                largest[measure] = max(largest[measure], earlier[measure])
        reach += more


@loose_inner_kernel
def _tent(rising: float, chord: float, falling: float) -> float:
    """The share of a step at which the lines through the steps before and after it meet, if they do above it."""
    return (chord - falling) / (rising - falling) if rising > chord > falling else 0.0


@loose_kernel
def peaks(table: Floats, links: Ints, factors: Floats) -> Floats:
    """[4, row, measure] from the ``table[group, row, step, measure]``: the most that a train gives, and what it may.

    Then come the best step of its last link, and the share of a step by which the peak lies beyond that. A peak between
    steps is often a corner, as where a wheel leaves the deck, so it is taken where the lines from both sides meet.
    """
    rows, measures = table.shape[1], table.shape[3]
    steps = table.shape[2] + links[:, 1].sum()
    stages, window = np.empty((len(links), steps, measures), np.float32), np.empty((steps, measures), np.float32)
    summary = np.empty((4, rows, measures), np.float32)
    best, at = np.empty(measures, np.float32), np.empty(measures, np.int32)
    for row in range(rows):
        _chain(table, row, links, factors, stages, window)
        totals = stages[len(links) - 1]
        best[:], at[:] = 0.0, 0
        for step in range(steps):
            at_step, number = totals[step], np.int32(step)
            for measure in range(Index(measures)):
                at[measure] = number if at_step[measure] > best[measure] else at[measure]
                best[measure] = max(at_step[measure], best[measure])
        for measure in range(measures):
            k, top = at[measure], best[measure]
            before, after = totals[max(k - 1, 0), measure], totals[min(k + 1, steps - 1), measure]
            ahead = _tent(top - before, after - top, totals[min(k + 2, steps - 1), measure] - after)
            back = _tent(top - after, before - top, totals[max(k - 2, 0), measure] - before)
            gain_ahead, gain_back = ahead * (top - before), back * (top - after)
            summary[0, row, measure] = top + max(gain_ahead, gain_back)
            # A corner may be round, so its gain is also in doubt. And a jump hides a corner: up to that, the gentler
            # slope may go on for a whole step.
            summary[1, row, measure] = top + max(2 * gain_ahead, 2 * gain_back, top - max(before, after))
            summary[2, row, measure] = k
            summary[3, row, measure] = (ahead if gain_ahead >= gain_back else -back) * (max(gain_ahead, gain_back) > 0)
    return summary


@kernel
def steps_of_links(table: Floats, links: Ints, factors: Floats, chosen: Ints) -> Ints:
    """[choice, link]: the step of each link, or -1 where it does not act.

    Each of the ``chosen[choice, 3]`` is a measure, a row, and the step of the last link.
    """
    steps, places = table.shape[2] + links[:, 1].sum(), np.full((len(chosen), len(links)), -1)
    stages, window = np.empty((len(links), steps, 1), np.float32), np.empty((steps, 1), np.float32)
    one_row = np.empty((table.shape[0], 1, table.shape[2], 1), np.float32)
    for choice in range(len(chosen)):
        measure, row, step = chosen[choice, 0], chosen[choice, 1], min(max(chosen[choice, 2], 0), steps - 1)
        for group in range(len(table)):
            for k in range(table.shape[2]):
                one_row[group, 0, k, 0] = table[group, row, k, measure]
        _chain(one_row, Whole(0), links, factors, stages, window)
        for link in range(len(links) - 1, -1, -1):
            if step < table.shape[2] and factors[link] * one_row[links[link, 0], 0, step, 0] > 0:
                places[choice, link] = step
            nearest, furthest = step - links[link, 1], max(step - links[link, 2], 0)
            if not link or nearest < 0:
                break
            step = nearest
            for k in range(furthest, nearest):
                if stages[link - 1, k, 0] > stages[link - 1, step, 0]:
                    step = k
    return places
