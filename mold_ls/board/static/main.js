// The page as a whole: its header, its alerts, the search under way, and which screen is shown.
import { byId, fill, make } from "./chart/dom.js";
import "./dialogs.js";
import { drawPlan } from "./plan.js";
import { refusalText } from "./refusal.js";
import { ask, attempt, board, download, listen, refuse } from "./server.js";
import { openTables } from "./tables.js";
import { drawToday } from "./today.js";

const SCREENS = { plan: drawPlan, today: drawToday, tables: openTables };
const dismissed = new Set();
let shownNotices;

function showScreen() {
  const { plan, saved, planning } = board.state,
    wanted = location.hash.slice(1);
  const screen = !plan ? !planning && "tables" : saved && Object.hasOwn(SCREENS, wanted) ? wanted : "plan";
  for (const name in SCREENS) byId(name).hidden = name !== screen;
  for (const link of byId("screens").children) link.ariaCurrent = link.hash === `#${screen}` ? "page" : null;
  SCREENS[screen]?.();
}

function drawHeader() {
  const { plan, saved, file, undo, redo } = board.state;
  byId("title").textContent = plan?.title ?? "Planning board";
  document.title = `${byId("title").textContent} – mold-ls`;
  byId("file").textContent = `${saved ? "Saved to" : "Will be saved to"} ${file.name}`;
  byId("file").title = `${file.name} in ${file.folder}`;
  byId("undo").title = undo ? `Undo: ${undo} (Ctrl+Z)` : "";
  byId("redo").title = redo ? `Redo: ${redo} (Ctrl+Y)` : "";
  for (const element of document.querySelectorAll(".needs-plan")) element.hidden = !saved;
}

function drawStatus() {
  const {
      state,
      status: { search },
      acting,
      offline,
    } = board,
    busy = Boolean(acting || search || offline);
  Object.assign(byId("offline"), { hidden: !offline, textContent: offline });
  if (!state) return;
  // A button that is disabled loses the focus, so a change of a moment leaves them alone.
  for (const button of byId("actions").querySelectorAll(":scope > button")) {
    button.disabled = Boolean(search || offline) || state[button.id] === null;
  }
  byId("search").hidden = !search || Boolean(offline);
  if (search) {
    const [label, bar, news] = byId("search").children;
    [label.textContent, bar.value, news.textContent] = [
      `${search.label}…`,
      search.spent / search.seconds || 0,
      search.news,
    ];
    if (document.activeElement === document.body) byId("stop").focus();
  }
  if (!busy) drawNotices();
}

// Each has a text, and the actions that settle it.
function notices() {
  const {
    state: { file, givenChanged, passedOver, outcome },
    status: { fileChanged },
  } = board;
  const tables = { "Take them as a fresh export": ["take_given", { keep: "on" }], "Plan them anew": ["take_given"] };
  return [
    fileChanged && [
      `${file.name} was changed by another program or board. Nothing is saved over it.`,
      { "Open it": ["follow_file"] },
    ],
    givenChanged === "tables" && [
      "This is the saved plan. The tables or their settings have changed since it was made.",
      tables,
    ],
    givenChanged === "plan" && [
      "This is the saved plan. The plan that the command names has changed since.",
      { "Open that one": ["take_given"] },
    ],
    passedOver.length && [
      `Changes go to ${file.name}, since mold-ls may not write over ${passedOver.join(" or ")}.`,
      {},
    ],
    outcome?.failure && [`${outcome.title}: ${outcome.failure}`, {}],
  ].filter((notice) => notice && !dismissed.has(notice[0]));
}

function drawNotices() {
  const current = notices();
  if (shownNotices === JSON.stringify(current)) return;
  shownNotices = JSON.stringify(current);
  fill(
    byId("notices"),
    current.map(([text, actions]) =>
      make(
        "p.alert",
        make("span", text),
        Object.entries(actions).map(([label, action]) => make("button", { onclick: () => attempt(...action) }, label)),
        !("Open it" in actions) && make("button", { onclick: () => dismiss(text) }, "Dismiss"),
      ),
    ),
  );
}

function dismiss(text) {
  dismissed.add(text);
  drawNotices();
}

board.addEventListener("state", () => {
  drawHeader();
  showScreen();
});
board.addEventListener("status", drawStatus);
board.addEventListener("refused", ({ detail }) => {
  const close = make("button", { onclick: () => refuse("") }, "Close");
  fill(
    byId("refusal"),
    detail &&
      make("p.alert.failure", make("span", make("strong", "Nothing was changed. "), refusalText(detail)), close),
  );
});
addEventListener("hashchange", () => board.state && showScreen());

byId("undo").onclick = () => attempt("undo");
byId("redo").onclick = () => attempt("redo");
byId("stop").onclick = () => ask("stop").catch(() => {});
byId("open-tables").onclick = () => (location.hash = "tables");
for (const menu of document.querySelectorAll("[popover]"))
  menu.addEventListener("click", () => menu.hidePopover(), true);
for (const button of document.querySelectorAll("[data-downloads]")) {
  const name = button.dataset.downloads,
    stem = () => board.state.file.name.replace(/(\.board)?\.json$/i, "");
  button.onclick = () => download(name.split(".")[0], `${stem()}-${name}`).catch((error) => refuse(error.message));
}
document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase(),
    action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
  if (!action || !(event.ctrlKey || event.metaKey) || event.target.closest("input, form") || board.holds()) return;
  event.preventDefault();
  byId(action).click();
});
listen();
