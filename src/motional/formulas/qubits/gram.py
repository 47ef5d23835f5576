"""The Gram matrices of a block's points, each at the resolution that its kind of error needs."""

import numpy as np

from motional.compiled.kernels import kernel
from motional.compiled.records import record_type, records_of
from motional.formulas.qubits.accuracy import CARRIER, JUMPS, STARK, STATIC, accuracy_for, is_within_limits
from motional.formulas.qubits.amplitudes import amplitudes_of
from motional.formulas.qubits.carrier import add_carrier_gram, commuting_carrier, is_far_too_strong
from motional.formulas.qubits.flips import MODE, OPERATORS, SETTING, Populations, flips_of
from motional.formulas.qubits.hamiltonian_terms import add_term_gram, shift_weights
from motional.formulas.qubits.jumps import RATES, fill_jump_grams
from motional.formulas.qubits.modulation import weak_motion_of
from motional.formulas.qubits.noise import add_noise_gram
from motional.formulas.qubits.overlaps import OVERLAPS, fill_overlaps
from motional.formulas.qubits.resolution import are_same, followed_path
from motional.formulas.spectral_lines import Samples, samples_of
from motional.physics.modes import Crystal, Gates, gates_of, on_grid
from motional.physics.motion import Mode
from motional.physics.points import Spectrum
from motional.physics.pulses.drive import SHAPE, shape_records
from motional.physics.pulses.tables import Tables

QUANTITIES = (
    *SHAPE,
    "echo",
    "gate_angle",
    "rotation",
    "mean_power",
    "mean_abs2",
    "loop_phase",
    "counter_phase",
    "even",
    "odd",
    "kicked_state",
    "kicked_level",
)
"""What every kind depends on."""

_REAL_GRAM = record_type(matrix=(float, (OPERATORS, OPERATORS)))
_COMPLEX_GRAM = record_type(matrix=(complex, (OPERATORS, OPERATORS)))
_POLARISATIONS = np.array([[1, 0], [0, 1], [1, 1], [1, 1j]])
"""Each row (p, q) is a term with w = p + q|F|². The Gram matrices of these four give ⟨A† B⟩ too."""
_NO_TABLE = np.zeros((0, 0))


def records_for_flips(quantities: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Records of the pulse's shape, of `flips.SETTING` and of `flips.MODE`, from the arrays of QUANTITIES."""
    shapes = shape_records(*(quantities[name] for name in SHAPE))
    settings = records_of(
        SETTING,
        angle=quantities["gate_angle"],
        **{name: quantities[name] for name in SETTING.names or () if name in quantities},
    )
    even, odd = quantities["even"], quantities["odd"]
    state, level, _, _ = np.broadcast_arrays(
        quantities["kicked_state"], quantities["kicked_level"], even, odd
    )
    modes = records_of(MODE, state=state, mean_level=level)
    modes["coupling"][..., 0] = even + odd
    modes["coupling"][..., 1] = even - odd
    return shapes, settings, modes


def populations_of(motion: Mode) -> Populations:
    return Populations(motion.kind == "thermal", _NO_TABLE if motion.table is None else motion.table)


def grams_of(
    kind: int,
    crystal: Crystal | None,
    tables: Tables,
    motion: Mode,
    quantities: dict[str, np.ndarray],
    spectrum: Spectrum | None = None,
) -> list[np.ndarray]:
    """Arrays of records over a block's grid, which are NaN where there would be too much work.

    Jumps give three Gram matrices, in the order of `jumps`, and a term of the Hamiltonian gives one. After
    that of a constant term come each mode's `overlaps`. STARK gives those two, then the same for w = |F|²,
    and last the matrix ⟨A_a† B_b⟩ that joins the constant term's A to its B.
    """
    gates, grid = gates_of(crystal, *records_for_flips(quantities))
    points = len(gates.points)
    real = np.full((points if kind == JUMPS else 0, RATES, OPERATORS, OPERATORS), np.nan)
    terms = {JUMPS: 0, STARK: len(_POLARISATIONS)}.get(kind, 1)
    complex_ = np.full((terms, points, OPERATORS, OPERATORS), np.nan, complex)
    overlaps = np.zeros(({STATIC: 1, STARK: 2}.get(kind, 0), *gates.points.shape), OVERLAPS)
    samples = None if spectrum is None else samples_of(spectrum)
    _fill_grams(kind, tables, gates, populations_of(motion), samples, real, complex_, overlaps)
    if kind == JUMPS:
        results = list(real.reshape(points, RATES, -1).view(_REAL_GRAM)[..., 0].T)
    elif kind == STARK:
        steady, stark, with_sum, with_i = complex_
        joint = (with_sum - steady - stark - 1j * (with_i - steady - stark)) / 2
        results = [_as_records(steady), overlaps[0], _as_records(stark), overlaps[1], _as_records(joint)]
    else:
        results = [_as_records(complex_[0]), *overlaps]
    return [on_grid(crystal, result, grid) for result in results]


def _as_records(matrices: np.ndarray) -> np.ndarray:
    return matrices.reshape(len(matrices), -1).view(_COMPLEX_GRAM)


@kernel
def _fill_grams(
    kind: int,
    tables: Tables,
    gates: Gates,
    populations: Populations,
    spectrum: Samples | None,
    of_jumps: np.ndarray,
    of_term: np.ndarray,
    overlaps: np.ndarray,
) -> None:
    """Fill of_jumps[point, rate, a, b] or of_term[term, point, a, b], and overlaps[term, point, mode].

    Points that need too much work are left as they are. Those of one pulse share its path while they can.
    Numba compiles one version for noise and one for the rest, and each test of `spectrum` spares one of them
    the other's code.
    """
    for pulse in range(len(gates.shapes)):
        shapes, settings, members = gates.shapes[pulse], gates.settings[pulse], gates.members[pulse]
        if spectrum is None and kind == CARRIER and not settings[0].is_phase_sensitive:
            of_identity = commuting_carrier(tables, shapes, settings[0])
            for point in members:
                of_term[0, point] = 0
                of_term[0, point, 0, 0] = of_identity
            continue
        if kind == CARRIER and is_far_too_strong(settings[0]):
            continue
        accuracy = accuracy_for(kind, tables, gates, pulse, members[0], populations, spectrum)
        path = followed_path(tables, shapes, accuracy.resolution, settings[0].echo)
        for point in members:
            if point != members[0]:
                earlier = accuracy.resolution
                accuracy = accuracy_for(kind, tables, gates, pulse, point, populations, spectrum)
                if not are_same(accuracy.resolution, earlier):
                    path = followed_path(tables, shapes, accuracy.resolution, settings[0].echo)
            modes, resolution = gates.points[point], accuracy.resolution
            if not is_within_limits(path.path, modes, populations):
                continue
            flips = flips_of(path, resolution, settings, modes, populations)
            if spectrum is None and kind == JUMPS:
                fill_jump_grams(of_jumps[point], flips)
                continue
            amplitudes = amplitudes_of(flips, accuracy.remainder)
            if len(amplitudes.rows) == 0:
                continue
            for term in range(len(of_term)):
                of_term[term, point] = 0
            if spectrum is None and kind in (STATIC, STARK):
                for term in range(len(of_term)):
                    weights = shift_weights(flips, _POLARISATIONS[term, 0], _POLARISATIONS[term, 1])
                    add_term_gram(of_term[term, point], flips, amplitudes, weights)
                    if term < len(overlaps):
                        fill_overlaps(overlaps[term, point], flips, resolution.followed, weights)
                continue
            gram, strongest, gate_time = of_term[0, point], resolution.followed[0], settings[0].gate_time
            weak = weak_motion_of(tables, shapes, modes, flips, strongest, accuracy.weak)
            if spectrum is None:
                frequency = settings[0].gate_frequency * gate_time + shapes[strongest].mode_offset
                add_carrier_gram(gram, flips, amplitudes, weak, frequency)
            else:
                add_noise_gram(gram, flips, amplitudes, weak, accuracy, spectrum, gate_time)
