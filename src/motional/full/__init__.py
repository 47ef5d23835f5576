"""The solver `full`: the laser's Hamiltonian with its carrier, counter-rotating terms and all orders in η.

    hamiltonian   its terms, and the records that describe one run
    positions     each mode's grid of positions, and the mode's free evolution on it
    kicks         what the drive does to the qubits at fixed positions
    splitting     one run, in which those two take turns
    figures       from a run's final state to infidelities, Pauli errors and the readout
    refinements   the ways to improve on one run: finer steps, longer ladders, more phases, levels and shots
    guesses       the steps and ladders of a first run, and what runs cost
    cases, runs   from a block of points to those first runs, and from a refinement's nodes to any other
    sparse_sum    which of those, alone and together, a point needs
    solver        from a block of points to results that have met their accuracy
    calibration   the knobs, tuned on those results

See docs/whole-hamiltonian.md.
"""
