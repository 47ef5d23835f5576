"""The names, units and attributes of a result."""

import numpy as np

from motional.inputs.checks.record import scan_attribute
from motional.inputs.files.stored_pulses import PULSE_ROW, pulse_coordinates
from motional.inputs.parameters import PARAMETERS, attrs_of
from motional.inputs.scan import ION
from motional.model.block import BY_MODE, INTERFERENCE, LEAKAGE, PAULI
from motional.model.plan import Plan
from motional.outputs.layout import ALLOWANCE, LEADING_ORDER, TOTAL, Layout, Variable
from motional.physics.spin import PAULI_LABELS
from motional.version import FORMAT_VERSION, __version__

PAPER = (
    "R. T. Sutherland, Q. Yu, K. M. Beck and H. Häffner, 'One- and two-qubit gate infidelities due to "
    "motional errors in trapped ions and electrons', Phys. Rev. A 105, 022437 (2022)"
)
_LONG_NAMES = {
    TOTAL: "total infidelity",
    INTERFERENCE: "cross terms between coherent errors",
    "average_infidelity": "infidelity averaged over all input states",
    "entanglement_infidelity": "entanglement infidelity",
    PAULI: "probability of each Pauli error in the twirled channel",
    LEAKAGE: "probability that a qubit leaves its two levels",
    BY_MODE: "infidelity that each mode brings alone",
}


def layout_of(plan: Plan) -> Layout:
    scan = plan.scan
    axes = list(scan.sizes)
    solver_dims = (scan.solver_name,) if scan.solver_is_axis else ()
    sizes = dict.fromkeys(solver_dims, len(scan.solvers)) | scan.sizes

    def dims(spanned: frozenset[int]) -> tuple[str, ...]:
        return tuple(axes[axis] for axis in sorted(spanned))

    variables = {}
    for name, spanned in plan.results.items():
        last = ("pauli",) if name == PAULI else ()
        variables[name] = Variable((*solver_dims, *dims(spanned), *last), _result_attrs(plan, name), False)

    solvers = np.array(scan.solvers if solver_dims else scan.solvers[0], dtype=object)
    variables[scan.solver_name] = Variable(solver_dims, attrs_of(PARAMETERS[scan.solver_name]), True, solvers)
    for name, given in scan.given.items():
        if name not in scan.spectra:
            variables[name] = Variable(given.dims, attrs_of(PARAMETERS[name]), True, given.values)
    for name, spanned in plan.derived.items():
        variables[name] = Variable(dims(spanned), attrs_of(PARAMETERS[name]), True)
    for name, label in scan.labels.items():
        variables[name] = Variable(label.dims, label.attrs, True, label.values)
    for name, spectrum in scan.spectra.items():
        dim = f"{name}_frequency"
        sizes[dim] = len(spectrum.frequency)
        attrs = {"long_name": f"frequency of the {PARAMETERS[name].long_name}", "units": "Hz"}
        variables[dim] = Variable((dim,), attrs, True, spectrum.frequency)
        variables[name] = Variable((dim,), attrs_of(PARAMETERS[name]), True, spectrum.density)
    if scan.pulses:
        for name, stored in pulse_coordinates(scan.given["pulse"], scan.pulses).items():
            variables[name] = Variable(stored.dims, stored.attrs, True, stored.values)
            sizes[PULSE_ROW] = stored.values.shape[-1]
    if scan.lamb_dicke is not None:
        sizes[ION] = len(scan.ions)
        variables[ION] = Variable((ION,), {"long_name": "ion", "units": "1"}, True, np.array(scan.ions))
        attrs = attrs_of(PARAMETERS["lamb_dicke"])
        variables["lamb_dicke"] = Variable(scan.lamb_dicke.dims, attrs, True, scan.lamb_dicke.values)
    if PAULI in variables:
        labels = np.array(PAULI_LABELS[scan.gate], dtype=object)
        sizes["pauli"] = len(labels)
        variables["pauli"] = Variable(("pauli",), {"long_name": "Pauli operator"}, True, labels)

    return Layout(
        sizes,
        variables,
        {
            "title": f"Error budget of a {scan.gate.replace('_', '-')} gate",
            "gate": scan.gate,
            "motional_version": __version__,
            "format_version": FORMAT_VERSION,
            "references": PAPER,
            "Conventions": "CF-1.11",
            # No date: the same scan gives the same file.
            "history": f"Computed by motional {__version__}",
            "scan": scan_attribute(scan),
        },
    )


def _result_attrs(plan: Plan, name: str) -> dict[str, str]:
    if name == ALLOWANCE:
        parameter = PARAMETERS[str(plan.scan.solve_for)]
        if parameter.name in plan.scan.spectra:
            attrs = {"long_name": f"allowed factor on the {parameter.long_name}", "units": "1"}
        else:
            attrs = attrs_of(PARAMETERS[parameter.name]) | {"long_name": f"allowed {parameter.long_name}"}
        return attrs | {"parameter": parameter.name}
    meanings = {f"infidelity_{m.name}": f"infidelity from {m.meaning}" for m in plan.model.mechanisms}
    is_leading = any(name == f"infidelity_{m.name}" for m in plan.model.unpropagated)
    return {"long_name": (meanings | _LONG_NAMES)[name], "units": "1"} | (LEADING_ORDER if is_leading else {})
