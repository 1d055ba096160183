"""A catalog, and the items that it offers for one kind of part in one range."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from netopt.errors import InputError, Location, listing

# Ends of a range are often computed (4.7e-9 * 10), and then miss a value by a rounding error.
_SLACK = 1e-12


@dataclass(frozen=True, slots=True)
class Item:
    """A value on offer. `kind` is "R", "C", "L", or None for any; `tolerance` is a fraction."""

    kind: str | None
    value: float
    tolerance: float | None = None
    label: str = ""


@dataclass(frozen=True)
class Catalog:
    """The `entries` of a user's file at `path`, or one decade of a series that `repeats`."""

    name: str
    entries: tuple[Item, ...]
    path: Path | None = None
    repeats: bool = False

    def items(self, kind: str | None, low: float, high: float) -> list[Item]:
        """One item for each value from `low` to `high` inclusive, in rising order.

        Of several with one value, the tightest tolerance wins, and then the first listed.
        A `kind` of None is a parameter or a gain, which any one kind of item can serve.
        """
        offered = self._decades(kind, low, high) if self.repeats else self.entries
        low, high = low - abs(low) * _SLACK, high + abs(high) * _SLACK
        found = [
            item
            for item in offered
            if low <= item.value <= high and (kind is None or item.kind in (kind, None))
        ]
        if len(kinds := sorted({item.kind for item in found if item.kind})) > 1:
            raise InputError(
                f"the catalog offers {listing(kinds)} in this range, and a parameter has no kind",
                Location(str(self.path or self.name)),
                "Narrow the range, or use a catalog of one kind.",
            )
        best: dict[float, Item] = {}
        for item in sorted(found, key=_preference):
            best.setdefault(item.value, item)
        return list(best.values())

    def _decades(self, kind: str | None, low: float, high: float) -> Iterator[Item]:
        if not (0 < low < math.inf and 0 < high < math.inf):
            raise InputError(
                f"the series {self.name} cannot cover the range {low:g} to {high:g}",
                hint="Give a finite range above zero, or list the values.",
            )
        for power in range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2):
            for entry in self.entries:
                # Through text, since 4.7 * 1e-9 is not 4.7e-9.
                yield replace(entry, kind=kind, value=float(f"{entry.value}e{power}"))


def _preference(item: Item) -> tuple[float, float]:
    return item.value, math.inf if item.tolerance is None else item.tolerance
