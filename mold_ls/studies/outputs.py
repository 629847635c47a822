"""A study as text: for the terminal, and as Markdown, HTML, CSV and JSON."""

import base64
import csv
import io
import re
import textwrap
from dataclasses import asdict
from itertools import groupby
from operator import itemgetter

from mold_ls.files.disk import CHECKSUM, CHECKSUM_KEY
from mold_ls.files.dispatch.cells import without_formula
from mold_ls.files.json.documents import FORMAT, dumps
from mold_ls.files.printable import printable
from mold_ls.report.text.formatting import WIDTH, aligned
from mold_ls.studies.formatting import NOTHING, TEXT_COLUMNS, Cells, StudyText
from mold_ls.studies.results import StudyResults

# An underscore inside a word, as in most names, means nothing to Markdown.
_MARKDOWN_SIGNS = re.compile(r"[\\`*\[\]<>|$~&#]|(?<![^\W_])_|_(?![^\W_])")


def terminal_text(text: StudyText) -> str:
    """The tables in aligned columns. A disagreement is named both above and below them."""
    alarm = [f"!!! {printable(text.verdict)}"] if text.disagreements else []
    return _paragraphs(
        [text.title],
        alarm,
        _under_instances(text.by_instance),
        aligned(text.by_solver, TEXT_COLUMNS) if len(text.by_instance) > len(text.by_solver) else [],
        aligned(text.by_pair, TEXT_COLUMNS) if text.by_pair else [],
        textwrap.wrap(" ".join([text.key, text.pairs_key] if text.by_pair else [text.key]), WIDTH),
        [printable(line) for line in text.remarks],
        alarm + [f"  {printable(line)}" for line in text.disagreements] or [text.verdict],
    )


def markdown_text(text: StudyText) -> str:
    """The tables and the settings."""
    page = _paragraphs(
        [f"# Solver study\n\n{text.title}\n\n**{_escaped(text.verdict)}**"],
        _markdown_list(text.disagreements),
        _markdown_table("By instance", text.by_instance),
        [text.key],
        _markdown_list(text.remarks),
        _markdown_table("By solver", text.by_solver),
        [*_markdown_table("By pair", text.by_pair), "", text.pairs_key] if text.by_pair else [],
        _markdown_table("Settings", text.settings),
    )
    return f"{page}\n"


def html_text(text: StudyText, plot: bytes = b"") -> str:
    """With the `plot` as SVG, a whole page that works offline. Without, the main table alone, for a notebook."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("mold_ls.studies", "")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["printable"] = printable
    page = pages.get_template("page.html")
    return page.render(vars(text), text_columns=TEXT_COLUMNS, plot=base64.b64encode(plot).decode())


def csv_text(results: StudyResults) -> str:
    """The table by instance, unrounded."""
    rows = [{**row, "format": FORMAT, CHECKSUM_KEY: CHECKSUM} for row in results.tables["instance"]]
    text = io.StringIO()
    cells = ([without_formula(printable(c)) if isinstance(c, str) else c for c in row.values()] for row in rows)
    csv.writer(text).writerows([rows[0].keys(), *cells])
    # Excel takes a file for UTF-8 only with the mark, which other programs would read as part of the first header.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def json_text(results: StudyResults) -> str:
    """All tables, unrounded, with the settings and the disagreements."""
    faults = [{"instance": label, **asdict(f)} for label, found in results.disagreements.items() for f in found]
    document = {
        "format": FORMAT,
        "ok": not faults,
        "missing": results.missing,
        "disagreements": faults,
        "table": results.tables["instance"],
        "solvers": results.tables["solver"],
        "pairs": results.pairs,
        "settings": [asdict(configuration) for configuration in results.design.configurations],
        "runs": results.tables["run"],
    }
    return dumps(document)


def _paragraphs(*parts: list[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _under_instances(table: list[Cells]) -> list[str]:
    """The instance, its bound and its best value become a heading, so that the rows fit a terminal."""
    hidden = ["Instance", "Solver", "Bound", "Best known"] + ([] if any(row["Notes"] for row in table) else ["Notes"])
    rows = [{"Instance, solver": f"  {row['Solver']}"} | {h: row[h] for h in row if h not in hidden} for row in table]
    body = iter(aligned(rows, TEXT_COLUMNS))
    lines = [next(body)]
    for (instance, *values), group in groupby(table, itemgetter("Instance", "Bound", "Best known")):
        known = [
            f"{name} {value}" for name, value in zip(("bound", "best known"), values, strict=True) if value != NOTHING
        ]
        lines.append(printable(instance) + (f" ({', '.join(known)})" if known else ""))
        lines += [next(body) for _ in group]
    return lines


def _markdown_table(heading: str, table: list[Cells]) -> list[str]:
    rule = ["---" if header in TEXT_COLUMNS else "--:" for header in table[0]]
    rows = [table[0], rule, *(map(_escaped, row.values()) for row in table)]
    return [f"## {heading}\n", *(f"| {' | '.join(row)} |" for row in rows)]


def _markdown_list(lines: list[str]) -> list[str]:
    """A name such as "1. May" must not begin a list of its own."""
    return ["- " + re.sub(r"^(\d*)([-+.)])", r"\1\\\2", _escaped(line).lstrip()) for line in lines]


def _escaped(text: str) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", printable(text))
