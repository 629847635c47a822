// The screen for the floor: what each press is running, how that stands against the plan, and its next change.
import { byId, fill, make } from "./chart/dom.js";
import { ask, board } from "./server.js";

const pieces = (number) => number.toLocaleString("en-US");
let shownTime;

export async function drawToday() {
  const { now } = board.status,
    { lastReport } = board.state.plan;
  shownTime = now.time;
  const presses = await ask("today").catch(() => null);
  if (!presses) return;
  const [heading, note] = byId("today").children;
  heading.textContent = board.state.plan.view.axis.start ? now.text : `At ${now.text}`;
  note.textContent = lastReport.time
    ? `Good pieces are as reported up to ${lastReport.text}.`
    : "No pieces have been reported yet.";
  fill(byId("presses"), presses.map(pressCard));
}

function pressCard({ name, state, run, change }) {
  const badge = make("span.state", state);
  badge.dataset.state = state;
  return make(
    "section.press.card",
    make("h3", name, badge),
    run ? [runOf(run), changeOf(change)] : make("p.note", "Nothing more is planned."),
  );
}

function runOf({ order, part, mold, starts, ends, late, ordered, planned, good }) {
  const share = (kind, number) => {
    const bar = make(`i.${kind}`);
    bar.style.width = `${Math.min((100 * number) / ordered, 100)}%`;
    return bar;
  };
  const ahead = good - planned,
    against = ahead ? `${pieces(Math.abs(ahead))} ${ahead > 0 ? "ahead" : "behind"}` : "as planned";
  const made =
    good === null
      ? make("span", `Planned by now: ${pieces(planned)} of ${pieces(ordered)}`)
      : [make("span", `${pieces(good)} of ${pieces(ordered)} made`), make(ahead ? "strong" : "span.note", against)];
  return [
    make("div", make("p.pair", make("strong", order), make("span.note", mold)), part && make("p.note", part)),
    make("div.progress", good !== null && share("good", good), planned && share("planned", planned)),
    make("p.pair", made),
    make(
      "p.pair",
      make("span.note", starts ? `${starts} to ${ends}` : `Until ${ends}`),
      late && make("span.overdue", "late"),
    ),
  ];
}

function changeOf(change) {
  if (!change) return make("p.next.note", "No change is planned.");
  const { when, order, what } = change;
  return make(
    "div.next",
    make("p.pair", make("span", "Next change"), make("strong", when)),
    [`For ${order}`, ...what].map((line) => make("p.note", line)),
  );
}

board.addEventListener("status", () => !byId("today").hidden && board.status.now?.time !== shownTime && drawToday());
