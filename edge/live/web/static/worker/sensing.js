// Tells the worker what is measured, and whether it is being measured now.

import { ask } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { listed } from "../common/format.js";
import { badge } from "../common/icons.js";

const SENSOR_NAMES = {
  glove: "a glove",
  recorded: "a recording played back",
  synthetic: "a simulated sensor",
  vicon: "motion capture",
  webcam: "a camera",
};

export function sensingButton(view) {
  return element(
    "button",
    { onclick: () => explain(view) },
    badge(...sensingState(view)),
    "What is measured?",
  );
}

function sensingState(view) {
  if (!view.sensors.length) return ["eyeOff", "No sensor"];
  return view.is_sensing_paused ? ["eyeOff", "Sensing paused", "caution"] : ["eye", "Sensing on"];
}

function explain({ sensors, keep_days: keepDays }) {
  const sources = new Set(sensors.map((adapter) => SENSOR_NAMES[adapter] ?? `a ${adapter} sensor`));
  ask({
    title: "What is measured",
    body: [
      "The cell records when your subtasks start and end, your breaks, what you hand back and " +
        "the rework that you report.",
      sensors.length
        ? `From ${listed(sources)}, it measures the speed, stability, accuracy and smoothness of ` +
          "your hand's movements, against your own usual ones. No video is stored. " +
          "Pausing your sensing stops these four; the times are still recorded."
        : "No sensor watches you.",
      "The cell estimates your pace from what it measures, to share out the work. A supervisor " +
        "can see the measures and the estimate. Cellpace ranks nobody.",
      keepDays && `The shift's recording is kept for ${keepDays} day${keepDays === 1 ? "" : "s"}.`,
    ],
    dismissal: "Close",
  });
}
