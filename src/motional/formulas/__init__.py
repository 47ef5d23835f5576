"""The solver `formula`: the closed form of each mechanism, and the loop that runs it over a grid."""
