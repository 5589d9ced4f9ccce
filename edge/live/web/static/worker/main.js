// The worker's tablet.

import { offerButtons } from "../common/decisions.js";
import { closeDialogs } from "../common/dialogs.js";
import { byId, element, show, showIfAny } from "../common/dom.js";
import { follow } from "../common/feed.js";
import { badge, icon } from "../common/icons.js";
import { listenToKeys } from "../common/keys.js";
import { send } from "../common/requests.js";
import { asksFirst, handsRemark, pickList } from "./hands.js";
import { menuButtons, undoButton } from "./menu.js";
import { pictureOf, watchPictures } from "./picture.js";
import { PrimaryButton } from "./primary_button.js";
import { chooseScreen, unitLabel } from "./screens.js";
import { sensingButton } from "./sensing.js";
import { serialButton, takeScan } from "./unit.js";

const TEXT_SIZES = ["1rem", "0.9rem", "0.8rem", "0.7rem", "0.6rem"];

const button = new PrimaryButton(byId("primary"), act);
let view = {};

function act(action) {
  if (asksFirst(view, action)) return render();
  return send({ agent: view.worker, ...action });
}

function render() {
  const screen = chooseScreen(view);
  const isActive = view.live && view.phase !== "finished";
  const remark = isActive && handsRemark(view);
  if (!isActive) closeDialogs();

  document.title = `${screen.title} · ${view.worker ?? "Cellpace"}`;
  document.body.classList.toggle("lost", Boolean(screen.isLost));
  show(byId("worker"), view.worker);
  show(byId("cell"), view.cell);
  show(byId("sensing"), isActive && sensingButton(view));
  showIfAny(byId("questions"), isActive && view.questions.length > 0 && view.questions.map(question));
  show(byId("screen"), screenContent(screen));
  show(byId("menu"), isActive && menuButtons(view, act));
  byId("hands").className = remark?.tone ?? "";
  showIfAny(byId("hands"), remark && [icon(remark.icon), remark.text]);
  showIfAny(byId("note"), screen.note && [icon("warning"), screen.note]);
  showIfAny(byId("next"), isActive && !screen.note && !remark && view.next && nextContent(view.next));
  showIfAny(byId("undo"), isActive && undoButton(view, act));
  button.offer(screen.primary);
  byId("primary").classList.toggle("filling", view.pad === "counting");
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

function screenContent({ status, title, text, tags = [], work, isLost }) {
  const words = [
    isLost && icon("warning"),
    element("h1", { dir: "auto" }, title),
    text && element("p", { class: "instruction", dir: "auto" }, text),
    work && pickList(view),
  ];
  return [
    status && element("p", { class: "status" }, badge(...status), tags.map(tag), work && serialButton(view)),
    element("div", { class: "task" }, element("div", { class: "words" }, words), work && pictureOf(work)),
  ];
}

function tag(text) {
  return element("span", { class: "tag" }, text);
}

function question(notice) {
  const buttons = element("div", { class: "buttons" }, offerButtons(notice, view.worker));
  return element("div", { class: "question" }, icon("warning"), element("p", {}, notice.text), buttons);
}

function nextContent(next) {
  const unit = [next.order, unitLabel(next)].filter(Boolean).join(" · ");
  return [
    element("span", { class: "label" }, "Next"),
    element("b", { dir: "auto" }, next.title),
    unit && element("span", { class: "unit" }, unit),
    element("span", { class: "muted", dir: "auto" }, next.needs_setup ? `After a changeover to ${next.needs_setup}` : next.instruction),
  ];
}

function keepScreenOn() {
  navigator.wakeLock?.request().catch(() => {});
}

follow(
  location.pathname.replace("/worker/", "/page/events/"),
  (changes, isFirst) => {
    view = { ...(isFirst ? {} : view), ...changes };
    if (Object.keys(changes).length) render();
  },
  () => {
    view = { ...view, live: false, isOffline: true };
    render();
  },
);
listenToKeys({ onCode: (code) => takeScan(view, code), readyPedal: () => button.readyPedal() });
watchPictures(render);
window.addEventListener("resize", fitText);
keepScreenOn();
document.addEventListener("visibilitychange", keepScreenOn);
