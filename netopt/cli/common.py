"""Arguments and output that the commands share."""

import json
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
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
