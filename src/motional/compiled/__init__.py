"""How kernels are built: Numba's options, the disk cache, and numbers in vector lanes. No physics."""
