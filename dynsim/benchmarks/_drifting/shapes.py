"""Costs of (n, d) misses, in the unit box. Each is least at 0, and a miss of 0.1 costs about 0.1."""

from collections.abc import Callable

import numpy as np

from dynsim.core.batch import Floats


def _squared(misses: Floats) -> Floats:
    return (misses**2).sum(axis=1)


def bowl(misses: Floats) -> Floats:
    """A round quadratic."""
    return 10 * _squared(misses)


def ellipse(misses: Floats) -> Floats:
    """A quadratic whose curvatures span a factor of 30."""
    return bowl(misses * 30 ** np.linspace(-0.3, 0.2, misses.shape[1]))


def bump(misses: Floats) -> Floats:
    """A Gaussian well, flat far away."""
    return -0.8 * np.expm1(-_squared(misses) / 0.08)


def cone(misses: Floats) -> Floats:
    """A sharp point."""
    return np.sqrt(_squared(misses))


def valley(misses: Floats) -> Floats:
    """A curved valley."""
    return 3 * misses[:, 0] ** 2 + 20 * _squared(misses[:, 1:] - 2 * misses[:, :-1] ** 2)


def skewed(misses: Floats) -> Floats:
    """Gentle on one side and steep on the other, as a power curve is."""
    return 0.8 * (np.expm1(5 * misses) - 5 * misses).sum(axis=1)


def resonance(misses: Floats) -> Floats:
    """A Lorentzian well: narrow, with long tails."""
    return 0.5 * _squared(misses) / (0.04 + _squared(misses))


def flat(misses: Floats) -> Floats:
    """A flat bottom between walls that become quadratic."""
    return 20 * _squared(misses) ** 2 / (0.01 + _squared(misses))


def ripples(misses: Floats) -> Floats:
    """A bowl with a local minimum in every tenth of the box, near its bottom."""
    return bowl(misses) + 0.02 * (1 - np.cos(20 * np.pi * misses)).mean(axis=1)


def wedge(misses: Floats) -> Floats:
    """A crease along each axis, some three times as steep as others."""
    return (abs(misses) * 3 ** np.linspace(-0.6, 0.4, misses.shape[1])).sum(axis=1) / misses.shape[1] ** 0.5


SHAPES: dict[str, Callable[[Floats], Floats]] = {
    each.__name__: each
    for each in (bowl, ellipse, bump, cone, valley, skewed, resonance, flat, ripples, wedge)
}
