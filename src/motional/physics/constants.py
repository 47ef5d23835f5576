"""Constants that the SI defines exactly."""

import math

HBAR = 6.62607015e-34 / math.tau
BOLTZMANN = 1.380649e-23
ELEMENTARY_CHARGE = 1.602176634e-19
