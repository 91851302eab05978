"""Re-run notebooks at their defaults and store the outputs: `python tools/refresh.py [NAME...]`."""

import contextlib
import sys
import tempfile

import nbformat
from nbclient import NotebookClient

from ngtlib._atomic import atomic
from ngtlib._reproduce import find, kernel_options

for path in find(sys.argv[1:]):
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        client = NotebookClient(
            notebook,
            record_timing=False,
            coalesce_streams=True,
            store_widget_state=False,
            **kernel_options(),
        )
        client.execute()
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)  # dead without a kernel
    notebook.metadata = {
        "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    with atomic(path, overwrite=True) as new:
        nbformat.write(notebook, new)
    print(path.stem)
