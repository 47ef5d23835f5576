"""The pulse with the least error, for given modes, noise and power.

request, point          what is asked for, and the errors at one of its points
weights, spectra        those errors as costs of a pulse, which make a `problem`
splines, grids          the smooth pulses, and the tables that are sampled from them
objective               a table's cost and its gradient, from `paths`, `qubits` and `off_resonant`
search                  the optimiser, which starts from the `built_ins`
judge, cautions         the pulse that is handed over, and its warnings
task, run               one point for the runner, and all of them
result, gaps            the dataset, and its points that have no pulse
"""
