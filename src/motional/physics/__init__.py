"""What both solvers share: the mechanisms, the ideal gate, the states, and relations between parameters."""
