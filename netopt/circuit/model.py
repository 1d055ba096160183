"""A circuit with its subcircuits flattened: what the analyses work on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from netopt.circuit.origin import Origin
from netopt.errors import InputError, Location, listing, suggest
from netopt.expression import Expression, evaluate

GROUND = "0"
GROUND_NAMES = (GROUND, "gnd")


@dataclass(frozen=True)
class Part:
    """A number in the netlist that a study may change: an element's value or a parameter.

    A parameter that is named like an element beside it is "param.R1", or "X1.param.R1".
    """

    name: str  # as the netlist spells it; "X1.R2" inside a subcircuit
    kind: str  # the element's letter, or "param"
    definition: Expression  # every Name in it is a key of Circuit.parts
    value: float
    instance: str = ""  # "X1" for "X1.R2"
    position: int = 0  # sorts elements, and parameters, into the netlist's order

    @property
    def local_name(self) -> str:
        return self.name.removeprefix(f"{self.instance}.")


@dataclass(frozen=True)
class Element:
    """One branch of the small-signal circuit.

    | kind    | nodes                      | value               | refers to              |
    |---------|----------------------------|---------------------|------------------------|
    | R, C, L | +, -                       | ohms, farads, henry |                        |
    | K       |                            | coupling factor     | two inductors          |
    | V, I    | +, -                       | AC magnitude, or 0  |                        |
    | E, G    | +, -, control +, control - | gain, siemens       |                        |
    | F, H    | +, -                       | gain, ohms          | the controlling branch |
    """

    name: str
    kind: str
    nodes: tuple[str, ...]  # one spelling for each node throughout the circuit
    value: Expression  # every Name in it is a key of Circuit.parts
    refers_to: tuple[str, ...]  # each is exactly some Element.name
    where: Location


@dataclass(frozen=True)
class Circuit:
    title: str
    elements: tuple[Element, ...]
    parts: Mapping[str, Part]  # a part comes after those that its definition names
    frequencies: tuple[float, ...]  # of the netlist's AC analysis; empty if it has none
    files: tuple[Path, ...] = ()  # the netlist and all that it includes
    origin: Origin | None = field(default=None, repr=False, compare=False)

    def values(self, changes: Mapping[str, float] | None = None) -> dict[str, float]:
        """The value of every part after `changes`. A part defined by others follows them."""
        changes = changes or {}
        for name in changes:
            if name not in self.parts:
                raise InputError(f"unknown part '{name}'", hint=suggest(name, self.parts))
        values: dict[str, float] = {}
        for name, part in self.parts.items():
            values[name] = changes[name] if name in changes else evaluate(part.definition, values)
        return values

    def find_parts(self, pattern: str) -> list[Part]:
        """The part of this name, or the parts that match this glob, in the netlist's order."""
        parts = sorted(self.parts.values(), key=lambda part: part.position)
        wanted = pattern.strip().lower()
        named = [part for part in parts if part.name.lower() == wanted]
        named = named or [part for part in parts if part.local_name.lower() == wanted]
        if len(named) > 1:
            hint = f"Choose from {listing(part.name for part in named)}."
            raise InputError(f"'{pattern}' names a part in several subcircuits", hint=hint)
        if found := named or _matching(wanted, parts):
            return found
        if any(element.name.lower() == wanted for element in self.elements):
            hint = "Sources and the insides of built-in op-amps are fixed. Choose another part."
            raise InputError(f"{pattern} has no value that can change", hint=hint)
        raise InputError(f"no part matches '{pattern}'", hint=suggest(pattern, self.parts))


def _matching(glob: str, parts: list[Part]) -> list[Part]:
    """Matches at the top level hide those in subcircuits, and elements hide parameters."""
    if "." in glob:
        found = [part for part in parts if fnmatchcase(part.name.lower(), glob)]
    else:
        found = [part for part in parts if fnmatchcase(part.local_name.lower(), glob)]
        found = [part for part in found if not part.instance] or found
    return [part for part in found if part.kind != "param"] or found
