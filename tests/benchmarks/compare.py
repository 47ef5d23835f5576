"""Times motional beside its peers, checks that they agree, and prints the ratios as a Markdown table.

    python -m tests.benchmarks.compare [SECTION ...]

Our times are those of the whole public call, after compilation. Each is the best of several, taken in turn
with those of its peer, so that a slow spell of the machine falls on both.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

if __name__ == "__main__":
    # The peers get one core, as we do. These must be set before their libraries load.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "NPROC": "1"}
    os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"

import netCDF4
import numpy as np

from motional.errors import import_extra

from . import peers, stepper, workloads
from .compare_budgets import random_budgets, whole_budgets
from .compare_chains import chains, designs, qubits
from .compare_labs import lab_budgets
from .compare_pulses import pulses
from .compare_readout import readout
from .compare_whole import whole_hamiltonian
from .timing import best_seconds, ours, report


def beside_peer(work, keywords, peer, name, sample, at_least):
    """Times per point. The peer runs on a sample of the grid that includes its corners."""
    result = ours(keywords)().infidelity
    picked = result.isel(
        {dim: np.linspace(0, size - 1, sample).astype(int) for dim, size in result.sizes.items()}
    )
    arguments = [axis.ravel() for axis in np.meshgrid(*(picked[dim] for dim in picked.dims), indexing="ij")]
    arguments.append(np.full(picked.size, keywords["fock"]))
    np.testing.assert_allclose(picked.values.ravel(), peer(*arguments), rtol=1e-6, err_msg=name)
    mine, theirs = best_seconds(ours(keywords, threads=1), lambda: peer(*arguments), repeats=4)
    report(work, name, mine / result.size, theirs / picked.size, at_least)


def solvers():
    for module in ("qutip", "scipy", "dynamiqs"):
        import_extra(module, "peers")
    kets = "`rk4` kets, per point", workloads.kets()
    beside_peer(*kets, peers.qutip_full_kets, "QuTiP `sesolve`, full space", 8, 3000)
    beside_peer(*kets, peers.qutip_sector, "QuTiP, one sector", 16, 30)
    beside_peer(*kets, peers.dynamiqs_sector, "dynamiqs, one sector", 24, 30)
    beside_peer(*kets, peers.scipy_sector, "SciPy `eigh_tridiagonal`, one sector", 40, 30)
    beside_peer(*kets, peers.dynamiqs_gate_frame, "dynamiqs, one sector in our frame", 64, None)
    master = "`rk4` master equation, per point", workloads.master_equation()
    beside_peer(*master, peers.qutip_full_master, "QuTiP `mesolve`, full space", 2, 3000)


def scaling():
    for kind, names, side in (
        ("kets", ("mode_shift", "anharmonicity"), 60),
        ("master equation", ("mode_shift", "dephasing_rate"), 20),
    ):
        hot, warm, one = (workloads.thermal(nbar, names, side) for nbar in (300, 3, 10))
        times = best_seconds(ours(hot, threads=1), ours(warm, threads=1), repeats=3)
        report(f"`rk4` {kind}, n̄ = 300", "ours at n̄ = 3", *times, at_most=5)
        many = one | {"nbar": np.linspace(0.1, 10, 100), "state": workloads.ten_states()}
        times = best_seconds(ours(many, threads=1), ours(one, threads=1), repeats=3)
        report(f"`rk4` {kind}, 100 n̄ × 10 states", "ours at n̄ = 10, one state", *times, at_most=3)
    for kind, keywords, repeats in (
        ("kets", workloads.kets(), 25),
        ("master equation", workloads.master_equation(), 25),
        ("kets, 10× the grid", workloads.kets(949), 4),
        ("master equation, 10× the grid", workloads.master_equation(190), 4),
    ):
        times = best_seconds(ours(keywords, threads=2), ours(keywords, threads=1), repeats=repeats)
        report(f"`rk4` {kind}, two cores", "ours on one", *times, at_least=1.8)
    times = best_seconds(ours(workloads.kets(949)), ours(workloads.kets(300)), repeats=3)
    report("`rk4` kets, 10× the grid", "ours on the grid", *times, at_most=11)


def formulas():
    dense, arrays = workloads.dense(1e8), workloads.all_different(1e7)
    labelled = workloads.on_one_dimension(arrays)
    result = ours(labelled)()
    for name, expected in peers.numpy_formulas(**arrays).items():
        np.testing.assert_allclose(result[name], expected, rtol=1e-6)
    for threads, cores in ((None, "all cores"), (1, "one core")):
        times = best_seconds(ours(dense, threads=threads), lambda: np.full(100_000_000, 1.0))
        report(f"`formula`, dense 1e8, {cores}", "`np.full`", *times, at_most=1.5)
        times = best_seconds(
            ours(labelled, threads=threads), lambda: peers.numpy_formulas(**arrays), repeats=4
        )
        report(f"`formula`, 1e7 all different, {cores}", "NumPy", *times, at_least=6)
    report(
        "`formula`, dense 1e8",
        "ours on 1e7",
        *best_seconds(ours(dense), ours(workloads.dense(1e7))),
        at_most=11,
    )
    report(
        "`formula`, scalars", "5 ms", *best_seconds(ours(workloads.scalars()), repeats=200), 5e-3, at_most=1
    )


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        scan, out = Path(folder, "tiny.toml"), Path(folder, "out.nc")
        scan.write_text(workloads.TINY_SCAN)
        times = best_seconds(
            python("-m", "motional", "run", scan, "-o", out),
            python("-c", "import numba, xarray, netCDF4, pint"),
        )
        report("`motional run`, tiny scan", "importing numba, xarray, netCDF4, pint", *times, at_most=1.7)
        began = time.perf_counter()
        main_job = Path(__file__).parents[2] / "scans" / "ion_two_qubit.toml"
        python("-m", "motional", "run", main_job, "-o", out, NUMBA_CACHE_DIR=folder)()
        report("first run of `ion_two_qubit.toml`", "30 s", time.perf_counter() - began, 30, at_most=1)


def writing():
    def plain(points):
        slab = np.full((points // 5_000_000, 500_000), 1.0)
        with netCDF4.Dataset(out, "w") as file:
            file.set_fill_off()
            dims = [
                file.createDimension(name, size) for name, size in zip("abc", (10, *slab.shape), strict=True)
            ]
            variable = file.createVariable("plain", "f8", dims)
            for i in range(10):
                variable[i] = slab
        # We wait until a result is on the disk, so the peer does too.
        with out.open("r+b") as written:
            os.fsync(written.fileno())

    def clear():
        out.unlink(missing_ok=True)
        os.sync()

    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.nc")
        for points in (50_000_000, 500_000_000):
            stream = ours(workloads.dense(points), out=out)
            times = best_seconds(lambda: stream().close(), lambda: plain(points), repeats=3, between=clear)  # noqa: B023
            report(f"`formula` to a file, {points:.0e} points", "netCDF4, a plain array", *times, at_most=2)


def arithmetic():
    print()
    for name, (packed, scalar) in stepper.fused_multiply_adds().items():
        print(f"{name}: {packed} packed and {scalar} scalar FMA instructions")
    for reach in (4, 30):
        rate, peak = stepper.gigaflops(reach)
        print(f"kets on ±{reach} levels: {rate:.1f} of {peak:.1f} GFLOP/s, {rate / peak:.0%} of the peak")


if __name__ == "__main__":
    sections = {
        f.__name__: f
        for f in (
            lab_budgets,
            whole_budgets,
            solvers,
            scaling,
            formulas,
            pulses,
            readout,
            whole_hamiltonian,
            chains,
            qubits,
            designs,
            start_up,
            writing,
            arithmetic,
            random_budgets,
        )
    }
    if unknown := set(sys.argv[1:]) - sections.keys():
        sys.exit(f"Unknown section {unknown.pop()!r}. Choose from: {', '.join(sections)}.")
    print("| work | ours | beside | theirs | ratio | target |\n| --- | --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or sections:
        sections[name]()
