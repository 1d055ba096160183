"""The netlists and part names that callers hand in."""

from contextlib import AbstractContextManager
from pathlib import Path

from netopt.circuit import Circuit, Part, parse_netlist, read_netlist
from netopt.errors import InputError, Location, listing, located


def load_circuit(netlist: str | Path, folder: Path = Path()) -> Circuit:
    """A string of several lines is a netlist's text; anything else names its file."""
    if isinstance(netlist, str) and "\n" in netlist:
        return parse_netlist(netlist)
    return read_netlist(folder / netlist)


def blame_netlist(circuit: Circuit) -> AbstractContextManager[None]:
    return located(Location(str(circuit.files[0])) if circuit.files else None)


def one_part(circuit: Circuit, name: str) -> Part:
    first, *others = circuit.find_parts(name)
    if others:
        found = listing(part.name for part in (first, *others))
        raise InputError(f"'{name}' matches {found}", hint="Name one of them.")
    return first
