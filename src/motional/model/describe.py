"""The names, units and attributes of a result."""

import numpy as np

from motional.inputs.checks.record import scan_attribute
from motional.inputs.files.stored_pulses import pulse_coordinates
from motional.inputs.parameters import PARAMETERS, attrs_of
from motional.inputs.scan import ION, Scan
from motional.model.block import (
    AVERAGE,
    BY_MODE,
    ENTANGLEMENT,
    HIGHER_ORDER,
    INTERFERENCE,
    LAST_DIMENSIONS,
    LEAKAGE,
    PARITY,
    PAULI,
    PROBABILITY,
    labels_along,
    row_name,
)
from motional.model.plan import Plan
from motional.outputs.layout import ALLOWANCE, LEADING_ORDER, PROPAGATED, TOTAL, Layout, Variable
from motional.version import FORMAT_VERSION, __version__

PAPER = (
    "R. T. Sutherland, Q. Yu, K. M. Beck and H. Häffner, 'One- and two-qubit gate infidelities due to "
    "motional errors in trapped ions and electrons', Phys. Rev. A 105, 022437 (2022)"
)
_LONG_NAMES_OF_DIMS = {"pauli": "Pauli operator", "outcome": "measured state of the first and the second ion"}
_LONG_NAMES = {
    TOTAL: "total infidelity",
    INTERFERENCE: "cross terms between coherent errors",
    HIGHER_ORDER: "what the whole Hamiltonian has beyond the closed forms",
    AVERAGE: "infidelity averaged over all input states",
    ENTANGLEMENT: "entanglement infidelity",
    PAULI: "probability of each Pauli error in the twirled channel",
    LEAKAGE: "probability that a qubit leaves its two levels",
    PROBABILITY: "probability of each outcome",
    PARITY: "parity contrast",
    BY_MODE: "infidelity that each mode brings alone",
}


def layout_of(plan: Plan) -> Layout:
    """The dimensions, variables and attributes of a scan's result. See docs/file-format.md."""
    scan = plan.scan
    variables = _computed_results(plan) | _parameters(plan) | _tables(plan)
    sizes = dict.fromkeys(_solver_dims(scan), len(scan.solvers)) | scan.sizes
    # A table brings dimensions that are no axes of the scan.
    for variable in variables.values():
        if variable.values is not None:
            for dim, size in zip(variable.dims, variable.values.shape, strict=True):
                sizes.setdefault(dim, size)
    attrs: dict[str, str | int | float] = {
        "title": f"Error budget of a {scan.gate.replace('_', '-')} gate",
        "gate": scan.gate,
        "motional_version": __version__,
        "format_version": FORMAT_VERSION,
        "references": PAPER,
        "Conventions": "CF-1.11",
        # The history has no date, so that the same scan gives the same file.
        "history": f"Computed by motional {__version__}",
        "scan": scan_attribute(scan),
    }
    return Layout(sizes=sizes, variables=variables, attrs=attrs)


def _solver_dims(scan: Scan) -> tuple[str, ...]:
    """The solvers' dimension, if they were given as a list."""
    return (scan.solver_name,) if scan.solver_is_axis else ()


def _dims(scan: Scan, axes: frozenset[int]) -> tuple[str, ...]:
    """The names of the axes at these positions, in the scan's order."""
    return tuple(dim for axis, dim in enumerate(scan.sizes) if axis in axes)


def _coordinate(dims: tuple[str, ...], attrs: dict[str, str], values: np.ndarray | None) -> Variable:
    """A coordinate. If it has no values yet, the blocks fill it in."""
    return Variable(dims=dims, attrs=attrs, is_coordinate=True, values=values)


def _computed_results(plan: Plan) -> dict[str, Variable]:
    """The variables that the solvers fill in."""
    variables = {}
    for name, axes in plan.results.items():
        dims = (*_solver_dims(plan.scan), *_dims(plan.scan, axes))
        if name in LAST_DIMENSIONS:
            dims += (LAST_DIMENSIONS[name],)
        variables[name] = Variable(dims=dims, attrs=_result_attrs(plan, name), is_coordinate=False)
    return variables


def _parameters(plan: Plan) -> dict[str, Variable]:
    """The coordinates along the scan's axes: the solver, the given and derived parameters, and the labels."""
    scan = plan.scan
    solvers = np.array(scan.solvers if scan.solver_is_axis else scan.solvers[0], dtype=object)
    variables = {
        scan.solver_name: _coordinate(_solver_dims(scan), attrs_of(PARAMETERS[scan.solver_name]), solvers)
    }
    shown = scan.given | ({"pulse": scan.pulse_labels} if scan.pulse_labels else {})
    for name, given in shown.items():
        if name not in scan.spectra:
            variables[name] = _coordinate(given.dims, attrs_of(PARAMETERS[name]), given.values)
    for name, axes in plan.derived.items():
        dims = (*(_solver_dims(scan) if name in plan.by_solver else ()), *_dims(scan, axes))
        variables[name] = _coordinate(dims, attrs_of(PARAMETERS[name]), values=None)
    for name, label in scan.labels.items():
        variables[name] = _coordinate(label.dims, label.attrs, label.values)
    return variables


def _tables(plan: Plan) -> dict[str, Variable]:
    """The coordinates with dimensions of their own: spectra, pulses, the ions, Paulis and outcomes."""
    scan = plan.scan
    variables = {}
    for name, spectrum in scan.spectra.items():
        dim = f"{name}_frequency"
        attrs = {"long_name": f"frequency of the {PARAMETERS[name].long_name}", "units": "Hz"}
        variables[dim] = _coordinate((dim,), attrs, spectrum.frequency)
        variables[name] = _coordinate((dim,), attrs_of(PARAMETERS[name]), spectrum.density)
    if scan.pulses:
        for name, stored in pulse_coordinates(scan).items():
            variables[name] = _coordinate(stored.dims, stored.attrs, stored.values)
    if scan.ions or scan.per_ion:
        variables[ION] = _coordinate(
            (ION,), {"long_name": "ion", "units": "1"}, np.array(scan.ions or (0, 1))
        )
    if scan.lamb_dicke is not None:
        attrs = attrs_of(PARAMETERS["lamb_dicke"])
        variables["lamb_dicke"] = _coordinate(scan.lamb_dicke.dims, attrs, scan.lamb_dicke.values)
    for name, dim in LAST_DIMENSIONS.items():
        if name in plan.results:
            labels = np.array(labels_along(dim, scan.gate), dtype=object)
            variables[dim] = _coordinate((dim,), {"long_name": _LONG_NAMES_OF_DIMS[dim]}, labels)
    return variables


def _result_attrs(plan: Plan, name: str) -> dict[str, str]:
    """The attributes of a variable that a solver fills in."""
    if name == ALLOWANCE:
        return _allowance_attrs(plan.scan)
    if name in _LONG_NAMES:
        return {"long_name": _LONG_NAMES[name], "units": "1"}
    mechanism = next(mechanism for mechanism in plan.model.mechanisms if row_name(mechanism) == name)
    attrs = {"long_name": f"infidelity from {mechanism.meaning}", "units": "1"}
    if mechanism.propagated and not plan.model.has_full:
        return attrs
    is_propagated = mechanism.propagated and "rk4" in plan.scan.solvers
    return attrs | LEADING_ORDER | (PROPAGATED if is_propagated else {})


def _allowance_attrs(scan: Scan) -> dict[str, str]:
    """An allowance has the units of its parameter, except that of a spectrum, which is a factor on it."""
    parameter = PARAMETERS[str(scan.solve_for)]
    if parameter.name in scan.spectra:
        attrs = {"long_name": f"allowed factor on the {parameter.long_name}", "units": "1"}
    else:
        attrs = attrs_of(parameter) | {"long_name": f"allowed {parameter.long_name}"}
    return attrs | {"parameter": parameter.name}
