"""Network parameters from Touchstone files of version 1 or 2, with any number of ports."""

import math
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netopt.arrays import Complexes, Floats
from netopt.curve.model import Curve
from netopt.curve.trace import Sweep, Trace
from netopt.errors import InputError, Location, located
from netopt.files import decode_text, split_lines

MAX_PORTS = 200

_SUFFIX = re.compile(r"\.(?:[syzhg][0-9n]+p|ts)$", re.IGNORECASE)
_OPTION_LINE = re.compile(rb"(?im)^[ \t]*#[ \t]*[kmg]?hz[ \t]+[syzhg][ \t]+(?:db|ma|ri)\b")
_KEYWORD = re.compile(r"\[([^\]]*)\]\s*(.*)")
_UNITS = {"hz": ("Hz", 1.0), "khz": ("kHz", 1e3), "mhz": ("MHz", 1e6), "ghz": ("GHz", 1e9)}
_FORMS = {"db": "dB and degrees", "ma": "magnitude and degrees", "ri": "real and imaginary parts"}
_AGAIN = "Export the file again."

_Lines = list[tuple[int, list[float]]]


@dataclass(frozen=True)
class _Options:
    """The defaults are the standard's."""

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    resistance: float = 50.0


def is_touchstone(data: bytes, file: str) -> bool:
    return bool(_SUFFIX.search(file) or _OPTION_LINE.search(data[:65536].replace(b"\0", b"")))


def touchstone_sweeps(data: bytes, file: str) -> list[Sweep]:
    options, keywords, lines = _scan(decode_text(data, file).text, file)
    is_first_version = "version" not in keywords
    ports, numbers = _first_version(lines, file) if is_first_version else _second(lines, keywords)
    entries = _entries(ports, keywords)
    if numbers.size % (width := 1 + 2 * len(entries)):
        raise InputError("the last point is incomplete", Location(file, lines[-1][0]), _AGAIN)
    rows = numbers.reshape(-1, width)
    if (stated := keywords.get("number of frequencies", str(len(rows)))) != str(len(rows)):
        raise InputError(f"the file has {len(rows)} frequencies, but states {stated}", hint=_AGAIN)
    unit, scale = _UNITS[options.unit]
    frequency = rows[:, 0] * scale
    traces = []
    for index, (row, column) in enumerate(entries):
        name = f"{options.parameter.upper()}{row}{'_' if ports > 9 else ''}{column}"
        values = _complex(rows[:, 1 + 2 * index], rows[:, 2 + 2 * index], options.form)
        if is_first_version:
            values = values * options.resistance ** _ohms(options.parameter, row, column)
        source = f"{name} as {_FORMS[options.form]} against {unit}"
        traces.append(Trace(name, partial(_curve, frequency, values, source)))
    if ports == 1 and options.parameter == "s":
        resistance = _numbers(keywords.get("reference", "")) or [options.resistance]
        traces.append(Trace("Z", partial(_impedance, frequency, values, resistance[0])))
    return [Sweep("", frequency.copy, traces)]


def _scan(text: str, file: str) -> tuple[_Options, dict[str, str], _Lines]:
    options, keyword = None, ""
    keywords: dict[str, str] = {}
    lines: _Lines = []
    for number, line in enumerate(split_lines(text.lower()), start=1):
        if not (line := line.partition("!")[0].strip()):
            continue
        with located(Location(file, number)):
            if line.startswith("#"):
                options = options or _options(line[1:].split())
            elif match := _KEYWORD.fullmatch(line):
                keyword = " ".join(match[1].split())
                keywords[keyword] = match[2]
            elif keyword == "reference":
                keywords[keyword] += f" {line}"
            elif keyword in ("", "network data"):
                lines.append((number, _numbers(line)))
    if options is None:
        hint = "Put a line such as '# Hz S RI R 50' above the numbers, or use --columns."
        raise InputError("no option line says what the numbers are", hint=hint)
    if not lines:
        raise InputError("the file has no network data", hint=_AGAIN)
    if "mixed-mode order" in keywords:
        raise InputError("mixed-mode parameters are not read", hint="Export single-ended ones.")
    return options, keywords, lines


def _options(words: list[str]) -> _Options:
    options = _Options()
    for before, word in zip(["", *words], words, strict=False):
        if before == "r":
            options = replace(options, resistance=_numbers(word)[0])
        elif word in _UNITS:
            options = replace(options, unit=word)
        elif word in _FORMS:
            options = replace(options, form=word)
        elif word in ("s", "y", "z", "h", "g"):
            options = replace(options, parameter=word)
        elif word != "r":
            hint = "Write the line like '# Hz S RI R 50'."
            raise InputError(f"'{word[:40]}' is not a Touchstone option", hint=hint)
    if not options.resistance > 0:
        raise InputError("the reference resistance is not positive", hint=_AGAIN)
    return options


def _numbers(line: str) -> list[float]:
    """Commas are decimal marks in a line that has no points, as some analysers write it."""
    try:
        return [float(word) for word in line.replace(",", " " if "." in line else ".").split()]
    except ValueError:
        hint = "Correct the line, or start it with ! to leave it out."
        raise InputError(f"{line[:40]!r} is not a row of numbers", hint=hint) from None


def _first_version(lines: _Lines, file: str) -> tuple[int, Floats]:
    """A point starts at each line that holds a frequency, and so an odd count of numbers."""
    points: _Lines = []
    for number, values in lines:
        if len(values) % 2 or not points:
            points.append((number, []))
        points[-1][1].extend(values)
    width = len(points[0][1])
    ports = math.isqrt(width // 2)
    kept: list[list[float]] = []
    for number, values in points:
        if ports == 2 and kept and len(values) == 5 and values[0] <= kept[-1][0]:
            break  # noise parameters follow
        if not ports or len(values) != 1 + 2 * ports**2:
            cause = f"this point has {len(values)} numbers, which does not fit the ports"
            raise InputError(cause, Location(file, number), _AGAIN)
        kept.append(values)
    return ports, np.array(kept).ravel()


def _second(lines: _Lines, keywords: dict[str, str]) -> tuple[int, Floats]:
    if not re.fullmatch(r"[1-9][0-9]{0,8}", ports := keywords.get("number of ports", "")):
        raise InputError("[Number of Ports] is missing", hint=_AGAIN)
    if ports == "2" and keywords.get("two-port data order") not in ("12_21", "21_12"):
        hint = "Add '[Two-Port Data Order] 21_12' if S21 comes before S12, or else 12_21."
        raise InputError("the file does not tell S21 from S12", hint=hint)
    return int(ports), np.array([value for _, values in lines for value in values])


def _entries(ports: int, keywords: dict[str, str]) -> list[tuple[int, int]]:
    """The row and column of each pair of numbers in a point."""
    if ports > MAX_PORTS:
        raise InputError(f"the file has more than {MAX_PORTS} ports", hint="Export fewer.")
    entries = [(row + 1, column + 1) for row in range(ports) for column in range(ports)]
    if (shape := keywords.get("matrix format")) in ("lower", "upper"):
        return [pair for pair in entries if pair[0] == (max if shape == "lower" else min)(pair)]
    if ports == 2 and keywords.get("two-port data order") != "12_21":
        return [(column, row) for row, column in entries]
    return entries


def _ohms(parameter: str, row: int, column: int) -> int:
    """The power of ohms in a parameter's unit: version 1 divides it out."""
    hybrid = (1 if row == 1 else -1) * (row == column)
    return {"s": 0, "z": 1, "y": -1, "h": hybrid, "g": -hybrid}[parameter]


def _complex(first: Floats, second: Floats, form: str) -> Complexes:
    with np.errstate(all="ignore"):  # Curve refuses what is not finite
        if form == "ri":
            return np.asarray(first + 1j * second, dtype=complex)
        magnitude = 10 ** (first / 20) if form == "db" else first
        return np.multiply(magnitude, np.exp(1j * np.radians(second)))


def _curve(frequency: Floats, values: Complexes, source: str) -> Curve:
    return replace(Curve.from_complex(frequency, values), source=source)


def _impedance(frequency: Floats, reflection: Complexes, resistance: float) -> Curve:
    with np.errstate(all="ignore"):
        values = resistance * (1 + reflection) / (1 - reflection)
    return _curve(frequency, values, f"the impedance {resistance:g} (1 + S11) / (1 - S11)")
