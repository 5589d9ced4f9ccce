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
  if (view.is_sensing_paused) return ["eyeOff", "Sensing paused", "caution"];
  if (Object.keys(view.sensor_troubles).length) return ["warning", "Sensor trouble", "caution"];
  return view.has_regions && !view.is_in_view ? ["eye", "No hand in view"] : ["eye", "Sensing on"];
}

function explain({ sensors, has_regions: hasRegions, sensor_troubles: troubles, keep_days: keepDays }) {
  const sources = new Set(sensors.map((adapter) => SENSOR_NAMES[adapter] ?? `a ${adapter} sensor`));
  ask({
    title: "What is measured",
    body: [
      ...Object.entries(troubles).map(([name, reason]) =>
        element("p", { class: "complaint" }, `Sensor ${name} gives nothing useful. You can work on without it.\n${reason}`),
      ),
      "The cell records when your subtasks start and end, your breaks, what you hand back and " +
        "the rework that you report.",
      sensors.length
        ? `From ${listed(sources)}, it measures the speed, stability, accuracy and smoothness of ` +
          "your hand's movements, against your own usual ones. No video is stored."
        : "No sensor watches you.",
      hasRegions &&
        "It also records when a hand goes to a bin or another marked place, whether your picks " +
          "were right, and whether your hands move or rest. No other position of your hands is kept.",
      sensors.length > 0 && "Pausing your sensing stops all that sensors measure; the times are still recorded.",
      "The cell estimates your pace from what it measures, to share out the work. A supervisor " +
        "can see the measures and the estimate. Cellpace ranks nobody.",
      keepDays && `The shift's recording is kept for ${keepDays} day${keepDays === 1 ? "" : "s"}.`,
    ],
    dismissal: "Close",
  });
}
