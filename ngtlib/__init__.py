"""Noisy group testing: name L items that are not defective, with few tests."""

from . import bounds, files, lp
from ._checks import Notice
from ._decode import Decoded, decode, fit_model
from ._decoders import DECODERS, PAPER_DECODERS
from ._designs import DESIGNS, paths_in
from ._estimate import Estimate, proportion
from ._model import Model, Trial
from ._plan import Plan, plan
from ._rates import compare, error_rate
from ._rounds import next_pools
from ._search import tests_needed

__all__ = [
    "DECODERS",
    "DESIGNS",
    "PAPER_DECODERS",
    "Decoded",
    "Estimate",
    "Model",
    "Notice",
    "Plan",
    "Trial",
    "bounds",
    "compare",
    "decode",
    "error_rate",
    "files",
    "fit_model",
    "lp",
    "next_pools",
    "paths_in",
    "plan",
    "proportion",
    "tests_needed",
]
