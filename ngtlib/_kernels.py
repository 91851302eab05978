"""The loops that NumPy cannot vectorise, compiled once and cached. Import this late: Numba loads slowly."""

import math

import numpy as np
from numba import njit

from ._checks import Array


@njit(cache=True)
def row_combination(starts: Array, items: Array, data: Array, weights: Array, N: int) -> Array:
    """X.T @ weights for CSR, without SciPy's float copy of X, which outweighs X itself."""
    total = np.zeros(N)
    for row, weight in enumerate(weights):
        entries = data[starts[row] : starts[row + 1]]
        for k, item in enumerate(items[starts[row] : starts[row + 1]]):
            total[np.uint64(item)] += weight * entries[k]
    return total


@njit(cache=True)
def binomials(n: Array, p: float, uniforms: Array) -> Array:
    """Binomial(n[b], p) quantiles of each row b of `uniforms`, by a table and a guide into it."""
    draws = np.empty(uniforms.shape, np.int32)
    guide = np.empty(128, np.int64)
    for b, size in enumerate(n):
        cdf = np.ones(min(size, int(size * p + 9 * math.sqrt(size * p)) + 20) + 1)  # the rest is below 1e-16
        log_mass, total = size * math.log1p(-p), 0.0
        for k in range(len(cdf) - 1):
            total += math.exp(log_mass)
            cdf[k] = total
            log_mass += math.log((size - k) * p / ((k + 1) * (1 - p)))
        k = 0
        for cell in range(128):
            while cdf[k] <= cell / 128:
                k += 1
            guide[cell] = k
        for i, uniform in enumerate(uniforms[b]):
            k = guide[int(uniform * 128)]
            while cdf[k] <= uniform:
                k += 1
            draws[b, i] = k
    return draws


@njit(cache=True)
def subsets(deck: Array, sizes: Array, uniforms: Array) -> Array:
    """For each size, that many distinct cards of the deck, end to end. Shuffles the deck."""
    picked = np.empty(len(uniforms), deck.dtype)
    at = 0
    for size in sizes:
        for k in range(size):
            other = k + int(uniforms[at] * (len(deck) - k))
            deck[k], deck[other] = deck[other], deck[k]
            picked[at] = deck[k]
            at += 1
    return picked


@njit(cache=True)
def fill_columns(y: Array, counts: Array, uniforms: Array) -> Array:
    """For each item of each trial, random negative and then positive tests, as many as `counts` says."""
    (trials, M), N = y.shape, len(counts) // len(y)
    tests = np.empty(len(uniforms), np.int32)
    at = np.uint64(0)
    for b in range(trials):
        deck = np.concatenate((np.flatnonzero(~y[b]), np.flatnonzero(y[b]))) + b * M
        m = M - y[b].sum()
        for item in range(b * N, (b + 1) * N):
            for side, (start, stop) in enumerate(((0, m), (m, M))):
                for k in range(start, start + counts[item, side]):
                    here, other = np.uint64(k), np.uint64(k + int(uniforms[at] * (stop - k)))
                    deck[here], deck[other] = deck[other], deck[here]
                    tests[at] = deck[here]
                    at += np.uint64(1)
    return tests


@njit(cache=True)
def spread(weights: Array, copies: Array, M: int, room: int, seed: int) -> Array:
    """(test, item) pairs that put each item in `copies` of M pools, as far as pools of `room` items allow.

    Items come in the order given. Each joins the pool, of up to 48 on offer, that holds least weight so far
    and shares least with the item's other pools: two pools with a culprit in common tell less than two apart.
    """
    np.random.seed(seed)  # noqa: NPY002, Numba's own stream
    pairs, at = np.empty((2, copies.sum()), np.int64), 0
    load, size = np.random.random(M) * 1e-9 * weights.mean(), np.zeros(M, np.int64)  # noqa: NPY002
    shared = np.zeros((min(M, 2048), min(M, 2048)), np.float32)  # beyond that, pools share rows
    for item, weight in enumerate(weights):
        first = at
        for _ in range(copies[item]):
            best, least, offset = -1, np.inf, np.random.randint(M)  # noqa: NPY002
            for step in range(M):
                if step >= 48 and best >= 0:
                    break
                t = offset + step - M * (offset + step >= M)
                cost = load[t] if size[t] < room else np.inf
                for k in range(first, at):
                    if cost < least:
                        cost += np.inf if pairs[0, k] == t else 2 * shared[pairs[0, k] & 2047, t & 2047]
                if cost < least:
                    best, least = t, cost
            if best >= 0:
                for k in range(first, at):
                    shared[pairs[0, k] & 2047, best & 2047] += weight
                    shared[best & 2047, pairs[0, k] & 2047] += weight
                pairs[0, at], pairs[1, at] = best, item
                load[best] += weight
                size[best] += 1
                at += 1
    return pairs[:, :at]


@njit(cache=True)
def walks(starts: Array, neighbours: Array, uniforms: Array) -> tuple[Array, Array]:
    """The (walk, node) pairs of a self-avoiding walk for each row of `uniforms`, in a graph given as CSR."""
    N, count = len(starts) - 1, 0
    pairs, last_walk, ways = np.empty((2, uniforms.size), np.int64), np.full(N, -1), np.empty(N, np.int64)
    for walk, steps in enumerate(uniforms):
        here = int(steps[0] * N)
        for k in range(len(steps)):
            if k:
                free = 0
                for node in neighbours[starts[here] : starts[here + 1]]:
                    ways[free] = node
                    free += last_walk[node] != walk
                if not free:
                    break
                here = ways[int(steps[k] * free)]
            last_walk[here], pairs[0, count], pairs[1, count] = walk, walk, here
            count += 1
    return pairs[0, :count], pairs[1, :count]
