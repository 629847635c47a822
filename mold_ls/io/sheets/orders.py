"""From the rows of an order sheet to what each product needs. Rows of one product, or of one mold, add up."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from mold_ls.errors import InputError, counted, listed
from mold_ls.instance import MAX_PRODUCTS, Order
from mold_ls.io.sheets import vocabulary as words
from mold_ls.io.sheets.body import body_rows, too_many
from mold_ls.io.sheets.cells import Cells, Span
from mold_ls.io.sheets.columns import option
from mold_ls.io.sheets.eligibility import Eligibility, loose
from mold_ls.io.sheets.grid import Row, cell_text
from mold_ls.io.sheets.headers import key, keys
from mold_ls.io.sheets.layout import Layout
from mold_ls.io.sheets.problems import Problems, rows_named
from mold_ls.io.sheets.totals import order_rows
from mold_ls.times import SECONDS_IN

DETAILS = ("unit_time", "molds", "cavities", "changeover", "machines")
DEFAULTS = {
    "molds": "1 mold",
    "cavities": "1 piece per cycle",
    "changeover": "that of --changeover",
    "machines": "all machines",
}
# What an empty cell says, in a row that gives a time of its own.
_EMPTY: dict[str, object] = {"molds": 1, "cavities": 1, "changeover": None, "machines": ()}
_LIKELY_COUNT = 20
_NO_MOLD = keys(words.NO_MOLD)
_SCALED = re.compile(
    r"\b(in|en|em) (thousands|tausend|tsd|miles|milliers|milhares|1[ ,.]?000)|[x×] ?1[ ,.]?000\b|单位[:：] ?[千万]",
    re.IGNORECASE,
)


@dataclass(slots=True)
class Draft:
    """A product whose times are still as the sheet gives them. `source` is the row of each detail."""

    name: str
    first: Row
    orders: list[Order] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    source: dict[str, Row] = field(default_factory=dict)

    @property
    def quantity(self) -> int:
        return sum(order.quantity for order in self.orders)


class OrderBook:
    """`known` maps the names of existing products, and of their items, to the product. Their rows need no time."""

    def __init__(self, layout: Layout, eligibility: Eligibility, known: Mapping[str, str], notes: list[str]) -> None:
        self.layout, self.eligibility, self.known, self.notes = layout, eligibility, known, notes
        self.problems = Problems()
        self.drafts: dict[str, Draft] = {}
        self._empty: dict[str, list[int]] = defaultdict(list)
        self._flawed: set[str] = set()
        named = "mold" if "mold" in layout.columns else "product"
        rows = body_rows(layout, named, MAX_PRODUCTS, self.problems, notes)
        self.cells = Cells(layout, rows, self.problems, notes)
        rows = order_rows(rows, self.cells, known)
        self._check_counts_or_names(rows)
        self._details = [name for name in DETAILS if name in layout.columns]
        for row in rows:
            self._add(row)
        if len(self.drafts) > MAX_PRODUCTS:
            raise too_many(named, MAX_PRODUCTS)
        self._check_times()
        self._check_lists_of_molds()
        self._check_titles()
        self.problems.refuse()
        self._note_defaults()
        self._note_names()

    def spans(self, name: str) -> Iterable[tuple[Span, Row]]:
        return ((d.details[name], d.source[name]) for d in self.drafts.values() if d.details.get(name) is not None)

    def _add(self, row: Row) -> None:
        cells, before = self.cells, len(self.problems)
        item, mold = cells.name(row, "product"), cells.name(row, "mold")
        if mold and item and _is_placeholder(mold):
            mold = ""
        name = mold or self.known.get(item, item)
        quantity = cells.count(row, "quantity")
        details = {detail: self._detail(row, detail) for detail in self._details}
        if len(self.problems) == before:
            if not name:
                named = "product" if "product" in cells.columns else "mold"
                cells.complain(row, named, "is empty; name the product in each row, or delete the row")
            elif quantity is None:
                cells.complain(row, "quantity", "is empty or merged; give each row its own quantity, or 0")
        if quantity is None or len(self.problems) > before:
            self._flawed.add(name)
            return
        draft = self.drafts.get(name) or self.drafts.setdefault(name, Draft(name, row))
        number = cell_text(cells.raw(row, "order"))
        draft.orders.append(Order(quantity, number, item if item != name else "", row.number))
        if not mold and "mold" in cells.columns:
            self._empty["mold"].append(row.number)
        for detail, value in details.items():
            # A row without a time only adds to a product that another row describes.
            if value is None and (details.get("unit_time") is None or name in self.known):
                continue
            if value is None:
                self._empty[detail].append(row.number)
            self._agree(draft, detail, _EMPTY[detail] if value is None else value, row)

    def _detail(self, row: Row, name: str) -> object:
        if name == "machines":
            return self.cells.read(row, name, self.eligibility.read)
        return self.cells.span(row, name) if name in ("unit_time", "changeover") else self.cells.count(row, name)

    def _agree(self, draft: Draft, name: str, value: Any, row: Row) -> None:
        earlier = draft.details.setdefault(name, value)
        first = draft.source.setdefault(name, row)
        if earlier is value or _comparable(earlier) == _comparable(value):
            return
        one, other = (repr(cell_text(self.cells.raw(each, name))[:60]) for each in (first, row))
        shared = "mold" if self.cells.raw(row, "mold") != "" else "product"
        self.problems.add(
            row.number,
            f"rows {first.number} and {row.number} disagree on {name} for the {shared} {draft.name!r}: "
            f"{self.cells.columns[name]} has {one} and {other}; make them equal, or use two names".replace(
                " ''", " nothing"
            ),
        )

    def _check_times(self) -> None:
        timed = self.layout.columns.get("unit_time")
        for name, draft in self.drafts.items():
            if "unit_time" in draft.details or name in self.known or name in self._flawed or not draft.quantity:
                continue
            if timed:
                self.cells.complain(draft.first, "unit_time", "is empty; give the time, or delete the row")
            else:
                number = draft.first.number
                self.problems.add(number, f"row {number}: {name!r} is a new product, so it needs a unit_time column")
        several = (draft for draft in self.drafts.values() if draft.details.get("cavities", 1) > 1)
        if timed and timed.meaning.per_piece and (found := next(several, None)):
            raise InputError(
                f"{timed} is a time per piece, but {found.name!r} has {found.details['cavities']} cavities; if it is "
                f"the time of a whole cycle use {option('unit_time', timed)}, else {option('cavities', None)}"
            )

    def _check_lists_of_molds(self) -> None:
        """As one name, "W1, W2" would hide that the row competes for W1."""
        for name, draft in self.drafts.items() if "mold" in self.layout.columns else ():
            parts = [part.strip() for part in re.split("[,;/+、]", name)]
            if len(parts) > 1 and any(part in self.drafts for part in parts if not part.isdigit()):
                cause = (
                    "lists a mold that other rows use; give molds that are alike one name, and their number as molds"
                )
                self.cells.complain(draft.first, "mold", cause)

    def _check_titles(self) -> None:
        column = self.layout.columns["quantity"]
        for row in () if column.chosen else self.layout.table.rows[: self.layout.first]:
            if scale := _SCALED.search(" ".join(map(cell_text, row.cells))):
                self.problems.add(
                    row.number,
                    f"row {row.number} says {scale[0]!r}; give the quantities in pieces, "
                    f"or take them as they stand with {option('quantity', column)}",
                )

    def _check_counts_or_names(self, rows: list[Row]) -> None:
        """Under "Mold" or "Machines", small numbers may say how many there are, or which."""
        columns = self.layout.columns
        doubts = {
            "mold": (words.BARE_MOLD, "molds" in columns),
            "machines": (words.BARE_MACHINES, self.eligibility.closed),
        }
        for name, (headers, settled) in doubts.items():
            column = columns.get(name)
            if column is None or column.chosen or settled or key(column.header) not in keys(headers):
                continue
            texts = {cell_text(self.cells.raw(row, name)) for row in rows} - {""}
            if texts and all(text in map(str, range(_LIKELY_COUNT + 1)) for text in texts):
                as_counts = option("molds", column) if name == "mold" else option("machines", None)
                raise InputError(
                    f"{column} holds {listed(sorted(texts, key=int))}, which could be counts or names; "
                    f"use {as_counts} for counts, or {option(name, column)} for names"
                )

    def _note_defaults(self) -> None:
        missing = []
        for name, default in DEFAULTS.items():
            if self._empty[name]:
                self.notes.append(f"took {default} in {rows_named(self._empty[name])}, where {name} is empty")
            elif name not in self.layout.columns and self.drafts.keys() - self.known.keys():
                like = self.layout.lookalike(name)
                missing.append(f"{name} ({default})")
                if like:
                    self.notes.append(f'if {like!r} holds the {name}, say so with --column "{name}={like}"')
        if missing:
            self.notes.append(f"took the default for want of a column: {', '.join(missing)}")
        if free := [row.number for span, row in self.spans("unit_time") if not span.amount]:
            self.notes.append(f"the time is 0 in {rows_named(free)}, so those pieces take no time")

    def _note_names(self) -> None:
        if "mold" in self.layout.columns:
            shared = [name for name, draft in self.drafts.items() if len({o.item for o in draft.orders}) > 1]
            which = f" ({counted(len(shared), 'mold')} with several items: {listed(shared, 3)})" if shared else ""
            self.notes.append(
                "rows that share a mold are one product, named after the mold; "
                f"changing items on one mold is taken to cost no time{which}"
            )
            if self._empty["mold"]:
                self.notes.append(f"no mold in {rows_named(self._empty['mold'])}: each item is taken to have its own")
        spellings: dict[str, str] = {}
        alike = [(first, n) for n in [*self.known, *self.drafts] if (first := spellings.setdefault(loose(n), n)) != n]
        if pairs := [f"{first!r} and {name!r}" for first, name in alike if name in self.drafts]:
            self.notes.append(f"kept apart names that differ only in case or spaces: {listed(pairs, 3)}")


@lru_cache(maxsize=1024)
def _is_placeholder(mold: str) -> bool:
    """Rows whose mold is "-" do not share one. "NA" may be a code."""
    return not key(mold) or key(mold) in _NO_MOLD or mold.casefold() in ("n/a", "n.a.")


def _comparable(value: object) -> object:
    if isinstance(value, Span) and (value.unit or not value.amount):
        return value.amount * SECONDS_IN[value.unit or "s"]
    return value
