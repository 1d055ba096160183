"""The analyses in a raw file of LTspice or ngspice: binary or ASCII, stepped or not."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netopt.arrays import Complexes, Floats
from netopt.curve.model import Curve
from netopt.curve.trace import Sweep, Trace, restarts, slices
from netopt.errors import InputError, listing
from netopt.files import decode_text

_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*title:.*^no\. variables:", re.I | re.S | re.M)
_FIELD = re.compile(r"^([a-z. ]+):[ \t]*(.*?)\s*$", re.IGNORECASE | re.MULTILINE)
_VARIABLE = re.compile(r"^[ \t]*[0-9]+[ \t]+(\S+)[ \t]+(\S+)", re.MULTILINE)
# ngspice saves what is computed from a response as if it were a response itself.
_DECIBELS = re.compile(r"v?db\(", re.IGNORECASE)
_PART = re.compile(r"(?:v[pri]|c?ph|phase|real|imag|group_delay)\(", re.IGNORECASE)
_AGAIN = "Run the simulation to its end, and save the file again."


@dataclass(frozen=True)
class _Plot:
    name: str
    variables: list[tuple[str, str]]
    points: int
    flags: str

    @property
    def width(self) -> int:
        """The numbers in one point."""
        return len(self.variables) * (2 if "complex" in self.flags else 1)

    @property
    def is_ac(self) -> bool:
        return "complex" in self.flags and self.variables[0][1].lower() == "frequency"

    @property
    def is_transient(self) -> bool:
        return "complex" not in self.flags and self.variables[0][1].lower() == "time"


def is_raw(data: bytes) -> bool:
    return bool(_START.match(data[:8192].replace(b"\0", b"")))


def raw_sweeps(data: bytes, file: str) -> list[Sweep]:
    sweeps: list[Sweep] = []
    others = []
    for plot, numbers in _plots(data, file):
        if not plot.is_ac or not plot.points:
            others.append(f"'{plot.name}'")
            continue
        values = numbers.view(complex)
        if "fastaccess" in plot.flags:
            values = values.reshape(-1, plot.points).T
        values = values.reshape(plot.points, -1)
        frequency = np.abs(values[:, 0].real)  # ngspice leaves junk in the imaginary part
        for run in slices(restarts(frequency), plot.points):
            traces = [
                Trace(name, partial(_curve, frequency[run], values[run, index], name, kind))
                for index, (name, kind) in enumerate(plot.variables)
                if kind.lower() not in ("frequency", "phase", "param") and not _PART.match(name)
            ]
            sweeps.append(Sweep(f"step {len(sweeps) + 1}", frequency[run].copy, traces))
    if not sweeps:
        cause = f"the file holds no AC analysis, only {listing(others)}"
        raise InputError(cause, hint="Simulate with .ac, and save that.")
    return sweeps


def raw_transient(data: bytes, file: str) -> tuple[list[str], Floats]:
    """The names of the first transient's variables, time first, and a row for each point."""
    for plot, numbers in _plots(data, file):
        if plot.is_transient and len(numbers):
            return [name for name, _ in plot.variables], numbers.reshape(plot.points, -1)
    hint = "Simulate with .tran and save that, or export it as text."
    raise InputError("the file holds no transient that netopt can read", hint=hint)


def _curve(frequency: Floats, values: Complexes, name: str, kind: str) -> Curve:
    if kind.lower() == "decibel" or _DECIBELS.match(name):
        return replace(Curve.from_db(frequency, values.real), source=f"'{name}' as dB against Hz")
    source = f"'{name}' as complex values against Hz"
    return replace(Curve.from_complex(frequency, values), source=source)


def _plots(data: bytes, file: str) -> Iterator[tuple[_Plot, Floats]]:
    data = data.removeprefix(codecs.BOM_UTF16_LE)
    encoding = "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    marker, newline = "\nBinary:".encode(encoding), "\n".encode(encoding)
    if marker not in data:
        yield from _text_plots(decode_text(data, file).text)
        return
    start = 0
    while (end := data.find(marker, start)) >= 0:
        plot = _header(data[start:end].decode(encoding, errors="replace"))
        first = data.find(newline, end + len(marker)) + len(newline)
        start = first + 8 * plot.points * plot.width
        # LTspice packs other analyses differently, but never puts more after them.
        if not plot.is_ac and not (
            plot.is_transient and encoding == "utf-8" and start <= len(data)
        ):
            yield plot, np.empty(0)
        elif first < end or start > len(data):
            raise InputError(f"the file ends before its {plot.points} points do", hint=_AGAIN)
        else:
            yield plot, np.frombuffer(data[first:start], "<f8")


def _text_plots(text: str) -> Iterator[tuple[_Plot, Floats]]:
    for section in re.split(r"(?im)^(?=title:)", re.sub(r"\r\n?", "\n", text)):
        if not section.strip():
            continue
        header, *body = re.split(r"(?im)^values:", section, maxsplit=1)
        plot = _header(header)
        try:
            numbers = np.array("".join(body).replace(",", " ").split(), dtype=float)
            # Each point starts with its number.
            is_read = plot.is_ac or (
                plot.is_transient and len(numbers) == plot.points * (plot.width + 1)
            )
            rows = numbers.reshape(plot.points, plot.width + 1) if is_read else np.empty((0, 1))
        except ValueError:
            cause = f"the values do not make {plot.points} points"
            raise InputError(cause, hint=_AGAIN) from None
        yield plot, rows[:, 1:].flatten()


def _header(text: str) -> _Plot:
    fields = {name.lower(): value for name, value in _FIELD.findall(text)}
    variables = _VARIABLE.findall(re.split(r"(?im)^variables:", text)[-1])
    points = fields.get("no. points", "")
    counted = variables and fields.get("no. variables") == str(len(variables))
    if not counted or not re.fullmatch(r"[0-9]{1,12}", points):
        raise InputError("the header of this raw file is incomplete", hint=_AGAIN)
    return _Plot(
        fields.get("plotname", ""), variables, int(points), fields.get("flags", "").lower()
    )
