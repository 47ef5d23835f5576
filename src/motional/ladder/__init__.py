"""The RK4 propagator and its accuracy control."""
