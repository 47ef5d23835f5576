"""The scan that a call or a command is to run. Its output `out` may replace nothing that it is made from."""

import os
from collections.abc import Mapping

import xarray as xr

from motional.errors import InputError
from motional.inputs.checks.build import build_scan
from motional.inputs.checks.record import scan_from_dataset
from motional.inputs.files.datasets import is_netcdf_file
from motional.inputs.files.scan_file import read_scan_file
from motional.inputs.files.sources import file_behind, files_in
from motional.inputs.quoting import shown, shown_path
from motional.inputs.scan import Scan
from motional.model.describe import layout_of
from motional.model.plan import Plan
from motional.outputs.dataset import open_netcdf, open_result
from motional.outputs.destination import is_same_file, refuse_replacing

Path = str | os.PathLike[str]


def scan_from_keywords(
    gate: str, keywords: Mapping[str, object], out: object, solve_for: str | None = None
) -> Scan:
    refuse_replacing(out, files_in(keywords))
    return build_scan(gate, keywords, solve_for=solve_for)


def scan_file_keywords(path: Path, out: object) -> tuple[str, dict[str, object]]:
    """A scan file's gate and its keywords."""
    gate, keywords = read_scan_file(path)
    refuse_replacing(out, [path, *files_in(keywords)])
    return gate, keywords


def load_scan(source: Path | xr.Dataset, out: object) -> Scan:
    """The scan of a scan file, or the one that made a result."""
    if isinstance(source, xr.Dataset):
        scan = scan_from_dataset(source)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Cannot run a {type(source).__name__}. Give the path of a scan file or of a result."
        )
    elif is_netcdf_file(source):
        with open_result(source) as result:
            scan = scan_from_dataset(result)
    else:
        return build_scan(*scan_file_keywords(source, out))
    file = file_behind(source)
    if file and isinstance(out, str | os.PathLike) and is_same_file(file, out):
        _refuse_lossy_repeat(scan, out)
    return scan


def _refuse_lossy_repeat(scan: Scan, file: Path) -> None:
    """A repeat may renew its own result, if it writes all that the file holds. That of a design does not."""
    layout = layout_of(Plan(scan, streamed=True))
    with open_netcdf(file) as stored:
        lost = [name for name in stored.variables if name not in layout.variables]
        lost += [name for name in stored.attrs if name not in layout.attrs]
        lost += [dim for dim, size in stored.sizes.items() if layout.sizes.get(str(dim), 1) < size]
    if lost:
        raise InputError(
            f"The output {shown_path(file)} would replace the result that is repeated, and lose all or part "
            f"of its {shown(list(dict.fromkeys(lost)))}. Give another with -o, or out=."
        )
