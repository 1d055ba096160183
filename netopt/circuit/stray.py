"""Lines that simulators pass over, and that cannot be part of the circuit."""

import re
from collections import defaultdict

from netopt.circuit.cards import Card
from netopt.circuit.deck import Deck, Subcircuit
from netopt.circuit.model import GROUND_NAMES
from netopt.errors import warn

_ASSIGNMENT = re.compile(r"\s*\w+\s*=")  # a continuation that has lost its +
_SURELY_ELEMENT = re.compile(r"x|[a-z]\S*[0-9]")


def without_strays(subcircuit: Subcircuit, deck: Deck) -> list[Card]:
    """The cards of a subcircuit, less those that get a warning."""
    prose = set() if subcircuit.parent else _prose_in_libraries(deck)
    kept = []
    for card in subcircuit.cards:
        is_included = card.span.file is not deck.file
        is_rule = is_included and not any(map(str.isalnum, card.text))
        if card in prose or is_rule or _ASSIGNMENT.match(card.text):
            cause = f"the stray line '{' '.join(card.text.split())[:40]}' is ignored"
            warn(cause, card.where, "Start it with + if it continues a line, or else with *.")
        else:
            kept.append(card)
    return kept


def _prose_in_libraries(deck: Deck) -> set[Card]:
    """Lines between a library's definitions that no chain of shared words joins to the circuit."""
    top = deck.top
    definitions = [child.header for child in top.children.values() if child.header]
    definitions += [cards[0] for cards in top.models.values()]
    libraries = {card.span.file for card in definitions} - {deck.file}
    lines = [card for card in top.cards if not card.keyword.startswith(".")]
    prose = {
        card
        for card in lines
        if card.span.file in libraries and not _SURELY_ELEMENT.match(card.keyword)
    }
    holding = defaultdict(list)
    for card in prose:
        for word in _words(card):
            holding[word].append(card)
    joined = [*GROUND_NAMES, *(w for card in lines if card not in prose for w in _words(card))]
    joined += [word for card in top.cards if card.keyword == ".global" for word in _words(card)]
    while joined:
        for card in prose.intersection(holding.pop(joined.pop(), ())):
            prose.remove(card)
            joined += _words(card)
    return prose


def _words(card: Card) -> list[str]:
    return re.findall(r"[^\s(),={}]+", card.text.lower())
