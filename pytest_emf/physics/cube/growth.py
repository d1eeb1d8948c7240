"""Growing cubes until they hold a mass."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from pytest_emf.physics.arrays import Floats
from pytest_emf.physics.cube.field import Ints, Mask
from pytest_emf.physics.cube.table import Axes, Cut, Table, batches

_RESOLUTION = 1e-13
_NEWTON_JUMPS = 4  # after these, halving the bracket is the surer way


@dataclass(frozen=True)
class Cubes:
    """Cubes that grow from fixed points."""

    anchor: Floats
    behind: Floats
    """The share of the side that lies below the anchor on each axis: 0, 1/2 or 1."""
    side: Floats

    def __getitem__(self, which: Ints | Mask | slice) -> "Cubes":
        return Cubes(self.anchor[:, which], self.behind[:, which], self.side[which])

    @staticmethod
    def joined(parts: Sequence["Cubes"]) -> "Cubes":
        """Several lists of cubes as one."""
        columns = zip(*((part.anchor, part.behind, part.side) for part in parts), strict=True)
        return Cubes(*(np.concatenate(column, axis=-1) for column in columns))

    def sized(self, side: Floats) -> "Cubes":
        """The same cubes at other sizes."""
        return Cubes(self.anchor, self.behind, side)

    def box(self) -> tuple[Floats, Floats]:
        """The lowest and highest corners."""
        return self.anchor - self.behind * self.side, self.anchor + (1 - self.behind) * self.side


def grow(axes: Axes, mass: Table, limits: Cubes, target: float, guess: float) -> Cubes:
    """The smallest cubes of `target` kg. One that must outgrow its limit gets an infinite side."""
    side = np.empty_like(limits.side)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for batch in batches(side.size):
            cubes = limits[batch]
            trial = _estimate(axes, mass, cubes.sized(np.full_like(cubes.side, guess)), target)
            side[batch] = np.fmin(trial, cubes.side)
        side = _solve(axes, mass, limits, side, target)
    return limits.sized(np.where(side < limits.side, side, np.inf))


def _estimate(axes: Axes, mass: Table, cubes: Cubes, target: float) -> Floats:
    """The side that the mean density in and around each cube calls for."""
    nodes = axes.locate(*cubes.box())
    nodes[1] += 1
    low, high = axes.at(nodes)
    volume = np.minimum(high - low, 2 * cubes.side).prod(axis=0)
    return np.cbrt(target * volume / np.abs(mass.between(nodes)[0, 0, 0]))


def _solve(axes: Axes, mass: Table, limits: Cubes, trial: Floats, target: float) -> Floats:
    """Mass is piecewise cubic in the side: find the piece that holds the root, and solve it."""
    side = np.empty_like(trial)
    pending = np.arange(side.size)
    cubes, short, ample = limits.sized(trial), np.zeros_like(side), limits.side.copy()
    for attempt in count():
        if not pending.size:
            break
        jump = np.empty_like(short)
        for batch in batches(pending.size):
            short[batch], ample[batch], jump[batch] = _narrow(
                axes, mass, cubes[batch], short[batch], ample[batch], target
            )
        side[pending] = ample
        wide = np.flatnonzero(ample - short > _RESOLUTION * ample)
        pending, short, ample, jump = pending[wide], short[wide], ample[wide], jump[wide]
        trusted = (short < jump) & (jump < ample) & (attempt < _NEWTON_JUMPS)
        cubes = cubes[wide].sized(np.where(trusted, jump, (short + ample) / 2))
    return side


def _narrow(
    axes: Axes, mass: Table, cubes: Cubes, short: Floats, ample: Floats, target: float
) -> tuple[Floats, Floats, Floats]:
    """Shrink each bracket past the piece at the cube's side, or to the root; propose a new side."""
    cut = Cut(axes, *cubes.box())
    speed = np.stack([cubes.behind, 1 - cubes.behind])
    excess = mass.cubic(cut, speed)
    excess[0] -= target
    # A face that stays put gives infinity or NaN here, and fmin passes over both.
    back = np.fmin.reduce((cut.depth / speed).reshape(6, -1))
    ahead = np.fmin.reduce(((cut.width - cut.depth) / speed).reshape(6, -1))
    least, most = -np.fmin(back, cubes.side - short), np.fmin(ahead, ample - cubes.side)
    too_heavy, too_light = _value(excess, least) >= 0, _value(excess, most) < 0

    # The piece is convex and rising, so Newton's steps close on its root from above.
    lower, upper = np.where(too_light, most, least), np.where(too_heavy, least, most)
    step = np.clip(0, lower, upper)
    for _ in range(100):
        jump = step - _value(excess, step) / _slope(excess, step)
        step, previous = np.fmax(np.fmin(jump, upper), lower), step
        if (np.abs(step - previous) <= _RESOLUTION * cubes.side).all():
            break
    reached = cubes.side + step
    return (
        np.where(too_heavy, short, reached),
        np.where(too_light, ample, reached),
        cubes.side + jump,
    )


def _value(cubic: Floats, t: Floats) -> Floats:
    return cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3]))


def _slope(cubic: Floats, t: Floats) -> Floats:
    return np.abs(cubic[1] + t * (2 * cubic[2] + 3 * t * cubic[3]))
