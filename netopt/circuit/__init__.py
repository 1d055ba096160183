"""Netlist text to a Circuit, and back.

Reading goes in stages: `cards` splits text into statements, `deck` follows includes and groups
subcircuits, `statements` and `elements` say what each card means, and `flatten` expands the calls.
"""

from netopt.circuit.model import GROUND, Circuit, Element, Part
from netopt.circuit.port import Port, find_port
from netopt.circuit.read import parse_netlist, read_netlist
from netopt.circuit.write import netlist_text, write_netlist

__all__ = [
    "GROUND",
    "Circuit",
    "Element",
    "Part",
    "Port",
    "find_port",
    "netlist_text",
    "parse_netlist",
    "read_netlist",
    "write_netlist",
]
