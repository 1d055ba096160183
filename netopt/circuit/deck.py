"""Gather a netlist's cards from all of its files, and group them by subcircuit."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from netopt.circuit.cards import Card, File, Span, Token, read_cards
from netopt.errors import InputError, Location, suggest, warn
from netopt.files import read_text

MAX_CHARACTERS = 32 * 2**20  # of a netlist and all that it includes
MAX_INCLUDES = 2_000
MAX_NESTING = 50  # of includes, and of subcircuits


@dataclass(eq=False)
class Subcircuit:
    """A `.subckt` block, or the top level of a netlist, which has no header, footer or parent."""

    header: Card | None = None
    footer: Card | None = None
    parent: "Subcircuit | None" = None
    cards: list[Card] = field(default_factory=list)
    children: dict[str, "Subcircuit"] = field(default_factory=dict)  # by lower-case name

    @property
    def name(self) -> str:
        return self.header.tokens[1].text if self.header else ""

    def outwards(self) -> Iterator["Subcircuit"]:
        """This block and then those around it."""
        yield self
        if self.parent:
            yield from self.parent.outwards()


@dataclass(frozen=True)
class Include:
    card: Card
    name: Token  # as written, with any quotes
    body: Span  # the whole of the included file, or one section of it

    @property
    def path(self) -> Path:
        return _path(self.name)


@dataclass
class Deck:
    file: File
    top: Subcircuit = field(default_factory=Subcircuit)
    includes: list[Include] = field(default_factory=list)
    commands: list[Card] = field(default_factory=list)  # from .control blocks; never run
    ignored_ends: list[Card] = field(default_factory=list)  # an included .end ends nothing

    @property
    def paths(self) -> tuple[Path, ...]:
        files = [self.file, *(include.body.file for include in self.includes)]
        return tuple(dict.fromkeys(file.path for file in files if file.path))


def open_file(path: Path) -> File:
    content = read_text(path)
    return File(str(path), path.parent.resolve() / path.name, content)


def read_deck(file: File) -> Deck:
    deck = Deck(file)
    block = deck.top
    for card in _Gatherer(deck).cards(file):
        if card.keyword == ".subckt":
            block = _open_block(card, block)
        elif card.keyword != ".ends":
            block.cards.append(card)
        elif block.parent and block.header and block.header.span.file is card.span.file:
            block.footer = card
            _define(block, block.parent)
            block = block.parent
        else:
            raise InputError(".ends has no .subckt to close", card.where, "Remove it.")
    if block.header:
        hint = "Add .ends after its last element."
        raise InputError(f"subcircuit {block.name} is never closed", block.header.where, hint)
    return deck


def _open_block(header: Card, parent: Subcircuit) -> Subcircuit:
    if len(header.tokens) < 2:
        raise InputError(".subckt has no name", header.where, "Write .subckt NAME PIN...")
    if len(list(parent.outwards())) > MAX_NESTING:
        cause = f"subcircuits are nested more than {MAX_NESTING} deep"
        raise InputError(cause, header.where, "Check that each .subckt has its .ends.")
    return Subcircuit(header, parent=parent)


def _define(block: Subcircuit, parent: Subcircuit) -> None:
    def wording(subcircuit: Subcircuit) -> list[list[str]]:
        return [card.text.split() for card in [subcircuit.header, *subcircuit.cards] if card]

    first = parent.children.setdefault(block.name.lower(), block)
    if first is not block and first.header and block.header and wording(first) != wording(block):
        hint = f"As in ngspice, the first definition counts ({first.header.where})."
        warn(f"subcircuit {block.name} is defined again", block.header.where, hint)


class _Gatherer:
    """Yields the cards that describe the circuit, with each include replaced by its own."""

    def __init__(self, deck: Deck) -> None:
        self.deck = deck
        self.characters = 0
        self.reading: list[tuple[str, str]] = []  # the files and sections now open

    def cards(self, file: File) -> Iterator[Card]:
        self.count(file, Location(file.name))
        yield from self.expand(_sections(list(read_cards(file, has_title=True)))[""])

    def expand(self, cards: list[Card]) -> Iterator[Card]:
        in_control = ended = False
        for card in cards:
            if card.keyword in (".control", ".endc"):
                in_control = card.keyword == ".control"
            elif in_control:
                self.deck.commands.append(card)
            elif ended:
                warn("the text after .end is ignored", card.where, "Move .end if it should count.")
                return
            elif card.keyword == ".end" and self.reading:
                self.deck.ignored_ends.append(card)
            elif card.keyword == ".end":
                ended = True
            elif card.keyword in (".include", ".inc", ".lib"):
                yield from self.include(card)
            else:
                yield card

    def include(self, card: Card) -> Iterator[Card]:
        name, section = _include_arguments(card)
        path = self.find(_path(name), card)
        identity = (os.path.realpath(path), section)
        if identity in self.reading or identity == (self.main_path(), ""):
            raise InputError(f"{path.name} includes itself", card.where, "Remove this line.")
        if len(self.reading) >= MAX_NESTING:
            cause = f"includes are nested more than {MAX_NESTING} deep"
            raise InputError(cause, card.where, "Include the files from the netlist itself.")
        file = open_file(path)
        self.count(file, card.where)
        sections = _sections(list(read_cards(file, has_title=False)))
        if section not in sections:
            hint = suggest(section, filter(None, sections))
            raise InputError(f"{path.name} has no section '{section}'", card.where, hint)
        cards = sections[section]
        start, end = (cards[0].span.start, cards[-1].span.end) if cards else (0, 0)
        self.deck.includes.append(Include(card, name, Span(file, start, end)))
        self.reading.append(identity)
        yield from self.expand(cards)
        self.reading.pop()

    def main_path(self) -> str | None:
        return os.path.realpath(self.deck.file.path) if self.deck.file.path else None

    def find(self, path: Path, card: Card) -> Path:
        """Look beside the file that asks, and then beside the netlist."""
        files = (card.span.file, self.deck.file)
        places = [Path(file.name).parent / path if file.path else path for file in files]
        # Unlike Path.is_file, this does not raise on a name that is too long for the system.
        if found := next(filter(os.path.isfile, places), None):
            return found
        hint = f"Put it at '{places[0]}', or correct this line."
        raise InputError(f"cannot find the included file '{path}'", card.where, hint)

    def count(self, file: File, where: Location) -> None:
        self.characters += len(file.content.text)
        if self.characters > MAX_CHARACTERS or len(self.deck.includes) >= MAX_INCLUDES:
            raise InputError(
                f"the netlist exceeds {MAX_CHARACTERS // 2**20} MiB or {MAX_INCLUDES} includes",
                where,
                "Include only the models that the circuit uses.",
            )


def _path(name: Token) -> Path:
    return Path(os.path.expanduser(name.text.strip("'\"")))  # noqa: PTH111 (Path's can raise)


def _include_arguments(card: Card) -> tuple[Token, str]:
    """The file that a card names, and the section of it, which is "" for the whole file."""
    arguments = card.tokens[1:]
    if not arguments:
        raise InputError(f"{card.keyword} names no file", card.where, "Add the file's name.")
    if card.keyword == ".lib" and len(card.text.split()) > 2 and len(arguments) > 1:
        return card.join(arguments[:-1]), arguments[-1].key
    return card.join(arguments), ""


def _sections(cards: list[Card]) -> dict[str, list[Card]]:
    """The cards between each `.lib NAME` and its `.endl`, and under "" those outside."""
    outside: list[Card] = []
    sections = {"": outside}
    opening = None  # only an .endl shows that a `.lib NAME` opened a section and named no file
    for card in cards:
        if card.keyword != ".endl":
            if card.keyword == ".lib" and len(card.text.split()) == 2:
                opening = len(outside)
            outside.append(card)
        elif opening is None:
            raise InputError(".endl has no .lib to close", card.where, "Remove it.")
        else:
            sections.setdefault(outside[opening].text.split()[1].lower(), outside[opening + 1 :])
            del outside[opening:]
            opening = None
    return sections
