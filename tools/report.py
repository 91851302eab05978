"""Compile paper/report.typ from what the notebooks wrote to figures/."""

import json
import sys
from pathlib import Path

import typst

from ngtlib._atomic import atomic
from ngtlib._reproduce import find
from ngtlib.notebook import PAPER


def compile_report(root: Path) -> bytes:
    names = [path.stem for path in find([]) if not path.stem.startswith("application")]
    for name in names:
        record = root / "figures" / f"{name}.json"
        used = json.loads(record.read_bytes())["parameters"] if record.exists() else {}
        if any(used.get(key) != getattr(PAPER, key) for key in ("N", "K", "u", "q")):
            sys.exit(f"figures/{record.name} is missing, or not at the paper's parameters; run `make`")
    # The bundled fonts alone, so that every machine sets the same pages.
    return typst.compile(
        root / "paper/report.typ", root=root, ignore_system_fonts=True, sys_inputs={"names": " ".join(names)}
    )


if __name__ == "__main__":
    root = Path(__file__).parents[1]
    with atomic(root / "paper/report.pdf", overwrite=True) as path:
        path.write_bytes(compile_report(root))
    print("paper/report.pdf")
