"""The drive F(t) of any two-qubit gate, its path γ(t) in phase space, and the integrals of that path."""
