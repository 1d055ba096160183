"""What the cards of one subcircuit say: its pins, parameters, elements and calls.

A subcircuit is read only when something calls it, so a library may hold what netopt cannot use.
"""

import re
from dataclasses import dataclass, field

from netopt.circuit.cards import Assignment, Card, Span, Token
from netopt.circuit.context import Context
from netopt.circuit.elements import read_element
from netopt.circuit.elements.card import ElementCard, plain_names
from netopt.circuit.elements.passives import warn_of_slips
from netopt.circuit.settings import DIRECTIVES, Settings
from netopt.circuit.stray import without_strays
from netopt.errors import InputError, Location, located, warn
from netopt.expression import Expression

# Other analyses, output, and notes.
_IGNORED = {
    *(".ac", ".dc", ".disto", ".four", ".fourier", ".noise", ".op", ".pss", ".pz", ".sens"),
    *(".sp", ".tf", ".tran", ".title", ".backanno", ".net", ".wave", ".watch", ".mc", ".wcase"),
    *(".meas", ".measure", ".plot", ".print", ".probe", ".probe64", ".save", ".width", ".graph"),
    *(".csparam", ".savebias", ".protect", ".unprotect", ".prot", ".unprot", ".autoconverge"),
}
_PARAMETER_NAME = re.compile(r"[^\W\d]\w*")


@dataclass(frozen=True)
class Parameter:
    name: str
    value: Expression
    value_span: Span
    where: Location


@dataclass(frozen=True)
class CallCard:
    """An X line."""

    name: str
    nodes: tuple[str, ...]
    subcircuit: Token
    arguments: dict[str, Parameter]
    card: Card

    @property
    def where(self) -> Location:
        return self.card.where


@dataclass
class Body:
    """Parameters are keyed by their lower-case names."""

    pins: tuple[str, ...] = ()
    defaults: dict[str, Parameter] = field(default_factory=dict)  # from the .subckt line
    parameters: dict[str, Parameter] = field(default_factory=dict)  # from .param; the last counts
    members: list[ElementCard | CallCard] = field(default_factory=list)
    global_nodes: list[str] = field(default_factory=list)
    settings: Settings = field(default_factory=Settings)

    def declares(self, parameter: str) -> bool:
        return parameter in self.defaults or parameter in self.parameters


def read_body(context: Context) -> Body:
    body, subcircuit = Body(), context.subcircuit
    if header := subcircuit.header:
        with located(header.where):
            words, defaults = header.fields()
            body.pins = plain_names(words[1:])
            body.defaults = _parameters(defaults, header, context)
            if len({pin.lower() for pin in body.pins}) < len(body.pins):
                cause = f"two pins of {subcircuit.name} have the same name"
                raise InputError(cause, hint="Give each pin its own.")
    for card in without_strays(subcircuit, context.deck):
        with located(card.where):
            if card.keyword.startswith("."):
                _read_directive(card, body, context)
            elif card.keyword.startswith("x"):
                body.members.append(_read_call(card, context))
            else:
                body.members += read_element(card, context)
    _check_unique(body.members)
    return body


def _read_directive(card: Card, body: Body, context: Context) -> None:
    if card.keyword in (".param", ".params", ".parameter"):
        words, assignments = card.fields()
        if words:
            raise InputError(f"'{words[0].text}' has no value", hint="Write .param name=value.")
        body.parameters |= _parameters(assignments, card, context)
        for assignment in assignments if card.span.file is context.deck.file else ():
            warn_of_slips(card, assignment.name.text, assignment.value)
    elif card.keyword == ".global":
        body.global_nodes += plain_names(card.tokens[1:])
    elif card.keyword in DIRECTIVES:
        body.settings.read(card, context)
    elif card.keyword == ".step":
        _read_step(card, body, context)
    elif card.keyword.partition("/")[0] not in _IGNORED:
        hint = "Check its spelling, or comment it out with * if the circuit does not need it."
        raise InputError(f"the directive {card.keyword[:40]} is not supported", hint=hint)


def _read_step(card: Card, body: Body, context: Context) -> None:
    """A parameter that only .step defines takes its first step."""
    words = [token for token in card.tokens[1:] if token.text not in "(),="]
    words = [word for word in words if word.key not in ("lin", "dec", "oct", "list")]
    if len(words) > 2 and words[0].key == "param" and not body.declares(words[1].key):
        body.parameters |= _parameters([Assignment(words[1], words[2])], card, context)
    hint = "Each part keeps the value that the netlist gives it, or else takes its first step."
    warn(".step is ignored", card.where, hint)


def _read_call(card: Card, context: Context) -> CallCard:
    name = card.tokens[0].text
    words, arguments = card.fields()
    if not words:
        raise InputError(f"{name} names no subcircuit", hint=f"Write {name} NODE... SUBCIRCUIT.")
    parameters = _parameters(arguments, card, context)
    return CallCard(name, plain_names(words[:-1]), words[-1], parameters, card)


def _parameters(
    assignments: list[Assignment], card: Card, context: Context
) -> dict[str, Parameter]:
    parameters = {}
    for assignment in assignments:
        name, value = assignment.name, assignment.value
        if not _PARAMETER_NAME.fullmatch(name.text):
            hint = "Start with a letter, and use only letters, digits and _."
            raise InputError(f"{name.text[:40]!r} cannot name a parameter", hint=hint)
        parameters[name.key] = Parameter(
            name.text, context.expression(value), value.span, card.where
        )
    return parameters


def _check_unique(members: list[ElementCard | CallCard]) -> None:
    seen: dict[str, ElementCard | CallCard] = {}
    for member in members:
        first = seen.setdefault(member.name.lower(), member)
        if first is not member:
            cause = f"the name {member.name} is already used at {first.where}"
            raise InputError(cause, member.where, "Rename one of the two.")
