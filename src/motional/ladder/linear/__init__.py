"""A mode's overlaps without time steps, from the exact solution of a linear oscillator.

    distance        how far apart two sectors are, under shifts, tones and an error of the drive
    initial_state   what the overlaps need to know of the mode's populations
    weak_mode       what dephasing and anharmonicity add on a weak or far mode, in closed form
    series          what they add on any thermal mode, order by order
    overlaps        a mode's overlaps, by the cheapest of these that is accurate enough
    modes           the same for all the modes of a block

See "Chains" in docs/propagator.md.
"""
