"""A study as text: for the terminal, as Markdown, as CSV and as JSON."""

import csv
import io
import re
import textwrap
from dataclasses import asdict

from mold_ls.compare import wording
from mold_ls.compare.figures import Row
from mold_ls.compare.findings import Findings
from mold_ls.compare.wording import NOTHING, Table
from mold_ls.io.dispatch.names import without_formula
from mold_ls.io.documents import FORMAT, dumps
from mold_ls.report.text import WIDTH, printable, width

# An underscore inside a word, as in most names, means nothing to Markdown.
_MARKDOWN_SIGNS = re.compile(r"[\\`*\[\]<>|$~&#]|(?<![^\W_])_|_(?![^\W_])")


def terminal_text(findings: Findings) -> str:
    verdict = printable(wording.verdict(findings))
    faults = [f"  {printable(line)}" for line in wording.disagreements(findings)]
    parts = [
        [wording.title(findings)],
        [f"!!! {verdict}"] if faults else [],
        _under_instances(wording.main_table(findings)),
        _aligned(wording.solver_table(findings)) if len(findings.design.cases) > 1 else [],
        textwrap.wrap(wording.KEY, WIDTH),
        [printable(line) for line in wording.remarks(findings)],
        [f"!!! {verdict}", *faults] if faults else [verdict],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def markdown_text(findings: Findings) -> str:
    parts = [
        ["# Solver study"],
        [wording.title(findings)],
        [f"**{_escaped(wording.verdict(findings))}**"],
        _markdown_list(wording.disagreements(findings)),
        ["## By instance"],
        _markdown_table(wording.main_table(findings)),
        [wording.KEY],
        _markdown_list(wording.remarks(findings)),
        ["## By solver"],
        _markdown_table(wording.solver_table(findings)),
        ["## Settings"],
        _markdown_table(wording.setup_table(findings.design.setups)),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def csv_text(findings: Findings) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([(*Row._fields, "format"), *((*map(_csv_cell, r), FORMAT) for r in findings.rows)])
    # Excel takes a file for UTF-8 only with the mark, which other programs would read as part of the first header.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def json_text(findings: Findings) -> str:
    faults = [(label, fault) for label, violations in findings.disagreements.items() for fault in violations]
    return dumps(
        {
            "format": FORMAT,
            "ok": not faults,
            "missing": len(findings.design) - findings.done,
            "disagreements": [{"instance": label, **asdict(fault)} for label, fault in faults],
            "table": [row._asdict() for row in findings.rows],
            "solvers": [row._asdict() for row in findings.solver_rows],
            "settings": [asdict(setup) for setup in findings.design.setups],
            "runs": [row._asdict() for row in findings.run_rows],
        }
    )


def _under_instances(table: Table) -> list[str]:
    """The instance and its bound become a heading, which leaves the rows narrow enough for a terminal."""
    notes = "Notes" if any(row[-1] for row in table.rows) else ""
    rows = [(f"  {solver}", *figures) for _, solver, _, *figures in table.rows]
    head, *body = _aligned(Table(("Instance, solver", *table.headers[3:-1], notes), rows, range(1, len(rows[0]) - 1)))
    lines, last = [head], None
    for (instance, _, bound, *_), line in zip(table.rows, body, strict=True):
        if instance != last:
            lines.append(printable(instance) + ("" if bound == NOTHING else f" (bound {bound})"))
        lines.append(line)
        last = instance
    return lines


def _aligned(table: Table) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, column: int) -> str:
        space = " " * (widths[column] - width(cell))
        return space + cell if column in table.figures else cell + space

    return ["  ".join(padded(cell, column) for column, cell in enumerate(row)).rstrip() for row in rows]


def _markdown_table(table: Table) -> list[str]:
    rule = ["--:" if column in table.figures else "---" for column in range(len(table.headers))]
    rows = [table.headers, rule, *(map(_escaped, row) for row in table.rows)]
    return [f"| {' | '.join(row)} |" for row in rows]


def _markdown_list(lines: list[str]) -> list[str]:
    """A name such as "1. May" must not begin a list of its own."""
    return ["- " + re.sub(r"^(\d*)([-+.)])", r"\1\\\2", _escaped(line).lstrip()) for line in lines]


def _escaped(text: str) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", printable(text))


def _csv_cell(value: object) -> object:
    return without_formula(printable(value)) if isinstance(value, str) else value
