"""The paper's guarantees, the tail bounds behind them, and the lower bound they are measured against.

Pools are Bernoulli, logarithms are natural, and large counts are kept as logarithms, so N = 1e9 is fine.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ._checks import Array, fits, notice, one_of, whole, within
from ._exact import binomial, over_negatives, reach
from ._model import Model, check_L

# From the proof of Theorem 1. Theorem 3 gives no values; that these serve it too is our result.
C_A1, C_A2 = 48 * math.e**2, 8 * math.e**2
_THEOREMS = {"roal": "Theorem 1", "coal": "Theorem 1", "rolpal": "Theorem 2", "colpal": "Theorem 3"}


def theorem_model(model: Model) -> Model:
    """`model` with the pools that Theorems 1 to 3 prescribe, p = 1/((1-u)K). They need K > 1, u, q < 1/2."""
    check_L(model, 1)
    whole("K", model.K, 2, why="the theorems need K > 1")
    u, q = within("u", model.u, 0, 0.5, "[)"), within("q", model.q, 0, 0.5, "[)")
    return Model(model.N, model.K, u, q, p=1 / ((1 - u) * model.K))


def sufficient_tests(
    model: Model, L: int, *, decoder: str = "roal", c0: float = 1.0, uniform: bool = False
) -> float:
    """The number of tests from which the decoder's theorem promises an error below `promised_error`.

    Parameters
    ----------
    model : Model
        The population. Its p is not used: the promise is for the pools of `theorem_model(model)`.
    L : int
        The number of items to declare.
    decoder : {"roal", "coal", "rolpal", "colpal"}
        The first two have Theorem 1, the others Theorems 2 and 3. The constants for Theorem 3 are ours.
    c0 : float
        Any positive number. A larger one asks for more tests and promises a smaller error.
    uniform : bool
        Corollary 1 instead: one design for every defective set, with RoAl or CoAl. Its proof has a gap, and
        under heavy dilution it can fail, which a `Notice` says. `uniform_error_bound` is proved.

    Examples
    --------
    >>> round(sufficient_tests(Model(N=256, K=16, u=0.05, q=0.1), L=128, decoder="roal", c0=1.0))
    25786
    """
    model, L, decoder, c0 = _hypotheses(model, L, decoder, c0, uniform)
    N, K, u, q = model.N, model.K, model.u, model.q
    if uniform and u * (1 - q) >= model.Gamma:
        notice(f"Corollary 1 can fail at u={u}, which is not below (1 - 1/K)^K")
    sets = math.log(K) + _log_choose(N - K, L - 1) + (_log_choose(N, K) if uniform else 0)
    psi0 = model.psi_cb if decoder == "coal" else 0
    scale = (1 + c0) * K * (1 - u) / ((1 - q) * (1 - model.gamma0) ** 2 * (1 + psi0))
    return scale * (C_A1 * sets / (N - K - L + 1) + C_A2 * math.log(N if uniform else K))


def promised_error(
    model: Model, L: int, *, decoder: str = "roal", c0: float = 1.0, uniform: bool = False
) -> float:
    """One minus the chance of success that is promised at `sufficient_tests`, whose arguments these are."""
    model, L, decoder, c0 = _hypotheses(model, L, decoder, c0, uniform)
    # (K C(N-K, L-1))^-c0, twice in Theorem 3, plus K^-c0, or N^-c0 in Corollary 1
    healthy = math.exp(-c0 * (math.log(model.K) + _log_choose(model.N - model.K, L - 1)))
    return min(1.0, (2 if decoder == "colpal" else 1) * healthy + (model.N if uniform else model.K) ** -c0)


def _hypotheses(
    model: Model, L: int, decoder: str, c0: float, uniform: bool
) -> tuple[Model, int, str, float]:
    decoder = one_of("decoder", decoder, _THEOREMS)
    if uniform and _THEOREMS[decoder] != "Theorem 1":
        raise ValueError(f"decoder={decoder!r}: must be roal or coal when uniform=True (Corollary 1)")
    return theorem_model(model), check_L(model, L), decoder, within("c0", c0, 0, math.inf)


def lower_bound(model: Model, L: int, *, error: float = 0.0) -> float:
    """The number of Bernoulli(model.p) tests below which no decoder's error is as small as `error`.

    This is Fano's inequality with all but j defectives revealed, at the best j. The paper cites its lower
    bound without stating it, so the formula is our reconstruction. Other designs may need fewer tests.

    Parameters
    ----------
    model, L
        The population, and the number of items to declare.
    error : float
        The chance of error allowed, averaged over pools, noise and defective sets.

    Examples
    --------
    >>> round(lower_bound(Model(N=256, K=16, u=0.05, q=0.1), L=128, error=0.1), 1)
    22.4
    """
    L, error = check_L(model, L), within("error", error, 0, 1, "[)")
    fits(f"The lower bound for K={model.K}", 80 * model.K)
    # G(j) = log C(N-K+j, j) - log C(N-K+j-L, j), as a running sum so that nothing cancels
    learnt = np.cumsum(np.log1p(L / (float(model.N - model.K - L) + np.arange(1, model.K + 1))))
    needed = (1 - error) * learnt - _entropy(error)
    with np.errstate(divide="ignore", over="ignore"):  # pools so large that a test says nothing
        return float(np.max(needed[needed > 0] / _information(model)[needed > 0], initial=0))


def _information(model: Model) -> Array:
    """I(j) for j = 1..K: what one outcome says about j defectives' places, given the other K - j."""
    K, p, hidden = model.K, model.p, np.arange(model.K + 1)
    negative = (1 - model.q) * np.exp(hidden * math.log1p(-(1 - model.u) * p))
    log_mass, doubt = (K - hidden) * math.log1p(-p), np.zeros(K + 1)
    for l in range(min(K, reach(K, p)) + 1):  # the pool holds l of the revealed defectives
        doubt += np.exp(log_mass) * _entropy(negative * model.u**l)
        log_mass += special.xlogy(1, (K - hidden - l).clip(0) * p / ((l + 1) * (1 - p)))
    return (doubt[1:] - doubt[0]).clip(0)


def _entropy(x: Any) -> Any:
    return special.entr(x) - special.xlog1py(1 - x, -x)


def _log_choose(n: int, k: int) -> float:
    return float(-math.log(n + 1) - special.betaln(n - k + 1.0, k + 1.0)) if 0 < k < n else 0.0
