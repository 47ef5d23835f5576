"""What both solvers share: the gate, the spin state and the motional state."""
