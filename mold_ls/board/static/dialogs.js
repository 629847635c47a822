// The forms for reports, quotes and searches. One that is refused comes back as it was filled in, with the reason.
import { byId, fill, make } from "./chart/dom.js";
import { listRows, openPieces, piecesRows } from "./pieces.js";
import { refusalBox } from "./refusal.js";
import { act, attempt, board, upload } from "./server.js";

const options = (names) => names.map((name) => make("option", { value: name }, name));
const OPENERS = {
  pieces: openPieces,
  improve: (form) => (form.elements.steady.checked = board.status.now.time > 0),
  up: (form, { down }) => fill(form.elements.name, options(down)),
  down: (form, { presses, molds }) =>
    fill(
      form.elements.name,
      make("option", { value: "" }, "Choose…"),
      make("optgroup", { label: "Presses" }, options(presses)),
      make("optgroup", { label: "Molds" }, options(molds)),
    ),
};

function open(dialog) {
  const form = dialog.querySelector("form"),
    { names, view, unit } = board.state.plan;
  form.reset();
  form.querySelector(".refusal")?.remove();
  for (const field of form.querySelectorAll("[data-time]")) {
    field.type = !view.axis.start ? "text" : field.dataset.time === "day" ? "date" : "datetime-local";
    field.placeholder = `time from the start, such as ${unit ? "30h" : "300"}`;
    if (field.name === "now") field.value = board.status.now.field;
  }
  for (const list of ["items", "orders"]) fill(byId(list), options(names[list]));
  OPENERS[dialog.id]?.(form, names);
  dialog.showModal();
}

async function submit(dialog, form) {
  const fields = Object.fromEntries([...new FormData(form)].filter(([, value]) => typeof value === "string"));
  if (dialog.id === "pieces") fields.rows = piecesRows();
  try {
    for (const input of form.querySelectorAll("[type=file]"))
      fields[input.name] = await Promise.all([...input.files].map(upload));
    dialog.close();
    await act(form.dataset.action, fields);
    location.hash = "plan";
  } catch (error) {
    form.querySelector(".refusal")?.remove();
    form.querySelector("footer").before(refusalBox(error.message, form));
    // Another tab may have reported some of these pieces, which must not count twice.
    if (error.stale && dialog.id === "pieces") listRows();
    if (!dialog.open) dialog.showModal();
  }
}

for (const dialog of document.querySelectorAll("dialog")) {
  const form = dialog.querySelector("form");
  Object.assign(dialog, { ariaLabel: form.querySelector("h2").textContent });
  form.autocomplete = "off";
  form.querySelector(".primary").before(make("button", { type: "button", onclick: () => dialog.close() }, "Cancel"));
  form.onsubmit = (event) => {
    event.preventDefault();
    submit(dialog, form);
  };
  document.querySelector(`[data-opens="${dialog.id}"]`).onclick = () => open(dialog);
}

byId("try-changes").onclick = () => {
  byId("improve").close();
  location.hash = "plan";
  attempt("try_changes");
};
board.addEventListener("state", () => {
  document.querySelector('[data-opens="up"]').hidden = !board.state.plan?.names.down.length;
});
