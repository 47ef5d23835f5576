"""Averages over the modes' initial states, and over noise from shot to shot.

A point is one set of the gate's parameters, and a row holds their values. A mixture is an initial state of a
mode, with the populations Pₙ. A case is a point together with a mixture, and its average is Σ Pₙ f(n), where
f(n) is the propagated error of the Fock level n. Its floor is the size below which its accuracy is absolute.
See "Mixtures" and "Classical noise" in docs/propagator.md.
"""
