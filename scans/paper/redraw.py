"""Redraw the paper's three figures from the scans beside this file: python redraw.py OUTDIR

The states, normalisations and layout follow the captions in R. T. Sutherland, Q. Yu, K. M. Beck and
H. Häffner, Phys. Rev. A 105, 022437 (2022). It needs the extra "plot".
"""

import argparse
import warnings
from pathlib import Path

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import motional as mo

SYMBOLS = {
    "gradient": r"\Omega_a^{\prime}",
    "curvature": r"\Omega^{\prime\prime}",
    "cross_kerr": r"\Omega_{ab}^{\prime\prime}",
    "mode_shift": r"\delta",
    "anharmonicity": r"\varepsilon",
    "heating_rate": r"\dot{\bar{n}}",
    "dephasing_rate": r"\eta",
}
# For each state: its name, and its colours by formula and by rk4.
ONE_QUBIT_STATES = {
    "down": (r"$|{\downarrow}\rangle$", "black", "tab:blue"),
    "tilted": (r"$\sqrt{3/4}\,|{\downarrow}\rangle + \sqrt{1/4}\,|{\uparrow}\rangle$", "0.6", "tab:red"),
}
MIXED = r"$\sqrt{1/3}\,|{\downarrow\downarrow}\rangle %s \sqrt{2/3}\,|{\uparrow\uparrow}\rangle$"
TWO_QUBIT_STATES = {
    "dd": (r"$|{\downarrow\downarrow}\rangle$", "tab:blue"),
    "plus": (MIXED % "+", "tab:red"),
    "minus": (MIXED % "-", "tab:green"),
}
FOCK_STYLES = {0: ":", 100: "-.", 200: "--"}
# The closed forms' dependence on the phonon numbers, which Fig. 1 divides out.
PHONON_FACTORS = {
    "a": ("(2n_a + 1)", lambda result: 2 * result.fock + 1),
    "b": ("(2n_a + 1)^2", lambda result: (2 * result.fock + 1) ** 2),
    "c": ("(2n_an_b + n_a + n_b)", lambda r: 2 * r.fock * r.fock_b + r.fock + r.fock_b),
}


def run_panel(number: int, letter: str, axes: Axes) -> tuple[xr.Dataset, xr.DataArray]:
    """A panel's result and its error strength. The axes are labelled for them."""
    with warnings.catch_warnings():
        # Where the closed forms fail is what these figures show.
        warnings.filterwarnings("ignore", ".*outside the range of the closed forms", mo.MotionalWarning)
        result = mo.run(Path(__file__).with_name(f"fig{number}{letter}.toml"))
    (strength,) = SYMBOLS.keys() & result.dims
    axes.set(xscale="log", yscale="log", xlabel=rf"${SYMBOLS[strength]}\,/\,\Omega$")
    axes.margins(x=0)
    return result, result[strength]


def one_qubit_figure() -> Figure:
    figure = Figure(figsize=(11, 4), layout="constrained")
    for axes, (letter, (divisor, factor)) in zip(figure.subplots(1, 3), PHONON_FACTORS.items(), strict=True):
        result, strength = run_panel(1, letter, axes)
        scaled = result.infidelity / factor(result)
        for state, (_, by_formula, by_rk4) in ONE_QUBIT_STATES.items():
            formula = scaled.sel(solver="formula", state=state, fock=0)
            axes.plot(strength, formula, color=by_formula, linewidth=0.9, zorder=3)
            for fock, style in FOCK_STYLES.items():
                rk4 = scaled.sel(solver="rk4", state=state, fock=fock)
                axes.plot(strength, rk4, style, color=by_rk4, linewidth=2.2)
        axes.set_ylabel(rf"$\mathcal{{I}}\,/\,{divisor}$")
        axes.set_title(f"(c)  $n_b = {int(result.fock_b)}$" if letter == "c" else f"({letter})", loc="left")
    keys = [
        Line2D([], [], color=colour, label=f"{name}, {solver}")
        for name, *colours in ONE_QUBIT_STATES.values()
        for solver, colour in zip(("formula", "rk4"), colours, strict=True)
    ]
    keys += [
        Line2D([], [], color="0.3", ls=style, label=f"rk4, $n_a = {n}$") for n, style in FOCK_STYLES.items()
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def two_qubit_figure(number: int, letters: str) -> Figure:
    """The panels run down the columns: n = 0 above, and n = 50 below."""
    columns = len(letters) // 2
    figure = Figure(figsize=(2 + 3 * columns, 6.4), layout="constrained")
    for axes, letter in zip(figure.subplots(2, columns).T.flat, letters, strict=True):
        result, strength = run_panel(number, letter, axes)
        for state, (_, colour) in TWO_QUBIT_STATES.items():
            for solver, style, width in (("formula", "-", 1), ("rk4", "--", 2)):
                infidelity = result.infidelity.sel(solver=solver, state=state)
                axes.plot(strength, infidelity, style, color=colour, linewidth=width)
        axes.set_ylim(top=min(2, axes.get_ylim()[1]))
        axes.set_ylabel(r"$\mathcal{I}$")
        axes.set_title(f"({letter})  $n = {int(result.fock)}$", loc="left")
    keys = [Line2D([], [], color=colour, label=name) for name, colour in TWO_QUBIT_STATES.values()]
    keys += [Line2D([], [], color="0.3", ls=style, label=m) for m, style in (("formula", "-"), ("rk4", "--"))]
    figure.legend(handles=keys, loc="outside lower center", ncols=5, frameon=False, columnspacing=1.2)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description="Redraw the paper's three figures.")
    parser.add_argument("folder", metavar="OUTDIR", type=Path, help="where paper_fig1.png and the others go")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    figures = (one_qubit_figure(), two_qubit_figure(2, "abcdef"), two_qubit_figure(3, "abcd"))
    for number, figure in enumerate(figures, 1):
        file = folder / f"paper_fig{number}.png"
        figure.savefig(file, dpi=90)
        print(f"Wrote {file}")


if __name__ == "__main__":
    main()
