"""Arguments and output that the commands share."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

OUTPUT_HELP = "What to measure: v(out), v(a,b), i(R1) or z(Vin)."

Netlist = Annotated[Path, typer.Argument(help="A SPICE netlist.", show_default=False)]
Output = Annotated[str, typer.Option(metavar="OUTPUT", help=OUTPUT_HELP)]
Input = Annotated[
    str | None,
    typer.Option(metavar="SOURCE", help="The input, unless just one source has an AC value."),
]
Columns = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="What a curve file's columns hold, such as 'hz,db,deg'."),
]
StudyFile = Annotated[Path, typer.Argument(help="A study file.", show_default=False)]
Method = Annotated[str, typer.Option(metavar="NAME", help="How to search.")]
Seed = Annotated[int, typer.Option(metavar="N", help="For the random numbers.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Search for this long.")]
Budget = Annotated[int | None, typer.Option(metavar="N", help="Score at most this many designs.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. [default: all]")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Save a .png, .svg or .pdf.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_pieces(pieces: Iterable[Any]) -> None:
    from rich.console import Console

    console = Console(highlight=False)
    for piece in pieces:
        # A table that is too wide runs on, since squeezing it would cut its numbers.
        wide = console.measure(piece, options=console.options.update_width(10_000)).maximum
        if hasattr(piece, "columns") and wide > console.width:
            Console(highlight=False, width=wide).print(piece)
        else:
            console.print(piece)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Gives a function of the share done and a text. Only a terminal shows them."""
    if not sys.stderr.isatty():
        yield lambda share, text: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("preparing", total=None)
        yield lambda share, text: bar.update(task, total=1, completed=share, description=text)
