"""Where the reference data are. They are no part of the project."""

import os
from pathlib import Path


def reference_folder(*parts: str) -> Path:
    """Ends the benchmark if there is no such folder."""
    beside_project = Path(__file__).resolve().parents[3] / "shared" / "data"
    folder = Path(os.environ.get("PIPERISK_REFERENCE_DATA") or beside_project, *parts)
    if not folder.is_dir():
        raise SystemExit(f"There is no {folder}: set PIPERISK_REFERENCE_DATA to the folder of the reference data.")
    return folder
