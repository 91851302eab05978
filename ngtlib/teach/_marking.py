"""Mark one notebook against its key: the source notebook, with the year's parameters and a secret seed."""

import ast
import os
import queue
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field
from subprocess import DEVNULL
from typing import Any, NamedTuple

TIMEOUT = 120  # seconds a cell
RESTARTS = 10  # so that a notebook full of endless loops ends too
PLAINLY = {"NotImplementedError": "no answer", "AssertionError": "fails the test in your copy"}


@dataclass
class Mark:
    """The mark for one question. `points` is None while a written answer awaits the instructor."""

    question: str
    points: float | None
    out_of: float
    written: bool
    comment: str = ""
    answer: str = ""


@dataclass
class Marked:
    """One student's result in one assignment. `tests_used` is the contest's score, and `plots` are base64."""

    student: str
    assignment: str
    marks: list[Mark] = field(default_factory=list)
    tests_used: int | None = None
    notes: list[str] = field(default_factory=list)
    plots: list[str] = field(default_factory=list, repr=False)


class Outcome(NamedTuple):
    """What came of running one cell. `credit` is the share of a test's marks that it awards."""

    error: str
    plots: Sequence[str] = ()
    credit: float = 0
    tests_used: int | None = None


def handout(key: Any) -> Any:
    """The student copy of a key."""
    try:
        from nbgrader import preprocessors as steps
    except ImportError:
        raise ValueError("this needs ngtlib's extra `teach`: pip install nbgrader") from None

    copy, hide = deepcopy(key), steps.ClearHiddenTests(enforce_metadata=False)  # the set-up hides the secret
    for step in (steps.ClearOutput(), steps.ClearSolutions(), hide, steps.LockCells()):
        copy, _ = step.preprocess(copy, {})
    for cell in copy.cells:
        cell.source = cell.source.strip()
    copy.metadata.pop("ngtlib", None)
    return copy


def role(cell: Any) -> dict[str, Any]:
    """What nbgrader's metadata says of a cell; nothing, for one that a student added."""
    return cell.metadata.get("nbgrader", {})


def label(cell: Any) -> str:
    return str(role(cell).get("grade_id", cell.get("id")))


@contextmanager
def kernel(timeout: float) -> Iterator[Callable[..., tuple[dict[str, Any], list[str]]]]:
    """A function that runs code in a new kernel and an empty folder, and returns the reply and the plots."""
    from jupyter_client import KernelManager
    from jupyter_client.kernelspec import KernelSpecManager

    def run(code: str, **expressions: str) -> tuple[dict[str, Any], list[str]]:
        sent = client.execute(
            code, store_history=False, user_expressions=expressions, allow_stdin=False, stop_on_error=False
        )
        deadline, plots = time.monotonic() + timeout, list[str]()
        while manager.is_alive():
            if time.monotonic() > deadline:
                raise ChildProcessError(f"stopped after {timeout:g} s")
            with suppress(queue.Empty):
                message = client.get_iopub_msg(timeout=0.2)
                content = message["content"]
                if "image/png" in content.get("data", {}) and len(plots) < 5:
                    plots.append(str(content["data"]["image/png"]))
                if (
                    content.get("execution_state") == "idle"
                    and message["parent_header"].get("msg_id") == sent
                ):
                    while (reply := client.get_shell_msg(timeout=5))["parent_header"]["msg_id"] != sent:
                        pass  # a late answer from the start-up
                    if any(item["source"] == "ask_exit" for item in reply["content"].get("payload", [])):
                        break
                    return reply["content"], plots
        raise ChildProcessError("the kernel died")

    # With no folders to search, the kernel is this Python's, whatever others are installed.
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        env = os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "NGT_PROGRESS": "0"}
        manager.start_kernel(cwd=folder, env=env, stdout=DEVNULL, stderr=DEVNULL)
        client = manager.blocking_client()
        try:
            client.start_channels()
            client.wait_for_ready(TIMEOUT)
            yield run
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def execute(cells: list[Any], tests: dict[int, str], timeout: float) -> dict[int, Outcome]:
    """Run the code cells, each followed by its hidden test if it has one.

    A cell that hangs or kills the kernel is left out of a fresh start, so it costs only what depends on it.
    """
    outcomes, todo = {}, {i: cell.source for i, cell in enumerate(cells) if cell.cell_type == "code"}
    for _ in range(RESTARTS + 1):
        with kernel(timeout) as run:
            for i, code in list(todo.items()):
                if i in tests:  # in a copy of the namespace, where its names cannot hide the student's
                    code = f"{todo.pop(i)}\nexec({tests[i]!r}, _test := {{**globals()}})"
                try:
                    reply, plots = run(code, report="float(_test['credit']), _test['tests_used']")
                except ChildProcessError as stop:
                    outcomes[i] = Outcome(str(stop))
                    todo.pop(i, None)
                    break
                if reply["status"] != "ok":  # no traceback, which could quote a hidden test
                    outcomes[i] = Outcome(f"{reply.get('ename')}: {reply.get('evalue')}"[:300].strip(": "))
                    continue
                outcomes[i] = Outcome("", plots)
                with suppress(KeyError, ValueError, SyntaxError):  # only a test has a report
                    report = reply["user_expressions"]["report"]["data"]["text/plain"]
                    outcomes[i] = Outcome("", plots, *ast.literal_eval(report))
            else:
                break
    return outcomes


def mark(key: Any, submitted: list[Any], result: Marked, timeout: float) -> Marked:
    """Fill `result` by running a new student copy, with the submitted answers and added cells put in."""
    blank = {label(cell): cell for cell in handout(key).cells}
    own, after = defaultdict(list), next(iter(blank))
    for cell in submitted:
        after = label(cell) if label(cell) in blank else after
        if label(cell) not in blank or role(blank[after])["solution"]:
            own[after].append(type(cell)(cell, metadata={}))  # so that it cannot pose as one of ours
        elif cell.cell_type == "code" and cell.source.split() != blank[after].source.split():
            result.notes.append(f"the locked cell {after} was edited, and has been put back")
    cells = []
    for name, cell in blank.items():
        cells += own[name] if role(cell)["solution"] else [cell, *own[name]]
    place = {label(cell): i for i, cell in enumerate(cells) if role(cell).get("grade")}

    # Each test starts from the year's parameters and the secret seed, whatever ran before it.
    full = {label(cell): cell.source for cell in key.cells}
    start = f"{full['parameters']}\n{full['setup']}\ncredit, tests_used = 1, None\n"
    outcomes = (
        execute(cells, {i: start + full[name] for name, i in place.items()}, timeout) if submitted else {}
    )
    for i, outcome in sorted(outcomes.items()):
        result.plots += outcome.plots
        if i not in place.values() and outcome.error not in ("", "NotImplementedError"):
            result.notes.append(f"the cell that starts {cells[i].source.strip()[:30]!r}: {outcome.error}")

    for above, (name, cell) in zip(blank, list(blank.items())[1:], strict=False):
        most = role(cell).get("points", 0)
        if name in place:
            error, _, credit, used = outcomes.get(place[name], Outcome("not run"))
            comment = PLAINLY.get(error, error.removeprefix("AssertionError: "))
            result.marks.append(Mark(name, round(most * min(max(credit, 0), 1), 1), most, False, comment))
            result.tests_used = used or result.tests_used
        elif most:  # an answer may be in a new cell on either side of its place
            text = "\n\n".join(c.source for c in own[above] + own[name]).replace(cell.source, "").strip()
            result.marks.append(
                Mark(name, None if text else 0, most, True, "" if text else "no answer", text)
            )
    return result
