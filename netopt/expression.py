"""Arithmetic from users' files, held as a tree and never handed to Python."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """An operator or a function, applied to its arguments."""

    function: str
    arguments: tuple["Expression", ...]


Expression = Number | Name | Call
