"""The examples in the docs run, those of the last release's too, and their links lead somewhere."""

import re
import shlex
import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from mold_ls.solvers.search import Search
from mold_ls.studies.executors import ProcessPool
from mold_ls.studies.runs import perform

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    *(page for top in ("docs", "models", "benchmarks") for page in sorted(ROOT.glob(f"{top}/*.md"))),
]
# The examples of the last release's docs. They change only by an upgrade step in the changelog.
RELEASED = sorted(ROOT.glob("tests/released_examples/*.md"))


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def examples(page):
    """The code of each ```python block, and the words of each line of a ```sh block that starts with `mold-ls `."""
    for token in tokens(page):
        if token.type == "fence" and token.info.strip() == "python":
            # The padding makes a traceback name the page's own line.
            yield compile("\n" * (token.map[0] + 1) + token.content, str(page), "exec")
        elif token.type == "fence" and token.info.strip() == "sh":
            lines = token.content.replace("\\\n", " ").splitlines()
            yield from (shlex.split(line, comments=True)[1:] for line in lines if line.startswith("mold-ls "))


@pytest.fixture
def run_examples(run, tmp_path, monkeypatch, short_polish):
    """A page is one program: its Python blocks share their names, and its commands run between them."""
    start = Search.__init__

    def start_briefly(search, problem, *arguments, **keywords):
        # Only tiny shops keep their time, since only of those does a page assert what the search finds.
        start(search, problem, *arguments, **keywords)
        # So does the search of `build_model`, which has no warm start or other plan to fall back on.
        if problem.product_count > 5 and search.options.time_limit is not None and "warm_start" in keywords:
            search.deadline = min(search.deadline, search.clock() + 0.03)

    def run_examples(page):
        names = {"__name__": "__main__"}
        for example in examples(page):
            if isinstance(example, list):
                done = run(*example)
                assert done.returncode == 0, done.stderr
            else:
                exec(example, names)

    monkeypatch.setattr(Search, "__init__", start_briefly)
    # The command's own processes are tested in studies/test_processes.py.
    monkeypatch.setattr(ProcessPool, "perform", lambda _, request, notify: perform(request, notify))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)
    yield run_examples
    # Pages write a module of this name, each with its own content.
    sys.modules.pop("mine", None)


def anchors(page):
    """The headings' anchors, as GitHub makes them."""
    found = tokens(page)
    titles = [found[i + 1].content for i, token in enumerate(found) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def broken_links(page):
    children = [child for token in tokens(page) for child in token.children or ()]
    links = [child.attrGet("href") or child.attrGet("src") for child in children]
    for link in filter(None, links):
        parts = urlsplit(link)
        if parts.scheme or parts.netloc:
            continue
        target = page.parent / unquote(parts.path) if parts.path else page
        names_heading = parts.fragment and target.suffix == ".md"
        if not target.exists() or (names_heading and unquote(parts.fragment) not in anchors(target)):
            yield link


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in (*PAGES, *RELEASED) if any(examples(page))], ids=page_name)
def test_examples_run(page, run_examples):
    run_examples(page)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_relative_links_resolve(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize(
    "last_block", ["```python\nassert word == 'other', 'nonsense'\n```", "```sh\nmold-ls nonsense\n```"]
)
def test_a_broken_example_is_caught(last_block, run_examples, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```python\nword = 'mold'\n```\n\n{last_block}\n")
    with pytest.raises(AssertionError, match="nonsense"):
        run_examples(page)


def test_a_broken_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `dega` solver\n\n[a](#the-dega-solver) [b](page.md#gone) ![c](gone.png) [d](https://a.b)\n")
    assert list(broken_links(page)) == ["page.md#gone", "gone.png"]
