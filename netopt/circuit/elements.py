"""What each kind of element card says, before its names are resolved. One reader a letter."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from netopt.circuit.cards import Assignment, Card, Span, Token
from netopt.errors import InputError, Location, listing
from netopt.expression import Expression, Number

SOURCES = ("V", "I")

_FORMS = {
    "R": "NODE NODE OHMS",
    "C": "NODE NODE FARADS",
    "L": "NODE NODE HENRIES",
    "K": "INDUCTOR INDUCTOR COUPLING",
    "V": "NODE NODE [DC VOLTS] [AC VOLTS [DEGREES]]",
    "I": "NODE NODE [DC AMPS] [AC AMPS [DEGREES]]",
    "E": "NODE NODE CONTROL+ CONTROL- GAIN",
    "G": "NODE NODE CONTROL+ CONTROL- SIEMENS",
    "F": "NODE NODE VOLTAGE_SOURCE GAIN",
    "H": "NODE NODE VOLTAGE_SOURCE OHMS",
}
_UNSUPPORTED = {
    "A": "a code model",
    "B": "a behavioural source",
    "D": "a diode",
    "J": "a JFET",
    "M": "a MOSFET",
    "Q": "a bipolar transistor",
    "S": "a switch",
    "T": "a transmission line",
    "W": "a switch",
}
# Options that can hold an element's value. Of those given, the first here counts in AC analysis.
_VALUE_OPTIONS = {
    "R": ("ac", "r", "resistance"),
    "C": ("c", "capacitance"),
    "L": ("l", "inductance"),
}
_OPTIONS_WITHOUT_EFFECT = ("ic", "noisy", "noise")
_OPTIONS_WITHOUT_EFFECT_AT_ZERO = ("tc", "tc1", "tc2", "rser", "cpar", "lser")
# In a source, the words whose numbers matter to other analyses only.
_OTHER_ANALYSES = (
    *("dc", "sin", "sine", "pulse", "exp", "pwl", "sffm", "am", "trnoise", "trrandom"),
    *("distof1", "distof2", "r", "td"),
)
_NAME = re.compile(r"""[^{}'"=]+""")


@dataclass(frozen=True)
class ElementCard:
    name: str
    nodes: tuple[str, ...]
    refers_to: tuple[str, ...]
    value: Expression
    value_span: Span | None  # None where the value is not a part
    where: Location

    @property
    def kind(self) -> str:
        return self.name[0].upper()


def read_element(card: Card) -> ElementCard:
    name = card.tokens[0].text
    letter = name[0].upper()
    if letter in _READERS:
        return _READERS[letter](card)
    if letter in _UNSUPPORTED:
        raise InputError(
            f"{name} is {_UNSUPPORTED[letter]}, which netopt cannot analyse",
            hint=f"Replace it with a small-signal model made of {listing(_READERS)} elements.",
        )
    raise InputError(
        f"{name[:40]!r} starts neither an element nor a directive",
        hint="Only the first line is a title. Start a comment with *.",
    )


def plain_names(tokens: list[Token]) -> tuple[str, ...]:
    """The texts of tokens that must be the names of nodes or elements."""
    for token in tokens:
        if not _NAME.fullmatch(token.text):
            raise InputError(
                f"expected a name, not {token.text[:40]!r}", hint="Check that no node is missing."
            )
    return tuple(token.text for token in tokens)


def _read_valued(card: Card, nodes: int, references: int = 0) -> ElementCard:
    """An element written as its nodes, then the elements that it refers to, then one value."""
    name = card.tokens[0].text
    words, options = card.fields()
    count = nodes + references
    value_options = _VALUE_OPTIONS.get(name[0].upper(), ())
    for option in options:
        if option.name.key not in value_options and not _has_no_effect(option):
            raise _unknown_option(name, option.name)
    if len(words) > count + 1:
        raise _misread(name, f"does not understand '{card.join(words[count:]).text[:40]}'")
    given = {option.name.key: option.value for option in options}
    values = [given[key] for key in value_options if key in given] + words[count:]
    if len(words) < count or not values:
        raise _misread(name, "finds a node or the value missing")
    names = plain_names(words[:count])
    value = values[0]
    return ElementCard(
        name, names[:nodes], names[nodes:], value.expression(), value.span, card.where
    )


def _has_no_effect(option: Assignment) -> bool:
    if option.name.key in _OPTIONS_WITHOUT_EFFECT_AT_ZERO:
        return re.fullmatch(r"[0.,\s]+", option.value.text) is not None
    return option.name.key in _OPTIONS_WITHOUT_EFFECT and len(option.value.text.split()) == 1


def _read_source(card: Card) -> ElementCard:
    name = card.tokens[0].text
    words = [token for token in card.tokens[1:] if token.text not in "(),"]
    if len(words) < 2:
        raise _misread(name, "finds a node missing")
    arguments: dict[str, list[Token]] = {"dc": []}
    keyword, previous = "dc", words[1]
    for word in words[2:]:
        if word.key == "ac" or word.key in _OTHER_ANALYSES:
            keyword = word.key
            arguments[keyword] = []
        elif word.text != "=":
            arguments[keyword].append(word)
        elif previous.key != keyword:
            raise _unknown_option(name, previous)
        previous = word
    for keyword, most in (("dc", 1), ("ac", 2)):
        if len(given := arguments.get(keyword, [])) > most:
            raise _misread(name, f"does not understand '{card.join(given).text[:40]}'")
    magnitude: Expression = Number(float("ac" in arguments))
    if arguments.get("ac"):
        magnitude = arguments["ac"][0].expression()
    return ElementCard(name, plain_names(words[:2]), (), magnitude, None, card.where)


def _misread(name: str, problem: str) -> InputError:
    form = _FORMS[name[0].upper()]
    return InputError(f"in {name}, netopt {problem}", hint=f"Write it as {name} {form}.")


def _unknown_option(name: str, option: Token) -> InputError:
    return InputError(
        f"the option '{option.text}' of {name} is not supported",
        hint="Remove it, and model its effect with elements of its own.",
    )


_READERS: Mapping[str, Callable[[Card], ElementCard]] = {
    "R": partial(_read_valued, nodes=2),
    "C": partial(_read_valued, nodes=2),
    "L": partial(_read_valued, nodes=2),
    "K": partial(_read_valued, nodes=0, references=2),
    "V": _read_source,
    "I": _read_source,
    "E": partial(_read_valued, nodes=4),
    "F": partial(_read_valued, nodes=2, references=1),
    "G": partial(_read_valued, nodes=4),
    "H": partial(_read_valued, nodes=2, references=1),
}
