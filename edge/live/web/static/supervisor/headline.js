// The top of the page: whether it is live, the run's phase, and how far the work has come.

import { clockOf, utcOf } from "../common/clock.js";
import { ask } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { counted, roughly } from "../common/format.js";
import { badge, icon } from "../common/icons.js";
import { request, send } from "../common/requests.js";
import { offerPairing } from "./pairing.js";

const PHASES = {
  starting: ["clock", "Starting"],
  running: ["play", "Running", "active"],
  paused: ["pause", "Dispatch paused", "caution"],
  finished: ["check", "The work is finished", "good"],
};
const RELOAD_TIMEOUT_MS = 30_000;

/** Say why the page is out of date, if it is. */
export function lostBanner({ live, phase, isOffline }) {
  if (live || phase === "finished" || (phase === "starting" && !isOffline)) return null;
  return [
    icon("warning"),
    element("b", {}, isOffline ? "Connection lost." : "The dispatcher is not answering."),
    element("span", {}, "What you see below is out of date. This page comes back by itself."),
  ];
}

export function phaseBadge(view) {
  const isIdle = view.phase === "running" && !view.orders.open;
  const phase = isIdle ? ["dash", "Waiting for orders"] : PHASES[view.phase];
  return [
    lostBanner(view) ? badge("warning", "Not live", "bad") : badge(...phase),
    view.speed !== 1 && badge("clock", `${view.speed}× speed`),
  ];
}

export function commands(view, pairing) {
  if (view.phase === "finished") return null;
  const [iconName, label, kind] = view.controls.dispatch_paused
    ? ["play", "Resume dispatch", "resume_dispatch"]
    : ["pause", "Pause dispatch", "pause_dispatch"];
  const attributes = {
    class: view.controls.dispatch_paused && "main",
    title: "Pausing starts nothing new. It does not stop a robot.",
    onclick: () => send({ kind }),
  };
  return [
    Object.keys(pairing).length > 0 &&
      element("button", { onclick: () => offerPairing(pairing) }, "Pair a tablet"),
    element("button", { onclick: reloadTables }, "Reload the tables"),
    element("button", attributes, icon(iconName), label),
  ];
}

async function reloadTables() {
  const isAgreed = await ask({
    title: "Reload the tables?",
    body: "New orders will use the products' tables as they are saved now. Accepted orders keep the version that they have.",
    choices: [{ label: "Reload", value: true }],
  });
  if (!isAgreed) return;
  const { answer, trouble } = await request("POST", "/api/reload", {}, RELOAD_TIMEOUT_MS);
  ask({
    title: trouble ? "Nothing was changed" : "The tables were read",
    body: element("p", { class: trouble ? "complaint" : "lines" }, trouble ?? answer.detail),
    dismissal: "Close",
    isWide: Boolean(trouble),
  });
}

export function figures(view) {
  const number = (count) => count.toLocaleString("en-GB");
  const { units_incomplete: incomplete, units_scrapped: scrapped, subtasks_total: total } = view;
  const progress = total > 0 && element("progress", { value: view.subtasks_done, max: total, "aria-label": "Subtasks done" });
  const clock = clockOf(view);
  return [
    figure("Expected finish", ...finish(view)),
    figure("Good units", number(view.units_done), `of ${number(view.units_total)}`, `${number(incomplete)} incomplete · ${number(scrapped)} scrapped`),
    figure("Subtasks done", number(view.subtasks_done), `of ${number(total)}`, progress),
    figure("Time in the cell", clock.time(view.utc_s), "", `${clock.zone.replaceAll("_", " ")} · ${counted(view.replans, "replan")}`),
  ];
}

function finish(view) {
  if (view.phase === "finished") return ["Finished"];
  if (!view.live) return ["–"];
  if (!view.orders.open) return ["–", "", "There are no orders"];
  if (!view.finish) return ["–", "", view.notices.length || view.phase === "paused" ? "Not while the work is held up" : "No work can begin yet"];
  const [lowS, expectedS, highS] = ["low_s", "expected_s", "high_s"].map((key) => utcOf(view, view.finish[key]));
  const isHeld = view.notices.some((notice) => notice.is_alarm);
  const remark = isHeld ? "At the earliest: some work waits" : `In ${roughly(expectedS - view.utc_s)}`;
  return [clockOf(view).range(lowS, highS, view.utc_s), "", remark];
}

function figure(label, value, beside, below) {
  const parts = [
    element("b", { class: value.length > 15 && "long" }, value),
    element("span", { class: "muted" }, beside),
    element("span", { class: "detail" }, below),
  ];
  return element("div", { class: "card" }, element("dt", {}, label), element("dd", {}, parts));
}
