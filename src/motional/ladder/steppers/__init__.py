"""RK4 for a given window of levels and number of steps. See "Method" in docs/propagator.md.

| stepper | its kernel | its parts |
| --- | --- | --- |
| two-qubit kets | `two_qubit_kets` | `time_steps`, `frame`, `banded` |
| master equation | `master_equation` | those three, `generator`, `band_window`; `level_overlap` reads it |
| one-qubit kets | `one_qubit_kets` | `one_qubit_step`, `squaring` |

A stepper takes points[group, column, lane]: the parameters of its propagations, in groups that run side by
side. `p` is one group. The last dimension of nearly every array runs over the lanes, and the shapes in these
files leave it out. `get` and `put` read and write all lanes at once, `spread(x)` is x in every lane,
`fma(x, y, z)` is xy + z, and `cis(x)` is e^{ix}. The shape of a table of records leaves out their fields too.
"""
