"""Expand subcircuit calls into one list of elements, resolving every node and parameter."""

import math
from collections import ChainMap
from dataclasses import dataclass
from functools import partial
from graphlib import CycleError, TopologicalSorter

from netopt.circuit.deck import Deck
from netopt.circuit.elements import ElementCard
from netopt.circuit.hierarchy import Definition, resolve
from netopt.circuit.model import GROUND, GROUND_NAMES, Circuit, Element, Part
from netopt.circuit.origin import Defaulted, Instance, Origin, Written
from netopt.circuit.statements import CallCard
from netopt.errors import InputError, Location, listing, located, suggest, warn
from netopt.expression import CONSTANTS, Call, Expression, Name, Number, evaluate, names, substitute

_REFERABLE = {
    "K": ("an inductor", "L"),
    "F": ("a voltage source", "VEH"),
    "H": ("a voltage source", "VEH"),
}

# From the lower-case name of a parameter to the key of its part. As in ngspice, a subcircuit
# sees the parameters of all that call it.
Scope = ChainMap[str, str]


@dataclass(frozen=True)
class _Draft:
    """A part whose value is not yet known."""

    kind: str
    definition: Expression
    instance: str
    where: Location


def flatten(deck: Deck, title: str) -> Circuit:
    top = resolve(deck)
    flat = _Flattener(top)
    flat.expand(Instance("", top), {}, Scope())
    parts = _evaluate_parts(flat.drafts)
    for inner, outer, where in flat.shadowed:
        if parts[inner].value != parts[outer].value:
            hint = "Other simulators take the second. Rename one of the two."
            warn(f"as in ngspice, this line uses {inner} and not {outer}", where, hint)
    origin = Origin(deck, tuple(flat.instances), flat.sites)
    return Circuit(title, tuple(flat.elements.values()), parts, (), deck.paths, origin)


def bind(expression: Expression, scope: Scope) -> Expression:
    """The expression with the keys of parts for its names."""
    return substitute(expression, partial(_look_up, scope=scope))


def _look_up(name: str, scope: Scope) -> Expression:
    if name.lower() in scope:
        return Name(scope[name.lower()])
    if name.lower() in CONSTANTS:
        return Number(CONSTANTS[name.lower()])
    hint = suggest(name, scope) or f"Define it with .param {name}=VALUE."
    raise InputError(f"unknown parameter '{name}'", hint=hint)


class _Flattener:
    def __init__(self, top: Definition) -> None:
        self.elements: dict[str, Element] = {}  # by lower-case name
        self.drafts: dict[str, _Draft] = {}
        self.sites: dict[str, Written | Defaulted] = {}
        self.instances: list[Instance] = []
        self.shadowed: list[tuple[str, str, Location]] = []
        self.spellings: dict[str, str] = {}
        self.global_nodes = dict.fromkeys(GROUND_NAMES, GROUND)
        self.add_global_nodes(top, set())

    def add_global_nodes(self, definition: Definition, seen: set[Definition]) -> None:
        seen.add(definition)
        for node in definition.body.global_nodes:
            self.global_nodes.setdefault(node.lower(), node)
        for callee in definition.callees.values():
            if callee not in seen:
                self.add_global_nodes(callee, seen)

    def expand(self, instance: Instance, pins: dict[str, str], outer: Scope) -> None:
        members = instance.definition.body.members
        siblings = {member.name.lower(): member for member in members}
        scope = self.add_parameters(instance, outer, siblings)
        for member in members:
            nodes = tuple(self.node(name, instance, pins) for name in member.nodes)
            if isinstance(member, CallCard):
                callee = instance.definition.callees[member.name]
                inner = Instance(instance.qualify(member.name), callee, member, instance)
                self.expand(inner, self.connect(member, callee, nodes), scope)
            else:
                with located(member.where):
                    references = _references(member, siblings, instance)
                    self.add_element(member, instance, nodes, references, bind(member.value, scope))
        self.instances.append(instance)

    def node(self, name: str, instance: Instance, pins: dict[str, str]) -> str:
        if outside := self.global_nodes.get(name.lower()) or pins.get(name.lower()):
            return outside
        qualified = instance.qualify(name)
        return self.spellings.setdefault(qualified.lower(), qualified)

    def connect(self, call: CallCard, callee: Definition, nodes: tuple[str, ...]) -> dict[str, str]:
        pins = {pin.lower(): node for pin, node in zip(callee.body.pins, nodes, strict=True)}
        for pin, node in pins.items():
            if self.global_nodes.get(pin, node) != node:
                cause = f"{call.name} joins node {node} to pin {pin}, which is a global node"
                raise InputError(cause, call.where, f"Rename that pin of {callee.subcircuit.name}.")
        return pins

    def add_parameters(
        self, instance: Instance, outer: Scope, siblings: dict[str, ElementCard | CallCard]
    ) -> Scope:
        body = instance.definition.body
        given = instance.call.arguments if instance.call else {}
        declared = body.defaults | body.parameters
        keys = {
            name: instance.qualify(f"param.{each.name}" if name in siblings else each.name)
            for name, each in declared.items()
        }
        scope = outer.new_child(keys)
        for name, parameter in (declared | given).items():
            key = keys[name]
            # In `gain={2*gain}` the second gain is the caller's.
            visible = scope.new_child({name: outer[name]}) if name in outer else scope
            with located(parameter.where):
                definition = bind(parameter.value, visible)
            self.drafts[key] = _Draft("param", definition, instance.name, parameter.where)
            if name in given and instance.parent:
                self.sites[key] = Written(instance.parent, parameter.value_span)
                for used in sorted(map(str.lower, names(parameter.value))):
                    if used != name and used in keys and used in outer:
                        self.shadowed.append((keys[used], outer[used], parameter.where))
            elif name in body.parameters:
                self.sites[key] = Written(instance, parameter.value_span)
            else:
                self.sites[key] = Defaulted(instance, parameter.name)
        return scope

    def add_element(
        self,
        card: ElementCard,
        instance: Instance,
        nodes: tuple[str, ...],
        references: tuple[str, ...],
        value: Expression,
    ) -> None:
        name = instance.qualify(card.name)
        if first := self.elements.get(name.lower()):
            cause = f"the name {name} is already used at {first.where}"
            raise InputError(cause, hint="Rename one of the two.")
        # The insides of a built-in op-amp are arithmetic, and not things to choose or buy.
        if card.value_span and not instance.definition.is_built_in:
            self.drafts[name] = _Draft(card.kind, value, instance.name, card.where)
            self.sites[name] = Written(instance, card.value_span)
            value = Name(name)
        where = instance.call.where if instance.call and instance.definition.is_built_in else None
        element = Element(name, card.kind, nodes, value, references, where or card.where)
        self.elements[name.lower()] = element


def _references(
    card: ElementCard, siblings: dict[str, ElementCard | CallCard], instance: Instance
) -> tuple[str, ...]:
    found = []
    for name in card.refers_to:
        wanted, kinds = _REFERABLE[card.kind]
        if name.lower() not in siblings or name[0].upper() not in kinds:
            known = (each.name for each in siblings.values() if each.name[0].upper() in kinds)
            cause = f"{card.name} refers to '{name}', which is not {wanted} beside it"
            raise InputError(cause, hint=suggest(name, known) or f"Add {wanted} for it.")
        found.append(instance.qualify(siblings[name.lower()].name))
    if len(set(found)) < len(found):
        raise InputError(f"{card.name} couples {found[0]} to itself", hint="Name two inductors.")
    return tuple(found)


def _evaluate_parts(drafts: dict[str, _Draft]) -> dict[str, Part]:
    parameters = {
        key: sorted(names(draft.definition))
        for key, draft in drafts.items()
        if draft.kind == "param"
    }
    try:
        order = list(TopologicalSorter(parameters).static_order())
    except CycleError as error:
        cycle = error.args[1][1:]
        cause = f"the definition of {listing(cycle)} is circular"
        raise InputError(cause, drafts[cycle[0]].where, "Give one of them a number.") from None
    positions = {key: position for position, key in enumerate(drafts)}
    values: dict[str, float] = {}
    parts = {}
    for key in [*order, *(key for key in drafts if key not in parameters)]:
        draft = drafts[key]
        value = values[key] = evaluate(draft.definition, values)
        if not math.isfinite(value):
            hint = "Look for a division by zero, or the root or logarithm of a negative number."
            raise InputError(f"the value of {key} comes to {value}", draft.where, hint)
        if _has_odd_power_of_negative(draft.definition, values):
            hint = "ngspice drops the sign in x^y and x**y. Write a product to be sure."
            warn(f"{key} holds an odd power of a negative number", draft.where, hint)
        parts[key] = Part(key, draft.kind, draft.definition, value, draft.instance, positions[key])
    return parts


def _has_odd_power_of_negative(expression: Expression, values: dict[str, float]) -> bool:
    if not isinstance(expression, Call):
        return False
    if expression.function == "pow":
        base, exponent = (evaluate(argument, values) for argument in expression.arguments)
        if base < 0 and exponent % 2 == 1:
            return True
    return any(_has_odd_power_of_negative(argument, values) for argument in expression.arguments)
