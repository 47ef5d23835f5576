"""What `motional chain` prints."""

import xarray as xr

from motional.errors import InputError
from motional.inputs.scan import ION, MODE
from motional.reports.display import printable, settings_at, unit_of
from motional.reports.tables import Cell, Table, heading

_MICRONS = 1e6


def chain_table(chain: xr.Dataset) -> Table:
    """A row for each mode. As CSV it is a table that `modes` reads back."""
    if axes := [str(dim) for dim in chain.sizes if dim not in (MODE, ION)]:
        raise InputError(
            f"A table shows one chain, and this has the axes {', '.join(axes)}. Write it with -o FILE.nc."
        )
    columns = {"mode_frequency": chain["mode_frequency"]}
    if "lamb_dicke" in chain:
        columns |= {
            f"lamb_dicke_{ion}": chain["lamb_dicke"].isel({ION: ion}) for ion in range(chain.sizes[ION])
        }
    columns |= {name: chain[name] for name in ("heating_rate", "participation") if name in chain}
    units = {name: unit_of(values) for name, values in columns.items()}

    def cell(name: str, mode: int) -> Cell:
        value = float(columns[name].values[mode])
        text = (
            f"{round(value, 5) + 0.0:.5f}" if name.startswith("lamb_dicke") else units[name].format(value, 6)
        )
        return Cell(text, units[name].convert(value))

    places = [
        f"{printable(name)} at {place * _MICRONS:.4g} um"
        for name, place in zip(chain["species"].values, chain["position"].values, strict=True)
    ]
    return Table(
        header=[MODE, *(Cell(name, heading(name, units[name].symbol)) for name in columns)],
        sections=[
            [[str(mode), *(cell(name, mode) for name in columns)] for mode in range(chain.sizes[MODE])]
        ],
        settings={"Trap": settings_at(chain, map(str, chain.coords)), "Ions": places},
    )
