"""The solver `rk4`: each gate's Hamiltonian, propagated on the ladder of Fock levels."""
