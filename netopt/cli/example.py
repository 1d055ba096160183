"""netopt example"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import netopt
from netopt.cli.common import Json, print_json


def example(
    name: Annotated[str | None, typer.Argument(help="The example to copy.")] = None,
    folder: Annotated[Path | None, typer.Argument(help="Where to. [default: NAME]")] = None,
    as_json: Json = False,
) -> None:
    """List the examples, or copy one out."""
    if name is not None:
        study = str(netopt.copy_example(name, folder))
        if as_json:
            print_json({"study": study})
        else:
            print(f"Copied. To run it: netopt fit {shlex.quote(study)}")
        return
    examples = netopt.examples()
    if as_json:
        print_json({"examples": [{"name": n, "description": d} for n, d in examples.items()]})
    else:
        width = max(map(len, examples))
        print("\n".join(f"{n:{width}}  {description}" for n, description in examples.items()))
