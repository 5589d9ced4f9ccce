// The units in progress, and any unit's record.

import { clockOf, secondsOf } from "../common/clock.js";
import { decide, enterSerial, park, scrap, sendBack } from "../common/decisions.js";
import { ask, toast } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { listed } from "../common/format.js";
import { badge } from "../common/icons.js";
import { fetchJson } from "../common/requests.js";

const STATES = {
  in_progress: ["play", "In progress", "active"],
  parked: ["pause", "Parked", "caution"],
  good: ["check", "Good", "good"],
  incomplete: ["warning", "Incomplete", "caution"],
  scrapped: ["cross", "Scrapped", "bad"],
};

export function unitsPanel(view) {
  const rows = view.units.map(({ name, state, serial, holds, doing }) => {
    const facts = [serial, listed(doing), holds.length > 0 && `In ${listed(holds)}`].filter(Boolean).join(" · ");
    return element(
      "li",
      {},
      element("p", {}, element("b", {}, `Unit ${name}`), element("span", { class: "detail" }, facts || "Between steps")),
      state === "parked" && badge(...STATES.parked),
      element("button", { onclick: () => openUnit(name, view), "aria-label": `Open unit ${name}` }, "Open"),
    );
  });
  return [
    element("div", { class: "heading" }, element("h2", {}, "Units in progress"), element("a", { href: "/api/units.csv", download: true }, "Export all")),
    element("ul", { class: "rows" }, rows.length ? rows : element("li", { class: "muted" }, "None.")),
  ];
}

export async function findUnit(serial, view) {
  const records = (await fetchJson("/api/units", { serial }))?.units;
  if (!records) return toast("The cell didn't answer.");
  if (!records.length) return toast(`No unit has the serial number ${serial}.`);
  const record = records.length > 1 ? await ask({ title: `Which ${serial}?`, list: records.map(choice) }) : records[0];
  if (record) showRecord(record, view);
}

/** Offer an order's records as a file, since it may have very many. */
export function showUnitsOf(order) {
  const link = (path, label) => element("a", { href: `${path}?${new URLSearchParams({ order })}`, download: true }, label);
  const links = element("p", {}, "Download every unit's record as ", link("/api/units.csv", "a table (CSV)"), " or as ", link("/api/units", "JSON"), ".");
  ask({ title: `Units of order ${order}`, body: links, dismissal: "Close" });
}

async function openUnit(name, view) {
  const record = await fetchJson(`/api/units/${encodeURIComponent(name)}`);
  if (record) showRecord(record, view);
  else toast("The cell didn't answer.");
}

function choice(record) {
  return { label: `Unit ${record.name}`, hint: `${record.product} · ${STATES[record.state][1]}`, value: record };
}

async function showRecord(record, view) {
  const at = (date) => (date ? clockOf(view).moment(secondsOf(date), view.utc_s, true) : "–");
  const facts = {
    State: [badge(...STATES[record.state]), record.reason && ` ${record.reason}`],
    "Serial number": record.serial ?? "–",
    Order: record.order ?? "–",
    Product: [record.product, element("span", { class: "detail" }, `version ${record.version}`)],
  };
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  const steps = record.steps.map((step) =>
    line("td", [
      step.row,
      listed([...step.workers, ...step.robots]) || "–",
      at(step.started_at),
      at(step.ended_at),
      [step.outcome.replaceAll("_", " "), element("span", { class: "detail" }, step.detail)],
    ]),
  );
  const table = element("table", {}, element("thead", {}, line("th", ["Step", "By", "Began", "Ended", "Outcome"])), element("tbody", {}, steps));
  const chosen = await ask({
    title: `Unit ${record.name}`,
    body: [
      element("dl", { class: "facts" }, Object.entries(facts).map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)))),
      element("div", { class: "steps", tabindex: 0, role: "region", "aria-label": "Steps" }, table),
    ],
    choices: record.ended_at ? [] : actionsOn(record),
    dismissal: "Close",
    isWide: true,
  });
  chosen?.();
}

function actionsOn({ name: unit, state, serial }) {
  const parking =
    state === "parked"
      ? { label: "Unpark", value: () => decide("Unpark", { kind: "unpark", unit }) }
      : { label: "Park", value: () => park({ unit }) };
  return [
    { label: "Serial number", value: () => enterSerial({ unit }, serial) },
    { label: "Send a step back", value: () => sendBack({ unit }) },
    parking,
    { label: "Scrap", value: () => scrap({ unit }) },
  ].map((action) => ({ ...action, tone: "" }));
}
