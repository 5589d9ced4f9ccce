// The worker's tablet.

import { closeDialogs } from "../common/dialogs.js";
import { byId, element, show } from "../common/dom.js";
import { follow } from "../common/feed.js";
import { badge, icon } from "../common/icons.js";
import { send } from "../common/requests.js";
import { menuButtons } from "./menu.js";
import { PrimaryButton } from "./primary_button.js";
import { chooseScreen } from "./screens.js";
import { sensingButton } from "./sensing.js";

const button = new PrimaryButton(byId("primary"), act);
let view = {};

function act(action) {
  return send({ agent: view.worker, ...action });
}

function render() {
  const screen = chooseScreen(view);
  const isActive = view.live && view.phase !== "finished";
  if (!isActive) closeDialogs();

  document.title = `${screen.title} · ${view.worker ?? "Cellpace"}`;
  document.body.classList.toggle("lost", Boolean(screen.isLost));
  show(byId("worker"), view.worker);
  show(byId("cell"), view.cell);
  show(byId("sensing"), isActive && sensingButton(view));
  show(byId("screen"), screenContent(screen));
  show(byId("menu"), isActive && menuButtons(view, act));
  showNext(isActive && view.next);
  button.offer(screen.primary);
}

function screenContent({ status, title, text, tags = [], note, isLost }) {
  return [
    isLost && icon("warning"),
    status && element("p", { class: "status" }, badge(...status), tags.map(tag)),
    element("h1", { dir: "auto" }, title),
    text && element("p", { class: "instruction", dir: "auto" }, text),
    note && element("p", { class: "note" }, icon("warning"), note),
  ];
}

function tag(text) {
  return element("span", { class: "tag" }, text);
}

function showNext(next) {
  byId("next").hidden = !next;
  show(
    byId("next"),
    next && [
      element("span", { class: "label" }, "Next"),
      element("b", { dir: "auto" }, next.title),
      element("span", { class: "muted", dir: "auto" }, next.instruction),
    ],
  );
}

function keepScreenOn() {
  navigator.wakeLock?.request().catch(() => {});
}

follow(
  location.pathname.replace("/worker/", "/page/events/"),
  (changes, isFirst) => {
    view = { ...(isFirst ? {} : view), ...changes };
    render();
  },
  () => {
    view = { ...view, live: false, isOffline: true };
    render();
  },
);
keepScreenOn();
document.addEventListener("visibilitychange", keepScreenOn);
