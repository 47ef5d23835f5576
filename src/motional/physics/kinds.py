"""The sorts of value that a parameter can take, and their units."""

from enum import Enum


class Kind(Enum):
    """What sort of value a parameter takes."""

    ANGULAR_FREQUENCY = "an angular frequency"
    FREQUENCY = "a frequency"
    RATE = "a rate"
    TIME = "a time"
    TEMPERATURE = "a temperature"
    ANGLE = "an angle"
    NUMBER = "a pure number"
    COUNT = "a whole number"
    MASS = "a mass"
    CHARGE = "a charge"
    LENGTH = "a length"
    PER_LENGTH = "an inverse length"
    PER_AREA = "an inverse area"
    FREQUENCY_NOISE = "a spectrum of frequency noise"
    RELATIVE_NOISE = "a spectrum of relative noise"
    FIELD_NOISE = "a spectrum of electric-field noise"
    LABEL = "a label"
    SETTING = "a setting"

    @property
    def units(self) -> str | None:
        """The unit of stored values, as UDUNITS spells it."""
        return _UNITS.get(self)


_UNITS = {
    Kind.ANGULAR_FREQUENCY: "rad/s",
    Kind.FREQUENCY: "Hz",
    Kind.RATE: "1/s",
    Kind.TIME: "s",
    Kind.TEMPERATURE: "K",
    Kind.ANGLE: "rad",
    Kind.NUMBER: "1",
    Kind.COUNT: "1",
    Kind.MASS: "kg",
    Kind.CHARGE: "C",
    Kind.LENGTH: "m",
    Kind.PER_LENGTH: "1/m",
    Kind.PER_AREA: "1/m^2",
    Kind.FREQUENCY_NOISE: "Hz^2/Hz",
    Kind.RELATIVE_NOISE: "1/Hz",
    Kind.FIELD_NOISE: "V^2/m^2/Hz",
}
