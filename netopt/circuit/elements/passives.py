"""Resistors, capacitors, inductors, their parasitics and couplings, and transmission lines."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from netopt.circuit.cards import Card, Token
from netopt.circuit.context import Context
from netopt.circuit.elements.behaviour import depends_on_signals, source_of, voltage
from netopt.circuit.elements.card import (
    NOMINAL_TEMPERATURE,
    ONE,
    OWN,
    TEMPERATURE,
    ZERO,
    ElementCard,
    Value,
    inner,
    known_options,
    misread,
    not_understood,
    plain_names,
)
from netopt.circuit.model_cards import ModelCard, read_models
from netopt.errors import InputError, warn
from netopt.expression import Expression, Number, formula

MAX_COUPLED = 100  # inductors on one K line

_VALUE_OPTIONS = {"R": ("r", "resistance"), "C": ("c", "capacitance"), "L": ("l", "inductance")}
_PSPICE_TYPES = {"R": "res", "C": "cap", "L": "ind"}
_PARASITICS = ("rser", "lser", "rpar", "cpar")
_NUMBERS = ("m", "scale", "temp", "dtemp", "tc1", "tc2", "tce", "ic", *_PARASITICS)
# LTspice notes a part's ratings and order code beside its value.
_NOTES = ("noisy", "noise", "tol", "pwr", "v", "irms", "ipk", "mfg", "pn", "type")
_SPACED = re.compile(
    r"[-+]?[\d.]+(?: (?:meg|[fpnuµμmkgt])?(?:ohms?|ω|f|h)?|[a-zµμ]+ (?:ohms?|ω|f|h))"
)
_DRIFT = "scale * (1 + tc1 * rise + tc2 * rise * rise) * 1.01 ^ (tce * rise)"


def read_passive(card: Card, context: Context) -> list[ElementCard]:
    name = card.tokens[0].text
    kind = name[0].upper()
    words, options = card.without("noiseless").fields()
    known = (*_VALUE_OPTIONS[kind], *["ac"] * (kind == "R"), "tc", *_NUMBERS, *_NOTES)
    given = known_options(name, options, known)
    if "tc" in (keys := [word.key for word in words[3:-1]]):  # PSpice lets the = be left out
        start = 3 + keys.index("tc")
        words, given["tc"] = words[:start], card.join(words[start + 1 :])
    numbers = {key: context.expression(given[key]) for key in _NUMBERS if key in given}
    if words[3:] and (count := re.fullmatch(r"x([1-9]\d{0,3})", words[-1].key)):  # as in LTspice
        words, numbers["m"] = words[:-1], Number(int(count[1]))
    if "tc" in given:
        coefficients = re.findall(r"\{[^{}]*\}|[^\s,()]+", given["tc"].text)
        numbers |= zip(("tc1", "tc2"), map(context.parse, coefficients), strict=False)
    values = [given[key] for key in _VALUE_OPTIONS[kind] if key in given]
    written, model = _value_and_model(card, words[2:], values, context)
    main = context.expression(written) if written else _default(kind, model)
    dc = main if "ac" in given else None
    if "ac" in given:
        written, main = given["ac"], context.expression(given["ac"])
    if len(words) < 2 or main is None:
        raise misread(name, "finds a node or the value missing")
    nodes = plain_names(words[:2])
    factor = _factor(name, numbers, model, is_multiplied=written is not None)
    if kind == "R" and depends_on_signals(main):
        flow = formula("v / (r * f)", v=voltage(*nodes), r=main, f=factor)
        first, *rest = source_of(card, "I", nodes, flow)
        return [replace(first, copies=numbers.get("m")), *rest]
    part = Value(main, written.span) if written else None
    element = ElementCard(
        name,
        kind,
        nodes,
        formula("x * f", x=OWN if part else main, f=factor),
        card.where,
        part=part,
        dc=dc and formula("x * f", x=dc, f=factor),
        options={"ic": numbers["ic"]} if "ic" in numbers else {},
    )
    is_users_own = card.span.file is context.deck.file or not context.subcircuit.parent
    if written and is_users_own:
        warn_of_slips(card, name, written)
    return [replace(each, copies=numbers.get("m")) for each in with_parasitics(element, numbers)]


def with_parasitics(element: ElementCard, given: Mapping[str, Expression]) -> list[ElementCard]:
    """LTspice's equivalent circuit: Rser and Lser in series, and Rpar and Cpar across the whole."""
    (plus, minus), extras = element.nodes, []
    for key in _PARASITICS:
        if given.get(key, ZERO) == ZERO:
            continue
        name, nodes = inner(element.name, key.capitalize()), element.nodes
        if key.endswith("ser"):
            nodes, minus = (name, minus), name
        extras.append(ElementCard(name, key[0].upper(), nodes, given[key], element.where))
    return [replace(element, nodes=(plus, minus)), *extras]


def _value_and_model(
    card: Card, words: list[Token], values: list[Token], context: Context
) -> tuple[Token | None, ModelCard | None]:
    """What follows the nodes: a value and a model's name, in either order."""
    name = card.tokens[0].text
    types = (name[0].lower(), _PSPICE_TYPES[name[0].upper()])
    models = {w: m for w in words for m in read_models(w.text, context) if m.type in types}
    words = [word for word in words if word not in models]
    if len(words) > 1 and _SPACED.fullmatch(f"{words[0].key} {words[1].key}"):
        words = [Token(words[0].text + words[1].text, card.join(words[:2]).span), *words[2:]]
    if len(words) == 2 and words[0].text[0].isalpha() and not models:
        raise context.no_model(name, words[0].text)
    if len(words) == 2 and words[1].key in ("r", "c", "l"):
        warn(f"the stray '{words.pop().text}' after {name} is ignored", card.where, "Remove it.")
    if len(words) == 2 and words[1].text[0].isalpha() and not models:
        raise context.no_model(name, words[1].text)
    if len(words) + len(values) > 1:
        raise not_understood(name, [card.join(words)] if words else values)
    return next(iter(words + values), None), next(iter(models.values()), None)


def _default(kind: str, model: ModelCard | None) -> Expression | None:
    parameters = model.parameters if model else {}
    return parameters.get(kind.lower()) or parameters.get(_PSPICE_TYPES[kind])


def _factor(
    name: str, given: Mapping[str, Expression], model: ModelCard | None, is_multiplied: bool
) -> Expression:
    """What temperature, scale= and a PSpice model's multiplier do to the value."""
    if model is None and not given:
        return ONE
    settings = {**(model.parameters if model else {}), **given}
    for key in ("vc1", "vc2", "il1", "il2"):
        if settings.get(key, ZERO) != ZERO:
            cause = f"the model of {name} has {key}, which is not supported"
            raise InputError(cause, hint="Remove it to take the part as linear.")
    offset = settings.get("dtemp") or settings.get("t_rel_global", ZERO)
    actual = settings.get("temp") or settings.get("t_abs")
    actual = actual or formula("t + offset", t=TEMPERATURE, offset=offset)
    rise = formula("t - nominal", t=actual, nominal=settings.get("tnom", NOMINAL_TEMPERATURE))
    scale = settings.get("scale", ONE)
    if model and is_multiplied and model.type in _PSPICE_TYPES.values():
        scale = formula("a * b", a=scale, b=settings.get(name[0].lower(), ONE))
    used = ("tce",) if "tce" in settings else ("tc1", "tc2")
    drift = {key: settings.get(key, ZERO) if key in used else ZERO for key in ("tc1", "tc2", "tce")}
    return formula(_DRIFT, scale=scale, rise=rise, **drift)


def warn_of_slips(card: Card, name: str, value: Token) -> None:
    """For a resistor or capacitor, or a parameter that is named like one."""
    kind = name[0].upper()
    if kind == "R" and re.fullmatch(r"[\d.]+M\d*(?:[Oo]hms?|Ω|Ω)?", value.text):
        hint = "Write Meg for a million, or m to keep it."
        warn(f"{value.text} in {name} means a thousandth", card.where, hint)
    if kind == "C" and re.fullmatch(r"[\d.]+F", value.text):
        hint = "Leave the F out for farads, or write fF to keep it."
        warn(f"{value.text} in {name} means femtofarads", card.where, hint)


def read_coupling(card: Card, context: Context) -> list[ElementCard]:
    name = card.tokens[0].text
    words, options = card.fields()
    words += known_options(name, options, ("k",)).values()
    if not 3 <= len(words) <= MAX_COUPLED + 1:
        raise misread(name, f"needs from 2 to {MAX_COUPLED} inductors and a value")
    first, *others = combinations(plain_names(words[:-1]), 2)
    part = Value(context.expression(words[-1]), words[-1].span)
    main = ElementCard(name, "K", (), OWN, card.where, first, part)
    return [
        main,
        *(replace(main, name=inner(name, ",".join(p)), refers_to=p, part=None) for p in others),
    ]


def read_line(card: Card, context: Context) -> list[ElementCard]:
    name = card.tokens[0].text
    words, options = card.fields()
    given = known_options(name, options, ("z0", "zo", "td", "f", "nl", "ic"))
    impedance = given.get("z0") or given.get("zo")
    if len(words) != 4 or not impedance or not {"td", "f"} & given.keys():
        raise misread(name, "needs four nodes, an impedance and a delay")
    numbers = {key: context.expression(given[key]) for key in ("td", "f", "nl") if key in given}
    delay = numbers.get("td") or formula("nl / f", **{"nl": Number(0.25), **numbers})
    part = Value(context.expression(impedance), impedance.span)
    nodes = plain_names(words)
    return [ElementCard(name, "T", nodes, OWN, card.where, part=part, options={"td": delay})]
