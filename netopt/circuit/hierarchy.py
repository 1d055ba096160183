"""Which subcircuit each call means, and whether the whole would flatten to a sensible size."""

import re
from dataclasses import dataclass
from functools import cache, cached_property

from netopt.circuit.context import Context
from netopt.circuit.deck import MAX_NESTING, Deck, Subcircuit, open_file, read_deck
from netopt.circuit.statements import Body, CallCard, read_body
from netopt.errors import InputError, suggest, warn
from netopt.files import bundled

MAX_ELEMENTS = 200_000  # after flattening; each parameter and each call counts as one
MAX_TERMS = 2_000_000  # of all their expressions and pins together


@dataclass(frozen=True, eq=False)
class Definition:
    """A subcircuit that is in use, with its calls resolved."""

    subcircuit: Subcircuit
    body: Body
    callees: dict[str, "Definition"]  # by the name of the call
    elements: int
    terms: int
    depth: int

    @cached_property
    def words(self) -> frozenset[str]:
        """Those of its cards and of its callees' cards, in lower case."""
        models = (card for cards in self.subcircuit.models.values() for card in cards)
        cards = [*self.subcircuit.cards, *self.subcircuit.functions.values(), *models]
        own = frozenset(word for card in cards for word in re.findall(r"\w+", card.text.lower()))
        return own.union(*(callee.words for callee in set(self.callees.values())))

    @property
    def is_built_in(self) -> bool:
        """True as well for a copy of the library that a netlist includes for ngspice's sake."""
        header = self.subcircuit.header
        return header is not None and header.span.file.content == _built_in().file.content


def resolve(deck: Deck) -> Definition:
    """The top level of a deck. Cycles and runaway sizes are refused before any is expanded."""
    return _define(deck.top, deck, {}, ())


@cache
def _built_in() -> Deck:
    return read_deck(open_file(bundled("circuits") / "opamps.lib"))


def _define(
    subcircuit: Subcircuit,
    deck: Deck,
    known: dict[Subcircuit, Definition],
    callers: tuple[Subcircuit, ...],
) -> Definition:
    body = read_body(Context(deck, subcircuit))
    chain = (*callers, subcircuit)
    parameters = [*body.defaults.values(), *body.parameters.values()]
    elements, depth = len(parameters), 0
    terms = sum(parameter.value.size for parameter in parameters)
    callees = {}
    for member in body.members:
        elements += 1
        if isinstance(member, CallCard):
            callee = callees[member.name] = _callee(member, deck, known, chain)
            elements += callee.elements
            terms += callee.terms + len(member.nodes)
            terms += sum(argument.value.size for argument in member.arguments.values())
            depth = max(depth, callee.depth + 1)
        else:
            terms += member.value.size + (member.part.definition.size if member.part else 0)
            terms += len(member.waveform.arguments) if member.waveform else 0
        if elements > MAX_ELEMENTS or terms > MAX_TERMS:
            cause = f"the circuit has more than {MAX_ELEMENTS} elements or {MAX_TERMS} terms"
            raise InputError(cause, member.where, "Fit one part of it at a time.")
    return Definition(subcircuit, body, callees, elements, terms, depth)


def _callee(
    call: CallCard, deck: Deck, known: dict[Subcircuit, Definition], chain: tuple[Subcircuit, ...]
) -> Definition:
    subcircuit = _find(call, chain[-1], deck)
    if subcircuit in chain:
        cycle = " -> ".join(each.name for each in (*chain[chain.index(subcircuit) :], subcircuit))
        cause = f"subcircuit {subcircuit.name} contains itself ({cycle})"
        raise InputError(cause, call.where, "Remove one of these calls.")
    if len(chain) + (known[subcircuit].depth if subcircuit in known else 0) > MAX_NESTING:
        cause = f"subcircuits are nested more than {MAX_NESTING} deep"
        raise InputError(cause, call.where, "Merge some of the levels.")
    if subcircuit not in known:
        known[subcircuit] = _define(subcircuit, deck, known, chain)
    _check_call(call, known[subcircuit])
    return known[subcircuit]


def _find(call: CallCard, caller: Subcircuit, deck: Deck) -> Subcircuit:
    scopes = [*caller.outwards(), _built_in().top]
    for scope in scopes:
        if found := scope.children.get(call.subcircuit.key):
            return found
    name = call.subcircuit.text
    hint = suggest(name, (child.name for scope in scopes for child in scope.children.values()))
    cause = f"{call.name} calls '{name}', which no .subckt or included file defines"
    raise InputError(cause, call.where, deck.missing_hint() or hint)


def _check_call(call: CallCard, callee: Definition) -> None:
    name, body = callee.subcircuit.name, callee.body
    if len(call.nodes) != len(body.pins):
        cause = f"{call.name} has {len(call.nodes)} nodes, but {name} has {len(body.pins)} pins"
        raise InputError(cause, call.where, f"Its pins are: {' '.join(body.pins)}.")
    for key, argument in call.arguments.items():
        # LTspice lets a call pass a parameter that the subcircuit uses but never declares.
        if key != "m" and not body.declares(key) and key not in callee.words:
            declared = (each.name for each in (body.defaults | body.parameters).values())
            hint = suggest(argument.name, declared) or "Declare it on the .subckt line."
            warn(f"{name} makes no use of the parameter '{argument.name}'", call.where, hint)
