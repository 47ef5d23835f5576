"""Errors that do not commute with the drive, to leading order about the exact error-free gate.

`flips` says what a flipped qubit does to the motion, on the path that `resolution` chooses. `jumps` sums that
for jump operators. `amplitudes` and `hamiltonian_terms` do so for terms of the Hamiltonian, and `overlaps`
has what those share with the motional errors. `interference` weighs that. `gram` and `rules` run them over a
block, and `operators` declares the errors.
"""
