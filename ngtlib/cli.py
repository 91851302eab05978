"""The `ngt` command: its arguments. `_commands` does the work."""

import argparse
import os
import sys
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from . import _commands, teach
from ._checks import Notice
from ._decoders import DECODERS
from .files import LAYOUTS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see `{self.prog} --help`")


def number(text: str) -> float:
    """A count may be typed as 1e6; the library checks that it is whole."""
    return int(value) if (value := float(text)).is_integer() else value


def _add_model(command: argparse.ArgumentParser, K_required: bool = False) -> None:
    estimate = "" if K_required else " (default: estimated from the results)"
    command.add_argument("-K", type=number, required=K_required, help=f"defective items{estimate}")
    command.add_argument(
        "-u", type=float, help="chance that a defective fails to act in a pool (default: 0.05)"
    )
    command.add_argument("-q", type=float, help="chance that a pool is a false alarm (default: 0.1)")
    command.add_argument(
        "--seed", type=int, default=0, metavar="S", help="of all random choices (default: 0)"
    )


def _add_files(command: argparse.ArgumentParser) -> None:
    command.add_argument("design", metavar="DESIGN", type=Path, help="which items are in which pools")
    command.add_argument(
        "results", metavar="RESULTS", type=Path, help="an outcome or a measurement for each pool"
    )
    group = command.add_argument_group("reading the files")
    cutoff = group.add_mutually_exclusive_group()
    cutoff.add_argument("--positive-below", type=float, metavar="X", help="cutoff for Ct values")
    cutoff.add_argument("--positive-above", type=float, metavar="X", help="cutoff for concentrations")
    group.add_argument("--layout", choices=LAYOUTS, metavar="NAME", help=f"one of: {', '.join(LAYOUTS)}")
    for name in ("design", "results"):
        group.add_argument(f"--{name}-sheet", metavar="NAME", help=f"the sheet or variable with the {name}")
    for name in ("pool", "result"):
        group.add_argument(f"--{name}-column", metavar="NAME", help=f"heading or number of the {name} column")


def _add_pooling(command: argparse.ArgumentParser) -> None:
    command.add_argument("-L", type=number, required=True, help="items to clear in the end")
    command.add_argument("--max-pool-size", type=number, metavar="N", help="most items in a pool")
    command.add_argument("--max-pools-per-item", type=number, metavar="N", help="over all rounds")
    command.add_argument("--out", type=Path, metavar="DESIGN", help="a new .csv, .tsv or .xlsx file to write")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="ngt", description="Noisy group testing: name items that are not defective.")
    top.add_argument("--version", action="version", version=f"ngtlib {version('ngtlib')}")
    commands: Any = top.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, run: Any, summary: str, epilog: str = "") -> argparse.ArgumentParser:
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", epilog=epilog
        )
        command.set_defaults(run=run)
        return command

    command = add("decode", _commands.decode, "clear items from your own pooled results", _commands.LIMIT)
    _add_files(command)
    goal = command.add_mutually_exclusive_group(required=True)
    goal.add_argument("-L", type=number, help="items to clear")
    goal.add_argument("--max-risk", type=float, metavar="R", help="or: clear as many as this risk allows")
    _add_model(command)
    command.add_argument("--average-K", action="store_true", help="K is an expectation, not a known count")
    command.add_argument("--decoder", default="bp", metavar="D", help=f"{', '.join(DECODERS)} (default: bp)")
    command.add_argument("--format", choices=["table", "csv", "json"], default="table")

    command = add(
        "plan", _commands.plan, "find pools that reach a target error in few tests", _commands.LIMIT
    )
    command.add_argument("-N", type=number, required=True, help="items")
    _add_model(command, K_required=True)
    command.add_argument(
        "--target", type=float, default=0.1, metavar="E", help="chance of error (default: 0.1)"
    )
    command.add_argument("--rounds", type=number, default=1, metavar="R", help="of testing (default: 1)")
    _add_pooling(command)

    command = add("next", _commands.next_round, "add a round of pools to a design, from its results so far")
    _add_files(command)
    command.add_argument("--tests", type=number, required=True, metavar="M", help="pools in the new round")
    _add_model(command)
    _add_pooling(command)

    command = add("reproduce", _commands.reproduce, "run notebooks and write their figures")
    command.add_argument("names", nargs="*", metavar="NAME", help="a prefix, such as figure2 (default: all)")
    command.add_argument(
        "--out", type=Path, default=Path("figures"), metavar="DIR", help="(default: figures)"
    )
    command.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="a parameter"
    )

    command = add("notebooks", _commands.notebooks, "copy the notebooks to a folder to work in")
    command.add_argument("folder", type=Path, metavar="DIR")

    teach.add_commands(commands)
    return top


def main(argv: list[str] | None = None) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *_, **__: _commands.say(str(message))
        try:
            args = parser().parse_args(argv)
            args.run(args)
            sys.stdout.flush()
        except BrokenPipeError:  # as in `ngt decode ... | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (ValueError, OSError, MemoryError, RuntimeError) as error:
            _commands.say(f"error: {error}")
            return 1 if isinstance(error, RuntimeError) else 2
        except KeyboardInterrupt:
            return 130
    return 0
