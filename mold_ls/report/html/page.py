"""The report: one HTML file that needs no network. Its script draws the chart, and the rest reads without it."""

import base64
import hashlib
import re
from functools import cache, partial
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup
from rich.cells import cell_len

from mold_ls.files.dispatch.rows import mold_changes, products_are_orders
from mold_ls.files.printable import printable
from mold_ls.model.errors import InputError, counted, listed
from mold_ls.model.result import Result
from mold_ls.model.times import SECONDS_IN
from mold_ls.report import colors
from mold_ls.report.gantt_data import GanttData, like_molds
from mold_ls.report.html.figures import machine_loads, mold_uses, tiles
from mold_ls.report.html.view import plan_view
from mold_ls.report.made import made_so_far, paces
from mold_ls.report.text.headline import headline, shop_rule
from mold_ls.report.text.late import late_orders
from mold_ls.report.text.news import move_sides, moves_text, news, sorted_moves
from mold_ls.report.text.orders import orders_of

# From this many rows on, the browser lays out only what is in view.
_LARGE = 1500
_TABLE_ROWS = 500
_UNBREAKABLE, _LONGEST_CODE = re.compile(r"[A-Za-z0-9.,:;']*"), 40
# In the order in which they import each other.
_SCRIPTS = ("dom.js", "axis.js", "lanes.js", "gantt.js", "order.js", "report.js")
_STYLES = ("theme.css", "gantt.css")


def report_html(result: Result, by: str) -> str:
    """The page, which opens on the Gantt chart `by` machine or by mold."""
    gantt = GanttData(result, by=by)
    orders = orders_of(result)
    late = late_orders(gantt.result, gantt.found, orders)
    # One file has nothing to import from, so its modules become one.
    script = re.sub(r"(?m)^import [^;]*;", "", _joined(_SCRIPTS))
    return _render(
        "plan.html",
        gantt=gantt,
        result=gantt.result,
        tiles=tiles(gantt, orders, shop_rule(gantt.result)),
        orders=orders,
        late=late,
        news=news(gantt.result),
        moves=sorted_moves(result),
        made=made_so_far(result),
        paces=paces(result),
        cycle=partial(_cycle, result.instance.unit),
        solver_details=headline(gantt.result, details=True),
        product_header="Order" if products_are_orders(result.instance) else "Product",
        part_columns=[("Part", "part")] * any(row.part.name or row.part.item for row in gantt.rows)
        + [("Resin and color", "part")] * any(row.part.resin or row.part.color for row in gantt.rows),
        view=plan_view(gantt, late, orders),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        styles=Markup(_joined(_STYLES)),
        table_size=_TABLE_ROWS,
        large=len(gantt.rows) + len(gantt.machines) > _LARGE,
        number_of={name: number for number, name in enumerate(gantt.products)},
        color_of={name: number for number, name in enumerate(gantt.colors)},
        loads=machine_loads(gantt),
        uses=mold_uses(gantt),
        mold_changes=mold_changes(gantt.rows),
        moment=gantt.moment,
    )


def _joined(names: tuple[str, ...]) -> str:
    return "\n".join((files("mold_ls.report.html") / "static" / name).read_text("utf-8") for name in names)


def _render(template: str, **values: Any) -> str:
    """Fill in a template. Every text is escaped, and its control characters are spelled out."""
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mold_ls.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        colors=colors,
        like_molds=like_molds,
        moves_text=moves_text,
        move_sides=move_sides,
        counted=counted,
        listed=listed,
        zip=zip,
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False}
    environment.filters["grouped"] = "{:,}".format
    environment.filters["codes"] = _whole_codes
    return environment


def _whole_codes(text: object) -> Markup:
    """The text, with marks that keep a browser from breaking a code at a hyphen. Only a very long word may break."""

    def marked(word: str) -> str:
        kind = "long" if cell_len(word) > _LONGEST_CODE else "" if _UNBREAKABLE.fullmatch(word) else "code"
        return Markup('<span class="{}">{}</span>').format(kind, word) if kind else word

    return Markup(" ").join(map(marked, printable(str(text)).split(" ")))


def _cycle(unit: str | None, time: float) -> str:
    return f"{time * SECONDS_IN[unit]:,.1f} s" if unit else f"{time:,.4g}"


def result_html(result: Result) -> str:
    """For a notebook: the headline and the chart. It has no scripts or style sheets, which would reach every cell."""
    # Imported here, so that the report does not wait for matplotlib.
    from mold_ls.report.plots.gantt import gantt_svg

    try:
        gantt = GanttData(result)
    except InputError as error:
        return _render("notebook.html", gantt=None, fault=str(error))
    return _render("notebook.html", gantt=gantt, chart=base64.b64encode(gantt_svg(gantt, heading=False)).decode())
