"""Which subcircuit each call means, and whether the whole would flatten to a sensible size."""

from dataclasses import dataclass
from functools import cache

from netopt.circuit.deck import MAX_NESTING, Deck, Subcircuit, open_file, read_deck
from netopt.circuit.statements import Body, CallCard, read_body
from netopt.errors import InputError, suggest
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

    @property
    def is_built_in(self) -> bool:
        """True as well for a copy of the library that a netlist includes for ngspice's sake."""
        header = self.subcircuit.header
        return header is not None and header.span.file.content == _built_in().file.content


def resolve(deck: Deck) -> Definition:
    """The top level of a deck. Cycles and runaway sizes are refused before any is expanded."""
    return _define(deck.top, {}, ())


@cache
def _built_in() -> Deck:
    return read_deck(open_file(bundled("circuits") / "opamps.lib"))


def _define(
    subcircuit: Subcircuit, known: dict[Subcircuit, Definition], callers: tuple[Subcircuit, ...]
) -> Definition:
    body = read_body(subcircuit)
    chain = (*callers, subcircuit)
    parameters = [*body.defaults.values(), *body.parameters.values()]
    elements, depth = len(parameters), 0
    terms = sum(parameter.value.size for parameter in parameters)
    callees = {}
    for member in body.members:
        elements += 1
        if isinstance(member, CallCard):
            callee = callees[member.name] = _callee(member, known, chain)
            elements += callee.elements
            terms += callee.terms + len(member.nodes)
            terms += sum(argument.value.size for argument in member.arguments.values())
            depth = max(depth, callee.depth + 1)
        else:
            terms += member.value.size
        if elements > MAX_ELEMENTS or terms > MAX_TERMS:
            cause = f"the circuit has more than {MAX_ELEMENTS} elements or {MAX_TERMS} terms"
            raise InputError(cause, member.where, "Fit one part of it at a time.")
    return Definition(subcircuit, body, callees, elements, terms, depth)


def _callee(
    call: CallCard, known: dict[Subcircuit, Definition], chain: tuple[Subcircuit, ...]
) -> Definition:
    subcircuit = _find(call, chain[-1])
    if subcircuit in chain:
        cycle = " -> ".join(each.name for each in (*chain[chain.index(subcircuit) :], subcircuit))
        cause = f"subcircuit {subcircuit.name} contains itself ({cycle})"
        raise InputError(cause, call.where, "Remove one of these calls.")
    if len(chain) + (known[subcircuit].depth if subcircuit in known else 0) > MAX_NESTING:
        cause = f"subcircuits are nested more than {MAX_NESTING} deep"
        raise InputError(cause, call.where, "Merge some of the levels.")
    if subcircuit not in known:
        known[subcircuit] = _define(subcircuit, known, chain)
    _check_call(call, known[subcircuit])
    return known[subcircuit]


def _find(call: CallCard, caller: Subcircuit) -> Subcircuit:
    scopes = [*caller.outwards(), _built_in().top]
    for scope in scopes:
        if found := scope.children.get(call.subcircuit.key):
            return found
    name = call.subcircuit.text
    hint = suggest(name, (child.name for scope in scopes for child in scope.children.values()))
    cause = f"{call.name} calls '{name}', which no .subckt or included file defines"
    raise InputError(cause, call.where, hint)


def _check_call(call: CallCard, callee: Definition) -> None:
    name, body = callee.subcircuit.name, callee.body
    if len(call.nodes) != len(body.pins):
        cause = f"{call.name} has {len(call.nodes)} nodes, but {name} has {len(body.pins)} pins"
        raise InputError(cause, call.where, f"Its pins are: {' '.join(body.pins)}.")
    for key, argument in call.arguments.items():
        if key not in body.defaults and key not in body.parameters:
            declared = (each.name for each in (body.defaults | body.parameters).values())
            hint = suggest(argument.name, declared) or "Declare it on the .subckt line."
            raise InputError(f"{name} has no parameter '{argument.name}'", call.where, hint)
