// A refusal in the page's terms. The readers name the command line's options, and here those lead to a form's fields.
import { make } from "./chart/dom.js";

// An option, with the value that it offers if that can be taken as it stands.
const OPTION =
  /--([a-z][a-z-]*)(?:(?<=--column|--ignore) ("[^"]*"|'[^']*'|\w+=[\w.:-]*\w|(?<=use --ignore )[\w.:-]*\w))?/g;

export function refusalText(message, form = null) {
  const fieldFor = (option) =>
    form?.querySelector(`[name="${option.replaceAll("-", "_")}"], [data-option="${option}"]`);
  // What a refusal is about, as in "down: ", is plain from the form.
  const text = message
    .replace(/^[a-z]+: /, "")
    .replace(/ \(--([a-z-]+)[^)]*\)/g, (aside, option) => (fieldFor(option) ? aside : ""));
  const parts = [];
  let at = 0;
  for (const found of text.matchAll(OPTION)) {
    const field = fieldFor(found[1]);
    if (!field) continue;
    parts.push(text.slice(at, found.index), remedy(field, found[2]?.replace(/^["']|["']$/g, "")));
    at = found.index + found[0].length;
  }
  parts.push(text.slice(at));
  // A file's name keeps its case.
  parts[0] = parts[0].replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
  return parts;
}

function remedy(field, value) {
  const label = [...field.closest("label").childNodes].find((node) => node.nodeType === Node.TEXT_NODE).data;
  const onclick = () => {
    const details = field.closest("details");
    if (details) details.open = true;
    field.focus();
    if (value) field.value = `${field.value}\n${value}`.trim();
    if (value && !value.endsWith("=HEADER")) field.dispatchEvent(new Event("change", { bubbles: true }));
  };
  return make("button.link", { type: "button", onclick }, value ? `${label}: ${value}` : `“${label}”`);
}

export function refusalBox(message, form) {
  return make(
    "div.refusal.failure",
    { role: "alert" },
    message.split("\n").map((line) => make("p", refusalText(line, form))),
  );
}
