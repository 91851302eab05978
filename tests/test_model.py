import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import agrees, plain_walks
from scipy import sparse, stats

import ngtlib as ngt
from ngtlib._batch import Batch
from ngtlib._kernels import binomials

NOISY = ngt.Model(N=12, K=3, u=0.4, q=0.2, p=0.35)


def test_defaults_and_frozen():
    assert [ngt.Model(100, K).p for K in (1, 2, 5)] == [0.5, 0.5, 0.2]
    assert ngt.Model(1e6, 10).N == 10**6
    assert dataclasses.replace(NOISY, q=0).q == 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        NOISY.N = 5


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("N", 1),
        ("N", 9.5),
        ("N", "9"),
        ("K", 0),
        ("K", 12),
        ("K", True),
        ("u", -0.1),
        ("u", 1),
        ("q", np.nan),
        ("p", 0),
        ("p", 1),
    ],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name}={value}: must be"):
        ngt.Model(**{"N": 12, "K": 3, name: value})


def test_dilution_acts_on_each_pair():
    X, y, defective = NOISY.sample(60_000, rng=0)
    load = X[:, defective].sum(axis=1)
    for k in range(4):
        assert agrees((~y[load == k]).sum(), (load == k).sum(), 0.8 * 0.4**k)
    assert agrees((~y).sum(), len(y), NOISY.Gamma)
    assert agrees(X[~y, defective[0]].sum(), (~y).sum(), NOISY.p * NOISY.gamma0)
    assert agrees(X.sum(), X.size, NOISY.p)


def test_outcomes_of_given_pools():
    X = [[1, 0, 0], [0, 1, 1], [0, 0, 0]]
    assert ngt.Model(3, 1).outcomes(X, [2], rng=0).tolist() == [False, True, False]
    with pytest.raises(ValueError, match="defective=3"):
        ngt.Model(3, 1).outcomes(X, [3])


def test_large_draws_are_sparse_and_impossible_ones_refused():
    assert sparse.issparse(ngt.Model(100_000, 1000).sample(50, rng=0).X)
    with pytest.raises(ValueError, match="GiB of memory"):
        ngt.Model(10**9, 2).sample(10**6)


@given(st.integers(2, 60), st.integers(0, 40), st.floats(0.01, 0.99), st.integers(0, 99))
def test_regular_is_regular(N, M, p, seed):
    X = ngt.Model(N, 1, p=p).sample(M, design="regular", rng=seed).X
    assert (X.sum(axis=1) == max(1, round(p * N))).all()
    assert np.ptp(X.sum(axis=0)) <= 1


@given(st.sampled_from(list(ngt.DESIGNS)), st.integers(2, 60), st.integers(0, 40), st.floats(0.01, 0.99))
def test_every_design_is_binary_and_seeded(design, N, M, p):
    first, second = (ngt.Model(N, 1, p=p).sample(M, design=design, rng=1).X for _ in range(2))
    assert first.shape == (M, N) and np.isin(first, [0, 1]).all() and (first == second).all()


def overlaps(X):
    return (X.T @ X)[np.triu_indices(X.shape[1], 1)]


def test_transversal_and_balanced_keep_items_apart():
    model = ngt.Model(169, 13)
    X = {name: model.sample(52, design=name, rng=0).X for name in ("transversal", "balanced", "regular")}
    assert overlaps(X["transversal"]).max() == 1 and (X["transversal"].sum(axis=0) == 4).all()
    assert (X["transversal"] == model.sample(52, design="transversal", rng=1).X).all()
    assert (overlaps(X["balanced"]) > 1).sum() < (overlaps(X["regular"]) > 1).sum() / 3


def test_pools_are_paths():
    line = sparse.diags_array([np.ones(29), np.ones(29)], offsets=[-1, 1])
    X = ngt.Model(30, 5).sample(100, design=ngt.paths_in(line), rng=0).X
    assert all((np.diff(np.flatnonzero(row)) == 1).all() for row in X) and X.sum(axis=1).max() == 6
    for row in ngt.Model(25, 12, p=0.08).sample(200, design="grid", rng=0).X:
        assert np.abs(np.diff(np.divmod(np.flatnonzero(row), 5))).sum() == 1


@pytest.mark.parametrize(("n", "p"), [(0, 0.3), (7, 0.9), (200, 1 / 16), (30_000, 0.5)])
def test_binomial_table_matches_scipy(n, p):
    uniforms = np.random.default_rng(0).random((1, 3000))
    assert (binomials(np.array([n]), p, uniforms) == stats.binom.ppf(uniforms, n, p)).all()


@pytest.mark.parametrize("design", ["bernoulli", "regular", "single"])
def test_a_batch_is_consistent_and_follows_the_model(design):
    batch = Batch(NOISY, 9, design, 4000, np.random.default_rng(0))
    X = np.array([batch.X(b).toarray() for b in range(batch.size)])
    assert X.max() == 1
    assert (np.einsum("bm,bmn->bn", 1 * batch.y, X) == batch.positive).all()
    assert (np.einsum("bm,bmn->bn", 1 - batch.y, X) == batch.negative).all()
    load = np.take_along_axis(X, batch.defective[:, None, :], 2).sum(axis=2)
    for k in np.unique(load):
        assert agrees((~batch.y[load == k]).sum(), (load == k).sum(), 0.8 * 0.4**k)
    assert stats.chisquare(X.sum(axis=0).ravel()).pvalue > 1e-4
    assert stats.chisquare(np.bincount(batch.defective.ravel())).pvalue > 1e-4
    if design == "bernoulli":  # neighbours are independent, though they are dealt from one deck
        assert agrees((X[:, :, ::2] & X[:, :, 1::2]).sum(), X.size // 2, NOISY.p**2)


@pytest.mark.parametrize("density", [0, 0.05, 0.3, 1])
def test_walks_are_the_plain_ones(density):
    graph = np.random.default_rng(0).random((30, 30)) < density
    X = ngt.paths_in(graph)(30, 40, 0.2, np.random.default_rng(1))
    assert (X.toarray() == plain_walks(graph, np.random.default_rng(1).random((40, 6)))).all()
