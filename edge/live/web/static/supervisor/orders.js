// The orders, a page at a time: only those on show are fetched, however many there are.

import { clockOf, secondsOf } from "../common/clock.js";
import { byId, element, show } from "../common/dom.js";
import { roughly } from "../common/format.js";
import { badge } from "../common/icons.js";
import { fetchJson } from "../common/requests.js";
import { addOrder, cancelOrder, changeOrder, switchOrder } from "./order_forms.js";
import { showUnitsOf } from "./units.js";

const MIN_FETCH_INTERVAL_MS = 300;
const STATES = {
  queued: ["clock", "Queued"],
  running: ["play", "Running", "active"],
  paused: ["pause", "Paused", "caution"],
  done: ["check", "Done", "good"],
  cancelled: ["cross", "Cancelled"],
};
const NONE = {
  open: "There are no open orders. The cell begins as soon as one is added.",
  late: "No order is expected to be late.",
  finished: "No order has finished yet.",
};

export class OrderList {
  #view;
  #tab = "open";
  // Where this page starts, after where each page before it did.
  #starts = [];
  #page = null;
  #fetched = "";
  #isFetching = false;

  constructor() {
    byId("order-search").oninput = () => this.#turnTo(this.#tab, []);
    byId("add-order").onclick = () => addOrder(this.#view);
  }

  show(view, isFirst) {
    this.#view = view;
    if (isFirst) this.#fetched = "";
    byId("add-order").hidden = view.phase === "finished";
    show(byId("order-tabs"), [
      this.#tabButton("open", `Open ${view.orders.open.toLocaleString("en-GB")}`),
      this.#tabButton("late", `Late ${view.orders.late.toLocaleString("en-GB")}`, view.orders.late > 0),
      this.#tabButton("finished", "Finished"),
    ]);
    this.#refresh();
  }

  #turnTo(tab, starts) {
    [this.#tab, this.#starts] = [tab, starts];
    this.show(this.#view);
  }

  async #refresh() {
    const query = { tab: this.#tab, search: byId("order-search").value };
    if (this.#starts.length) query.start = this.#starts.at(-1);
    const wanted = JSON.stringify([query, this.#view.orders.changes]);
    if (this.#isFetching || wanted === this.#fetched || !this.#view.live) return;
    this.#isFetching = true;
    const page = await fetchJson("/page/orders", query);
    if (page) {
      [this.#page, this.#fetched] = [page, wanted];
      if (!page.orders.length && query.start === this.#starts.at(-1) && this.#starts.length) this.#starts.pop();
      else show(byId("order-list"), this.#content(query));
    }
    await new Promise((resolve) => setTimeout(resolve, MIN_FETCH_INTERVAL_MS));
    this.#isFetching = false;
    if (page) this.#refresh();
  }

  #tabButton(tab, label, isAlarming) {
    const attributes = { class: isAlarming && "alarming", "aria-pressed": String(tab === this.#tab), onclick: () => this.#turnTo(tab, []) };
    return element("button", attributes, label);
  }

  #content({ tab, search }) {
    const { orders, next } = this.#page;
    if (!orders.length) {
      const noMatch = tab === "finished" ? "No finished order has exactly that id." : "No such order.";
      return element("p", { class: "empty" }, search.trim() ? noMatch : NONE[tab]);
    }
    const starts = this.#starts;
    const headings = ["Order", "State", "Good units", "Due", tab === "finished" ? "Ended" : "Expected finish"];
    const heads = [...headings, element("span", { class: "unseen" }, "Actions")].map((text) => element("th", {}, text));
    const rows = orders.map((order) => row(order, this.#view, headings));
    const turner = (label, to, isEnabled) => element("button", { disabled: !isEnabled, onclick: () => this.#turnTo(tab, to) }, label);
    return [
      element("table", { class: "orders" }, element("thead", {}, element("tr", {}, heads)), element("tbody", {}, rows)),
      (next !== null || starts.length > 0) &&
        element("div", { class: "buttons pager" }, [
          element("span", { class: "muted" }, `Page ${starts.length + 1}`),
          turner("Previous", starts.slice(0, -1), starts.length),
          turner("Next", [...starts, next], next !== null),
        ]),
    ];
  }
}

function row(order, view, headings) {
  const detail = (...parts) => element("span", { class: "detail" }, parts.filter(Boolean).join(" · "));
  const at = (date) => clockOf(view).moment(secondsOf(date), view.utc_s);
  const isHeld = order.state === "queued" && order.release && secondsOf(order.release) > view.utc_s;
  const cells = [
    [element("b", {}, order.id ?? "The cell's order"), detail(order.product, order.priority !== 1 && `priority ${order.priority}`)],
    [badge(...STATES[order.state]), isHeld && detail(`From ${at(order.release)}`)],
    [
      `${order.units_good} of ${order.quantity}`,
      detail(order.units_incomplete && `${order.units_incomplete} incomplete`, order.units_scrapped && `${order.units_scrapped} scrapped`),
    ],
    order.due ? at(order.due) : "–",
    [element("span", { class: "when" }, order.ended_at ? at(order.ended_at) : expected(order, view)), lateness(order)],
  ];
  const name = order.id ?? "the cell's order";
  const button = (label, onclick) => element("button", { onclick, "aria-label": `${label} ${name}` }, label);
  const isChangeable = order.id !== null && !order.ended_at && order.state !== "cancelled";
  const buttons = isChangeable
    ? [
        button("Change", () => changeOrder(order, view)),
        order.state === "paused" ? button("Resume", () => switchOrder(order, "resume")) : button("Pause", () => switchOrder(order, "pause")),
        button("Cancel", () => cancelOrder(order)),
      ]
    : order.id !== null && order.ended_at && button("Units", () => showUnitsOf(order.id));
  return element(
    "tr",
    {},
    cells.map((content, place) => element("td", { "data-label": headings[place] }, content)),
    element("td", {}, element("div", { class: "buttons" }, buttons)),
  );
}

function expected({ finish }, view) {
  return finish ? clockOf(view).range(secondsOf(finish.low), secondsOf(finish.high), view.utc_s) : "–";
}

function lateness(order) {
  if (!order.will_be_late || order.state === "cancelled") return null;
  if (!order.ended_at) return badge("warning", "Will be late", "bad");
  return badge("warning", `Late by ${roughly(secondsOf(order.ended_at) - secondsOf(order.due))}`, "bad");
}
