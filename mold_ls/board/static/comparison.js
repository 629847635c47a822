// Who gains and who loses by a change, with the old and the new finish of each order.
import { fill, make } from "./chart/dom.js";

const FIRST_FEW = 8;

// `link` makes an order's name lead to it in the chart.
export function comparisonOf({ figures, orders, gone, hasDueDates }, link) {
  const figure = ([label, old, now]) => [
    make("dt", label),
    make("dd", old && old !== now ? [make("span.note", `${old} → `), make("strong", now)] : now),
  ];
  const count = (verdict) => orders.filter((order) => order.verdict === verdict).length;
  const entry = ({ order, was, ends, effect, verdict }) =>
    make(
      "li",
      link(order),
      make("span", { className: verdict }, effect),
      make("span.note", was ? `${was} → ${ends}` : `ends ${ends}`),
    );
  return make(
    "div.comparison",
    make("dl", figures.map(figure)),
    !orders.length && make("p", "No order ends at another time."),
    orders.length && hasDueDates && make("p", verdicts(count("gains"), count("loses"))),
    firstOf(orders, entry),
    gone.length && firstOf(gone, (name) => make("li", make("span", name), make("span", "no longer in the plan"))),
  );
}

function verdicts(gains, loses) {
  const orders = (number) => (number === 1 ? "1 order" : `${number.toLocaleString("en-US")} orders`);
  const said = [gains && `falls for ${orders(gains)}`, loses && `grows for ${orders(loses)}`].filter(Boolean);
  return said.length ? `Lateness ${said.join(", and ")}.` : "No order's lateness changes.";
}

// A list that shows its first few items, and the others on request.
export function firstOf(items, entry) {
  const list = make("ul", items.slice(0, FIRST_FEW).map(entry)),
    more = items.length - FIRST_FEW;
  const onclick = () => fill(list, items.map(entry)).children[FIRST_FEW].querySelector("button")?.focus();
  if (more > 0) list.append(make("li", make("button.link", { onclick }, `Show ${more.toLocaleString("en-US")} more`)));
  return list;
}
