"""Options that several commands share. Every command imports the library inside its function, so help stays quick."""

from pathlib import Path
from typing import Annotated

from typer import Option

Machines = Annotated[
    str | None, Option("--machines", metavar="4|A,B,C|FILE", help="A count, names, or a sheet of machines.")
]
Changeover = Annotated[
    str | None, Option("--changeover", metavar="TIME", help="The time to change a mold, such as 30min or 2h.")
]
Split = Annotated[
    str | None, Option("--split", metavar="equal|free", help="Equal sub-lots (the default), or any whole sizes.")
]
Columns = Annotated[
    list[str] | None, Option("--column", metavar="FIELD=HEADER", help="Read this column as this field. Repeatable.")
]
TimeLimit = Annotated[float | None, Option("--time-limit", metavar="S", help="Seconds for a run. Default: 10.")]
Iterations = Annotated[
    int | None, Option("--iterations", metavar="N", help="End the heuristics by count, so that a run repeats exactly.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of the random choices.")]
Outputs = Annotated[
    list[Path] | None, Option("-o", "--output", metavar="FILE", help="Write this file; its extension picks the format.")
]


def column_headers(pairs: list[str] | None) -> dict[str, str]:
    """`--column FIELD=HEADER` options as the `columns` argument of the readers."""
    from mold_ls.errors import InputError

    headers: dict[str, str] = {}
    for pair in pairs or ():
        field, _, header = (part.strip() for part in pair.partition("="))
        if not field or not header:
            raise InputError(f"--column {pair!r}: write it as FIELD=HEADER, such as quantity=Open")
        if headers.setdefault(field, header) != header:
            raise InputError(f"--column names two headers for {field}: {headers[field]!r} and {header!r}")
    return headers
