"""Arithmetic from users' files, held as a tree and never handed to Python.

The parser rewrites all that SPICE offers in the few functions of `PRIMITIVES`, so that whatever
compiles, differentiates or prints a tree has only those to know.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from typing import Any, ClassVar

import numpy as np

from netopt.errors import InputError, suggest

MAX_LENGTH = 20_000  # characters
MAX_BRACKETS = 50  # open at once
MAX_DEPTH = 100  # of the tree, where each term of a sum adds a level
MAX_SIZE = 10_000  # nodes, counting a shared branch each time that a walk would visit it

CONSTANTS: Mapping[str, float] = {"pi": math.pi}


@dataclass(frozen=True)
class Number:
    value: float
    size: ClassVar[int] = 1
    depth: ClassVar[int] = 0


@dataclass(frozen=True)
class Name:
    name: str
    size: ClassVar[int] = 1
    depth: ClassVar[int] = 0


@dataclass(frozen=True)
class Call:
    """One of `PRIMITIVES`, applied to its arguments.

    No tree can be built past the limits, so plain recursion over one is always safe.
    """

    function: str
    arguments: tuple["Expression", ...]
    size: int = field(init=False, repr=False, compare=False)
    depth: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", 1 + sum(each.size for each in self.arguments))
        object.__setattr__(self, "depth", 1 + max(each.depth for each in self.arguments))
        if self.size > MAX_SIZE or self.depth > MAX_DEPTH:
            raise _too_complex()


Expression = Number | Name | Call
# The user's own functions by lower-case name. Each writes out a call from its arguments.
Functions = Mapping[str, Callable[[Sequence[Expression]], Expression]]

PRIMITIVES: Mapping[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "neg": np.negative,
    "pow": np.float_power,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "atan": np.arctan,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
    "<": lambda a, b: 1.0 * np.less(a, b),
    "<=": lambda a, b: 1.0 * np.less_equal(a, b),
    "==": lambda a, b: 1.0 * np.equal(a, b),
    "if": np.where,
}


def parse_expression(
    text: str,
    number: Callable[[str], float],
    constants: Mapping[str, float] = CONSTANTS,
    functions: Functions | None = None,
) -> Expression:
    """Read `text`, where `number` says what a literal such as `1M` means."""
    if len(text) > MAX_LENGTH:
        raise _too_complex()
    return _Parser(text, number, constants, functions or {}).parse()


def evaluate(expression: Expression, values: Mapping[str, Any]) -> Any:
    """The value, elementwise where `values` holds arrays. Bad arithmetic gives nan or inf."""

    def walk(node: Expression) -> Any:
        if isinstance(node, Call):
            return PRIMITIVES[node.function](*map(walk, node.arguments))
        return node.value if isinstance(node, Number) else values[node.name]

    if not isinstance(expression, Call):
        return walk(expression)
    with np.errstate(all="ignore"):
        result = walk(expression)
    return result if np.ndim(result) else np.asarray(result).item()


def names(expression: Expression) -> set[str]:
    if isinstance(expression, Call):
        return set().union(*map(names, expression.arguments))
    return {expression.name} if isinstance(expression, Name) else set()


def substitute(expression: Expression, lookup: Callable[[str], Expression]) -> Expression:
    """The expression with each name replaced by what `lookup` gives for it."""
    if isinstance(expression, Call):
        arguments = [substitute(argument, lookup) for argument in expression.arguments]
        return Call(expression.function, tuple(arguments))
    return lookup(expression.name) if isinstance(expression, Name) else expression


def formula(text: str, **terms: Expression) -> Expression:
    """A formula of netopt's own, with expressions in the places of its names."""
    return substitute(_template(text), terms.__getitem__)


def _too_complex() -> InputError:
    return InputError(
        "the expression is too long or too deeply nested",
        hint=f"Split it up. The limits are {MAX_LENGTH} characters, {MAX_SIZE} terms, "
        f"{MAX_DEPTH} operations in a row and {MAX_BRACKETS} nested brackets.",
    )


# Everything else, in terms of the primitives and of earlier lines. The arguments are x, y and z.
_DERIVED = {
    "x > y": "y < x",
    "x >= y": "y <= x",
    "x = y": "x == y",
    "x != y": "1 - (x == y)",
    "x <> y": "x != y",
    "x && y": "if(x, y != 0, 0)",
    "x || y": "if(x, 1, y != 0)",
    "x & y": "x && y",
    "x | y": "x || y",
    "ternary_fcn(x, y, z)": "if(x, y, z)",
    "limit(x, y, z)": "min(max(x, min(y, z)), max(y, z))",
    "sgn(x)": "(x > 0) - (x < 0)",
    "ceil(x)": "-floor(-x)",
    "int(x)": "sgn(x) * floor(abs(x))",
    "x % y": "x - y * int(x / y)",
    "x \\ y": "int(x / y)",
    "nint(x)": "floor(x + 0.5) - (x - 2 * floor(x / 2) == 0.5)",  # halves go to the even side
    "sqr(x)": "x * x",
    "pwr(x, y)": "pow(abs(x), y)",
    "pwrs(x, y)": "sgn(x) * pwr(x, y)",
    "sign(x)": "sgn(x)",
    "round(x)": "floor(x + 0.5)",
    "hypot(x, y)": "sqrt(x * x + y * y)",
    "u(x)": "x > 0",
    "stp(x)": "x > 0",
    "uramp(x)": "max(x, 0)",
    "buf(x)": "x > 0.5",
    "inv(x)": "x <= 0.5",
    "log(x)": "ln(x)",
    # Taking out the nearest power of ten first makes floor(log10(1000)) come to 3 and not 2.
    "log10(x)": "floor(ln(x) / ln(10) + 0.5) + ln(x / 10 ^ floor(ln(x) / ln(10) + 0.5)) / ln(10)",
    "tan(x)": "sin(x) / cos(x)",
    "arctan(x)": "atan(x)",
    "asin(x)": "2 * atan(x / (1 + sqrt(1 - x * x)))",
    "acos(x)": "2 * atan(sqrt((1 - x) / (1 + x)))",
    "sinh(x)": "(exp(x) - exp(-x)) / 2",
    "cosh(x)": "(exp(x) + exp(-x)) / 2",
    "tanh(x)": "1 - 2 / (exp(2 * x) + 1)",
    "asinh(x)": "if(x < 0, -ln(sqrt(x * x + 1) - x), ln(sqrt(x * x + 1) + x))",
    "acosh(x)": "ln(x + sqrt(x * x - 1))",
    "atanh(x)": "ln((1 + x) / (1 - x)) / 2",
}
_REWRITES = {
    form.partition("(")[0] if "(" in form else form.split()[1]: meaning
    for form, meaning in _DERIVED.items()
}
_ARGUMENT_COUNTS = {
    **dict.fromkeys(["sqrt", "exp", "ln", "abs", "sin", "cos", "atan", "floor"], 1),
    **{"pow": 2, "min": 2, "max": 2, "if": 3},
    **{form.partition("(")[0]: form.count(",") + 1 for form in _DERIVED if "(" in form},
}

_EQUALITIES = ("==", "=", "!=", "<>")
_COMPARISON, _SUM, _PRODUCT, _POWER = 3, 4, 5, 6
_PRECEDENCE = {
    **dict.fromkeys(["||", "|"], 1),
    **dict.fromkeys(["&&", "&"], 2),
    **dict.fromkeys(["<", "<=", ">", ">=", *_EQUALITIES], _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/%\\", _PRODUCT),
    **dict.fromkeys(["^", "**"], _POWER),
}
_BRACKETS = {"(": ")", "{": "}"}
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?\w*")
_NAME = re.compile(r"[^\W\d][\w.]*")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_NAME.pattern}|\*\*|[<>=!]=|<>|&&|\|\||\S")


def _apply(function: str, *arguments: Expression) -> Expression:
    if function in PRIMITIVES:
        return Call(function, arguments)
    return substitute(_template(_REWRITES[function]), lambda name: arguments["xyz".index(name)])


@cache
def _template(text: str) -> Expression:
    return parse_expression(text, float)


class _Parser:
    """Precedence climbing. As in ngspice's parameters, -2^2 is -4 and 2^3^2 is 64."""

    def __init__(
        self,
        text: str,
        number: Callable[[str], float],
        constants: Mapping[str, float],
        functions: Functions,
    ) -> None:
        self.text = " ".join(text.split())
        self.number = number
        self.constants = constants
        self.functions = functions
        self.tokens = ["", *reversed(_TOKEN.findall(text))]  # a stack; "" marks the end
        self.nesting = 0

    def parse(self) -> Expression:
        expression = self.conditional()
        self.expect("")
        return expression

    def conditional(self) -> Expression:
        self.nesting += 1
        if self.nesting > MAX_BRACKETS:
            raise _too_complex()
        expression = self.binary(1)
        if self.accept("?"):
            when_true = self.binary(1)  # ngspice misreads another ?: here unless it has brackets
            self.expect(":")
            expression = Call("if", (expression, when_true, self.conditional()))
        self.nesting -= 1
        return expression

    def binary(self, lowest: int) -> Expression:
        left = self.signed(lowest)
        while (level := _PRECEDENCE.get(self.tokens[-1], 0)) >= lowest:
            if level == _COMPARISON:
                left = self.comparisons(left)
            else:
                operator = self.tokens.pop()
                left = _apply("pow" if level == _POWER else operator, left, self.binary(level + 1))
        return left

    def comparisons(self, left: Expression) -> Expression:
        """A chain reads as in mathematics: a < b < c holds when a < b and b < c."""
        links, kinds = [], set()
        while _PRECEDENCE.get(self.tokens[-1]) == _COMPARISON:
            operator, right = self.tokens.pop(), self.binary(_SUM)
            links.append(_apply(operator, left, right))
            kinds.add(operator in _EQUALITIES)
            left = right
        if len(kinds) > 1:
            raise self.error("the order of the comparisons is unclear", "Add brackets.")
        return reduce(partial(_apply, "*"), links)

    def signed(self, lowest: int) -> Expression:
        signs = []
        while self.tokens[-1] in ("+", "-", "!"):
            signs.append(self.tokens.pop())
        operand = self.atom()
        if signs and _PRECEDENCE.get(self.tokens[-1]) == _POWER:
            if lowest > _SUM or "!" in signs:  # ngspice makes 1+-2^2 five, and most people -3
                raise self.error("the sign before a power is unclear", "Write -(x^y) or (-x)^y.")
            while self.accept("^") or self.accept("**"):
                operand = Call("pow", (operand, self.signed(_POWER + 1)))
        for sign in reversed(signs):
            if sign == "!":
                operand = Call("==", (operand, Number(0.0)))
            elif sign == "-" and isinstance(operand, Number):
                operand = Number(-operand.value)
            elif sign == "-":
                operand = Call("neg", (operand,))
        return operand

    def atom(self) -> Expression:
        token = self.tokens[-1]
        if token in _BRACKETS:
            self.tokens.pop()
            inside = self.conditional()
            self.expect(_BRACKETS[token])
            return inside
        if _NUMBER.match(token):
            return Number(self.number(self.tokens.pop()))
        if not _NAME.match(token):
            raise self.unexpected("a number or a name")
        self.tokens.pop()
        if self.accept("("):
            return self.call(token.lower())
        constant = self.constants.get(token.lower())
        return Name(token) if constant is None else Number(constant)

    def call(self, function: str) -> Expression:
        known = {*_ARGUMENT_COUNTS, *self.functions}
        if function not in known:
            raise self.error(f"unknown function '{function}'", suggest(function, sorted(known)))
        arguments = [] if self.tokens[-1] == ")" else [self.conditional()]
        while self.accept(","):
            arguments.append(self.conditional())
        self.expect(")")
        if function in self.functions:
            return self.functions[function](arguments)
        if function in ("min", "max") and len(arguments) > 2:
            return reduce(partial(_apply, function), arguments)
        if len(arguments) != (count := _ARGUMENT_COUNTS[function]):
            hint = f"Write {function}({', '.join('xyz'[:count])})."
            raise self.error(f"wrong number of arguments to {function}", hint)
        return _apply(function, *arguments)

    def accept(self, token: str) -> bool:
        found = self.tokens[-1] == token
        if found:
            self.tokens.pop()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'" if token else "an operator")

    def unexpected(self, wanted: str) -> InputError:
        place = f"before {self.tokens[-1][:40]!r}" if self.tokens[-1] else "at the end"
        return self.error(f"expected {wanted} {place}", "Check its operators and brackets.")

    def error(self, cause: str, hint: str) -> InputError:
        shown = self.text if len(self.text) <= 60 else self.text[:60] + "…"
        return InputError(f"cannot read {shown!r}: {cause}", hint=hint)
