"""The classroom: hand out the assignments, and grade what comes back. See docs/teaching.md."""

import argparse
from typing import Any

from ._assign import assign
from ._grade import grade, marks_text
from ._marking import TIMEOUT, Mark, Marked
from ._unaided import unaided

__all__ = ["Mark", "Marked", "add_commands", "assign", "grade", "unaided"]


def add_commands(subparsers: Any) -> None:
    """Add `assign` and `grade` to the command line."""

    def command(name: str, about: str, run: Any) -> Any:
        parser = subparsers.add_parser(name, help=about, description=about)
        parser.set_defaults(run=run)
        return parser.add_argument

    names = {"nargs": "*", "metavar": "NAME", "help": "the start of an assignment's name, such as 2"}
    add = command("assign", "make student copies of the assignments, and their keys", _run_assign)
    add("names", **names)
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="N, K, L, u, q or seed")
    add("--out", default="course", metavar="DIR", help="gets handouts/ and keys/ (default: course)")
    add("--no-check", action="store_true", help="do not first try the model solutions on these parameters")

    add = command("grade", "run the students' code, and write marks and feedback", _run_grade)
    add("submissions", metavar="SUBMISSIONS", help="a folder that holds a folder or a notebook per student")
    add("names", **names)
    add("--course", default="course", metavar="DIR", help="the folder that assign wrote (default: course)")
    add("--out", default="marks", metavar="DIR", help="a new folder for the results (default: marks)")
    add("--written", metavar="CSV", help="an earlier run's written.csv, with your marks filled in")
    add("--timeout", type=float, default=TIMEOUT, metavar="S", help="seconds a cell (default: %(default)s)")


def _run_assign(args: argparse.Namespace) -> None:
    print(*assign(args.names, out=args.out, parameters=dict(args.p), check=not args.no_check), sep="\n")


def _run_grade(args: argparse.Namespace) -> None:
    options = {name: getattr(args, name) for name in ("course", "out", "written", "timeout")}
    print(marks_text(grade(args.submissions, args.names, **options)), end="")
