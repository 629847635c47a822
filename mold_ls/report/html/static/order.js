// What the orders that are selected in a chart are, when they end, and why any is late.
import { make } from "./dom.js";

const MOST_CARDS = 6;

export function orderCards({ orders, find }) {
  if (!orders.length) return find.ariaInvalid === "true" && make("p.note", "No order or part has that name.");
  const more = orders.length - MOST_CARDS;
  return [orders.slice(0, MOST_CARDS).map(orderCard), more > 0 && make("p.note", `and ${more} more orders`)];
}

function orderCard(order) {
  const entry = (label, ...text) => text[0] && [make("dt", label), make("dd", text)];
  return make(
    "div.order",
    make("h3", order.name),
    make("p.note", order.part.filter(Boolean).join(", ")),
    make(
      "dl",
      entry("Pieces", `${order.pieces} on ${order.machines}`),
      entry("Due", order.dueText),
      entry("Ends", order.ends, order.margin && [", ", make(order.late ? "span.overdue" : "span", order.margin)]),
      entry("Why late", order.reason),
    ),
  );
}
