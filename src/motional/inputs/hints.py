"""Which parameter a name was meant to be. A hint never leads to other physics, and never changes a number."""

import difflib
import re
import unicodedata
from collections.abc import Collection

_MOTION = "(?:mot|motion|motional|mode|m|phonon)"
_RATE = "(?:gamma|γ|rate)"
_FREQUENCY = "(?:f|nu|ν|w|ω|omega|freq|frequency)"
_OFFSET = "(?:shift|offset|detuning|error)"

# What labs call the parameters, as patterns for a whole `name_key`.
_OTHER_NAMES = {
    "heating_rate": rf"(?:n|nbar)dot|dotn(?:bar)?|ṅ|dn(?:bar)?dt|{_RATE}h(?:eat(?:ing)?)?"
    rf"|{_MOTION}?heat(?:ing)?{_RATE}?",
    "coherence_time": rf"(?:tau|τ|t2(?:star)?|tcoh)(?:{_MOTION}|c|coh|d)|tcoh|tau|τ|t(?:mot|motion|motional)"
    rf"|{_MOTION}(?:t2(?:star)?|tau|τ)|{_MOTION}?(?:coh|coherence|dephasing(?=time))(?:time)?",
    "dephasing_rate": rf"{_RATE}(?:{_MOTION}|phi|φ|d|deph|dephasing)|{_MOTION}?dephasing{_RATE}?",
    "gate_time": r"(?:t|tau|τ|time)(?:g|gate|ms|pulse)|(?:gate|pulse|ms)(?:t|time|duration|length)",
    "nbar": r"n(?:th|therm|thermal|mean|avg|av|0|init)|barn|(?:mean|avg|average)(?:n|phonons?(?:number)?)"
    r"|(?:mean|thermal)?occupation(?:number)?|phonons|phononnumber",
    "mode_frequency": rf"{_FREQUENCY}(?:{_MOTION}|trap|sec|secular|ax|axial|rad|radial|com|[xyz])"
    rf"|(?:{_MOTION}|trap|secular|axial|radial|com){_FREQUENCY}",
    "mode_shift": rf"(?:{_MOTION}|trap){_FREQUENCY}?{_OFFSET}|(?:delta|δ)(?:{_MOTION}|trap)"
    r"|detuning(?:error|offset)|(?:freq|frequency)shift",
    "mode_shift_rms": rf"(?:{_MOTION}|trap){_FREQUENCY}?(?:drift|jitter|rms)",
    "rabi": rf"rabi(?:{_FREQUENCY}|rate)|{_FREQUENCY}(?:r|rabi)|omega|ω",
    "rabi_error": r"(?:amp|amplitude|drive|pulsearea)(?:error|miscalibration)",
    "loops": r"(?:n|num|number(?:of)?)loops?",
    "temperature": rf"{_MOTION}temp(?:erature)?",
    "field_noise": r"(?:e|efield|electricfield)noise",
    "lamb_dicke": r"eta|η|ld(?:param(?:eter)?|factor)?|lambdicke(?:param(?:eter)?|factor|eta)",
    "carrier_rabi": rf"(?:omega|ω|rabi{_FREQUENCY}?)(?:c|car|carr|carrier)|carrier(?:rabi)?{_FREQUENCY}?rabi"
    rf"|carrierrabi(?:{_FREQUENCY}|rate)",
    "ramp_time": r"(?:ramp|rise|risefall|edge|shaping)(?:time|duration|length)?|(?:t|tau|τ)(?:r|ramp|rise)",
    "drive_tones": r"(?:n|num|number(?:of)?)?tones",
    "detuning": r"delta|δ|(?:gate|ms|sideband)detuning",
    "drive_frequency": rf"mu|μ|(?:beat|beatnote|bichromatic){_FREQUENCY}?|drive{_FREQUENCY}"
    rf"|{_FREQUENCY}drive",
    "angle": r"theta|θ|(?:gate|rotation|entangling)angle",
    "pulse": r"waveform|envelope|pulse(?:shape|file|table)|segments",
    "qubit_coherence_time": r"(?:qubit|spin)(?:t2(?:star)?|coherence(?:time)?|dephasingtime)"
    r"|t2(?:star)?(?:qubit|spin)",
    "drive_coherence_time": r"(?:laser|microwave|drive)(?:t2|coherence(?:time)?)",
    "qubit_lifetime": r"t1|lifetime|qubitt1",
    "qubit_noise": r"(?:laser|phase|laserphase|laserfrequency)noise",
    "rabi_noise": r"(?:amplitude|drive)noise",
    "pair": r"pairs|ionpairs?|ions|targets",
    "modes": r"modetable|normalmodes",
    "debye_waller": r"dw|debyewaller(?:factor|effect)",
    "solver": r"meth?ods?|integrator",
}
_OTHER_COLUMNS = {
    "duration": r"dt|δt|deltat|tau|τ|dur|len|length|width|(?:seg|segment|step)(?:t|time|duration|length)",
    "time": r"t|times|timestamp|t(?:start|end)|(?:start|end)(?:time)?",
    "amplitude": rf"a|amps?|ampl|env|envelope|omega|ω|(?:carrier)?rabi(?:{_FREQUENCY}|rate)?|v|voltage",
    "i": r"re|real|inphase",
    "q": r"im|imag|imaginary|quadrature",
    "phase": r"phi|φ|ph|arg",
    "detuning": r"delta|δ|det",
    "drive_frequency": r"mu|μ|beat(?:note)?",
}
# Columns that no renaming would mend.
_COLUMN_ADVICE = {
    r"f|nu|ν|freq|frequency": "Is it 'detuning' (from the mode) or 'drive_frequency' (from the carrier)?",
    r"power|intensity": "Give the 'amplitude' that it leads to, in proportion to the Rabi frequency.",
}
_IDLE_WORDS = {"motional", "motion", "mode", "trap", "ion", "gate", "measured", "mean", "initial", "the"}
"""They leave the meaning of a name as it is."""
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_LONGEST = 100


def name_key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold().replace("n̄", "nbar"))


def hint(name: str, known: Collection[str]) -> str:
    """A sentence, with a leading space, that offers the known name that was meant; or nothing."""
    meant = meant_name(name, known, cutoff=0.6)
    return f" Did you mean {meant!r}?" if meant else ""


def pulse_column_hint(name: str, known: Collection[str]) -> str:
    """As `hint`, for a column of a pulse. A unit may follow its name."""
    for key in (name_key(name[:_LONGEST]), name_key(re.split(r"[\s_/]", name[:_LONGEST])[0])):
        for column, pattern in _OTHER_COLUMNS.items():
            if column in known and (re.fullmatch(pattern, key) or key == column):
                return f" Did you mean {column!r}?"
        for pattern, advice in _COLUMN_ADVICE.items():
            if "amplitude" in known and re.fullmatch(pattern, key):
                return f" {advice}"
    # Any short word is spelt much like "i" or "q".
    return hint(name, [column for column in known if len(column) > 1])


def meant_name(name: str, known: Collection[str], cutoff: float) -> str | None:
    """The known name of which this is another name or a misspelling."""
    key = name_key(name[:_LONGEST])
    for parameter, pattern in _OTHER_NAMES.items():
        if parameter in known and re.fullmatch(pattern, key):
            return parameter
    words = [word.lower() for word in _WORD.findall(name[:_LONGEST])]
    reordered = [other for other in known if sorted(other.split("_")) == sorted(words)]
    candidates = reordered + similar_names(name, known, cutoff)
    return next((other for other in candidates if _says_no_more(words, other)), None)


def similar_names(name: str, known: Collection[str], cutoff: float) -> list[str]:
    """The known names that are spelt like this one, the nearest first."""
    key, keys = name_key(name[:_LONGEST]), {name_key(other): other for other in known}
    nearest = difflib.get_close_matches(key, keys, cutoff=cutoff) if key else []
    # Short names are close to plain words: "date" is no misspelling of "state", nor "age" of "angle".
    return [
        keys[other]
        for other in nearest
        if len(other) > 6 or (other[0] == key[0] and len(other) < len(key) + 2)
    ]


def _says_no_more(words: list[str], other: str) -> bool:
    """False where a word has no counterpart, as the first of "spin_coherence_time" has none."""
    parts = [*other.lower().split("_"), name_key(other)]
    return all(
        word in _IDLE_WORDS or len(word) < 3 or any(_is_spelling_of(word, part) for part in parts)
        for word in words
    )


def _is_spelling_of(word: str, part: str) -> bool:
    is_close = abs(len(word) - len(part)) < 3 and difflib.SequenceMatcher(None, word, part).ratio() >= 0.7
    return is_close or part.startswith(word)
