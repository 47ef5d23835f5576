"""The choice of window and steps, and the error that goes with each value.

`refine` starts each propagation from a guessed plan (`plans`, and the two modules named `…_guess`), and runs
a trial of it. `extrapolation` gives the trial's value and error, and `trial` accepts it or raises the plan.
"""
