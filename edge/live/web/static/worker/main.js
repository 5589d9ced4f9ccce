// The worker's tablet.

import { closeDialogs } from "../common/dialogs.js";
import { byId, element, show, showIfAny } from "../common/dom.js";
import { follow } from "../common/feed.js";
import { badge, icon } from "../common/icons.js";
import { send } from "../common/requests.js";
import { menuButtons } from "./menu.js";
import { PrimaryButton } from "./primary_button.js";
import { chooseScreen } from "./screens.js";
import { sensingButton } from "./sensing.js";

const TEXT_SIZES = ["1rem", "0.9rem", "0.8rem", "0.7rem", "0.6rem"];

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
  showIfAny(byId("note"), screen.note && [icon("warning"), screen.note]);
  showIfAny(byId("next"), isActive && !screen.note && view.next && nextContent(view.next));
  button.offer(screen.primary);
  fitText();
}

/** Shrink a long instruction until all of it shows. Only past the smallest size does it scroll. */
function fitText() {
  const card = byId("screen");
  for (const size of TEXT_SIZES) {
    card.style.fontSize = size;
    if (card.scrollHeight <= card.clientHeight) break;
  }
}

function screenContent({ status, title, text, tags = [], isLost }) {
  return [
    isLost && icon("warning"),
    status && element("p", { class: "status" }, badge(...status), tags.map(tag)),
    element("h1", { dir: "auto" }, title),
    text && element("p", { class: "instruction", dir: "auto" }, text),
  ];
}

function tag(text) {
  return element("span", { class: "tag" }, text);
}

function nextContent({ title, instruction }) {
  return [
    element("span", { class: "label" }, "Next"),
    element("b", { dir: "auto" }, title),
    element("span", { class: "muted", dir: "auto" }, instruction),
  ];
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
window.addEventListener("resize", fitText);
keepScreenOn();
document.addEventListener("visibilitychange", keepScreenOn);
