"""The leading order of the Debye–Waller effect, on any modes and for any populations.

`operator` integrates its term over the gate, and `variance` turns that into the numbers of a block.
`with_flips` has its cross term with a shift of the qubits. `sideband_terms` and `second_sidebands` have the
terms of second order in η. See "Warm spectators" in docs/chains.md.
"""
