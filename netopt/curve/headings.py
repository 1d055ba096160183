"""What a column of a curve file holds, and in which unit, judged by the words of its heading."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum

from netopt.errors import InputError
from netopt.quantity import parse_quantity


class Role(Enum):
    FREQUENCY = "frequency"
    DECIBELS = "gain in dB"
    MAGNITUDE = "magnitude"
    PHASE = "phase"
    REAL = "real part"
    IMAGINARY = "imaginary part"


@dataclass(frozen=True)
class Column:
    """A column whose numbers, times `scale`, are in hertz, dB, degrees or a plain SI unit.

    `trace` is what remains of the heading without its role and unit: "CH1" of "CH1 Phase (deg)".
    A `doubt` is raised only if the column is read, so that it cannot block another trace.
    """

    index: int
    heading: str
    role: Role
    trace: str
    scale: float
    has_unit: bool
    doubt: InputError | None


# Words that leave open whether the numbers are decibels.
_LEVEL_WORDS = ["gain", "amplitude", "ampl", "amp", "level", "response"]
_LOSS_WORDS = ["attenuation", "loss"]
_ANGULAR_WORDS = ["omega", "ω", "angular"]
# The first role that fits wins: "Gain phase" is a phase, and "Frequency response" a magnitude.
_ROLE_WORDS = {
    Role.PHASE: ["phase", "angle", "arg", "phi", "φ", "theta", "θ", "ph"],
    Role.IMAGINARY: ["imaginary", "imag", "im"],
    Role.REAL: ["real", "re"],
    Role.MAGNITUDE: ["magnitude", "mag", "abs", "modulus", *_LEVEL_WORDS, *_LOSS_WORDS],
    Role.FREQUENCY: ["frequency", "freq", "frequenz", "fréquence", "f", *_ANGULAR_WORDS],
}
_FREQUENCY_QUALIFIERS = ["test", "input", "signal", "source", "stimulus", "sweep", "measured"]
_KNOWN_WORDS = {"in", "part", "shift"}.union(*_ROLE_WORDS.values())
_NAMED_UNITS = {
    **dict.fromkeys(["db", "decibel", "decibels"], (Role.DECIBELS, 1.0)),
    **dict.fromkeys(["deg", "degree", "degrees", "°"], (Role.PHASE, 1.0)),
    **dict.fromkeys(["rad", "radian", "radians"], (Role.PHASE, 180 / math.pi)),
    **dict.fromkeys(["rad/s", "rad/sec", "rad_s"], (Role.FREQUENCY, 1 / math.tau)),
    **dict.fromkeys(["linear", "lin", "ratio", "v/v"], (Role.MAGNITUDE, 1.0)),
}
_PARTS = (Role.REAL, Role.IMAGINARY)
_HERTZ = re.compile(r"[kmg]?(?:hz|hertz)", re.IGNORECASE)
_LINEAR_UNIT = re.compile(r"([pnuμmk]?(?:v|ω|ohms?)|[pnuμm]a)(?:pp|rms)?", re.IGNORECASE)
_UNSUPPORTED = re.compile(r"db[a-zμ]{1,3}|log\d*|lg|ln|np|%|percent|squared|power|grad|mrad")
_WORD = re.compile(r"rad[/_]s(?:ec)?\b|v/v\b|[°%]|[^\W_]+", re.IGNORECASE)
_JOINED_UNIT = re.compile(
    r"(?<=freq)(?=[kmg]?hz)|(?<=uency)(?=[kmg]?hz)|(?<=gain|.mag)(?=db)", re.I
)
_PARTED_PREFIX = re.compile(r"(?<![^\W_])([kmg])[\s_-](?=hz|hertz|ohm|ω)", re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
_BRACKETED = re.compile(r"(?:\s\(|\[)([^()\[\]]*)[)\]]$")
_EXAMPLES = {
    Role.FREQUENCY: "'frequency (Hz)', 'frequency (MHz)' or 'frequency (rad/s)'",
    Role.PHASE: "'phase (deg)' or 'phase (rad)'",
    Role.REAL: "'real'",
    Role.IMAGINARY: "'imag'",
}


def read_heading(index: int, heading: str) -> Column | None:
    """The column that a heading announces, or None if it is no part of a response."""
    text = unicodedata.normalize("NFKC", heading.replace("º", "°")).replace("−", "-")
    spaced = _CAMEL_CASE.sub(" ", _JOINED_UNIT.sub(" ", text))
    words = _WORD.findall(_PARTED_PREFIX.sub(r"\1", spaced))
    folded = {word.lower() for word in words}
    role = next((role for role, known in _ROLE_WORDS.items() if folded & set(known)), None)
    if text.count("|") == 2 and role in (None, Role.FREQUENCY):
        role = Role.MAGNITUDE
    try:
        units = {word: unit for word in words if (unit := _unit(word, word is words[-1]))}
    except InputError:
        hint = "Write the unit in its proper case: MHz for megahertz, mHz for millihertz."
        unclear = InputError(f"the prefix in '{heading}' may be milli or mega", hint=hint)
        return Column(index, heading, role or Role.FREQUENCY, "", 1.0, True, unclear)
    measured, scale = next(reversed(units.values()), (None, 1.0))
    if measured is None and folded & set(_ANGULAR_WORDS) and role is Role.FREQUENCY:
        scale = 1 / math.tau
    settled = _settle(role, measured)
    if settled is None:
        return None
    rest = [word for word in words if word not in units and word.lower() not in _KNOWN_WORDS]
    doubt = _doubt(text, settled, measured, folded, rest)
    trace = " ".join(word for word in rest if not _UNSUPPORTED.fullmatch(word.lower()))
    sign = -1 if text.startswith("-") else 1
    return Column(index, heading, settled, trace, sign * scale, bool(units), doubt)


def _unit(word: str, is_last: bool) -> tuple[Role, float] | None:
    """What a unit measures, and its size."""
    if _HERTZ.fullmatch(word):
        return Role.FREQUENCY, parse_quantity(f"1{word}")
    if (
        is_last and word != "ω" and (linear := _LINEAR_UNIT.fullmatch(word))
    ):  # elsewhere, the V of V(out)
        return Role.MAGNITUDE, parse_quantity(f"1{linear[1]}")
    return _NAMED_UNITS.get(word.lower())


def _settle(named: Role | None, measured: Role | None) -> Role | None:
    """The unit overrules a vague word: "Gain (deg)" is a phase."""
    if measured is Role.FREQUENCY:  # but "Gain at 1 kHz" is no frequency
        return named or measured
    return measured if named in (None, Role.MAGNITUDE, Role.FREQUENCY) and measured else named


def _doubt(
    text: str, role: Role, measured: Role | None, words: set[str], rest: list[str]
) -> InputError | None:
    examples = _EXAMPLES.get(role, "'gain (dB)' or 'gain (linear)'")
    hint = f"Head the column {examples}, and convert its numbers if need be."
    bracketed = _BRACKETED.search(text)
    unknown = [word for word in rest if _UNSUPPORTED.fullmatch(word.lower())]
    if bracketed:
        unknown += [word for word in _WORD.findall(bracketed[1]) if word in rest]
    if role is Role.FREQUENCY:  # any other word may be a factor: "x1000", "kilo"
        unknown += [word for word in rest if word.lower() not in _FREQUENCY_QUALIFIERS]
    if unknown:
        return InputError(f"cannot tell what '{unknown[0]}' means in '{text}'", hint=hint)
    if measured not in (None, Role.MAGNITUDE if role in _PARTS else role):
        return InputError(f"the unit of '{text}' does not suit a {role.value}", hint=hint)
    if words & set(_LOSS_WORDS):
        return InputError(f"'{text}' may be a gain or its opposite", hint=hint)
    if role is Role.MAGNITUDE and measured is None and words & set(_LEVEL_WORDS):
        return InputError(f"'{text}' may be in dB or linear", hint=f"Head the column {examples}.")
    return None


def is_unit(cell: str) -> bool:
    """Whether a cell holds just a unit, as in a second row of headings."""
    word = unicodedata.normalize("NFKC", cell).strip("()[] ")
    return bool(
        word in ("", "-")
        or word.lower() in _NAMED_UNITS
        or _HERTZ.fullmatch(word)
        or _LINEAR_UNIT.fullmatch(word)
    )
