// The supervisor's live view.

import { closeDialogs } from "../common/dialogs.js";
import { byId, show, showIfAny } from "../common/dom.js";
import { follow } from "../common/feed.js";
import { listenToKeys } from "../common/keys.js";
import { agentRows } from "./agents.js";
import { attentionItems, remarks } from "./attention.js";
import { workerCards } from "./capability.js";
import { Gantt } from "./gantt.js";
import { commands, figures, lostBanner, phaseBadge } from "./headline.js";
import { healthRows } from "./health.js";
import { OrderList } from "./orders.js";
import { loadPairing } from "./pairing.js";
import { offerPin, pinsPanel } from "./pins.js";
import { replanRows } from "./replans.js";
import { Timeline } from "./timeline.js";
import { findUnit, unitsPanel } from "./units.js";

const gantt = new Gantt(byId("gantt"), byId("pointed"), (bar) => offerPin(bar.subtask));
const orders = new OrderList();
let view = {};
let timeline;
let pairing = {};

function takeChanges({ attempts, plan, ...changes }, isFirst) {
  if (isFirst) {
    [view, timeline] = [{}, new Timeline()];
    loadPairing().then((links) => (pairing = links));
  }
  Object.assign(view, changes);
  timeline.update(attempts, plan, view);
  render(isFirst);
}

function render(isFirst) {
  const banner = lostBanner(view);
  if (banner) closeDialogs();
  document.title = `${banner ? "Not live · " : ""}${view.cell ?? "Cellpace"}`;
  showIfAny(byId("lost"), banner);
  for (const part of byId("main").children) part.inert = Boolean(banner);
  if (!view.agents) return;

  byId("main").hidden = false;
  byId("find").hidden = Boolean(view.isOffline);
  show(byId("cell"), view.cell);
  show(byId("phase"), phaseBadge(view));
  show(byId("commands"), !banner && commands(view, pairing));
  showIfAny(byId("attention"), attentionItems(view));
  showIfAny(byId("remarks"), remarks(view));
  show(byId("figures"), figures(view));
  orders.show(view, isFirst);
  show(byId("units"), unitsPanel(view));
  show(byId("agents"), agentRows(view));
  show(byId("replans"), replanRows(view));
  show(byId("workers"), workerCards(view));
  show(byId("health"), healthRows(view));
  show(byId("pins"), pinsPanel(view));
  gantt.show(view, timeline);
}

byId("zoom-in").onclick = () => gantt.zoom(1 / 2);
byId("zoom-out").onclick = () => gantt.zoom(2);
byId("zoom-now").onclick = () => gantt.followNow();
byId("zoom-all").onclick = () => gantt.showWholeRun();
byId("find").onsubmit = (event) => {
  event.preventDefault();
  const input = byId("find").elements.serial;
  input.select();
  findUnit(input.value.trim(), view);
};
listenToKeys({ onCode: (code) => view.live && !document.querySelector("dialog[open]") && findUnit(code, view) });

follow("/page/events", takeChanges, () => {
  Object.assign(view, { live: false, isOffline: true });
  render();
});
