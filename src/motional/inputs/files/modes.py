"""The keyword `modes`: a table with a row for each mode, or a Dataset such as `chain` returns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.files.column_names import Vocabulary, column_unit
from motional.inputs.files.named_columns import check_other_columns, positions_of, sheet_of
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.hints import hint, name_key
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.scan import ION, MODE
from motional.inputs.values.numbers import read_numbers
from motional.inputs.values.quantities import Notation
from motional.physics.parameters import MAX_IONS, Parameter

_OF_MODES = {"mode_frequency": PARAMETERS["mode_frequency"]} | {
    name: p for name, p in PARAMETERS.items() if p.of_mode
}
_ETA = replace(PARAMETERS["lamb_dicke"], positive=False)
_IONS = {f"lamb_dicke_{ion}": ion for ion in range(MAX_IONS)}
_HEADERS = Vocabulary(_OF_MODES | {name: replace(_ETA, name=name) for name in _IONS})
_CHOICES = f"lamb_dicke_0, lamb_dicke_1, ..., {', '.join(_OF_MODES)}"
_MOST_MODES = 3 * MAX_IONS


@dataclass(frozen=True)
class Modes:
    values: dict[str, xr.DataArray]
    """The parameters that it gives."""
    lamb_dicke: xr.DataArray
    """Checked numbers, whose last dimensions are MODE and ION. It has coordinates along both."""
    notations: dict[Parameter, Notation]
    is_table: bool = False
    """Whether it came from a file or a DataFrame, whose units are easily lost."""
    first_species: str | None = None


def read_modes(source: Any) -> Modes:
    is_labelled = isinstance(source, xr.Dataset) and "lamb_dicke" in source.variables
    if isinstance(source, xr.Dataset) and "position" in source.variables and not is_labelled:
        raise InputError("This chain has no Lamb–Dicke parameters. Give it the wavevector of the drive.")
    modes = _from_dataset(source) if is_labelled else _from_table(source)
    if modes.lamb_dicke.sizes[ION] < 2:
        raise InputError("The modes need two ions at least, as the columns lamb_dicke_0 and lamb_dicke_1.")
    if not 0 < modes.lamb_dicke.sizes[MODE] <= _MOST_MODES:
        raise InputError(f"There are {modes.lamb_dicke.sizes[MODE]:,} modes. Give 1 to {_MOST_MODES:,}.")
    return modes


def _from_table(source: Any) -> Modes:
    sheet = sheet_of(source, _HEADERS, "the modes", "the modes")
    positions = positions_of(sheet)
    check_other_columns(sheet, _column_hint, "a table of modes", _CHOICES)
    marks = DecimalMarks((cell for i in positions.values() for cell in sheet.columns[i]), sheet.delimiter)
    columns, notations = {}, {}
    for name, index in positions.items():
        parameter = _HEADERS.parameters[name]
        unit = column_unit(sheet.headers[index], parameter, sheet.what)
        columns[name], notations[parameter] = read_cells(
            parameter, sheet.filled_column(index), unit, marks, sheet.place_in(index)
        )
    names = [name for name in _IONS if name in columns]
    table = np.array([columns.pop(name) for name in names]).reshape(-1, len(sheet.rows)).T
    places = {MODE: np.arange(len(sheet.rows)), ION: [_IONS[name] for name in names]}
    values = {name: xr.DataArray(own, dims=MODE) for name, own in columns.items()}
    return Modes(values, xr.DataArray(table, places), notations, not isinstance(source, Mapping))


def _column_hint(name: str) -> str:
    key = name_key(name)
    if ion := re.fullmatch(r"(?:eta|η|ld|lambdicke)(?:ion)?(\d{0,3})", key):
        return f" Did you mean 'lamb_dicke_{int(ion[1] or 0)}'? Each ion has a column, counted from 0."
    if key in ("f", "freq", "frequency", "omega", "ω", "nu", "ν"):
        return " Did you mean 'mode_frequency'?"
    if key in map(name_key, PARAMETERS):
        return " All modes share that parameter, so give it beside the table."
    return hint(name, _OF_MODES)


def _from_dataset(source: xr.Dataset) -> Modes:
    table = source["lamb_dicke"]
    if not {MODE, ION} <= set(table.dims):
        raise InputError(
            f"The lamb_dicke of the modes has the dimensions {shown(table.dims)}, and needs 'mode' and "
            "'ion'. To keep one mode, select with a list, as in isel(mode=[0])."
        )
    ions = table[ION].values
    if ions.dtype.kind not in "iu" or len(set(ions)) < len(ions) or ions.min() < 0:
        raise InputError(f"The ions of the modes are {shown(ions.tolist())}. Number them from 0.")
    along = [str(name) for name, own in source.data_vars.items() if MODE in own.dims and ION not in own.dims]
    for name in (name for name in along if name not in {*_OF_MODES, "mode_infidelity"}):
        raise InputError(
            f"The modes have the variable {shown(name)}.{_column_hint(name)} Drop it, or call it one of: "
            f"{_CHOICES}."
        )

    def bare(array: xr.DataArray) -> xr.DataArray:
        """With no coordinates that a scan would take for its own."""
        own = [
            name
            for name in array.coords
            if name not in array.dims and name in PARAMETERS and PARAMETERS[name].gates
        ]
        return array.drop_vars(
            [*own, *(name for name, c in array.coords.items() if ION in c.dims and name != ION)]
        )

    table = bare(table).transpose(..., MODE, ION)
    table = table.copy(data=read_numbers(_ETA, table)[0]).assign_coords({MODE: table[MODE], ION: ions})
    values = {
        name: bare(source[name])
        for name in _OF_MODES
        if name in source.variables and MODE in source[name].dims
    }
    species = source.variables.get("species")
    return Modes(values, table, {}, first_species=None if species is None else str(species.values.flat[0]))
