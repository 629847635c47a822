// The Gantt chart of the report and of the board: scrolling, zooming, searching and selecting in a view of a plan.
// It sends "select" when other orders are selected, and "draw" when it has drawn what is visible.
import { clamp, fill, make } from "./dom.js";
import { drawLanes } from "./lanes.js";

// In pixels.
const AXIS_HEIGHT = 36,
  LEAST_LANE = 42,
  PAPER_WIDTH = 900,
  MOST_EXTENT = 6e6;
const MOST_FOUND = 50;
// The first printed page has the headline figures too.
const LANES_ON_FIRST_PAGE = 11,
  LANES_ON_A_PAGE = 18;
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Gantt extends EventTarget {
  // The selected orders, and the number of the bar that the keys act on.
  orders = [];
  current = null;
  // The time that one pixel stands for. With 0 the whole plan is shown.
  #perPixel = 0;
  #isStale = false;

  // `machine` is the page's word for one. Lanes grow into any `room` that there is, which is a height in pixels.
  constructor(root, { by = "machine", machine = "machine", room = () => 0 } = {}) {
    super();
    const button = (name, text, onclick, ariaLabel = null) => make(`button.${name}`, { onclick, ariaLabel }, text);
    Object.assign(this, { root, by, machine, room });
    this.find = make("input.find", {
      type: "search",
      placeholder: "Find an order",
      ariaLabel: "Find an order or a part",
    });
    this.controls = {
      view: button("switch-view", "", () => this.show(this.view, this.now, this.by === "mold" ? "machine" : "mold")),
      out: button("zoom-out", "−", () => this.zoom(1 / 2), "Zoom out"),
      in: button("zoom-in", "+", () => this.zoom(2), "Zoom in"),
      whole: button("zoom-whole", "Whole plan", () => this.zoom(0)),
    };
    this.window = make("div.window");
    this.extent = make("div", this.window);
    const ariaLabel = "Gantt chart. The arrow keys go from job to job, and + and - zoom.";
    this.frame = make("div.frame", { tabIndex: 0, role: "application", ariaLabel }, this.extent);
    [this.pages, this.key] = [make("div.pages"), make("ul.key")];
    this.tooltip = make("div.tooltip", { role: "tooltip", hidden: true });
    root.classList.add("gantt");
    root.append(
      make("div.controls", this.find, Object.values(this.controls)),
      this.frame,
      this.pages,
      this.key,
      this.tooltip,
    );
    this.#listen();
  }

  get lanes() {
    return this.view.lanes[this.by];
  }

  get perPixel() {
    const whole = this.view.axis.horizon / this.pixels;
    return clamp(this.#perPixel || whole, this.view.axis.horizon / MOST_EXTENT, whole);
  }

  // The width of the time axis in view.
  get pixels() {
    return Math.max(this.frame.clientWidth - this.namesWidth, 1);
  }

  get stretch() {
    const low = this.frame.scrollLeft * this.perPixel;
    return { low, high: low + this.pixels * this.perPixel, pixels: this.pixels };
  }

  // Another view keeps the zoom, the place, and the selection as far as it has the same orders.
  show(view, now = view.now, by = this.by) {
    const nameOf = (order) => `${this.view.products[order.product]}\n${order.name}`;
    const names = new Set(this.orders.map(nameOf)),
      id = this.view?.bars[this.current]?.id;
    Object.assign(this, { view, now, by: by in view.lanes ? by : "machine" });
    this.controls.view.textContent = `By ${this.by === "mold" ? this.machine : "mold"}`;
    this.controls.view.hidden = !view.lanes.mold;
    this.#drawKey();
    this.#layOut();
    const orders = view.orders.filter((order) => names.has(nameOf(order))),
      bars = orders.flatMap((order) => order.bars);
    this.select(
      orders,
      bars.find((number) => view.bars[number].id === id),
    );
  }

  select(orders, current = orders[0]?.bars.at(-1) ?? null) {
    Object.assign(this, { orders, current });
    this.draw();
    this.dispatchEvent(new Event("select"));
  }

  selectProduct(product, current) {
    [this.find.value, this.find.ariaInvalid] = ["", false];
    this.select(
      this.view.orders.filter((order) => order.product === product),
      current,
    );
  }

  // What is under the pointer, or else in the middle of the view, stays where it is.
  zoom(factor, pointer) {
    const { low, high } = this.stretch,
      time = pointer ? Math.max(this.pointAt(pointer).time, low) : (low + high) / 2;
    const span = (high - low) / factor;
    this.showStretch(time - (span * (time - low)) / (high - low), span);
  }

  showStretch(low, span) {
    this.#perPixel = span < this.view.axis.horizon * 0.999 ? span / this.pixels : 0;
    this.#layOut();
    this.frame.scrollLeft = this.#perPixel && low / this.perPixel;
    this.draw();
  }

  // Scrolls no further than it takes to have some of this time on this lane in view.
  reveal(lane, start, end = start) {
    const { low, high } = this.stretch,
      { frame, laneHeight } = this,
      edge = 24 * this.perPixel;
    const { scrollLeft, scrollTop } = frame;
    if (end < low + edge || start > high - edge) frame.scrollLeft = start / this.perPixel - this.pixels / 4;
    const top = lane * laneHeight;
    frame.scrollTop = clamp(frame.scrollTop, top + laneHeight + AXIS_HEIGHT - frame.clientHeight, top);
    if (frame.scrollLeft !== scrollLeft || frame.scrollTop !== scrollTop) this.draw();
  }

  revealCurrent() {
    const bar = this.view.bars[this.current];
    if (bar) this.reveal(this.laneOf(this.current), bar.start, bar.end);
  }

  laneOf(number) {
    return this.lanes.findIndex((lane) => lane.bars.includes(number));
  }

  // The lane and the time under a pointer.
  pointAt({ clientX, clientY }) {
    const { left, top } = this.window.getBoundingClientRect();
    const lane = Math.floor((clientY - top - AXIS_HEIGHT + this.frame.scrollTop) / this.laneHeight);
    return { lane, time: this.stretch.low + (clientX - left - this.namesWidth) * this.perPixel };
  }

  // However often one event asks for it, the chart is drawn once.
  draw() {
    if (!this.#isStale) queueMicrotask(() => this.#drawNow());
    this.#isStale = true;
  }

  #drawNow() {
    this.#isStale = false;
    if (!this.view || !this.frame.clientWidth) return;
    this.#layOut();
    const { frame, laneHeight, orders, by, now, current } = this,
      first = Math.floor(frame.scrollTop / laneHeight);
    const lanes = this.lanes.slice(first, first + Math.ceil(frame.clientHeight / laneHeight) + 1);
    const selected = new Set(orders.flatMap((order) => order.bars));
    const dues = orders.map((order) => order.due).filter((due) => due !== null);
    const block = drawLanes(this.view, lanes, this.stretch, { by, now, selected, current, dues });
    block.querySelector(".lanes").style.marginTop = `${first * laneHeight - frame.scrollTop}px`;
    block.querySelectorAll(".lane").forEach((lane, n) => (lane.dataset.lane = first + n));
    this.window.replaceChildren(block);
    this.controls.out.disabled = this.controls.whole.disabled = !this.#perPixel;
    this.dispatchEvent(new Event("draw"));
  }

  #layOut() {
    const { frame, lanes } = this,
      longest = lanes.reduce((most, lane) => Math.max(most, lane.name.length), 3);
    this.namesWidth = Math.round(Math.min(8 * Math.min(longest, 24) + 32, 0.3 * frame.offsetWidth));
    this.laneHeight = clamp(Math.floor((this.room() - AXIS_HEIGHT) / lanes.length), LEAST_LANE, 1.6 * LEAST_LANE) | 0;
    this.root.style.setProperty("--names", `${this.namesWidth}px`);
    frame.style.setProperty("--lane", `${this.laneHeight}px`);
    this.extent.style.height = `${AXIS_HEIGHT + lanes.length * this.laneHeight}px`;
    this.extent.style.width = this.#perPixel ? `${this.namesWidth + this.view.axis.horizon / this.perPixel}px` : "";
    this.window.style.width = `min(${frame.clientWidth}px, 100%)`;
    this.window.style.height = `min(${frame.clientHeight}px, 100%)`;
  }

  #drawKey() {
    const { view, now, by } = this,
      entry = (kind, text) => make("li", make(`i.${kind}`), text);
    fill(
      this.key,
      view.colors.length && entry("molds", "One color for each mold"),
      now && entry("now", `Now: ${now.text}`),
      view.key.map(([kind, text, ofMachines]) => !(ofMachines && by === "mold") && entry(kind, text)),
      view.orders.some((order) => order.due !== null) && entry("due", "The selected order is due"),
      view.axis.label && make("li.unit", view.axis.label),
    );
  }

  // Paper gets the whole plan. Each page has a time axis, and a shop that fits one page is not torn apart.
  #drawPages() {
    if (!this.view) return;
    const { lanes, view, by, now } = this,
      first = lanes.length <= LANES_ON_A_PAGE ? lanes.length : LANES_ON_FIRST_PAGE;
    const pages = [lanes.slice(0, first)],
      whole = { low: 0, high: view.axis.horizon, pixels: PAPER_WIDTH };
    for (let at = first; at < lanes.length; at += LANES_ON_A_PAGE) pages.push(lanes.slice(at, at + LANES_ON_A_PAGE));
    fill(
      this.pages,
      pages.map((page) => drawLanes(view, page, whole, { by, now })),
    );
  }

  // A whole name wins over a part of one. A part that very many orders have finds nothing yet.
  #search() {
    const wanted = this.find.value.trim().toLowerCase(),
      { orders, products } = this.view;
    const names = (order) => [order.name, products[order.product], ...order.part.slice(0, 2)];
    const matching = (test) => (wanted ? orders.filter((o) => names(o).some((name) => test(name.toLowerCase()))) : []);
    const exact = matching((name) => name === wanted),
      near = matching((name) => name.includes(wanted));
    this.find.ariaInvalid = Boolean(wanted) && !near.length;
    this.select(exact.length ? exact : near.length <= MOST_FOUND ? near : []);
    this.revealCurrent();
  }

  // To the next job on the lane, or to the nearest one on the next lane that has any.
  #step(along, across) {
    const { bars } = this.view,
      from = bars[this.current];
    const lotsOn = (lane) => this.lanes[lane].bars.filter((number) => bars[number].kind === "lot");
    let lane = from ? this.laneOf(this.current) : -1,
      next;
    if (from && along) next = lotsOn(lane)[lotsOn(lane).indexOf(this.current) + along];
    const time = from?.start ?? Math.max(this.stretch.low, this.now?.time ?? 0);
    const distance = (number) => Math.max(bars[number].start - time, time - bars[number].end, 0);
    while (next === undefined && !(from && along) && this.lanes[(lane += from ? across : 1)]) {
      next = lotsOn(lane).sort((one, other) => distance(one) - distance(other) || other - one)[0];
    }
    if (next === undefined) return;
    this.selectProduct(bars[next].product, next);
    this.revealCurrent();
  }

  #describe(event) {
    const { tooltip } = this,
      bar = this.view.bars[event.target.closest("[data-bar]")?.dataset.bar];
    tooltip.hidden = !bar || event.buttons > 0 || event.pointerType === "touch";
    if (tooltip.hidden) return;
    fill(tooltip, make("strong", bar.name), bar.details.join("\n")).style.left = 0;
    const page = document.documentElement,
      { width, height } = tooltip.getBoundingClientRect();
    const below = event.clientY + 18 + height < page.clientHeight;
    tooltip.style.left = `${clamp(event.clientX + 14, 0, page.clientWidth - width - 8)}px`;
    tooltip.style.top = `${Math.max(below ? event.clientY + 18 : event.clientY - height - 12, 0)}px`;
  }

  #listen() {
    const { frame, find, tooltip } = this;
    find.oninput = () => this.#search();
    find.onkeydown = (event) => event.key === "Enter" && frame.focus();
    frame.onscroll = () => this.draw();
    frame.onpointermove = (event) => this.#describe(event);
    frame.onpointerleave = frame.onpointerdown = () => (tooltip.hidden = true);
    document.addEventListener("scroll", () => (tooltip.hidden = true), true);
    frame.onclick = (event) => {
      const number = +event.target.closest(".lot")?.dataset.bar;
      if (number >= 0) this.selectProduct(this.view.bars[number].product, number);
      else this.selectProduct(null);
    };
    frame.onkeydown = (event) => {
      const factor = { "+": 2, "=": 2, "-": 1 / 2, 0: 0 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (factor !== undefined) this.zoom(factor);
      else if (event.key in ARROWS) this.#step(...ARROWS[event.key]);
      else if (event.key === "Escape") this.selectProduct(null);
      else return;
      event.preventDefault();
    };
    frame.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        this.zoom(2 ** (-clamp(event.deltaY * 4, -100, 100) / 150), event);
      },
      { passive: false },
    );
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(this.root);
    addEventListener("beforeprint", () => this.#drawPages());
    matchMedia("print").onchange = ({ matches }) => (matches ? this.#drawPages() : this.pages.replaceChildren());
  }
}
