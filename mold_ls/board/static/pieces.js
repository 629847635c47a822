// The form for good pieces: a row for each order that the plan had on each press since the last report.
import { byId, fill, make } from "./chart/dom.js";
import { ask, board } from "./server.js";

const body = byId("pieces").querySelector("tbody"),
  time = byId("pieces").querySelector("[name=now]");
const FIELDS = ["order", "good", "scrap", "closed"];
const isFilledIn = ({ good, scrap, closed }) => good || scrap || closed;

export function openPieces() {
  const { lastReport } = board.state.plan;
  if (board.status.now.time <= lastReport.time) time.value = lastReport.dayAfter;
  fill(body);
  listRows();
}

export function piecesRows() {
  return [...body.rows].map((row) => {
    const values = [...row.querySelectorAll("input")].map((input) =>
      input.type === "checkbox" ? (input.checked ? "on" : "") : input.value,
    );
    return { press: row.dataset.press, ...Object.fromEntries(FIELDS.map((name, n) => [name, values[n]])) };
  });
}

// Another time has other rows. What was typed stays.
export async function listRows() {
  byId("since").textContent = board.state.plan.lastReport.text;
  const wanted = time.value,
    expected = await ask("expected", { now: wanted }).catch(() => null);
  if (!expected || wanted !== time.value) return;
  const rows = [...expected],
    { presses } = board.state.plan.names;
  for (const typed of piecesRows().filter(isFilledIn)) {
    const same = rows.find((row) => row.press === typed.press && row.order === typed.order && !isFilledIn(row));
    if (same) Object.assign(same, typed);
    else rows.push(typed);
  }
  fill(body, rows.sort((one, other) => presses.indexOf(one.press) - presses.indexOf(other.press)).map(drawRow));
}

function drawRow({ press, order = "", planned = 0, good = "", scrap = "", closed = "" }) {
  const cell = (label, properties) => make("td", make("input", { ariaLabel: `${label} on ${press}`, ...properties }));
  const another = () => row.insertAdjacentElement("afterend", drawRow({ press })).querySelector("input").focus();
  const row = make(
    "tr",
    make("td", press),
    cell("Order", { value: order }),
    make("td.count.note", planned && planned.toLocaleString("en-US")),
    cell("Good pieces", { value: good, inputMode: "numeric" }),
    cell("Scrap", { value: scrap, inputMode: "numeric" }),
    cell("Order closed", { type: "checkbox", checked: Boolean(closed), title: "The order needs no more pieces" }),
    make(
      "td",
      make(
        "button",
        { type: "button", title: "Another order", ariaLabel: `Another order on ${press}`, onclick: another },
        "+",
      ),
    ),
  );
  row.querySelector("input").setAttribute("list", "orders");
  Object.assign(row.dataset, { press, planned });
  return row;
}

time.onchange = listRows;
byId("as-planned").onclick = () => {
  for (const row of body.rows) if (+row.dataset.planned) row.querySelector("[inputmode]").value ||= row.dataset.planned;
};
