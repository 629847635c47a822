// The report's page: its chart, and the tables that follow what is selected there.
import { byId, fill, make } from "./dom.js";
import { Gantt } from "./gantt.js";
import { orderCards } from "./order.js";

const HINT = "Point at a bar for details, and click it to follow its order. Ctrl + wheel zooms.";
const plan = JSON.parse(byId("view").textContent);
const chart = new Gantt(byId("gantt"), { by: byId("chart").dataset.by });
const orderRows = document.querySelectorAll("#orders tbody tr");

chart.addEventListener("select", () => {
  fill(byId("selection"), orderCards(chart) || (plan.orders.length && make("p.note", HINT)));
  for (const row of document.querySelectorAll("tr.selected")) row.classList.remove("selected");
  for (const order of chart.orders) {
    const rows = [orderRows[plan.orders.indexOf(order)], ...order.bars.map((number) => byId(`row${number}`))];
    for (const row of rows) row.classList.add("selected");
  }
});
chart.show(plan);

document.onclick = ({ target }) => {
  const cell = target.closest("td.product");
  if (!cell) return;
  chart.selectProduct(+cell.dataset.product);
  chart.revealCurrent();
};

// The tables are folded on a phone, but not on a wide screen, on paper, or when a link leads to them.
const unfold = () => document.querySelectorAll(".fold").forEach((fold) => (fold.open = true));
if (innerWidth > 900) unfold();
addEventListener("beforeprint", unfold);
for (const link of document.querySelectorAll("nav a")) {
  link.onclick = () => (byId(link.hash.slice(1)).firstElementChild.open = true);
}
