"""Okamura's block-wise contact forces, for the two things that couple the harmonics.

A partly bonded girder passes a uniform shear to the slab in each block of its bonded length, and the
mean slip is the same in all its blocks. A cross beam passes a uniform line load in each block and a
force at each girder, and its deflection equals the slab's at the centre of each.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import factorial

import numpy as np

from fdplate.crosscheck._okamura_strip import Array, Bending, Girders


def _graded(start: float, end: float, count: int) -> Array:
    """Block limits that crowd towards both ends, where the contact force is unbounded."""
    return start + (end - start) * np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2


def bonded_stretches(unbonded: Sequence[tuple[float, float]], span: float) -> list[tuple[float, float]]:
    """What the unbonded stretches, which may overlap, leave of the span."""
    stretches, reached = [], 0.0
    for start, end in [*sorted(unbonded), (span, span)]:
        # A gap of rounding error between two stretches is not a connector.
        if start - reached > 1e-12 * span:
            stretches.append((reached, start))
        reached = max(reached, end)
    return stretches


def axial_shapes(k: Array, span: float, stretches: Sequence[tuple[float, float]], blocks: int) -> Array:
    """Sine coefficients [harmonic, shape] of N under opposite unit shears in neighbouring blocks."""
    shears = [np.empty((k.size, 0))]
    for start, end in stretches:
        # Blocks shorter than the last half-wave could not be told apart.
        resolved = int(np.pi / 2 * np.sqrt((end - start) * k.size / span))
        limits = _graded(start, end, max(1, min(blocks, resolved)))
        centres, lengths = (limits[1:] + limits[:-1]) / 2, np.diff(limits)
        shears.append(2 / (span * k) * np.cos(k * centres) * np.sinc(k * lengths / (2 * np.pi)))
    return -np.diff(np.hstack(shears), axis=1)


def cross_beam_blocks(girder_y: Array, blocks: int) -> tuple[Array, Array]:
    """Lower and upper limits in y of a cross beam's contact forces."""
    bays = [_graded(start, end, blocks) for start, end in pairwise(np.sort(girder_y))]
    return np.hstack([girder_y, *(bay[:-1] for bay in bays)]), np.hstack([girder_y, *(bay[1:] for bay in bays)])


def macaulay(y: Array, low: Array, high: Array, power: int) -> Array:
    """The mean of max(y - s, 0)^power / power! over low ≤ s ≤ high, as [..., block]."""
    near, far = np.maximum(y[..., None] - high, 0), np.maximum(y[..., None] - low, 0)
    covered = np.divide(far - near, high - low, out=np.ones_like(far), where=high > low)
    return covered * sum(near**n * far ** (power - n) for n in range(power + 1)) / factorial(power + 1)


@dataclass(frozen=True, eq=False)
class Contact:
    """The solved deck. Amplitudes are [harmonic, source], and `forces` is [cross beam, block]."""

    sources: list[tuple[Bending, Array]]
    axial: Array
    deflection: Array
    forces: Array


def _on_lines(bending: Bending, lines: Array) -> Array:
    """W as [harmonic, line, source]."""
    w = np.empty((bending.strip.k.size, lines.size, bending.low.size))
    for row, y in enumerate(lines):
        w[:, row] = bending.at(y)
    return w


def solve_contact(
    girders: Girders,
    loads: Bending,
    load_amplitudes: Array,
    shapes: Sequence[Array],
    blocks: Bending,
    beam_x: Array,
    beam_EI: Array,
    span: float,
) -> Contact:
    """Find the redundants: the amplitudes of each girder's `shapes`, and the cross beams' block forces."""
    k, count = loads.strip.k, girders.y.size
    centres = (blocks.low + blocks.high) / 2
    sines = np.sin(k * beam_x)

    # The cases are the load, a unit N in each girder, and a unit force in each cross beam block.
    loaded = _on_lines(loads, girders.y) @ load_amplitudes[:, :, None]
    bare = np.concatenate([loaded, np.zeros((k.size, count, count)), _on_lines(blocks, girders.y)], axis=2)
    imposed = np.eye(count, bare.shape[2], 1) * ~girders.bonded
    unit = girders.respond(bare, imposed)

    # Each group of unknowns: its cases, and how each unknown in it varies along the span.
    groups = [(slice(0, 1), np.ones((k.size, 1)))]
    groups += [(slice(1 + n, 2 + n), shape) for n, shape in enumerate(shapes)]
    groups += [(slice(1 + count, None), 2 / span * sine[:, None]) for sine in sines.T]

    def project(weights: Array, response: Array) -> Array:
        """Weighted sums over the harmonics, as [weight, unknown], of a response [harmonic, case]."""
        return np.hstack([weights.T @ (response[:, cases] * along) for cases, along in groups])

    slip = [project(shape, unit.misfit[:, n]) for n, shape in enumerate(shapes)]
    size = sum(shape.shape[1] for shape in shapes)
    gap = np.empty((beam_x.size, centres.size, 1 + size + beam_x.size * centres.size))
    for row, y in enumerate(centres):
        w = np.einsum("mg,mgc->mc", girders.bending.at(y), unit.load)
        w[:, 0] += np.sum(loads.at(y) * load_amplitudes, axis=1)
        w[:, 1 + count :] += blocks.at(y)
        gap[:, row] = project(sines, w)

    # A cross beam is free in space: its forces balance, and its rigid motion is unknown.
    rigid = np.stack([np.ones_like(centres), centres / loads.strip.width], axis=1)
    equations = np.vstack([np.empty((0, gap.shape[2])), *slip, *gap])
    matrix = np.pad(equations[:, 1:], (0, 2 * beam_x.size))
    for n, EI in enumerate(beam_EI):
        of_beam = slice(size + n * centres.size, size + (n + 1) * centres.size)
        motion = slice(len(equations) + 2 * n, len(equations) + 2 * n + 2)
        matrix[of_beam, of_beam] += macaulay(centres, blocks.low, blocks.high, 3) / EI
        scale = np.abs(matrix[of_beam, of_beam]).max()
        matrix[of_beam, motion], matrix[motion, of_beam] = scale * rigid, scale * rigid.T
    unknowns = np.linalg.solve(matrix, np.pad(-equations[:, 0], (0, 2 * beam_x.size)))

    *amounts, rest = np.split(unknowns, np.cumsum([shape.shape[1] for shape in shapes], dtype=int))
    forces = rest[: beam_x.size * centres.size].reshape(beam_x.size, centres.size)
    pressed = 2 / span * sines @ forces
    pulled = [shape @ amount for shape, amount in zip(shapes, amounts, strict=True)]
    mix = np.column_stack([np.ones(k.size), *pulled, pressed])
    load, axial, deflection = (
        np.einsum("mgc,mc->mg", response, mix) for response in (unit.load, unit.axial, unit.deflection)
    )
    sources = [(loads, load_amplitudes), (girders.bending, load), (blocks, pressed)]
    return Contact(sources, axial, deflection, forces)
