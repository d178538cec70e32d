"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance file, JSON or YAML.")]
SolutionFile = Annotated[Path, typer.Argument(metavar="SOLUTION", help="A solution file.")]
Output = Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the result here.")]
Report = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Write a report page here.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of all random choices.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads to use.", show_default="every core")]
Epsilon = Annotated[
    float | None,
    typer.Option(metavar="E", help="Let latency-limited paths cost up to 1+E times the least.", show_default="exact"),
]
MemoryLimit = Annotated[float, typer.Option(metavar="MB", help="Memory for the tables of the dynamic program.")]
