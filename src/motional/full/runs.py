"""The refinements that some cases need, and the runs that their nodes stand for."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from motional.full import guesses, refinements
from motional.full.cases import Cases
from motional.full.figures import INFIDELITY, OfChannel, OfState
from motional.full.positions import grids_for
from motional.full.sparse_sum import Refinement
from motional.full.splitting import propagate

ABSOLUTE_BELOW = 1e-9
"""Below this infidelity the accuracy is absolute."""

_WORK_PER_CALL = guesses.WORK_PER_SECOND / 2
"""The work can be interrupted between calls of the kernel."""
_RUNS_PER_CALL = 2000


class Runs:
    """The `sparse_sum.Runs` of some cases."""

    def __init__(
        self, cases: Cases, figures: OfState | OfChannel, rtol: float, checkpoint: Callable[[], None]
    ) -> None:
        self._cases = cases
        self._figures = figures
        self._rtol = rtol
        self._checkpoint = checkpoint
        self._modes = range(cases.modes.shape[1])
        self._steps_per_radian = guesses.steps_per_radian(rtol)
        self._lost = guesses.lost_population(rtol, cases.mean_levels)
        self._levels = [refinements.FockLevels(cases.motion, states) for states in cases.states.T]
        self._levels_b = refinements.FockLevels(cases.points.mode("motion_b"), cases.of_gate("motion_b"))
        self._noise = self._refinements_of_noise()
        self.refinements = self._refinements_of_any_gate() | self._noise
        """By their names."""

    def _refinements_of_any_gate(self) -> dict[str, Refinement]:
        found = {
            "steps": refinements.FINER_STEPS,
            "beat phase": refinements.BEAT_PHASES,
        }
        for mode in self._modes:
            found[f"ladder {mode}"] = refinements.LONGER_LADDER
            found[f"level {mode}"] = self._levels[mode].refinement
        return found

    def _refinements_of_noise(self) -> dict[str, Refinement]:
        cases, given = self._cases, self._cases.points.values
        found: dict[str, Refinement] = {}
        for name in ("mode_shift_rms", "rabi_error_rms"):
            if name in given:
                found[name] = refinements.gaussian_noise(cases.has(name))
        if "independent_shift_rms" in given:
            widths = cases.of_modes("independent_shift_rms")
            found |= {
                f"drift {mode}": refinements.gaussian_noise(widths[:, mode] != 0) for mode in self._modes
            }
        if "mode_tone" in given and "mode_tone_phase" not in given:
            found["mode_tone"] = refinements.random_phase(cases.has("mode_tone"))
        if "force_tone" in given:
            found["force_tone"] = refinements.random_phase(cases.has("force_tone"))
        if "spectator_kerr" in given:
            found["level b"] = self._levels_b.refinement
        return found

    def _records(self, numbers: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """gates[run] and modes[run, mode], for the cases with these numbers and nodes[run, refinement]."""
        cases, zero = self._cases, np.zeros(len(numbers))
        phasor = defaultdict(lambda: zero, zip(self.refinements, nodes.T, strict=True))
        node = defaultdict(lambda: zero, zip(self.refinements, nodes.real.T, strict=True))

        def of_each_mode(name: str) -> np.ndarray:
            return np.column_stack([node[f"{name} {mode}"] for mode in self._modes])

        gates, modes = cases.gates[numbers], cases.modes[numbers]
        gates["steps_per_radian"] = self._steps_per_radian
        gates["step_refinement"] = refinements.STEP_RATIO ** node["steps"]
        gates["beat_phase"] += math.pi * node["beat phase"]
        ladders = self._ladders(
            numbers, of_each_mode("level").astype(int), of_each_mode("ladder").astype(int)
        )
        modes["level"], modes["lowest"], modes["size"] = ladders
        if not self._noise:
            return gates, modes

        gates["mode_tone_phasor"] += phasor["mode_tone"]
        gates["force_phasor"] = phasor["force_tone"]
        # The noise adds to the ions' common error x, and so multiplies each drive by 1 + noise/(1 + x).
        mean_drive = 1 + cases.of_gate("rabi_error")[numbers]
        noise = node["rabi_error_rms"] * cases.of_gate("rabi_error_rms")[numbers]
        gates["brightness"] *= (1 + noise / np.where(mean_drive == 0, 1, mean_drive))[:, None]
        modes["frequency"] += node["mode_shift_rms"][:, None] * cases.frequency("mode_shift_rms")[numbers]
        modes["frequency"] += of_each_mode("drift") * cases.frequency("independent_shift_rms")[numbers]
        level_b = self._levels_b.levels[numbers, node["level b"].astype(int)]
        modes["frequency"] += level_b[:, None] * cases.frequency("spectator_kerr")[numbers]
        return gates, modes

    def _ladders(
        self, numbers: np.ndarray, nodes: np.ndarray, wider: np.ndarray | int = 0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The initial level, the lowest one and the ladder's size, for `FockLevels`' nodes[run, mode]."""
        of_modes = list(zip(self._levels, nodes.T, strict=True))
        levels = np.column_stack([fock.levels[numbers, k] for fock, k in of_modes])
        # A rare level counts for little, and may lose more.
        share = math.prod(fock.share[numbers, k] for fock, k in of_modes)
        lost = self._lost[numbers] / np.sqrt(share + 1e-300)[:, None]
        reach_squared, sidebands = self._cases.reach_squared[numbers], self._cases.sidebands[numbers]
        return levels, *guesses.ladders(levels, reach_squared, sidebands, lost, wider)

    def _work(self, numbers: np.ndarray, refinement: np.ndarray | float, sizes: np.ndarray) -> np.ndarray:
        pulses = self._cases.pulses[numbers]
        radians = self._cases.gates["fastest"][numbers] + pulses["radians"]
        steps = (radians * self._steps_per_radian + pulses["pieces"]) * refinement
        return guesses.work_of(steps, sizes)

    def work(self, numbers: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        gates, modes = self._records(numbers, nodes)
        return self._work(numbers, gates["step_refinement"], modes["size"])

    def values(self, numbers: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Each is the mean over ψ and ψ + π, which most cases' symmetry makes alike."""
        gates, modes = self._records(numbers, nodes)
        values = self._propagate(numbers, gates, modes)
        twice = np.flatnonzero(~self._figures.repeats_after_half_turn[numbers])
        if twice.size:
            gates["beat_phase"] += math.pi
            values[twice] = (values[twice] + self._propagate(numbers[twice], gates[twice], modes[twice])) / 2
        return values

    def _propagate(self, numbers: np.ndarray, gates: np.ndarray, modes: np.ndarray) -> np.ndarray:
        kets = self._figures.kets
        work = kets.shape[1] * self._work(numbers, gates["step_refinement"], modes["size"])
        call_of_run = np.cumsum(np.maximum(work / _WORK_PER_CALL, 1 / _RUNS_PER_CALL)).astype(int)
        values = np.empty((len(numbers), self._figures.count))
        for runs in np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(call_of_run)) + 1):
            self._checkpoint()
            case_numbers, their_modes = numbers[runs], modes[runs]
            grids = grids_for(their_modes)
            traced = propagate(
                self._cases.points.tables,
                gates[runs],
                their_modes,
                grids,
                np.ascontiguousarray(kets[case_numbers]),
            )
            values[runs] = self._figures.values(case_numbers, traced)
        return values

    def tolerance(self, total: np.ndarray) -> np.ndarray:
        return self._rtol * self._figures.scales(np.clip(total[:, INFIDELITY], ABSOLUTE_BELOW, 1))

    def forecast(self) -> tuple[np.ndarray, np.ndarray]:
        """About the work[case] of the whole sum, and how much each mode multiplies it, as [case, mode].

        A mode takes more levels the warmer it is, and each noise takes about three nodes. The sum then has
        about every pair of those, each with a few runs that check it.
        """
        cases, numbers = self._cases, np.arange(len(self._cases.gates))
        most = np.column_stack(
            [np.broadcast_to(levels.refinement.exact_at, len(numbers)) for levels in self._levels]
        )
        levels = np.minimum(2 + 2 * np.minimum(cases.mean_levels, 3), most).astype(int)
        nodes = levels.sum(axis=1) + sum(3 * (noise.exact_at > 0) for noise in self._noise.values())
        runs = (5 + len(self._modes)) * (1 + nodes + nodes**2 / 4)
        _, _, sizes = self._ladders(numbers, levels // 2)
        work = runs * self._work(numbers, 1.0, sizes)
        for average in (*self._levels, self._levels_b):
            work[average.is_too_hot] = math.inf
        return work, sizes * (1 + levels)
