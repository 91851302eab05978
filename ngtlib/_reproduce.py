"""Find, run and copy the notebooks that ship with the library."""

import shutil
import sys
from pathlib import Path
from typing import Any

_HERE = Path(__file__).parent
NOTEBOOKS = _HERE / "_notebooks" if (_HERE / "_notebooks").is_dir() else _HERE.parent / "notebooks"


def find(prefixes: list[str]) -> list[Path]:
    """The notebooks whose names start with any of the prefixes; all of them for none."""
    every = sorted(NOTEBOOKS.glob("*.ipynb"))
    for prefix in prefixes:
        if not any(path.name.startswith(prefix) for path in every):
            raise ValueError(
                f"no notebook starts with {prefix!r}; there are {', '.join(p.stem for p in every)}"
            )
    return [path for path in every if path.name.startswith(tuple(prefixes) or "")]


def reproduce(prefixes: list[str], out: Path, parameters: dict[str, str]) -> list[str]:
    """Run notebooks through papermill, each with those of the parameters that it has. Returns their names."""
    import joblib
    import papermill

    known = {path: list(papermill.inspect_notebook(str(path))) for path in find(prefixes)}
    names = dict.fromkeys(name for own in known.values() for name in own)
    if unknown := [name for name in parameters if name not in names]:
        raise ValueError(f"-p {unknown[0]}: no such parameter; these notebooks have {', '.join(names)}")
    if "out_dir" in parameters:
        raise ValueError("-p out_dir: give the folder with --out")
    out.mkdir(parents=True, exist_ok=True)

    def one(path: Path) -> str | None:
        own = {name: value for name, value in parameters.items() if name in known[path]}
        print(f"running {path.stem}\n", end="", file=sys.stderr)
        try:
            execute(path, own | {"out_dir": str(out)})
        except papermill.PapermillExecutionError as error:
            where = f"{error.ename} in the cell that starts {error.source[:60]!r}"
            return f"{path.stem}: {error.evalue or where}"
        return None

    failed = joblib.Parallel(min(joblib.cpu_count(), 4), prefer="threads")(map(joblib.delayed(one), known))
    if any(failed):
        raise ValueError("\n".join(filter(None, failed)))
    return [path.stem for path in known]


def execute(path: Path, parameters: dict[str, Any]) -> Any:
    """Run one notebook in the current folder, and return it with its outputs."""
    import papermill

    return papermill.execute_notebook(str(path), None, parameters, progress_bar=False, **kernel_options())


def kernel_options() -> dict[str, Any]:
    """Encrypt the kernel's traffic where Jupyter can, and keep it from logging its shutdown as an error."""
    import zmq
    from jupyter_client import KernelManager
    from traitlets.config import Config

    able = zmq.has("curve") and hasattr(KernelManager, "transport_encryption")
    config = Config({"KernelManager": {"transport_encryption": "auto"}} if able else {})
    return {"config": config, "extra_arguments": ["--log-level=CRITICAL"]}


def copy(folder: Path) -> list[Path]:
    """Copy the notebooks to `folder`, unless that would replace one."""
    pairs = [(path, folder / path.name) for path in find([])]
    if taken := [new for _, new in pairs if new.exists()]:
        raise ValueError(f"{taken[0]} exists already; choose an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    return [shutil.copyfile(old, new) for old, new in pairs]
