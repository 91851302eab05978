"""Errors counted over batches of trials, with shortcuts for the decoders that allow them."""

from dataclasses import dataclass
from math import hypot
from typing import Any

import numpy as np

from . import _decoders, lp
from ._batch import Batch, batch_size
from ._checks import Array
from ._decoders import TIES, Decoder, run, spaced
from ._designs import Design, as_size_asks
from ._estimate import Estimate, proportion
from ._exact import roal_error
from ._highs import lp1_direct, new_solver
from ._model import Model
from ._scores import errs, from_counts


def sorting_twin(decoder: Decoder, model: Model, options: dict[str, Any]) -> tuple[float, bool] | None:
    """The (psi, floor) of `from_counts` that declares what the decoder does, if there is one.

    LP0 and LP2 are fractional knapsacks, solved by sorting. LP2 leaves z = 0 wherever the score is negative,
    hence the floor. Naming a solver asks for the program itself.
    """
    twins: dict[Any, tuple[float, bool]] = {
        _decoders.roal: (0.0, False),
        _decoders.rolpal: (0.0, False),
        _decoders.coal: (options.get("psi", model.psi_cb), False),
        _decoders.colpal: (options.get("psi", model.psi_lp), True),
    }
    return None if "solver" in options else twins.get(decoder.function)


def failures(batch: Batch, L: int, decoder: Decoder, options: dict[str, Any]) -> Array:
    """For each trial of the batch, whether the decoder declares a defective."""
    model, rng = batch.model, np.random.default_rng(batch.decoding)
    if twin := sorting_twin(decoder, model, options):
        scores = from_counts(batch.negative, batch.positive, *twin)
    elif decoder.function is _decoders.rolpal_plus and "solver" not in options:
        scores = lp1_scores(batch, L, **options)
    elif decoder.function is _decoders.indiral and "solver" not in options:
        scores = _best(batch.negative + rng.random(batch.priority.shape), model.N - model.K)
    else:
        scores = np.empty(batch.priority.shape)
        for b, priority in enumerate(batch.priority):
            X = batch.X(b) if decoder in _decoders.DECODERS.values() else as_size_asks(batch.X(b))
            scores[b] = run(decoder, X, batch.y[b], options, L=L, model=model, priority=priority, rng=rng)[1]
    return errs(scores, batch.priority, batch.defective, L)


def _best(values: Array, L: int) -> Array:
    """1 for the L largest values of each row, 0 for the rest."""
    return 1.0 * (values >= np.partition(values, -L)[:, [-L]])


def lp1_scores(batch: Batch, L: int, epsilon0: float = lp.EPSILON0, ties: str = "random") -> Array:
    """LP1's z for each trial. RoAl's answer is that optimum unless it declares a whole positive pool."""
    priority = batch.priority - TIES[ties] * batch.positive
    z = _best(batch.negative + priority / (1 + batch.M * TIES[ties]), L)
    sizes, undeclared = (batch.pools @ side.ravel() for side in (np.ones_like(z), 1 - z))
    highs = new_solver()
    for b in np.flatnonzero((batch.y & ((sizes > 0) & (undeclared == 0)).reshape(batch.y.shape)).any(axis=1)):
        z[b] = lp.levels(
            lp1_direct(
                highs, batch.X(int(b)), batch.y[b], batch.negative[b], spaced(priority[b]), L, epsilon0
            )
        )
    return z


@dataclass(frozen=True)
class Simulation:
    """Plain simulation."""

    model: Model
    M: int
    L: int
    design: str | Design
    decoder: Decoder
    options: dict[str, Any]

    @property
    def size(self) -> int:
        return batch_size(self.model, self.M, self.design)

    @property
    def most_trials(self) -> int:
        return 1000 * self.size

    def sample(self, size: int, rng: np.random.Generator) -> list[float]:
        batch = Batch(self.model, self.M, self.design, size, rng)
        return [int(failures(batch, self.L, self.decoder, self.options).sum())]

    def estimate(self, sums: Array, trials: int, confidence: float) -> Estimate:
        return proportion(sums[0], trials, confidence)


@dataclass(frozen=True)
class Paired(Simulation):
    """RoAl's exact error, corrected by the trials on which the decoder and RoAl fare differently."""

    def sample(self, size: int, rng: np.random.Generator) -> list[float]:
        batch = Batch(self.model, self.M, self.design, size, rng)
        ours = failures(batch, self.L, self.decoder, self.options)
        roal = errs(batch.negative, batch.priority, batch.defective, self.L)
        return [int(event.sum()) for event in (roal, roal & ~ours, ours & ~roal)]

    def estimate(self, sums: Array, trials: int, confidence: float) -> Estimate:
        e = roal_error(self.model, self.M, self.L)
        mended, spoilt = (
            proportion(sums[1], sums[0], confidence),
            proportion(sums[2], trials - sums[0], confidence),
        )
        value = e * (1 - mended.value) + (1 - e) * spoilt.value
        down = hypot(e * (mended.high - mended.value), (1 - e) * (spoilt.value - spoilt.low))
        up = hypot(e * (mended.value - mended.low), (1 - e) * (spoilt.high - spoilt.value))
        return Estimate(value, max(value - down, 0.0), min(value + up, 1.0), "paired", trials)
