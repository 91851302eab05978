"""What each `ngt` command does. Results go to standard output, notices to standard error."""

import json
import re
import sys
import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from scipy import sparse

import ngtlib as ngt

from . import _reproduce, files
from ._atomic import check_new
from ._decode import noise
from .files._words import some
from .files._write import writable_suffix

LIMIT = (
    "The model takes dilution as independent between pools, but a weak real sample can vanish from all its "
    "pools at once. For research and teaching; this is not a diagnostic device."
)
_READING = ("layout", "positive_below", "positive_above", "design_sheet", "results_sheet")


def say(message: str) -> None:
    print(f"ngt: {message}", file=sys.stderr)


def _read(args: Namespace) -> files.Experiment:
    options = {name: getattr(args, name) for name in (*_READING, "pool_column", "result_column")}
    run = files.read_experiment(args.design, args.results, **options)
    for line in run.notices:
        say(line)
    return run


def _limits(args: Namespace) -> dict[str, Any]:
    if args.out:  # before the work, not after
        check_new(args.out)
        writable_suffix(args.out)
    return {"max_pool_size": args.max_pool_size, "max_pools_per_item": args.max_pools_per_item}


def decode(args: Namespace) -> None:
    run = _read(args)
    options: dict[str, Any] = {"exact_K": False} if args.average_K else {}
    given = {name: getattr(args, name) for name in ("L", "max_risk", "decoder", "K", "u", "q")}
    found = ngt.decode(run.X, run.y, **given, rng=args.seed, **options)

    left = np.ones(len(run.items), bool)
    left[found.items] = False
    riskiest = [run.items[i] for i in np.argsort(found.scores, kind="stable") if left[i]]
    unexplained = [run.pools[t] for t in np.flatnonzero(run.y & (run.X @ left.astype(float) == 0))]
    remarks = []
    if unexplained:
        remarks.append(
            f"The items not cleared do not explain positive pool{'s' * (len(unexplained) > 1)} "
            f"{some(unexplained)}: either a false alarm, or a cleared item is defective."
        )
    if untested := [run.items[i] for i in found.items[run.X.sum(axis=0)[found.items] == 0]]:
        remarks.append(f"Cleared though in no pool with a result: {some(untested)}.")
    column, values = ("score", found.scores) if found.chances is None else ("chance", found.chances)
    rows = [(run.items[i], float(f"{values[i]:.4g}")) for i in found.items]
    label = ngt.DECODERS[args.decoder.lower()].label
    risk = "" if found.risk is None else f"; the risk that they hold a defective is {found.risk:.2g}"
    headline = f"{label} cleared {len(rows)} of {len(run.items)} items{risk}."

    say(LIMIT)
    if args.format == "table":
        width = max(len(name) for name in ["item", *(name for name, _ in rows)])
        print(headline, f"Not cleared, riskiest first: {some(riskiest) or 'none'}", *remarks, "", sep="\n")
        print(*(f"{name:<{width}}  {value}" for name, value in [("item", column), *rows]), sep="\n")
        return
    for line in (headline, *remarks):
        say(line)
    if args.format == "csv":
        sys.stdout.write(files.csv_text([("item", column), *rows]))
        return
    answer = {
        "version": 1,
        "decoder": args.decoder.lower(),
        "cleared": [name for name, _ in rows],
        "risk": found.risk,
        "not_cleared": riskiest,
        "unexplained_pools": unexplained,
        "model": found.model and vars(found.model),
        "converged": found.converged,
        "chances": None
        if found.chances is None
        else dict(zip(run.items, found.chances.tolist(), strict=True)),
    }
    print(json.dumps(answer, indent=1))


def plan(args: Namespace) -> None:
    limits, model = _limits(args), ngt.Model(args.N, args.K, *noise(args.u, args.q))
    best = ngt.plan(model, args.L, target=args.target, rounds=args.rounds, rng=args.seed, **limits)
    print(best, "\nfor the same error, in one round and with no limits:", sep="\n")
    for decoder, name in (("coal", "CoAl on Bernoulli pools"), ("na1by1", "testing one by one (NA1by1)")):
        with warnings.catch_warnings(action="ignore", category=ngt.Notice):  # the interval says as much
            rough: dict[str, Any] = {"rel_tol": 0.1, "max_trials": 2000 if model.N < 5000 else 250}
            needed = ngt.tests_needed(
                model, args.L, target=args.target, decoder=decoder, rng=args.seed, **rough
            )
        count = f"over {needed.low - 1}" if needed.high == np.inf else f"{needed.value}"
        interval = f" (95%: {needed.low} to {needed.high})" if needed.low < needed.high < np.inf else ""
        print(f"  {name}: {count} tests{interval}")
    if args.out:
        files.write_design(args.out, best.pools(rng=args.seed))
        say(f"wrote round one to {args.out}")
    if best.rounds > 1:
        flags = {
            "-L": best.L,
            "-K": model.K,
            "-u": model.u,
            "-q": model.q,
            "--tests": best.tests_per_round[1],
        }
        flags |= {f"--{name.replace('_', '-')}": value for name, value in limits.items() if value}
        words = " ".join(f"{flag} {value}" for flag, value in flags.items())
        say(f"for round two: ngt next {args.out or 'DESIGN'} RESULTS {words} --out NEW_DESIGN")


def _more_labels(labels: list[str], count: int) -> list[str]:
    """Labels that go on from the highest number in use, in its style: P09 is followed by P10."""
    numbered = [match.groups() for label in labels if (match := re.fullmatch(r"(.*?)(\d+)", label))]
    prefix, digits = max(numbered, key=lambda parts: int(parts[1]), default=("pool ", str(len(labels))))
    return [f"{prefix}{int(digits) + k:0{len(digits)}}" for k in range(1, count + 1)]


def next_round(args: Namespace) -> None:
    limits, run = _limits(args), _read(args)
    model = ngt.fit_model(run.X, run.y, K=args.K, u=args.u, q=args.q)
    spent = run.design.X.sum(axis=0)  # a pool without a result used up some of each sample too
    rows = ngt.next_pools(
        run.X, run.y, args.L, tests=args.tests, model=model, used=spent, rng=args.seed, **limits
    )
    new = _more_labels(run.design.pools, rows.shape[0])
    X, labels = sparse.vstack([run.design.X, sparse.csr_array(rows)]), run.design.pools + new
    if args.out:
        files.write_design(args.out, X, pools=labels, items=run.items)
    else:
        sys.stdout.write(files.design_text(X, pools=labels, items=run.items))
    say(
        f"the design holds all rounds; test its new pools, {new[0]} to {new[-1]}, and add them to the results"
    )


def reproduce(args: Namespace) -> None:
    for name in _reproduce.reproduce(args.names, args.out, dict(args.p)):
        print(args.out / f"{name}.png")


def notebooks(args: Namespace) -> None:
    copies = _reproduce.copy(args.folder)
    print(f"copied {len(copies)} notebooks; start with: jupyter lab {copies[0]}")
