"""The keyword `modes`: a table with a row for each mode, or what `chain` returns or writes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.files.column_names import Vocabulary, column_unit
from motional.inputs.files.datasets import opened_if_netcdf
from motional.inputs.files.find_table import Sheet
from motional.inputs.files.named_columns import check_other_columns, positions_of, sheet_of
from motional.inputs.files.number_columns import DecimalMarks, read_cells
from motional.inputs.hints import hint, name_key
from motional.inputs.parameters import PARAMETERS, RESERVED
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
_SINGLE_ION = "single_ion_lamb_dicke"
"""η_m = k√(ħ/2mω_m): what one ion alone would have at the mode's frequency."""
_EIGENVECTORS = {f"eigenvector_ion_{ion}": ion for ion in range(MAX_IONS)}
"""b_jm, for the ion j."""
_LONGEST_EIGENVECTOR = 1.1
"""For Σ_j b_jm², which is 1 but for rounding, and less if ions are left out."""
_HEADERS = Vocabulary(
    _OF_MODES
    | {name: replace(_ETA, name=name) for name in (*_IONS, *_EIGENVECTORS)}
    | {_SINGLE_ION: replace(PARAMETERS["lamb_dicke"], name=_SINGLE_ION)}
)
_TWO_FORMS = (
    f"lamb_dicke_0, lamb_dicke_1, ... (or {_SINGLE_ION} with eigenvector_ion_0, eigenvector_ion_1, ...)"
)
_CHOICES = f"{_TWO_FORMS}, {', '.join(_OF_MODES)}"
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
    species: tuple[str, ...] = ()
    """That of each ion, if it is known."""


def read_modes(given: Any) -> Modes:
    with opened_if_netcdf(given) as source:
        is_labelled = isinstance(source, xr.Dataset) and "lamb_dicke" in source.variables
        if isinstance(source, xr.Dataset) and "position" in source.variables and not is_labelled:
            raise InputError("This chain has no Lamb–Dicke parameters. Give it the wavevector of the drive.")
        modes = _from_dataset(source) if is_labelled else _from_table(source)
    if modes.lamb_dicke.sizes[ION] < 2:
        raise InputError(
            f"The modes need two ions at least, as the columns {_TWO_FORMS}. A computed chain has them once "
            "it is given a wavevector."
        )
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
    values = {name: xr.DataArray(column, dims=MODE) for name, column in columns.items() if name in _OF_MODES}
    return Modes(values, _lamb_dicke(columns, sheet), notations, not isinstance(source, Mapping))


def _lamb_dicke(columns: dict[str, np.ndarray], sheet: Sheet) -> xr.DataArray:
    """η_jm, from a column for each ion j, or as η_m b_jm."""

    def table_of(ions: dict[str, int]) -> xr.DataArray:
        names = [name for name in ions if name in columns]
        table = np.array([columns[name] for name in names]).reshape(-1, len(sheet.rows)).T
        return xr.DataArray(table, {MODE: np.arange(len(sheet.rows)), ION: [ions[name] for name in names]})

    lamb_dicke, eigenvectors = table_of(_IONS), table_of(_EIGENVECTORS)
    if _SINGLE_ION not in columns and not eigenvectors.size:
        return lamb_dicke
    if lamb_dicke.size or _SINGLE_ION not in columns or not eigenvectors.size:
        raise InputError(
            f"The Lamb–Dicke parameters of {sheet.what} are in both forms, or in half of one. "
            f"Give the columns {_TWO_FORMS}."
        )
    squares = (eigenvectors**2).sum(ION).values
    if squares.max() > _LONGEST_EIGENVECTOR:
        raise InputError(
            f"In {sheet.what}, {sheet.rows[squares.argmax()]}, the squares of the eigenvector sum to "
            f"{squares.max():.3g}. Normalise it, so that they sum to 1 over all ions."
        )
    return eigenvectors * xr.DataArray(columns[_SINGLE_ION], dims=MODE)


def _column_hint(name: str) -> str:
    key = name_key(name)
    if ion := re.fullmatch(r"(?:eta|η|ld|lambdicke)(?:ion)?(\d{1,3})", key):
        return f" Did you mean 'lamb_dicke_{int(ion[1])}'? Each ion has a column, counted from 0."
    if re.fullmatch(r"(?:eta|η|ld|lambdicke)(?:m|mode)?", key):
        return (
            f" If it is k√(ħ/2mω) of one ion alone, call it {_SINGLE_ION!r}, and give the eigenvectors too. "
            "Otherwise each ion has a column, counted from 0."
        )
    if ion := re.fullmatch(r"(?:b|v|vec|vector|evec|eigvec|eigenvector|participation|ion)(\d{1,3})", key):
        return f" If it is that ion's part in each normalised mode, call it 'eigenvector_ion_{int(ion[1])}'."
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
    along = [
        str(name)
        for name, column in source.data_vars.items()
        if MODE in column.dims and ION not in column.dims
    ]
    for name in (name for name in along if name not in {*_OF_MODES, "mode_infidelity"}):
        raise InputError(
            f"The modes have the variable {shown(name)}.{_column_hint(name)} Drop it, or call it one of: "
            f"{_CHOICES}."
        )

    def bare(array: xr.DataArray) -> xr.DataArray:
        """In memory, and with no coordinates that a scan would take for its own."""
        parameters = [
            name
            for name in array.coords
            if name not in array.dims and name in PARAMETERS and (PARAMETERS[name].gates or name in RESERVED)
        ]
        of_ions = [
            name for name, coordinate in array.coords.items() if ION in coordinate.dims and name != ION
        ]
        return array.drop_vars([*parameters, *of_ions]).compute()

    table = bare(table).transpose(..., MODE, ION)
    table = table.copy(data=read_numbers(_ETA, table)[0]).assign_coords({MODE: table[MODE], ION: ions})
    values = {
        name: bare(source[name])
        for name in _OF_MODES
        if name in source.variables and MODE in source[name].dims
    }
    species = source.variables.get("species")
    first_species = None if species is None else str(species.values.flat[0])
    of_each_ion = tuple(map(str, species.values)) if species is not None and species.dims == (ION,) else ()
    # `chain` labels its numbers as SI, which says nothing of how the user writes theirs.
    notations = {
        _OF_MODES[name]: Notation()
        for name, array in values.items()
        if array.attrs.get("units") == _OF_MODES[name].kind.units
    }
    return Modes(values, table, notations, first_species=first_species, species=of_each_ion)
