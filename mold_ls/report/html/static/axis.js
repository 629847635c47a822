// The round times that label a stretch of the time axis: dates where the plan has a start, and else numbers.

const DAY = 86400,
  LETTER = 7,
  NARROW = 480;

// Each mark has its `time` and the `lines` of its label, which are none where they would not fit.
export function timeMarks(axis, { low, high, pixels }) {
  const perPixel = (high - low) / pixels,
    narrow = pixels < NARROW;
  const marks = (axis.start ? dateMarks : numberMarks)(axis, low, high, perPixel, narrow);
  const fits = ({ time, lines }) => (high - time) / perPixel > LETTER * Math.max(...lines.map((l) => l.length)) + 4;
  return marks.filter(({ time }) => time >= low).map((mark) => (fits(mark) ? mark : { ...mark, lines: [] }));
}

const gapBetweenLabels = (narrow) => (narrow ? 10 : 24);

function multiples(low, high, step) {
  const first = Math.floor(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function numberMarks({ perShown }, low, high, perPixel, narrow) {
  const gap = gapBetweenLabels(narrow);
  for (let power = Math.floor(Math.log10((gap * perPixel) / perShown)); ; power++) {
    const places = Math.min(Math.max(0, -power), 20);
    const text = (time) => (time / perShown).toLocaleString("en-US", { minimumFractionDigits: places });
    for (const size of [1, 2, 5]) {
      const step = size * 10 ** power * perShown;
      if (step / perPixel >= gap + LETTER * text(Math.ceil(high / step) * step).length) {
        return multiples(low, high, step).map((time) => ({ time, lines: [text(time)] }));
      }
    }
  }
}

// The shop's wall clock is held as UTC, so that the reader's time zone does not shift it.
function dateMarks(axis, low, high, perPixel, narrow) {
  const start = new Date(axis.start);
  const ahead = ((start.getUTCDay() + 6) % 7) * DAY + ((((start / 1000) % DAY) + DAY) % DAY);
  const room = gapBetweenLabels(narrow) + (narrow ? 6 : 9) * LETTER;
  const step = axis.steps.find((seconds) => seconds / axis.seconds / perPixel >= room) ?? axis.steps.at(-1);
  // From each change of the clocks to the next, they have moved by a fixed number of seconds.
  const rounds = [[-Infinity, 0], ...axis.changes].flatMap(([since, moved], n) => {
    const first = Math.max(low * axis.seconds, since),
      until = axis.changes[n]?.[0] ?? Infinity;
    const last = Math.min(high * axis.seconds, until),
      shift = ahead + moved;
    const elapsed = first > last ? [] : multiples(first + shift, last + shift, step).map((seconds) => seconds - shift);
    return elapsed.filter((seconds) => since <= seconds && seconds < until).map((seconds) => [seconds, moved]);
  });
  let named = "";
  return rounds.map(([seconds, moved]) => {
    const time = seconds / axis.seconds;
    const date = new Date(+start + (seconds + moved) * 1000);
    const [weekday, number, month, year, hour] = date.toUTCString().split(/,? /);
    const day = `${narrow ? "" : `${weekday} `}${+number} ${month}`;
    const [fine, coarse] = step < DAY ? [hour.slice(0, step < 60 ? 8 : 5), day] : [day, year];
    const lines = coarse === named ? [fine] : [fine, coarse];
    if (time >= low) named = coarse;
    return { time, lines };
  });
}
