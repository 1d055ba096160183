"""The .func and .model cards that a subcircuit can see, each read when something first uses it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from netopt.circuit.algebra import FUNCTIONS
from netopt.circuit.cards import Card, Token
from netopt.circuit.deck import MAX_NESTING, Deck, Subcircuit
from netopt.errors import InputError, listing, located, suggest
from netopt.expression import Expression, Functions, Name, parse_expression, substitute
from netopt.quantity import parse_spice_number

# Node names such as V+ and $N_001 are no part of arithmetic, so probes are lifted out first.
_PROBE = re.compile(
    r"(?<![\w.])([vi])\s*\(\s*([^\s(),]+)\s*(?:,\s*([^\s(),]+)\s*)?\)", re.IGNORECASE
)
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)\"""")
_CALL = re.compile(r"(?<![\w.])(\w+)\s*\(")
_WORD = re.compile(r"(?<![\w.])[^\W\d][\w.]*")
_FUNCTION = re.compile(r"\s*\S+\s+\w+\s*\(([\w\s,]*)\)\s*=?(.*)", re.DOTALL)


def probe(kind: str, *targets: str) -> Name:
    """v(a), v(a,b) or i(R1), as a name that no parameter can have."""
    return Name(f"{kind}({','.join(targets)})")


def read_probe(name: str) -> tuple[str, list[str]] | None:
    """The kind and the targets of a name that `probe` made."""
    return (name[0], name[2:-1].split(",")) if name.endswith(")") else None


@dataclass(frozen=True)
class _Function:
    name: str
    arguments: tuple[str, ...]
    body: Expression

    def __call__(self, arguments: Sequence[Expression]) -> Expression:
        if len(arguments) != len(self.arguments):
            hint = f"Its .func has {len(self.arguments)}."
            raise InputError(f"wrong number of arguments to {self.name}", hint=hint)
        given = dict(zip(self.arguments, arguments, strict=True))
        return substitute(self.body, lambda name: given.get(name, Name(name)))


@dataclass(frozen=True, eq=False)
class Context:
    deck: Deck
    subcircuit: Subcircuit
    _functions: dict[Card, _Function] = field(default_factory=dict)

    def expression(self, token: Token) -> Expression:
        return self.parse(token.text)

    def parse(self, text: str, chain: tuple[Card, ...] = ()) -> Expression:
        """An expression, with its calls of .func written out."""
        probes: dict[str, Name] = {}

        def lift(match: re.Match[str]) -> str:
            stand_in = f"{match[1]}_of_{len(probes)}_"
            probes[stand_in] = probe(match[1].lower(), *filter(None, match.groups()[1:]))
            return stand_in

        text = _PROBE.sub(lift, _QUOTED.sub(r"(\1\2)", text))
        functions: Functions = {**FUNCTIONS, **dict(self._called_in(text, chain))}
        try:  # constants wait until names are looked up, since a netlist may define its own pi
            parsed = parse_expression(text, parse_spice_number, constants={}, functions=functions)
        except InputError as error:
            for stand_in, name in probes.items():
                error.cause = error.cause.replace(stand_in, name.name)
            raise
        return substitute(parsed, lambda name: probes.get(name, Name(name))) if probes else parsed

    def find_models(self, name: str) -> list[tuple[Card, Subcircuit]]:
        """The model of this name or else its bins, and the subcircuit that defines each."""
        for scope in self.subcircuit.outwards():
            if cards := scope.models.get(name.lower()):
                return [(card, scope) for card in cards]
        return []

    def no_model(self, user: str, name: str) -> InputError:
        known = (name for scope in self.subcircuit.outwards() for name in scope.models)
        cause = f"{user} needs the model '{name[:40]}', which no .model or included file defines"
        hint = self.deck.missing_hint() or suggest(name, known) or "Add its .model or .include."
        return InputError(cause, hint=hint)

    def _called_in(self, text: str, chain: tuple[Card, ...]) -> Iterator[tuple[str, _Function]]:
        for name in dict.fromkeys(_CALL.findall(text.lower())):
            for scope in self.subcircuit.outwards():
                if name in scope.functions:
                    yield name, self._function(scope.functions[name], chain)
                    break

    def _function(self, card: Card, chain: tuple[Card, ...]) -> _Function:
        if card in chain or len(chain) >= MAX_NESTING:
            names = listing(each.tokens[1].text for each in chain)
            cause = f"the definition of {names} is circular or more than {MAX_NESTING} calls deep"
            raise InputError(cause, card.where, "A .func cannot call itself.")
        if card not in self._functions:
            if not (match := _FUNCTION.fullmatch(card.text)):
                raise InputError("cannot read this .func", card.where, "Write .func f(x) {2*x}.")
            # Renamed, so that they cannot capture a parameter that an inner function uses.
            own = {each: f"{each}_argument_" for each in re.findall(r"\w+", match[1].lower())}
            body = re.sub(
                f"{_PROBE.pattern}|{_WORD.pattern}",
                lambda word: own.get(word[0].lower(), word[0]),
                match[2],
                flags=re.IGNORECASE,
            )
            with located(card.where):
                parsed = self.parse(body, (*chain, card))
            self._functions[card] = _Function(card.tokens[1].text, tuple(own.values()), parsed)
        return self._functions[card]
