"""Scores from counts of negative and positive tests, and the choice of the best L."""

import numpy as np
from scipy import sparse

from ._checks import Array, Matrix

DIGITS = 9  # scores are rounded, so that equal counts tie whatever the order of summation


def column_sums(X: Matrix, weights: Array) -> Array:
    """X.T @ weights, in little more memory than the answer."""
    if sparse.issparse(X) and X.nnz > 2**16 and X.dtype != float:
        if X.format == "csr":
            from ._kernels import row_combination

            return row_combination(X.indptr, X.indices, X.data, weights.astype(float), X.shape[1])
        step = X.shape[1] // 16 + 1
        return np.concatenate([X[:, at : at + step].T @ weights for at in range(0, X.shape[1], step)])
    return X.T @ weights.astype(float)


def weighted(X: Matrix, y: Array, psi: float) -> Array:
    """T(i): the negative tests that hold item i, less psi times the positive ones."""
    scores = column_sums(X, np.where(y, -psi, 1.0))
    return scores.round(DIGITS, out=scores)


def from_counts(negative: Array, positive: Array, psi: float, floor: bool = False) -> Array:
    """T(i) from the two counts. With `floor`, negative scores all tie, as they do in LP2."""
    scores = np.round(negative - psi * positive, DIGITS)
    return np.where(scores < 0, -1.0, scores) if floor else scores


def top(scores: Array, priority: Array, L: int) -> Array:
    """The L items of highest score, best first; higher priority wins a tie."""
    N = len(scores)
    candidates = np.arange(0)
    if N > 2**14:  # a sample gives a cut that nearly always keeps L items, and spares a partition of all N
        sample = np.sort(scores[::64])[::-1]
        candidates = np.flatnonzero(scores >= sample[min(len(sample) - 1, L // 50 + 30)])
    if len(candidates) < L:
        candidates = np.arange(N)
    candidates = candidates[scores[candidates] >= np.partition(scores[candidates], -L)[-L]]
    return candidates[np.lexsort((-priority[candidates], -scores[candidates]))[:L]]


def errs(scores: Array, priority: Array, defective: Array, L: int) -> Array:
    """For each trial, a row of each array: whether `top` would declare a defective."""
    theirs = np.take_along_axis(scores, defective, 1)
    best = theirs.max(axis=1, keepdims=True)
    luck = np.where(theirs == best, np.take_along_axis(priority, defective, 1), -1).max(1, keepdims=True)
    return ((scores > best) | ((scores == best) & (priority > luck))).sum(axis=1) < L
