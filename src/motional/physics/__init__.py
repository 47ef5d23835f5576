"""What both methods share: the gate, the spin state and the motional state."""
