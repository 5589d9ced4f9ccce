// The top of the page: whether it is live, the run's phase, and how far the work has come.

import { element } from "../common/dom.js";
import { elapsed } from "../common/format.js";
import { badge, icon } from "../common/icons.js";
import { send } from "../common/requests.js";
import { offerPairing } from "./pairing.js";

const PHASES = {
  starting: ["clock", "Starting"],
  running: ["play", "Running", "active"],
  paused: ["pause", "Dispatch paused", "caution"],
  finished: ["check", "The work is finished", "good"],
};
const TIME_OF_DAY = new Intl.DateTimeFormat(undefined, { hour: "numeric", minute: "2-digit" });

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
  return [
    lostBanner(view) ? badge("warning", "Not live", "bad") : badge(...PHASES[view.phase]),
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
    element("button", attributes, icon(iconName), label),
  ];
}

export function figures(view) {
  return [
    figure(...finish(view)),
    figure("Units done", view.units_done, `of ${view.units_total}`),
    figure("Subtasks done", view.subtasks_done, `of ${view.subtasks_total}`, [
      element("progress", { value: view.subtasks_done, max: view.subtasks_total }),
    ]),
    figure("Elapsed", elapsed(endOfWork(view)), `${view.replans} replan${view.replans === 1 ? "" : "s"}`),
  ];
}

function endOfWork(view) {
  return view.phase === "finished" ? view.expected_finish_s : view.now_s;
}

function finish(view) {
  const label = "Expected finish";
  if (view.phase === "finished") return [label, "Finished", ""];
  if (!view.live || view.expected_finish_s === null) return [label, "–", ""];
  const leftS = view.expected_finish_s - view.now_s;
  const isHeld = view.phase === "paused" || view.notices.length > 0 || leftS <= 0;
  const at = TIME_OF_DAY.format(Date.now() + (1000 * leftS) / view.speed);
  return [label, at, isHeld ? "at the earliest" : `${elapsed(leftS)} to go`];
}

function figure(label, value, remark, extra) {
  return element(
    "div",
    { class: "card" },
    element("dt", {}, label),
    element("dd", {}, element("b", {}, value), element("span", { class: "muted" }, remark), extra),
  );
}
