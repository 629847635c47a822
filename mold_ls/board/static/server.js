// The page's line to the server. `board.state` is the last that was heard, and `board.status` is kept fresh.
// It sends "state" for a new revision, "status" for any news, and "refused" with the reason in its `detail`.

const IDLE_MS = 2000,
  SEARCHING_MS = 250;
const LOST =
  "The connection to the board is lost. Every change that was shown here is saved. Is mold-ls board still running?";
const RESTARTED = "The board was started again. Open the new address that it printed.";

export const board = Object.assign(new EventTarget(), {
  state: null,
  status: {},
  // Why the server cannot be reached, if it cannot.
  offline: "",
  // Whether a change from this tab is under way.
  acting: false,
  // While a job is held or a form is open, the page keeps the revision that it was begun on.
  holds: () => false,
});

const send = (name, detail) => board.dispatchEvent(new CustomEvent(name, { detail }));
export const refuse = (reason) => send("refused", reason);

async function post(path, body) {
  const response = await fetch(path, { method: "POST", body }).catch(() => null);
  const offline = !response ? LOST : response.status === 403 ? RESTARTED : "";
  if (offline !== board.offline) {
    board.offline = offline;
    send("status");
  }
  if (offline) throw new Error("the board cannot be reached");
  if (response.status === 413) throw new Error("that is too large; a file may have 50 MB");
  if (!response.ok) throw Object.assign(new Error((await response.json()).error), { stale: response.status === 409 });
  return response;
}

export const ask = async (name, fields = {}) => (await post(`ask/${name}`, JSON.stringify(fields))).json();

export const upload = async (file) => (await post(`upload?name=${encodeURIComponent(file.name)}`, file)).json();

// The file comes as a blob, since a browser would note a link's address, and so the token, beside it.
export async function download(name, fileName) {
  const href = URL.createObjectURL(await (await post(`download/${name}`, "{}")).blob());
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// Resolves once the change is saved and shown, and rejects with the reason if it is refused.
export async function act(name, fields = {}) {
  if (board.acting) throw new Error("the last change is still under way");
  board.acting = true;
  refuse("");
  send("status");
  listenAfter(SEARCHING_MS);
  try {
    show(await (await post(`act/${name}`, JSON.stringify({ ...fields, revision: board.state.revision }))).json());
  } catch (error) {
    if (error.stale) await ask("document").then(show, () => {});
    throw error;
  } finally {
    Object.assign(board, { acting: false, status: { ...board.status, search: undefined } });
    send("status");
  }
}

// For an action that has no form in which to show a refusal. Of one that got no answer, the outcome is not known.
export const attempt = (name, fields) => act(name, fields).catch((error) => board.offline || refuse(error.message));

function show(state) {
  if (state.revision <= (board.state?.revision ?? -1)) return;
  Object.assign(board, { state, status: state });
  send("state");
  send("status");
}

let timer;

function listenAfter(milliseconds) {
  clearTimeout(timer);
  timer = setTimeout(listen, milliseconds);
}

export async function listen() {
  try {
    const status = board.state && (await ask("status"));
    // This tab's own change comes with the answer to it, but the first search has a plan to show meanwhile.
    const waits = board.holds() || (board.acting && !status?.search);
    if (!status || (status.revision > board.state.revision && !waits)) show(await ask("document"));
    else if (status.revision >= board.state.revision) board.status = status;
    send("status");
  } catch (error) {
    if (!board.offline) throw error;
  } finally {
    listenAfter(board.acting || board.status.search || board.state?.planning ? SEARCHING_MS : IDLE_MS);
  }
}
