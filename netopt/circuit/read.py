"""A netlist, from a file or a string, as a Circuit."""

import re
from dataclasses import replace
from pathlib import Path

from netopt.circuit.cards import File
from netopt.circuit.deck import Deck, open_file, read_deck
from netopt.circuit.flatten import Scope, bind, flatten
from netopt.circuit.model import GROUND_NAMES, Circuit
from netopt.circuit.sweep import sweep
from netopt.errors import InputError, Location, warn
from netopt.expression import evaluate
from netopt.files import Text

_TITLE_HINT = "SPICE takes the first line as a title. Add a line above it."


def read_netlist(path: str | Path) -> Circuit:
    return _read(open_file(Path(path)))


def parse_netlist(text: str) -> Circuit:
    """Read a netlist from a string. Its includes are relative to the working directory."""
    return _read(File("<netlist>", None, Text(text)))


def _read(file: File) -> Circuit:
    deck = read_deck(file)
    title = re.split(r"[\r\n]", file.content.text, maxsplit=1)[0].strip()
    circuit = flatten(deck, title)
    if not circuit.elements:
        hint = "Give a SPICE netlist: a title line, and then one element on each line."
        raise InputError("the netlist has no elements", Location(file.name), hint)
    if _is_statement(title, circuit):
        warn(f"'{title[:60]}' is not part of the circuit", Location(file.name, 1), _TITLE_HINT)
    return replace(circuit, frequencies=_frequencies(deck, circuit))


def _is_statement(title: str, circuit: Circuit) -> bool:
    """Whether a title is a directive, or has the circuit's nodes where an element would."""
    words = title.lower().split()
    if title.startswith("."):
        return words[0] != ".title"
    nodes = {node.lower() for element in circuit.elements for node in element.nodes}
    return len(words) > 3 and title[0].isalpha() and {*words[1:3]} <= {*nodes, *GROUND_NAMES}


def _frequencies(deck: Deck, circuit: Circuit) -> tuple[float, ...]:
    analyses = [card for card in deck.top.cards if card.keyword == ".ac"]
    analyses += [card for card in deck.commands if card.keyword == "ac"]
    if not analyses:
        return ()
    parameters = [p for p in circuit.parts.values() if p.kind == "param" and not p.instance]
    scope = Scope({part.name.removeprefix("param.").lower(): part.name for part in parameters})
    values = {part.name: part.value for part in parameters}
    try:
        words, _ = analyses[0].fields()
        if len(words) < 4:
            raise InputError("it is incomplete")
        numbers = [evaluate(bind(word.expression(), scope), values) for word in words[1:4]]
        return sweep(words[0].key, *numbers)
    except InputError as error:
        # Most jobs bring frequencies of their own, so this is no reason to refuse the circuit.
        hint = "Write it like .ac dec 20 10 100k."
        warn(f"the AC analysis is ignored: {error.cause}", analyses[0].where, hint)
        return ()
