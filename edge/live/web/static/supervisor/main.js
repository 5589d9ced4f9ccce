// The supervisor's live view.

import { closeDialogs } from "../common/dialogs.js";
import { byId, show, showIfAny } from "../common/dom.js";
import { follow } from "../common/feed.js";
import { agentRows } from "./agents.js";
import { attentionItems } from "./attention.js";
import { workerCards } from "./capability.js";
import { Gantt } from "./gantt.js";
import { commands, figures, lostBanner, phaseBadge } from "./headline.js";
import { healthRows } from "./health.js";
import { loadPairing } from "./pairing.js";
import { offerPin, pinsPanel } from "./pins.js";
import { replanRows } from "./replans.js";
import { Timeline } from "./timeline.js";

const gantt = new Gantt(byId("gantt"), byId("pointed"), (bar) => offerPin(bar.subtask));
let view = {};
let timeline;
let pairing = {};

function takeChanges({ attempts, plan, ...changes }, isFirst) {
  if (isFirst) {
    [view, timeline] = [{}, new Timeline()];
    loadPairing().then((links) => (pairing = links));
  }
  Object.assign(view, changes);
  timeline.update(attempts, plan);
  render();
}

function render() {
  const banner = lostBanner(view);
  if (banner) closeDialogs();
  document.title = `${banner ? "Not live · " : ""}${view.cell ?? "Cellpace"}`;
  showIfAny(byId("lost"), banner);
  byId("main").inert = Boolean(banner);
  if (!view.agents) return;

  byId("main").hidden = false;
  show(byId("cell"), view.cell);
  show(byId("phase"), phaseBadge(view));
  show(byId("commands"), !banner && commands(view, pairing));
  showIfAny(byId("attention"), attentionItems(view));
  show(byId("figures"), figures(view));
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

follow("/page/events", takeChanges, () => {
  Object.assign(view, { live: false, isOffline: true });
  render();
});
