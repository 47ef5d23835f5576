"""Errors that do not commute with the drive, to leading order about the exact error-free gate.

`flips` says what a flipped qubit does to the motion, on the path that `resolution` lays out. `jumps` sums
that for jump operators. `amplitudes` and `hamiltonian_terms` do so for terms of the Hamiltonian, and
`overlaps` has what those share with the motional errors. `interference` weighs that. `carrier` and `noise`
are the terms that oscillate, and meet far modes through `sidebands` and `modulation`.

`accuracy` chooses how finely all that is done, with `far_modes` and `gains`. `gram` and `rules` run it over a
block, and `operators` declares the errors.
"""
