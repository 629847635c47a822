"""One board while it runs: its plan with the steps to undo, its proposals and its search.

A change is verified, then saved, and only then shown. The state is replaced as a whole, so reading it needs no lock.
"""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from mold_ls.board.comparison import comparison
from mold_ls.board.plan_file import Conflict, PlanFile, Saved
from mold_ls.board.screens import Screen, now_of, screen_of, time_field
from mold_ls.files.json.documents import Document
from mold_ls.model.diagnostic import Diagnostic
from mold_ls.model.errors import InputError, located
from mold_ls.model.garbage import without_collection
from mold_ls.model.instance import Instance
from mold_ls.model.result import Progress, Result
from mold_ls.model.times import Time
from mold_ls.report.text.formatting import value_text
from mold_ls.solvers.search import stop_request
from mold_ls.verifier import Verification

_MOST_STEPS = 100
_AIMS = {"makespan": "ends after {}", "tardiness": "{} late in all", "late_orders": "{}"}


class Given(NamedTuple):
    """The `content` of the command's files, its `source` fingerprint, and the `settings` that they were read with."""

    content: Instance | Result
    source: str
    settings: Mapping[str, str]


class Step(NamedTuple):
    """What was `saved` after a change, which has this `label`."""

    label: str
    saved: Saved


class Proposal(NamedTuple):
    """A `plan` from `now` on, with its `title` and `text`, the `verb` that accepts it and its `label` then."""

    plan: Result
    now: Time
    title: str
    text: str
    verb: str
    label: str


@dataclass(frozen=True)
class State:
    """What every tab shows.

    Attributes:
        revision: Goes up with each change of anything here.
        done: The steps up to the present plan. `undone` has those that redo takes, the next one first.
        screen: The present plan or, during the first search, the dispatching rule's.
        proposals: Each with what the page shows of it.
        outcome: What the last action came to.
    """

    revision: int = 0
    done: tuple[Step, ...] = ()
    undone: tuple[Step, ...] = ()
    screen: Screen | None = None
    proposals: tuple[tuple[Proposal, Document], ...] = ()
    outcome: Document | None = None


@dataclass
class RunningSearch:
    """A search with this `label`, which may take so many `seconds`. `news` is the latest word from it."""

    label: str
    seconds: float
    news: str = ""
    began: float = field(default_factory=time.monotonic)
    stop: threading.Event = field(default_factory=threading.Event)

    def report(self, shop: Instance, progress: Progress) -> None:
        """Take the `progress` of planning this `shop`."""
        if progress.value is not None:
            self.news = f"Best so far: {_AIMS[shop.objective].format(value_text(progress.value, shop))}"

    def notify(self, diagnostic: Diagnostic) -> None:
        """Take a note, as of a wait. Warnings come with the plan."""
        if diagnostic.severity == "note" and not diagnostic.place:
            self.news = diagnostic


class Board:
    """Opens with the plan that its file holds, if there is one.

    Args:
        file: Where each change is saved.
        given: What the command's files hold, unless there are none or the plan file is the one.
        time_limit: Seconds for planning tables.
        options: Further arguments of every search, such as `workers`.
        clock: Gives the present moment, with its time zone.
    """

    def __init__(
        self,
        file: PlanFile,
        given: Given | None,
        time_limit: float,
        options: Mapping[str, Any],
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self.file, self.given, self.time_limit, self._options, self._clock = file, given, time_limit, options, clock
        self.state, self._acting = State(), threading.Lock()
        self.search: RunningSearch | None = None
        self.load("Opened as it was last saved")

    @property
    def saved(self) -> Saved:
        """The present plan, with what is saved beside it."""
        if not self.state.done:
            raise InputError("there is no plan yet")
        return self.state.done[-1].saved

    @property
    def plan(self) -> Result:
        """The present plan."""
        return self.saved.plan

    @property
    def now(self) -> Time:
        """The time that the present plan has got to."""
        return now_of(self.plan, self._clock())

    def status(self) -> Document:
        """What can change with no new revision. A page asks for it again and again."""
        state, search, status = self.state, self.search, dict[str, Any]()
        if search:
            spent = time.monotonic() - search.began
            status["search"] = {"label": search.label, "news": search.news, "spent": spent, "seconds": search.seconds}
        if state.screen:
            gantt = state.screen.gantt
            now = now_of(gantt.result, self._clock())
            status["now"] = {"time": now, "text": gantt.moment(now), "field": time_field(gantt.result, now)}
        return status | {"revision": state.revision, "fileChanged": self.file.changed}

    def document(self) -> Document:
        """All that a page shows."""
        status, state, given = self.status(), self.state, self.given
        saved = state.done[-1].saved if state.done else None
        differs, last_read = given and saved and given.source != saved.source, saved or given
        return status | {
            "revision": state.revision,
            "file": {"name": self.file.path.name, "folder": str(self.file.path.absolute().parent)},
            "passedOver": [path.name for path in self.file.passed_over],
            "saved": saved is not None,
            "planning": given is not None and state.outcome is None and not saved,
            "settings": last_read.settings if last_read else {},
            "givenChanged": differs and given and ("plan" if isinstance(given.content, Result) else "tables"),
            "undo": state.done[-1].label if state.done[1:] else None,
            "redo": state.undone[0].label if state.undone else None,
            "plan": state.screen and state.screen.page,
            "proposals": [shown for _, shown in state.proposals],
            "outcome": state.outcome,
        }

    @contextmanager
    def acting(self, revision: object) -> Iterator[None]:
        """The only way to a change: one at a time, and each from a page that shows this very `revision`."""
        if not self._acting.acquire(blocking=False):
            raise Conflict("another change is under way; wait for it, or stop its search")
        try:
            if revision != self.state.revision:
                raise Conflict("the plan was changed in another tab, and this one now shows it; look, and try again")
            yield
        finally:
            self._acting.release()

    @contextmanager
    def searching(self, label: str, seconds: float, shop: Instance | None = None) -> Iterator[dict[str, Any]]:
        """Give the arguments for a search of so many `seconds`, which the page shows by its `label` and can stop.

        With the `shop` that is planned, they include `progress`.
        """
        self.file.check()
        search = self.search = RunningSearch(label, seconds)
        token, progress = stop_request.set(search.stop), {"progress": partial(search.report, shop)} if shop else {}
        try:
            yield {**self._options, **progress, "time_limit": seconds, "notify": search.notify}
        finally:
            stop_request.reset(token)
            self.search = None

    def accept(self, plan: Result, label: str, found: Verification | None = None, **beside: Any) -> None:
        """Make this the present `plan`, by a step with this `label`. What is saved `beside` it may change too.

        It is verified, unless `found` shows that it was.
        """
        saved = self.saved._replace(plan=plan) if self.state.done else Saved(plan, "", {})
        self._go_to((*self.state.done[-_MOST_STEPS:], Step(label, saved._replace(**beside))), (), label, found)

    def undo(self) -> None:
        """Go back one step."""
        done, undone = self.state.done, self.state.undone
        if not done[1:]:
            raise InputError("there is nothing to undo")
        self._go_to(done[:-1], (done[-1], *undone), f"Undone: {done[-1].label}")

    def redo(self) -> None:
        """Take the step that was last undone."""
        done, undone = self.state.done, self.state.undone
        if not undone:
            raise InputError("there is nothing to redo")
        self._go_to((*done, undone[0]), undone[1:], f"Redone: {undone[0].label}")

    def load(self, label: str) -> bool:
        """Take the plan in the file as a step with this `label`. Returns whether it has one."""
        saved, version = self.file.load()
        if saved:
            with located(self.file.path):
                self._go_to((*self.state.done, Step(label, saved)), (), label, save=False)
        self.file.take_over(version)
        return saved is not None

    def propose(self, proposals: Sequence[Proposal]) -> None:
        """Show these `proposals` beside the present plan, in place of any others."""

        def shown(proposal: Proposal) -> Document:
            words = {"title": proposal.title, "text": proposal.text, "verb": proposal.verb}
            screen = screen_of(proposal.plan)
            return words | {"plan": screen.page, "comparison": self._against_the_present(screen)}

        self._change(proposals=tuple((proposal, shown(proposal)) for proposal in proposals), outcome=None)

    def tell(self, title: str, **more: Any) -> None:
        """Show an outcome that changes no plan, with its `title` and any `more` parts."""
        self._change(proposals=(), outcome={"title": title, **more})

    def preview(self, plan: Result | None) -> None:
        """Show a `plan` that is not saved while the board has none."""
        if not self.state.done:
            self._change(screen=plan and screen_of(plan))

    @without_collection()
    def _go_to(
        self,
        done: tuple[Step, ...],
        undone: tuple[Step, ...],
        title: str,
        found: Verification | None = None,
        save: bool = True,
    ) -> None:
        saved = done[-1].saved
        screen = screen_of(saved.plan, found)
        outcome = {"title": title, "comparison": self._against_the_present(screen)}
        if save:
            self.file.save(saved)
        self._change(done=done, undone=undone, screen=screen, proposals=(), outcome=outcome)

    def _against_the_present(self, screen: Screen) -> Document | None:
        return comparison(self.state.screen, screen) if self.state.screen and self.state.done else None

    def _change(self, **parts: Any) -> None:
        self.state = replace(self.state, revision=self.state.revision + 1, **parts)
