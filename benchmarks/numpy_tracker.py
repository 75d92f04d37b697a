"""The baseline for whole spectra: path tracking on a dense array, in batched NumPy.

All paths step together, each with its own step length: a Runge-Kutta prediction and two Newton
corrections, in projective coordinates. It finds the Z-eigenpairs, and does not check them.
"""

import itertools

import numpy as np


def start_solutions(diagonal, order):
    """Rows (x, λ) with diagonal[i] x_i^(d-1) = λ x_i, one for each class."""
    dim, power = len(diagonal), order - 2
    choices = [0, *np.exp(2j * np.pi * np.arange(power) / power)]
    rows = [
        (0,) * first + (1, *rest)
        for first in range(dim)
        for rest in itertools.product(choices, repeat=dim - 1 - first)
    ]
    x = np.array(rows) * diagonal ** (-1 / power)
    return np.column_stack([x, np.ones(len(x))])


def z_eigenpairs(array, seed=0):
    """The rows (x, λ) where the paths end, with |x| = 1."""
    dim, order = len(array), array.ndim
    diagonal = np.exp(2j * np.pi * np.random.default_rng(seed).random(dim))
    scale = np.abs(array).max()
    unfolded, every = array.reshape(dim * dim, -1).T / scale + 0j, np.arange(dim)

    def direction(z, t, chart, tangent):
        """dz/dt, or Newton's correction."""
        x, value, t = z[:, :dim], z[:, dim:], t[:, None]
        outer = x
        for _ in range(order - 3):
            outer = (outer[:, :, None] * x[:, None]).reshape(len(x), -1)
        matrices = (outer @ unfolded).reshape(-1, dim, dim)
        target, slopes = (matrices @ x[:, :, None])[:, :, 0], diagonal * x ** (order - 2)
        system = np.zeros((len(x), dim + 1, dim + 1), complex)
        system[:, :dim, :dim] = matrices * ((order - 1) * t[:, :, None])
        system[:, every, every] += (order - 1) * (1 - t) * slopes - value
        system[:, :dim, dim], system[:, dim, :dim] = -x, chart
        side = np.zeros((len(x), dim + 1, 1), complex)
        start = slopes * x
        side[:, :dim, 0] = start - target if tangent else value * x - t * target - (1 - t) * start
        return np.linalg.solve(system, side)[:, :, 0]

    def normalised(z):
        size = np.linalg.norm(z[:, :dim], axis=1, keepdims=True)
        return np.column_stack([z[:, :dim] / size, z[:, dim:] / size ** (order - 2)])

    points = normalised(start_solutions(diagonal, order))
    times, steps = np.zeros(len(points)), np.full(len(points), 0.02)
    while len(live := np.flatnonzero((times < 1) & (steps > 1e-13))):
        z, t = points[live], times[live]
        h, chart = np.minimum(steps[live], 1 - t), z[:, :dim].conj()
        k1 = h[:, None] * direction(z, t, chart, True)
        k2 = h[:, None] * direction(z + k1 / 2, t + h / 2, chart, True)
        k3 = h[:, None] * direction(z + k2 / 2, t + h / 2, chart, True)
        k4 = h[:, None] * direction(z + k3, t + h, chart, True)
        z = z + (k1 + 2 * k2 + 2 * k3 + k4) / 6
        first = direction(z, t + h, chart, False)
        second = direction(z + first, t + h, chart, False)
        error = np.linalg.norm(first, axis=1)
        good = (error < 1e-3) & (np.linalg.norm(second, axis=1) < 1e-6)
        points[live[good]], times[live[good]] = normalised(z + first + second)[good], (t + h)[good]
        growth = np.clip((1e-4 / (error + 1e-300)) ** 0.2, 0.5, 2)
        steps[live] = h * np.where(good, growth, 0.5)
    points[:, dim] *= scale
    return points
