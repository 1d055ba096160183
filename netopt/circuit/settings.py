"""The directives that set a simulation's conditions: .temp, .options, .nodeset and .ic."""

import re
from dataclasses import dataclass, field

from netopt.circuit.cards import Card
from netopt.circuit.context import Context
from netopt.errors import InputError, Location, warn
from netopt.expression import Expression

# Those that change the answer. The rest steer the solver or the printing.
_OPTIONS = ("temp", "tnom", "gmin", "scale", "defl", "defw", "defad", "defas", "rshunt", "cshunt")
_UNSUPPORTED = ("rseries", "scalm")
_VALUE = r"""(\{[^{}]*\}|'[^']*'|[^\s,=]+)"""
_OPTION = re.compile(rf"(?<!\w)(\w+)\s*=\s*{_VALUE}")
_VOLTAGE = re.compile(rf"(?<!\w)v\s*\(\s*([^\s(),]+)\s*\)\s*=?\s*{_VALUE}", re.IGNORECASE)

DIRECTIVES = (".temp", ".opt", ".option", ".options", ".nodeset", ".ic")


@dataclass(frozen=True)
class Setting:
    value: Expression
    where: Location


@dataclass
class Settings:
    options: dict[str, Setting] = field(default_factory=dict)
    nodesets: dict[str, Setting] = field(default_factory=dict)  # by node
    initial: dict[str, Setting] = field(default_factory=dict)

    def read(self, card: Card, context: Context) -> None:
        def setting(text: str) -> Setting:
            return Setting(context.parse(text), card.where)

        arguments = card.text.strip()[len(card.keyword) :]
        if card.keyword == ".temp":
            temperatures = re.findall(_VALUE, arguments)
            if len(temperatures) != 1:
                warn(".temp needs one temperature", card.where, "The first counts, if any.")
            if temperatures:
                self.options["temp"] = setting(temperatures[0])
        elif card.keyword in (".nodeset", ".ic"):
            voltages = self.initial if card.keyword == ".ic" else self.nodesets
            voltages |= {node: setting(text) for node, text in _VOLTAGE.findall(arguments)}
            if rest := _VOLTAGE.sub("", arguments).strip(" \t,"):
                cause = f"'{rest[:40]}' in {card.keyword} is ignored"
                warn(cause, card.where, "netopt reads only v(node)=value there.")
        else:
            for name, text in _OPTION.findall(arguments):
                if name.lower() in _UNSUPPORTED:
                    hint = "Remove it, and write out what it stands for."
                    raise InputError(f"the option {name} is not supported", hint=hint)
                if name.lower() in _OPTIONS:
                    self.options[name.lower()] = setting(text)
