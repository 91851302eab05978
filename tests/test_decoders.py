import cvxpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import agrees
from scipy import optimize, sparse

import ngtlib as ngt
from ngtlib import lp
from ngtlib._batch import Batch
from ngtlib._decoders import rolpal_plus
from ngtlib._scores import column_sums, errs, top
from ngtlib._simulate import lp1_scores

PAPER = ngt.Model(256, 16, 0.05, 0.1)
SMALL = ngt.Model(20, 3, 0.1, 0.2)
LP_DECODERS = ["rolpal", "rolpal++", "colpal", "indiral"]


def declared(trial, L, decoder, model=PAPER, rng=0, **options):
    return set(ngt.decode(trial.X, trial.y, L, decoder=decoder, model=model, rng=rng, **options).items)


def test_scores_are_the_papers():
    X, y, _ = PAPER.sample(80, rng=0)
    for decoder, options, psi in [("RoAl", {}, 0), ("coal", {}, PAPER.psi_cb), ("COAL", {"psi": 0.3}, 0.3)]:
        found = ngt.decode(X, y, 100, decoder=decoder, model=PAPER, rng=0, **options)
        assert found.scores == pytest.approx(X.T @ (1 - y) - psi * X.T @ y, abs=1e-8)
        assert (found.scores[found.items] == np.sort(found.scores)[::-1][:100]).all() and found.risk is None


@pytest.mark.parametrize("decoder", ngt.DECODERS)
def test_ties_do_not_go_by_index(decoder):
    X, y, draws = np.ones((2, 6), int), [0, 1], 150
    picks = [
        ngt.decode(X, y, 2, decoder=decoder, model=ngt.Model(6, 2, 0.1, 0.1), rng=s).items
        for s in range(draws)
    ]
    assert all(agrees(count, draws, 1 / 3) for count in np.bincount(np.ravel(picks), minlength=6))


@pytest.mark.parametrize("decoder", LP_DECODERS)
@pytest.mark.parametrize(("M", "L"), [(30, 128), (85, 128), (200, 208), (120, 240)])
def test_solvers_agree(decoder, M, L):
    for seed in range(4):
        trial = PAPER.sample(M, rng=seed)
        highs, clarabel = (
            declared(trial, L, decoder, rng=seed, solver=name) for name in ("HIGHS", "CLARABEL")
        )
        assert highs == clarabel


def test_knapsacks_are_sorting():
    parted = 0
    for seed in range(12):
        trial = PAPER.sample(20 + 8 * seed, rng=seed)
        assert declared(trial, 128, "rolpal") == declared(trial, 128, "roal")
        scores = ngt.decode(*trial[:2], 128, decoder="coal", model=PAPER).scores
        if (scores >= 0).sum() >= 200:
            assert declared(trial, 200, "colpal") == declared(trial, 200, "coal")
        else:
            assert set(np.flatnonzero(scores >= 0)) < declared(trial, 200, "colpal")
            parted += declared(trial, 200, "colpal") != declared(trial, 200, "coal")
    assert parted


def test_programs_match_the_printed_ones_in_another_solver():
    for seed in range(8):
        X, y, _ = SMALL.sample(25, rng=seed)
        Xz, Xp, L = X[~y], X[y & X.any(axis=1)], 16
        cost, bounds = np.r_[np.zeros(20), np.ones(len(Xz))], [(0, 1)] * 20 + [(0, None)] * len(Xz)
        equal = {"A_eq": np.c_[Xz, np.eye(len(Xz))], "b_eq": Xz.sum(axis=1), "bounds": bounds}
        rows, room = (
            np.pad(np.r_[np.ones((1, 20)), Xp], [(0, 0), (0, len(Xz))]),
            np.r_[L, Xp.sum(axis=1) - 0.9],
        )
        zero, one = (
            optimize.linprog(cost, rows[:1], room[:1], **equal),
            optimize.linprog(cost, rows, room, **equal),
        )
        assert lp.lp0(X, y, L).value == pytest.approx(zero.fun) == lp.lp0a(X, y, L).value
        solution = lp.lp1(X, y, L, epsilon0=0.1)
        assert solution.value == pytest.approx(one.fun)
        d = solution.duals
        assert Xz.sum(axis=0) - d["mu"] @ Xp - d["lambda1"] + d["lambda2"] == pytest.approx(d["nu"], abs=1e-7)


@pytest.mark.parametrize(
    ("M", "L", "options"),
    [(200, 208, {}), (100, 240, {"epsilon0": 0.2}), (150, 224, {"ties": "fewest_positive"})],
)
def test_direct_lp1_is_the_cvxpy_program(M, L, options):
    batch = Batch(PAPER, M, "bernoulli", 25, np.random.default_rng(M))
    z = lp1_scores(batch, L, **options)
    assert ((z > 0) & (z < 1)).any()
    for b in range(batch.size):
        assert z[b] == pytest.approx(
            rolpal_plus(batch.X(b), batch.y[b], L, batch.priority[b], **options), abs=1e-5
        )


@pytest.mark.parametrize("decoder", ["rolpal", "rolpal++", "colpal", "indiral"])
def test_simulation_shortcuts_are_the_programs(decoder):
    fast, slow = (
        ngt.error_rate(SMALL, 25, 9, decoder=decoder, trials=80, rng=0, workers=1, solver=solver)
        for solver in (None, "HIGHS")
    )
    assert fast == slow and 0 < fast.value < 1


EDGES = {
    "no negative test": (np.eye(4, 6, dtype=int), [1, 1, 1, 1]),
    "no positive test": (np.eye(4, 6, dtype=int), [0, 0, 0, 0]),
    "all-zero design": (np.zeros((3, 6), int), [0, 1, 0]),
    "empty positive pool": (np.eye(3, 6, -1, dtype=int), [1, 0, 1]),
    "no test": (np.zeros((0, 6), int), []),
    "impossible without noise": (np.ones((2, 6), int), [0, 1]),
}


@pytest.mark.filterwarnings("ignore::ngtlib.Notice")
@pytest.mark.parametrize("decoder", ngt.DECODERS)
@pytest.mark.parametrize("case", EDGES)
def test_edge_cases_get_an_answer(decoder, case):
    X, y = EDGES[case]
    for model, L, form in [
        (ngt.Model(6, 1), 5, np.array),
        (ngt.Model(6, 2, 0.1, 0.1), 1, sparse.coo_matrix),
        (None, 3, sparse.csc_array),
    ]:
        found = ngt.decode(form(X), y, L, decoder=decoder, model=model, rng=0)
        assert len(set(found.items)) == L and np.isfinite(found.scores).all()
        assert found.risk is None or 0 <= found.risk <= 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": [1, 0]}, "X has shape"),
        ({"X": [[1, 0, 0], [1]]}, "X has rows"),
        ({"X": [[2, 0, 0], [0, 1, 0]]}, "X holds 2"),
        ({"X": [[np.nan, 0, 0], [0, 1, 0]]}, "X holds nan"),
        ({"X": [["1", "0", "0"]] * 2}, "X holds '1'"),
        ({"X": sparse.csr_array(([1, 1], [0, 0], [0, 2, 2]), shape=(2, 3))}, "X holds 2"),
        ({"y": [0]}, "y has shape"),
        ({"y": [0, -1]}, "y holds -1"),
        ({"y": [0, None]}, "y holds None"),
        ({"L": 0}, "L=0"),
        ({"L": 3}, "L=3"),
        ({"L": None}, "exactly one"),
        ({"L": None, "max_risk": 0.1, "decoder": "coal"}, "states no risk"),
        ({"model": ngt.Model(4, 1)}, "N=4"),
        ({"K": 1}, "one or the other"),
        ({"model": None, "decoder": "roal", "u": 2}, "u=2"),
        ({"decoder": "best"}, "decoder='best'.*roal"),
        ({"decoder": "coal", "psi": -1}, "psi=-1"),
        ({"decoder": "coal", "solver": "HIGHS"}, "options of CoAl are: psi"),
        ({"decoder": "rolpal", "solver": "none"}, "solver='none'"),
        ({"decoder": "rolpal++", "epsilon0": 0}, "epsilon0=0"),
        ({"decoder": lambda X, y: [0, 0]}, "must return N=3 scores"),
        ({"rng": -1}, "rng=-1"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        ngt.decode(**{"X": [[1, 0, 0], [0, 1, 0]], "y": [0, 1], "L": 1, "model": ngt.Model(3, 1)} | change)


def test_a_status_other_than_optimal_is_raised(monkeypatch):
    monkeypatch.setattr(cvxpy.Problem, "status", cvxpy.OPTIMAL_INACCURATE)
    with pytest.raises(RuntimeError, match="optimal_inaccurate"):
        declared(SMALL.sample(10, rng=0), 5, "rolpal", SMALL)


@given(st.sampled_from([9, 40_000]), st.integers(1, 6), st.floats(0, 1), st.integers(0, 99))
def test_top_and_errs_are_a_full_sort(N, levels, share, seed):
    rng, L = np.random.default_rng(seed), max(1, int(share * (N - 2)))
    scores, priority = (
        rng.integers(levels**3, size=N) + 9.0 * (seed % 2) * (np.arange(N) % 64 == 0),
        rng.random(N),
    )
    best = np.lexsort((-priority, -scores))[:L]
    assert (top(scores, priority, L) == best).all()
    assert errs(scores[None], priority[None], np.array([[1, 2]]), L)[0] == np.isin([1, 2], best).any()


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_array, sparse.csr_matrix])
def test_large_sparse_sums_are_scipys(form):
    X, weights = form(ngt.Model(20_000, 20).sample(100, rng=0).X), np.linspace(-1, 1, 100)
    X.data[::7] = 0
    assert column_sums(X, weights) == pytest.approx(X.T @ weights)
