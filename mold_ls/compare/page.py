"""A study as one HTML page that works offline, and as a piece of one for a notebook."""

import base64
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from mold_ls.compare import wording
from mold_ls.compare.findings import Findings
from mold_ls.report.text import printable


def page_html(findings: Findings, *, whole: bool) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = printable
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(
        whole=whole,
        title=wording.title(findings),
        verdict=wording.verdict(findings),
        disagreements=wording.disagreements(findings),
        plot=_plot(findings) if whole else "",
        by_instance=wording.main_table(findings),
        by_solver=wording.solver_table(findings),
        settings=wording.setup_table(findings.design.setups),
        key=wording.KEY,
        remarks=wording.remarks(findings),
    )


def _plot(findings: Findings) -> str:
    from mold_ls.compare.plot import picture

    return base64.b64encode(picture(findings, "svg")).decode()
