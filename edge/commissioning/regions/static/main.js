// Draws, names, tries out and saves one sensor's regions.

import { byId, element, show, showIfAny } from "./common/dom.js";
import { Stage } from "./stage.js";

const POLL_MS = 50;
const TIME_TO_GET_THERE_MS = 3000;
const GONE = "The command has ended. Start cellpace regions again.";

const saved = await (await fetch("layout")).json();
const regions = Object.entries(saved.layout.regions_m).map(([name, box]) => ({ name, box }));
const stage = new Stage(byId("stage"), regions, (region) => (region.name ? changed() : name(region)));
let doneRegion = regions.find((region) => region.name === saved.layout.done_region);
let teaching = null;
let seen = { hands: {}, regions: {}, trouble: "" };

function layout() {
  const toMillimetres = (corner) => corner.map((value) => Number(value.toFixed(3)));
  return {
    regions_m: Object.fromEntries(regions.map(({ name, box }) => [name, box.map(toMillimetres)])),
    done_region: doneRegion?.name ?? null,
    bench_width_m: stage.widthM,
  };
}

/** Resolve to the answer, or say why there is none. */
async function post(path) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, { ...request, body: JSON.stringify(layout()) }).catch(() => null);
  const answer = response ? await response.json() : { detail: GONE };
  if (!response?.ok) show(byId("note"), answer.detail);
  return response?.ok ? answer : null;
}

function changed() {
  for (const { name, input } of regions) {
    const isUnique = regions.filter((other) => other.name === name).length === 1;
    input.setCustomValidity(name && isUnique ? "" : "Give each region a name of its own.");
  }
  const fault = regions.map(({ input }) => input.validationMessage).find(Boolean);
  byId("save").disabled = Boolean(fault);
  show(byId("note"), fault ?? "Not saved yet.");
  window.onbeforeunload = () => true;
  showChoices();
  if (!fault) post("trial");
}

/** Give a new region the next name that the tables ask for, ready to be typed over. */
function name(region) {
  const numbered = regions.map((_, index) => `region ${index + 1}`);
  region.name = [...saved.wanted, ...numbered].find((free) => regions.every(({ name }) => name !== free));
  list(region);
  changed();
  region.input.focus();
  region.input.select();
}

function list(region) {
  region.input = element("input", { value: region.name, list: "wanted", maxlength: 60, "aria-label": "Name" });
  region.input.oninput = () => {
    region.name = region.input.value.trim();
    changed();
  };
  region.tally = element("span", { class: "badge" });
  const remove = () => {
    regions.splice(regions.indexOf(region), 1);
    if (doneRegion === region) doneRegion = undefined;
    item.remove();
    changed();
  };
  const item = element("li", {}, region.input, region.tally, element("button", { onclick: remove }, "Remove"));
  byId("regions").append(item);
}

function showChoices() {
  show(byId("done"), ["no region", ...regions.map(({ name }) => name)].map((text) => element("option", {}, text)));
  byId("done").selectedIndex = regions.indexOf(doneRegion) + 1;
}

function setTeaching(state, note) {
  teaching = state;
  show(byId("teach"), state ? "Stop teaching" : "Teach by hand");
  show(byId("note"), note);
}

/** Of two hands that keep still, the one that was brought there is the one that has moved. */
function teach() {
  const distance = ([hand, { at }]) => Math.hypot(...at.map((value, axis) => value - (teaching.from[hand]?.at[axis] ?? 1e3)));
  const [furthest] = Object.entries(seen.hands).sort((a, b) => distance(b) - distance(a));
  const place = furthest?.[1].held_at;
  if (!place || performance.now() < teaching.fromMs) return;
  const halfM = Math.max(byId("size").valueAsNumber || 12, 2) / 200;
  regions.push({ box: [-halfM, halfM].map((offset) => place.map((value) => value + offset)) });
  setTeaching(null);
  name(regions.at(-1));
}

function showSeen(picture) {
  const count = Object.keys(seen.hands).length;
  show(byId("sight"), count ? `${count} hand${count === 1 ? "" : "s"} in view` : "No hand in view");
  byId("sight").className = `badge ${count ? "good" : "caution"}`;
  showIfAny(byId("trouble"), seen.trouble);
  for (const region of regions.filter(({ tally }) => tally)) {
    const { visits = 0, rests = 0, is_visited: isVisited } = seen.regions[region.name] ?? {};
    show(region.tally, region === doneRegion ? `${rests} × Done` : `${visits} visit${visits === 1 ? "" : "s"}`);
    region.tally.classList.toggle("good", Boolean(isVisited));
  }
  stage.draw(picture, seen, doneRegion);
}

async function poll() {
  let picture = null;
  try {
    const [state, frame] = await Promise.all([fetch("state"), saved.has_picture && fetch("picture")]);
    if (!state.ok) throw new Error(GONE);
    seen = await state.json();
    if (frame.status === 200) picture = await createImageBitmap(await frame.blob());
  } catch {
    seen = { hands: {}, regions: {}, trouble: GONE };
  }
  if (teaching) teach();
  showSeen(picture);
  picture?.close();
  setTimeout(poll, POLL_MS);
}

byId("done").onchange = (event) => {
  doneRegion = regions[event.target.selectedIndex - 1];
  changed();
};
byId("teach").onclick = () =>
  teaching
    ? setTeaching(null)
    : setTeaching(
        { from: seen.hands, fromMs: performance.now() + TIME_TO_GET_THERE_MS },
        "Put your hand there within three seconds, and hold it still.",
      );
byId("width").onchange = ({ target }) => {
  if (!target.value || !target.checkValidity()) target.value = stage.widthM;
  const factor = target.valueAsNumber / stage.widthM;
  for (const region of regions) region.box = region.box.map((corner) => corner.map((value) => value * factor));
  stage.widthM = target.valueAsNumber;
  changed();
};
byId("save").onclick = async () => {
  const answer = await post("layout");
  if (!answer) return;
  byId("save").disabled = true;
  window.onbeforeunload = null;
  const upgrade = answer.was_version_1 && " It now says version = 2, which regions need.";
  show(byId("note"), `Saved in ${saved.file}.`, upgrade, " A running cell takes them at its next start.");
  showIfAny(byId("mistakes"), answer.mistakes);
};

if (saved.has_picture) {
  byId("width").value = stage.widthM = saved.layout.bench_width_m ?? 1;
  byId("width").disabled = saved.layout.bench_width_m !== null; // Targets and baselines rest on it.
  byId("scale").hidden = false;
}
show(byId("title"), `Regions of ${saved.sensor}`);
show(
  byId("help"),
  saved.has_picture ? "The dot is the centre of the palm. " : "Seen from above, on a grid of 10 cm. ",
  "Drag to draw a region around where the dot goes, drag its inside to move it, and a corner to resize it. ",
  "Then reach in, to try it out.",
);
show(byId("wanted"), saved.wanted.map((value) => element("option", { value })));
showIfAny(byId("mistakes"), saved.mistakes);
regions.forEach(list);
showChoices();
await post("trial");
poll();
