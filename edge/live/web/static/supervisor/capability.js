// Each worker's capability and indices, in the cell file's order and never side by side on one axis.

import { element, svgElement } from "../common/dom.js";
import { badge } from "../common/icons.js";

const INDICES = { speed: "Speed", stability: "Stability", accuracy: "Accuracy", smoothness: "Smoothness" };
const BASELINES = {
  provisional: "still learning the baseline",
  learned: "baseline learned from work",
  calibrated: "calibrated baseline",
};
const FULL_BAR = 1.25;
const TREND_SIZE = 100;

export function workerCards(view) {
  return Object.entries(view.indices).map(([name, sensors]) => {
    const { capability, uncertainty } = view.agents[name];
    const isPaused = view.controls.sensing_paused.includes(name);
    const pickAccuracy = view.pick_accuracies[name];
    const points = [...view.trends[name], [view.now_s, capability, uncertainty]];
    return element(
      "section",
      { class: "card" },
      element("h2", {}, `Capability of ${name}`),
      element(
        "div",
        { class: "capability" },
        element(
          "p",
          {},
          element("b", {}, capability.toFixed(2)),
          ` ± ${uncertainty.toFixed(2)}`,
          element("span", { class: "detail" }, "1.00 is the table's pace"),
        ),
        trend(points),
      ),
      isPaused ? badge("eyeOff", "Sensing paused by the worker", "caution") : sensorBlocks(sensors),
      pickAccuracy && element("ul", { class: "indices" }, indexRow("Right picks", pickAccuracy)),
    );
  });
}

function trend(points) {
  const [firstS, lastS] = [points[0][0], points.at(-1)[0]];
  const low = Math.min(0.7, ...points.map(([, value, spread]) => value - spread)) - 0.03;
  const high = Math.max(1.1, ...points.map(([, value, spread]) => value + spread)) + 0.03;
  const x = (timeS) => ((TREND_SIZE * (timeS - firstS)) / (lastS - firstS || 1)).toFixed(1);
  const y = (value) => ((TREND_SIZE * (high - value)) / (high - low)).toFixed(1);
  const line = (side) => points.map(([at, value, spread]) => `${x(at)},${y(value + side * spread)}`);
  return svgElement(
    "svg",
    {
      viewBox: `0 0 ${TREND_SIZE} ${TREND_SIZE}`,
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": "Capability over time, with one standard deviation",
    },
    svgElement("polygon", { points: [...line(1), ...line(-1).reverse()].join(" ") }),
    svgElement("line", { x1: 0, x2: TREND_SIZE, y1: y(1), y2: y(1) }),
    svgElement("polyline", { points: line(0).join(" ") }),
  );
}

function sensorBlocks(sensors) {
  const entries = Object.entries(sensors);
  if (!entries.length) return element("p", { class: "detail" }, "No sensor: from task times alone.");
  return entries.map(([sensor, reading]) => {
    const facts = reading
      ? [reading.synthetic && "synthetic motion", BASELINES[reading.baseline]]
      : ["no recent movement measured"];
    return [
      element("ul", { class: "indices" }, Object.entries(INDICES).map(([key, label]) => indexRow(label, reading?.[key]))),
      element("p", { class: "detail" }, `Sensor ${sensor}: ${facts.filter(Boolean).join(", ")}`),
    ];
  });
}

function indexRow(label, index) {
  const name = element("span", {}, label);
  if (!index) return element("li", {}, name, element("span", { class: "muted" }, "not available"));
  return element(
    "li",
    {},
    name,
    element("progress", { value: index.value, max: FULL_BAR, "aria-label": label }),
    element("b", {}, index.value.toFixed(2)),
    element("span", { class: "detail" }, `${Math.round(100 * index.confidence)}% confidence`),
  );
}
