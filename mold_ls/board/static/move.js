// Moving a job with the pointer or the keys. The page only says where it is dropped, and the server times the plan.
import { clamp, make } from "./chart/dom.js";
import { ARROWS } from "./chart/gantt.js";
import { colored, placed } from "./chart/lanes.js";
import { ask, attempt, board } from "./server.js";

// In pixels: how far a press of the button must travel to be a drag, and the edge within which the chart scrolls.
const SLACK = 5,
  EDGE = 28;

export class Move {
  // The job in hand: its `bar`, the `lane` and the time `at` which it is held, and for each press the `reasons`
  // why it cannot go there. A drag also has its `pointer`, and how far into the job that has its `grip`.
  #held = null;

  constructor(gantt, hint, isEditable) {
    Object.assign(this, { gantt, hint, isEditable });
    gantt.addEventListener("draw", () => this.#draw());
    gantt.frame.addEventListener("pointerdown", (event) => this.#press(event));
    gantt.frame.addEventListener("blur", () => this.#held && !this.#held.dropped && this.#putBack());
    board.addEventListener("state", () => (this.#held = null));
    // The chart's own keys are for selecting, so these come first.
    gantt.root.addEventListener("keydown", (event) => event.target === gantt.frame && this.#key(event), true);
  }

  get isHolding() {
    return this.#held !== null;
  }

  whyNot(bar) {
    return (bar.reported || bar.begin < board.status.now.time) && `${bar.name} has begun, so it cannot be moved.`;
  }

  pickUp(drag = {}) {
    const { gantt } = this,
      bar = gantt.view.bars[gantt.current];
    if (!bar || !this.isEditable() || board.acting || gantt.by !== "machine" || this.whyNot(bar)) return false;
    const held = (this.#held = { bar, lane: gantt.laneOf(gantt.current), at: bar.begin, reasons: [], ...drag });
    held.home = { lane: held.lane, next: this.#slot().next };
    ask("places", { lot: bar.id }).then(
      (reasons) => {
        held.reasons = reasons;
        gantt.draw();
      },
      () => {},
    );
    gantt.frame.focus();
    gantt.draw();
    return true;
  }

  #putBack() {
    this.#held = null;
    this.gantt.draw();
  }

  async #drop() {
    const held = this.#held,
      { bar, lane, at, home } = held;
    if (lane !== home.lane || this.#slot().next !== home.next) {
      held.dropped = true;
      this.gantt.draw();
      await attempt("move", { lot: bar.id, press: lane, at });
    }
    if (this.#held) this.#putBack();
    this.gantt.revealCurrent();
  }

  // The gaps between the other jobs of the press, from now on. Each has the job that comes `next`, if any.
  #slots() {
    const { bar, lane } = this.#held,
      { view, lanes } = this.gantt,
      slots = [];
    let from = board.status.now.time,
      previous = null;
    for (const job of lanes[lane].bars.map((number) => view.bars[number])) {
      if (job.kind !== "lot" || job === bar || job.reported) continue;
      if (!this.whyNot(job)) slots.push({ from, until: job.begin, previous, next: job });
      [from, previous] = [Math.max(from, job.end), job];
    }
    return [...slots, { from, until: Infinity, previous, next: null }];
  }

  // As on the server, a time is ahead of the first job whose middle is later.
  #slot(time = this.#held.at) {
    return this.#slots().find(({ next }) => !next || next.start + next.end > 2 * time);
  }

  #holdAt(lane, time, start = time) {
    const presses = board.state.plan.names.presses.length;
    this.#held.lane = clamp(lane, 0, presses - 1);
    const { from, until } = this.#slot(time);
    this.#held.at = clamp(start, from, until);
  }

  #key(event) {
    const held = this.#held,
      { key } = event,
      drops = key === "Enter" || key === " ";
    if (!held && !drops) return;
    if (!held) this.pickUp();
    else if (held.dropped || key === "Tab") return;
    else if (key === "Escape") this.#putBack();
    else if (drops) this.#drop();
    else if (key in ARROWS) {
      const [along, across] = ARROWS[key],
        slots = this.#slots(),
        { next } = this.#slot();
      const slot = slots[slots.findIndex((own) => own.next === next) + along];
      if (slot) this.#holdAt(held.lane + across, along ? slot.from : held.at);
      this.gantt.reveal(held.lane, held.at);
      this.gantt.draw();
    } else return;
    event.preventDefault();
    event.stopPropagation();
  }

  #press(down) {
    const { gantt } = this,
      { frame } = gantt,
      number = +down.target.closest(".lot")?.dataset.bar;
    // A finger scrolls the chart, unless it is on the job that is selected.
    if (!(number >= 0) || down.button || this.#held || (down.pointerType === "touch" && number !== gantt.current))
      return;
    const listening = new AbortController(),
      listen = (name, listener) => addEventListener(name, listener, listening);
    const bar = gantt.view.bars[number],
      grip = gantt.pointAt(down).time - bar.begin;
    let dragging = false;
    listen("pointermove", (pointer) => {
      if (dragging) return this.#held && this.#follow(pointer);
      if (Math.hypot(pointer.clientX - down.clientX, pointer.clientY - down.clientY) < SLACK) return;
      frame.setPointerCapture(down.pointerId);
      gantt.selectProduct(bar.product, gantt.view.bars.indexOf(bar));
      dragging = true;
      if (!this.pickUp({ grip, pointer })) return;
      this.#follow(pointer);
      this.#scroll();
    });
    const release = ({ type }) => {
      listening.abort();
      if (!dragging) return;
      // The click that ends a drag must not clear the selection.
      addEventListener("click", (click) => click.stopPropagation(), { capture: true, signal: AbortSignal.timeout(50) });
      if (this.#held && type === "pointerup" && this.#isOverChart()) this.#drop();
      else this.#putBack();
    };
    listen("pointerup", release);
    listen("pointercancel", release);
  }

  #isOverChart() {
    const { clientX, clientY } = this.#held.pointer,
      { left, right, top, bottom } = this.gantt.frame.getBoundingClientRect();
    return left - EDGE < clientX && clientX < right + EDGE && top - EDGE < clientY && clientY < bottom + EDGE;
  }

  #follow(pointer) {
    const { lane, time } = this.gantt.pointAt(pointer);
    this.#held.pointer = pointer;
    this.#holdAt(lane, time, time - this.#held.grip);
    this.gantt.draw();
  }

  // While the pointer is near an edge, the chart moves on under it.
  #scroll() {
    const held = this.#held,
      { frame, namesWidth } = this.gantt;
    if (!held?.pointer || held.dropped) return;
    const { clientX, clientY } = held.pointer,
      box = frame.getBoundingClientRect(),
      before = frame.scrollLeft + frame.scrollTop;
    const beyond = (at, least, most) => clamp(at - clamp(at, least, most), -40, 40) / 2;
    frame.scrollBy(
      beyond(clientX, box.left + namesWidth, box.right - EDGE),
      beyond(clientY, box.top + EDGE, box.bottom - EDGE / 2),
    );
    if (frame.scrollLeft + frame.scrollTop !== before) this.#follow(held.pointer);
    requestAnimationFrame(() => this.#scroll());
  }

  #draw() {
    const { gantt } = this,
      held = this.#held,
      words = held ? this.#where() : this.#advice();
    gantt.root.classList.toggle("moving", Boolean(held));
    gantt.root.classList.toggle("movable", this.isEditable() && gantt.by === "machine");
    if (this.hint.textContent !== words) this.hint.textContent = words;
    for (const lane of held ? gantt.window.querySelectorAll(".lane") : []) {
      const { bar, at, reasons, pointer, grip } = held,
        reason = reasons[lane.dataset.lane],
        track = lane.lastChild;
      if (reason) track.append(make("div.unfit", reason));
      if (reason || +lane.dataset.lane !== held.lane) continue;
      const start = pointer && !held.dropped ? gantt.pointAt(pointer).time - grip : at;
      const ghost = colored(make("div.lot.ghost", make("b", bar.name)), gantt.view, bar.color);
      ghost.style.setProperty("--n", bar.name.length);
      track.append(
        placed(ghost, gantt.stretch, start, start + bar.end - bar.begin),
        placed(make("div.slot"), gantt.stretch, at),
      );
    }
  }

  #where() {
    const { bar, lane, reasons, pointer, dropped } = this.#held,
      { previous, next } = this.#slot();
    const sides = [previous && `after ${previous.name}`, next && `before ${next.name}`].filter(Boolean).join(" and ");
    const place = reasons[lane] || `${bar.name} on ${this.gantt.lanes[lane].name}${sides && `, ${sides}`}`;
    return `${place}. ${dropped ? "Timing the plan…" : pointer ? "Esc puts it back." : "The arrows move it, Enter drops it, and Esc puts it back."}`;
  }

  #advice() {
    const { view, current, by } = this.gantt,
      bar = view.bars[current];
    if (!board.state.saved) return "This is a simple rule's plan, to look at while the search runs.";
    if (board.state.proposals.length)
      return `This is a proposal. Nothing changes until you ${board.state.proposals[0].verb.toLowerCase()} it.`;
    if (by !== "machine") return "Jobs are moved in the view by press.";
    if (!bar) return "Click a job for its dates, or drag it to another place. The arrow keys work too.";
    return this.whyNot(bar) || `Drag ${bar.name}, or press Enter to move it with the arrow keys.`;
  }
}
