"""Read one curve from a file that may hold several."""

from pathlib import Path

from netopt.curve.model import Curve
from netopt.curve.tabular import table_traces
from netopt.errors import InputError, Location, listing, located, suggest
from netopt.table import read_table


def read_curve(path: str | Path, trace: str | None = None) -> Curve:
    """The file's only trace, or the one that `trace` names (in any letter case)."""
    with located(Location(str(path))):
        traces = table_traces(read_table(path))
        return traces[_choose(list(traces), trace)]()


def _choose(names: list[str], wanted: str | None) -> str:
    if wanted is None:
        if len(names) > 1:
            quoted = listing(f"'{name}'" for name in names)
            raise InputError(
                f"the file holds {len(names)} traces: {quoted}",
                hint=f'Choose one, for example with trace = "{names[0]}".',
            )
        return names[0]
    for name in names:
        if name.casefold() == wanted.strip().casefold():
            return name
    raise InputError(f"the file has no trace '{wanted}'", hint=suggest(wanted, names))
