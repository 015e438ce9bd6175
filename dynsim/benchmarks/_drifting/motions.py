"""Paths of an optimum: (n, d), with a deviation of about 1 in each variable.

Each takes a generator and `phase`: (n, d), the ticks in units of the time that a typical move takes.
"""

from collections.abc import Callable

import numpy as np
import scipy

from dynsim.core.batch import Floats

Generator = np.random.Generator


def _cycles(rng: Generator, phase: Floats) -> Floats:
    """Each variable has a period of its own, of about four moves."""
    return phase * rng.uniform(0.18, 0.32, phase.shape[1]) + rng.random(phase.shape[1])


def _relaxing(kicks: Floats, start: Floats, rate: float) -> Floats:
    """An Ornstein–Uhlenbeck process, whose deviation is that of its kicks."""
    keep = np.exp(-rate)
    return scipy.signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], kicks, axis=0, zi=keep * start[None])[0]


def _spells(rng: Generator, phase: Floats, length: float) -> np.ndarray:
    """(n,), the number of the spell that each tick is in. Their lengths are exponential."""
    return (rng.random(len(phase)) < phase[1, 0] / length).cumsum()


def swing(rng: Generator, phase: Floats) -> Floats:
    """A sine in each variable."""
    return np.sqrt(2) * np.sin(2 * np.pi * _cycles(rng, phase))


def wander(rng: Generator, phase: Floats) -> Floats:
    """A random walk on a leash."""
    return _relaxing(rng.standard_normal(phase.shape), rng.standard_normal(phase.shape[1:]), phase[1, 0] / 4)


def jump(rng: Generator, phase: Floats) -> Floats:
    """At rest, but for leaps at random times."""
    spells = _spells(rng, phase, 2)
    return rng.uniform(-np.sqrt(3), np.sqrt(3), (spells[-1] + 1, phase.shape[1]))[spells]


def glide(rng: Generator, phase: Floats) -> Floats:
    """A steady speed, with sudden turns."""
    return np.sqrt(3) * (4 * abs(_cycles(rng, phase) % 1 - 0.5) - 1)


def sway(rng: Generator, phase: Floats) -> Floats:
    """Smooth, but with no period: a sum of eight sines of random speeds."""
    dim = phase.shape[1]
    sines = (np.sin(phase * rng.normal(0, 1.5, dim) + rng.uniform(0, 2 * np.pi, dim)) for _ in range(8))
    return sum(sines, np.zeros(phase.shape)) / 2


def creep(rng: Generator, phase: Floats) -> Floats:
    """Steady wear, undone at a stroke by regular maintenance."""
    return np.sqrt(3) * (2 * ((phase / 3 + rng.random()) % 1) - 1) * rng.choice([-1, 1], phase.shape[1])


def gusts(rng: Generator, phase: Floats) -> Floats:
    """A random walk that is calm for spells, and then five times as wild."""
    spells = _spells(rng, phase, 1)
    kicks = rng.standard_normal(phase.shape) * np.where(spells % 3 == 2, 1.67, 0.33)[:, None]
    return _relaxing(kicks, rng.standard_normal(phase.shape[1:]), phase[1, 0] / 4)


MOTIONS: dict[str, Callable[[Generator, Floats], Floats]] = {
    each.__name__: each for each in (swing, wander, jump, glide, sway, creep, gusts)
}
