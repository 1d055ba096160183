"""A circuit with its subcircuits flattened: what the analyses work on."""

from collections.abc import Mapping
from dataclasses import dataclass

from netopt.errors import Location
from netopt.expression import Expression

GROUND = "0"


@dataclass(frozen=True)
class Part:
    """A number in the netlist that a study may change: an element's value or a parameter."""

    name: str  # as the netlist spells it; "X1.R2" inside a subcircuit
    kind: str  # the element's letter, or "param"
    definition: Expression  # every Name in it is a key of Circuit.parts
    value: float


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
