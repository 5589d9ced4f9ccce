// Adds, changes, pauses and cancels an order.

import { clockOf, secondsOf } from "../common/clock.js";
import { ask, field, fillIn, toast } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { counted } from "../common/format.js";
import { request } from "../common/requests.js";

const pathOf = ({ id }) => `/api/orders/${encodeURIComponent(id)}`;

export function addOrder(view) {
  const products = view.products.map((name) => element("option", { value: name }, name));
  return fillIn({
    title: "Add an order",
    fields: [
      field("Order id", { name: "id", required: true, maxlength: 100, spellcheck: "false" }),
      field("Product", element("select", { name: "product" }, products)),
      termFields({ quantity: 1, priority: 1, due: "" }, view),
    ],
    label: "Add the order",
    async submit({ id, product, ...typed }) {
      const { status, trouble } = await request("POST", "/api/orders", { id: id.trim(), product, ...terms(typed) });
      if (status === 200) return `The cell has order ${id.trim()} already. A further order needs another id.`;
      return trouble;
    },
  });
}

export function changeOrder(order, view) {
  const due = order.due ? clockOf(view).local(secondsOf(order.due)).slice(0, 16) : "";
  const before = { quantity: order.quantity, priority: order.priority, due };
  return fillIn({
    title: `Change order ${order.id}`,
    fields: termFields(before, view),
    label: "Save",
    async submit(typed) {
      // What wasn't touched isn't sent: the field drops seconds, and an MES may have changed it.
      const changes = Object.entries(terms(typed)).filter(([name]) => typed[name] !== String(before[name]));
      return (await request("PATCH", pathOf(order), Object.fromEntries(changes))).trouble;
    },
  });
}

export async function cancelOrder(order) {
  const begun = order.units_in_progress;
  const isAgreed = await ask({
    title: `Cancel order ${order.id}?`,
    body: ["No further unit is begun. This can't be undone.", begun > 0 && `${counted(begun, "unit")} in progress will be finished, unless scrapped.`],
    choices: [{ label: "Cancel the order", value: true, tone: "grave" }],
    dismissal: "Keep it",
  });
  if (isAgreed) switchOrder(order, "cancel");
}

export async function switchOrder(order, verb) {
  const { trouble } = await request("POST", `${pathOf(order)}/${verb}`, {});
  if (trouble) toast(trouble);
}

function termFields({ quantity, priority, due }, view) {
  return [
    field("Quantity", { name: "quantity", type: "number", min: 1, required: true, value: quantity }),
    field("Priority", { name: "priority", type: "number", min: 0, step: "any", required: true, value: priority }, "higher goes first"),
    field("Due", { name: "due", type: "datetime-local", value: due }, `optional, ${clockOf(view).zone.replaceAll("_", " ")}`),
  ];
}

function terms({ quantity, priority, due }) {
  return { quantity: Number(quantity), priority: Number(priority), due: due || null };
}
