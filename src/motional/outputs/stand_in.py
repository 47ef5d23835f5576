"""A file in the temporary folder, which takes the work where netCDF cannot write beside the output."""

import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path


def find(partial: Path) -> Path | None:
    """The stand-in that an unfinished run has left. The folder may be shared, so it must be this user's."""
    with suppress(OSError):
        path = _path_for(partial)
        owner = path.lstat().st_uid
        if not hasattr(os, "geteuid") or owner == os.geteuid():
            return path
    return None


def create(partial: Path) -> Path:
    path = _path_for(partial)
    path.touch(0o600, exist_ok=False)
    return path


def copy_back(stand_in: Path, partial: Path) -> None:
    """Over the file that is there, whose space is reserved."""
    with stand_in.open("rb") as source, partial.open("r+b") as target:
        shutil.copyfileobj(source, target, 1 << 22)
        target.truncate()


def _path_for(partial: Path) -> Path:
    return Path(tempfile.gettempdir(), f"motional-{hashlib.sha256(bytes(partial)).hexdigest()[:16]}.partial")
