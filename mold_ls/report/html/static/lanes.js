// Draws some lanes over a stretch of time, for the screen or for a printed page. Nothing outside the stretch is made.
import { timeMarks } from "./axis.js";
import { make } from "./dom.js";

// Such a name reads the same in a line that runs from right to left.
const NUMBERED = /^[A-Za-z][\w./-]*\d$/;
// In pixels. Finer shading would only flicker.
const FINEST_SHADE = 2;

// `stretch` has the times `low` and `high`, and its width in `pixels`. `look` has the view that the lanes are `by`,
// and any `now`, `selected` bars, `current` bar and `dues`.
export function drawLanes(view, lanes, stretch, look) {
  const { low, high, pixels } = stretch,
    marks = timeMarks(view.axis, stretch);
  const line = (kind, time) => low <= time && time <= high && placed(make(`i.${kind}`), stretch, time);
  const shades = (kind, spans) =>
    spans
      .filter(([start, end]) => start < high && end > low && ((end - start) / (high - low)) * pixels >= FINEST_SHADE)
      .map((span) => placed(make(`i.${kind}`), stretch, ...span));
  const label = ({ time, lines }) =>
    placed(
      make(
        "span",
        lines.map((text) => make("b", text)),
      ),
      stretch,
      time,
    );
  return make(
    look.selected?.size ? "div.block.selecting" : "div.block",
    make("div.axis", make("div.name"), make("div.track", marks.filter(({ lines }) => lines.length).map(label))),
    make(
      "div.layer",
      marks.map(({ time }) => line("tick", time)),
      shades("crews-off", view.crewsOff),
    ),
    make(
      "div.lanes",
      lanes.map((lane) => drawLane(view, lane, stretch, look)),
    ),
    make(
      "div.layer.lines",
      shades("closed", view.closed),
      look.now && [shades("past", [[0, look.now.time]]), line("now", look.now.time)],
      view.lines.map(([kind, time]) => line(kind, time)),
      look.dues?.map((time) => line("due", time)),
    ),
  );
}

// An element is cut at the edges of the stretch, which keeps a bar's label in view.
export function placed(element, { low, high }, start, end) {
  const share = (time) => (100 * (Math.max(low, Math.min(time, high)) - low)) / (high - low);
  element.style.left = `${share(start)}%`;
  if (end !== undefined) element.style.width = `${share(end) - share(start)}%`;
  return element;
}

export function colored(element, view, color) {
  const [fill, edge] = view.colors[color] ?? [];
  element.style.setProperty("--fill", fill ?? "");
  element.style.setProperty("--edge", edge ?? "");
  return element;
}

function drawLane(view, lane, stretch, look) {
  const { low, high, pixels } = stretch,
    shows = ({ start, end }) => start <= high && end >= low;
  const stops = lane.stops.filter(shows);
  const track = make(
    "div.track",
    stops.map((s) => placed(make(`div.${s.kind}`, { title: s.text }), stretch, s.start, s.end)),
  );
  // Of the bars of one kind that end in the same pixel, one is enough.
  const lastPixel = {};
  for (const number of lane.bars) {
    const bar = view.bars[number],
      pixel = Math.ceil(((bar.end - low) / (high - low)) * pixels);
    if (!shows(bar) || (lastPixel[bar.kind] === pixel && !look.selected?.has(number))) continue;
    lastPixel[bar.kind] = pixel;
    const element = bar.kind === "lot" ? drawLot(view, number, look) : make(`div.${bar.kind}`);
    element.dataset.bar = number;
    track.append(placed(element, stretch, bar.start, bar.end));
    if ((bar.lateFrom ?? Infinity) <= high) track.append(placed(make("div.late"), stretch, bar.lateFrom, bar.end));
  }
  const mounted = lane.mounted && make("i.mounted", { title: `Mounted at the start: ${lane.mounted.name}` });
  const name = make(
    "div.name",
    { title: lane.name },
    make("span", lane.name),
    mounted && colored(mounted, view, lane.mounted.color),
  );
  return make("div.lane", name, track);
}

function drawLot(view, number, { by, selected, current }) {
  const bar = view.bars[number],
    detail = by === "mold" ? bar.machine : bar.pieces;
  const lot = colored(make("div.lot", make("b", bar.name), make("i", detail)), view, bar.color);
  const { rush, pinned } = bar,
    numbered = NUMBERED.test(bar.name);
  const marks = { rush, pinned, numbered, selected: selected?.has(number), current: number === current };
  lot.classList.add(...Object.keys(marks).filter((mark) => marks[mark]));
  lot.style.setProperty("--n", bar.name.length);
  lot.style.setProperty("--q", detail.length);
  return lot;
}
