// The screen for tables, at the start and for a fresh export: the files, their settings, and what is understood of them.
import { byId, fill, make } from "./chart/dom.js";
import { refusalBox, refusalText } from "./refusal.js";
import { act, ask, board, upload } from "./server.js";

const form = byId("tables").querySelector("form"),
  chooser = byId("drop").querySelector("input");
const planButton = form.querySelector(".primary");
// The key of each uploaded file, by its name.
const files = new Map();
let checks = 0,
  isOpen = false;

export function openTables() {
  const { saved, settings } = board.state;
  form.querySelector("h2").textContent = saved ? "A fresh export" : "Start with your tables";
  if (isOpen) return;
  isOpen = true;
  form.reset();
  for (const [name, value] of Object.entries(settings)) {
    const field = form.elements[name];
    if (field) field[field.type === "checkbox" ? "checked" : "value"] = value;
  }
  check();
}

function fields() {
  const typed = Object.fromEntries(new FormData(form));
  return { ...typed, keep: board.state.saved ? typed.keep : "", files: [...files.values()] };
}

const show = (title, ...parts) => fill(byId("understood"), make("h2", title), parts);

async function add(chosen) {
  planButton.disabled = true;
  show("Reading the tables…");
  for (const file of chosen) {
    try {
      files.set(file.name, await upload(file));
    } catch (error) {
      await check();
      return show(`${file.name} was not added`, refusalBox(error.message, form));
    }
  }
  check();
}

async function check() {
  const number = ++checks,
    remove = (name) => files.delete(name) && check();
  fill(
    byId("table-files"),
    [...files.keys()].map((name) =>
      make(
        "li",
        name,
        make("button.link", { type: "button", ariaLabel: `Remove ${name}`, onclick: () => remove(name) }, "Remove"),
      ),
    ),
  );
  const reading = files.size && (await ask("check", fields()).catch((error) => error));
  if (number !== checks) return;
  planButton.disabled = !reading || reading instanceof Error;
  if (!reading)
    show(
      "What is understood",
      make("p.note", "Once you add tables, this shows how they are read, before anything is planned."),
    );
  else if (reading instanceof Error) show("The tables cannot be planned yet", refusalBox(reading.message, form));
  else show("What is understood", understood(reading));
}

function understood({ facts, warnings, tables, machines, moreMachines, notes }) {
  const row = (tag, cells) =>
    make(
      "tr",
      cells.map((cell) => make(tag, cell)),
    );
  const table = (title, rows) =>
    rows.length &&
    make(
      "div.scrolls",
      make("h3", title),
      make(
        "table",
        row("th", Object.keys(rows[0])),
        rows.map((cells) => row("td", Object.values(cells))),
      ),
    );
  return [
    make(
      "dl",
      facts.map(([label, text]) => [make("dt", label), make("dd", text)]),
    ),
    warnings.map((text) => make("p.alert", make("span", refusalText(text, form)))),
    table("The tables", tables),
    table("Working hours in the first week", machines),
    moreMachines && make("p.note", `and ${moreMachines} more presses`),
    notes.length &&
      make(
        "details",
        make("summary", "How each column was read"),
        make(
          "ul",
          notes.map((text) => make("li", text)),
        ),
      ),
  ];
}

form.onchange = ({ target }) => {
  if (target !== chooser) return check();
  add([...chooser.files]);
  chooser.value = "";
};
form.onsubmit = async (event) => {
  event.preventDefault();
  checks++;
  try {
    await act("plan_tables", fields());
    files.clear();
    isOpen = false;
    location.hash = "plan";
  } catch (error) {
    show("The tables could not be planned", refusalBox(error.message, form));
  }
};
// A file that is dropped beside a field would otherwise replace the page.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (event.target.closest?.("dialog input") || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name === "drop" && !byId("tables").hidden) add([...event.dataTransfer.files]);
  });
}
