// The plan screen: the figures, the chart, and beside it the proposal, the selected order and the last change.
import { byId, fill, make } from "./chart/dom.js";
import { Gantt } from "./chart/gantt.js";
import { orderCards } from "./chart/order.js";
import { comparisonOf, firstOf } from "./comparison.js";
import { Move } from "./move.js";
import { refusalText } from "./refusal.js";
import { attempt, board } from "./server.js";

// In pixels: what the screen needs above and below the lanes, and how wide a usual job is when the page opens.
const AROUND_LANES = 280,
  USUAL_JOB = 100;
const room = () => (innerWidth > 900 ? byId("plan").offsetHeight - AROUND_LANES : 0);
const gantt = new Gantt(byId("chart"), { machine: "press", room });
const isEditable = () => board.state.saved && !board.state.proposals.length && !board.status.search && !board.offline;
const move = new Move(gantt, byId("hint"), isEditable);
// The proposal that is chosen, and whether the chart shows the present plan in its place.
let choice = 0,
  showsPresent = false,
  shownState = null,
  shownClock,
  shownWarnings = [];

board.holds = () => move.isHolding || Boolean(document.querySelector("dialog[open]"));

export function drawPlan() {
  if (shownState === board.state) return gantt.draw();
  [choice, showsPresent, shownState] = [0, false, board.state];
  drawProposal();
  drawOutcome();
  drawChart();
  // The order that was quoted or rushed is the one to look at.
  const { proposals, outcome } = board.state,
    added = (proposals[0] ?? outcome)?.comparison?.orders.filter(({ was }) => !was);
  if (added?.length === 1) goTo(added[0].order);
  byId("proposal").querySelector(".primary")?.focus();
  document.querySelector("aside").scrollTop = 0;
}

function drawChart() {
  const { plan, proposals } = board.state,
    proposed = showsPresent ? null : proposals[choice]?.plan;
  const { view, tiles, warnings } = proposed ?? plan;
  fill(
    byId("tiles"),
    tiles.map(([label, value, details]) => {
      const text = details.join("; ");
      return make("div.tile", make("h2", label), make("strong", value), make("p", { title: text }, text));
    }),
  );
  byId("chart").classList.toggle("proposed", Boolean(proposed));
  const { now } = board.status,
    hasMovedOn = now.time !== gantt.now?.time;
  gantt.show(view, now);
  // A fresh export has a clock of its own, on which the old place means nothing.
  if (shownClock !== view.axis.start) showFromNow(usualSpan(view));
  else if (hasMovedOn) showFromNow(gantt.pixels * gantt.perPixel);
  shownClock = view.axis.start;
  const late = view.orders.filter((order) => order.late);
  drawWarnings(warnings);
  card(
    "late",
    late.length && [
      make("h2", "Late orders", make("span.note", late.length.toLocaleString("en-US"))),
      firstOf(late, (order) => make("li", link(order.name, order), make("span.loses", order.margin))),
    ],
  );
}

// They are open while any is new.
function drawWarnings(warnings) {
  const open = warnings.some((text) => !shownWarnings.includes(text)),
    count = warnings.length;
  const summary = make("summary", count === 1 ? "1 warning" : `${count} warnings`);
  card(
    "warnings",
    count &&
      make(
        "details",
        { open },
        summary,
        warnings.map((text) => make("p", refusalText(text))),
      ),
  );
  shownWarnings = warnings;
}

function usualSpan({ bars, axis }) {
  const lengths = bars
    .filter((bar) => bar.kind === "lot")
    .map((bar) => bar.end - bar.start)
    .sort((a, b) => a - b);
  return ((lengths[lengths.length >> 1] || axis.horizon) / USUAL_JOB) * gantt.pixels;
}

function showFromNow(span) {
  gantt.showStretch(board.status.now.time - span / 10, span);
}

function card(id, content) {
  fill(byId(id), content).hidden = !content;
}

// To a product by its name, or to just one `order` of it.
function goTo(name, order) {
  if (order) gantt.select([order]);
  else gantt.selectProduct(gantt.view.products.indexOf(name));
  gantt.revealCurrent();
}

function link(name, order) {
  const onclick = () => {
    goTo(name, order);
    gantt.frame.focus();
  };
  return make("button.link", { onclick }, name);
}

function drawProposal() {
  const { proposals } = board.state,
    details = make("div", proposals[0] && comparisonOf(proposals[0].comparison, link));
  const choose = (number) => {
    choice = number;
    fill(details, comparisonOf(proposals[number].comparison, link));
    drawChart();
  };
  const option = ({ title, text }, number) =>
    make(
      "label.choice",
      make("input", { type: "radio", name: "proposal", checked: !number, onchange: () => choose(number) }),
      make("strong", title),
      make("span.note", text),
    );
  const compare = ({ target }) => {
    showsPresent = target.checked;
    drawChart();
  };
  card(
    "proposal",
    proposals.length && [
      proposals[1]
        ? [make("h2", "Choose a date"), proposals.map(option)]
        : [make("h2", proposals[0].title), proposals[0].text && make("p", proposals[0].text)],
      make(
        "div.buttons",
        make("button.primary", { onclick: () => attempt("accept", { proposal: choice }) }, proposals[0].verb),
        make("button", { onclick: () => attempt("discard") }, "Discard"),
      ),
      make("label.check", make("input", { type: "checkbox", onchange: compare }), "Show the present plan"),
      details,
    ],
  );
}

function drawOutcome() {
  const { outcome } = board.state;
  const close = make("button.link", { ariaLabel: "Close", onclick: () => card("outcome", null) }, "✕");
  const trial = ({ Change, Saves, Verdict, ...figures }) =>
    make(
      "li",
      make("span", Change),
      Saves && make(Saves.startsWith("-") ? "span" : "span.gains", `saves ${Saves}`),
      make(
        "span.note",
        [Verdict, figures["On time"] && `${figures["On time"]} on time`, `ends ${figures.Ends}`]
          .filter(Boolean)
          .join("; "),
      ),
    );
  card(
    "outcome",
    outcome && [
      make("h2", make("span", outcome.title), close),
      outcome.comparison && comparisonOf(outcome.comparison, link),
      outcome.ranking && firstOf(outcome.ranking, trial),
      outcome.notes?.map((text) => make("p.note", text)),
    ],
  );
}

function drawSelection() {
  const bar = gantt.view.bars[gantt.current],
    cards = orderCards(gantt);
  const button = (text, name) =>
    make("button", { onclick: () => attempt(name, { lot: bar.id }).then(() => gantt.frame.focus()) }, text);
  const isOpen = bar && !move.whyNot(bar);
  card(
    "selection",
    cards && [
      cards,
      bar &&
        isEditable() &&
        make(
          "div.buttons",
          isOpen && gantt.by === "machine" && make("button", { onclick: () => move.pickUp() }, "Move"),
          bar.pinned ? button("Unpin", "unpin") : isOpen && button("Pin", "pin"),
          isOpen && !bar.rush && button("Make it rush", "expedite"),
        ),
    ],
  );
}

gantt.addEventListener("select", drawSelection);
board.addEventListener("status", () => {
  const { now, revision } = board.status;
  if (shownState?.revision === revision && now && now.time !== gantt.now?.time && !move.isHolding)
    gantt.show(gantt.view, now);
});
