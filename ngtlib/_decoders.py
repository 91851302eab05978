"""The decoders, and the table that names them.

A decoder takes X and y, and any of `L`, `model`, `priority` (one uniform number an item, which settles
ties) and `rng` by name. Its keyword-only arguments are its options. It returns a score for each item,
higher for safer, or the L items themselves.
"""

import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from . import lp
from ._bp import Beliefs, bp
from ._checks import Array, Matrix, one_of, within
from ._model import Model
from ._scores import column_sums, top, weighted

TIES = {"random": 0, "fewest_positive": 1}  # how much each positive pool lowers an item's priority


def roal(X: Matrix, y: Array) -> Array:
    """Count each item's negative tests."""
    return weighted(X, y, 0.0)


def coal(X: Matrix, y: Array, model: Model, *, psi: float | None = None) -> Array:
    """Count the negative tests, less psi for each positive one."""
    return weighted(X, y, model.psi_cb if psi is None else psi)


def rolpal(X: Matrix, y: Array, L: int, priority: Array, *, solver: str = "HIGHS") -> Array:
    """Solve LP0."""
    return lp.levels(lp.lp0(X, y, L, solver=solver, priority=spaced(priority)).z)


def rolpal_plus(
    X: Matrix,
    y: Array,
    L: int,
    priority: Array,
    *,
    epsilon0: float = lp.EPSILON0,
    ties: str = "random",
    solver: str = "HIGHS",
) -> Array:
    """Solve LP1; `ties` says which of its optima to take."""
    priority = spaced(priority - TIES[ties] * column_sums(X, y))
    return lp.levels(lp.lp1(X, y, L, epsilon0=epsilon0, solver=solver, priority=priority).z)


def colpal(
    X: Matrix,
    y: Array,
    L: int,
    model: Model,
    priority: Array,
    *,
    psi: float | None = None,
    solver: str = "HIGHS",
) -> Array:
    """Solve LP2."""
    psi = model.psi_lp if psi is None else psi
    return lp.levels(lp.lp2(X, y, L, psi=psi, solver=solver, priority=spaced(priority)).z)


def indiral(X: Matrix, y: Array, model: Model, rng: np.random.Generator, *, solver: str = "HIGHS") -> Array:
    """Find K suspects by an LP on the negative tests, and let all the other items tie.

    This is our reconstruction of the No-LiPo- decoder that the paper uses: LP0 with L = N - K.
    """
    return rolpal(X, y, model.N - model.K, rng.random(model.N), solver=solver)


def spaced(priority: Array) -> Array:
    """Numbers in (0, 2) in the same order, far enough apart for a solver, and with no equal sums."""
    N = len(priority)
    steps = np.empty(N)
    steps[np.argsort(priority)] = np.arange(1, N + 1)
    return (steps + 0.5 * (priority * 2**20 % 1)) / N


class Decoder(NamedTuple):
    label: str
    function: Callable[..., Any]
    design: str = "bernoulli"


DECODERS = {
    "roal": Decoder("RoAl", roal),
    "coal": Decoder("CoAl", coal),
    "rolpal": Decoder("RoLpAl", rolpal),
    "rolpal++": Decoder("RoLpAl++", rolpal_plus),
    "colpal": Decoder("CoLpAl", colpal),
    "indiral": Decoder("InDirAl", indiral),
    "na1by1": Decoder("NA1by1", roal, design="single"),
    "bp": Decoder("BP", bp),
}
PAPER_DECODERS = ("roal", "coal", "rolpal", "rolpal++", "colpal")


@lru_cache(maxsize=64)
def arguments(function: Callable[..., Any]) -> list[str]:
    """The names that a decoder takes after X and y."""
    return list(inspect.signature(function).parameters)[2:]


def look_up(decoder: str | Callable[..., Any], options: dict[str, Any]) -> tuple[Decoder, dict[str, Any]]:
    """The decoder of that name or function, and its options, checked."""
    if callable(decoder):
        entry = Decoder(getattr(decoder, "__name__", "your decoder"), decoder)
    else:
        entry = DECODERS[one_of("decoder", decoder, DECODERS)]
    allowed = [name for name in arguments(entry.function) if name not in ("L", "model", "priority", "rng")]
    options = {name: value for name, value in options.items() if value is not None}
    for name, value in options.items():
        if name not in allowed:
            raise ValueError(
                f"{name}={value!r}: the options of {entry.label} are: {', '.join(allowed) or 'none'}"
            )
        if name == "psi":
            options[name] = within(name, value, 0, np.inf, "[)")
        elif name == "epsilon0":
            options[name] = within(name, value, 0, 1)
        elif name == "ties":
            options[name] = one_of(name, value, TIES)
    return entry, options


def run(
    decoder: Decoder, X: Matrix, y: Array, options: dict[str, Any], **given: Any
) -> tuple[Array, Array, Any]:
    """The declared items, the scores, and what the decoder returned."""
    L, N, wanted = given["L"], X.shape[1], arguments(decoder.function)
    answer = decoder.function(X, y, **{name: given[name] for name in given if name in wanted}, **options)
    scores = np.asarray(answer.scores if isinstance(answer, Beliefs) else answer)
    if scores.shape == (L,) != (N,) and len(np.intersect1d(scores, np.arange(N))) == L:
        items, scores = scores.astype(int), np.zeros(N)
        scores[items] = np.arange(L, 0, -1)
    if scores.shape != (N,) or scores.dtype.kind not in "biuf" or np.isnan(scores.max()):
        raise ValueError(
            f"decoder={decoder.label} returned {answer!r:.60}: it must return N={N} scores without NaN, "
            f"or L={L} distinct item indices"
        )
    scores = scores.astype(float, copy=False)
    return top(scores, given["priority"], L), scores, answer
