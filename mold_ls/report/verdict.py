"""What the verifier found in a user's plan, as text and as JSON."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from mold_ls.errors import counted, listed
from mold_ls.io.documents import FORMAT, Document
from mold_ls.report.dates import date_at, date_text
from mold_ls.report.text import printable
from mold_ls.result import Result
from mold_ls.times import format_time
from mold_ls.verify import Verification, Violation, check_claims, verify

if TYPE_CHECKING:
    from mold_ls.io.dispatch_list import DispatchList

_RULES_OF_TIME = {"duration", "no_overlap", "changeover", "ready_time"}


@dataclass(frozen=True)
class Verdict:
    """`rows` has a dispatch list's rows by (product, machine), where None stands for any."""

    found: Verification
    violations: tuple[Violation, ...]
    unit: str | None
    start: datetime | None = None
    rows: Mapping[tuple[str | None, str | None], list[int]] = field(default_factory=dict)

    @classmethod
    def of_result(cls, result: Result) -> "Verdict":
        """The figures that a plan file states must hold too."""
        found = verify(result.instance, result.schedule)
        return cls(found, (*found.violations, *check_claims(result, found)), result.instance.unit)

    @classmethod
    def of_list(cls, plan: "DispatchList") -> "Verdict":
        rows: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
        for row, lot in sorted(zip(plan.rows, plan.schedule.lots, strict=True), key=lambda pair: pair[0]):
            rows[lot.product, lot.machine].append(row)
            rows[lot.product, None].append(row)
        found = verify(plan.instance, plan.schedule)
        return cls(found, found.violations, plan.instance.unit, plan.start, dict(rows))

    def text(self, name: str) -> str:
        if not self.violations:
            makespan = format_time(self.found.makespan, self.unit)
            if self.start and self.unit:
                makespan += f", ending {date_text(date_at(self.start, self.found.makespan, self.unit))}"
            return printable(f"{name} is valid: makespan {makespan}, {counted(self.found.changeovers, 'changeover')}")
        lines = [f"{name} is invalid: {counted(len(self.violations), 'violation')}"]
        for violation in self.violations:
            rows = [str(row) for row in self._rows_of(violation)]
            lines.append(f"  {violation}" + (f" (row{'s' * (len(rows) > 1)} {listed(rows)})" if rows else ""))
        if any(violation.rule in _RULES_OF_TIME for violation in self.violations):
            if self.unit:
                lines.append(f"Times are in {self.unit}{f' from {date_text(self.start)}' if self.start else ''}.")
            if self.rows:
                lines.append("To have a machine's times worked out again, clear Start and End in its rows.")
        return "\n".join(map(printable, lines))

    def document(self) -> Document:
        violations = [{**vars(violation), "rows": self._rows_of(violation)} for violation in self.violations]
        figures = {"makespan": self.found.makespan, "unit": self.unit, "changeovers": self.found.changeovers}
        return {"format": FORMAT, "ok": not violations, **figures, "violations": violations}

    def _rows_of(self, violation: Violation) -> list[int]:
        return self.rows.get((violation.product, violation.machine), [])
