// Every state has a shape and a word, so that colour is never the only signal.

import { element, svgElement } from "./dom.js";

const CIRCLE = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";
const EYE = "M2 12q10-13 20 0-10 13-20 0M12 10a2 2 0 1 0 0 4 2 2 0 0 0 0-4";

const PATHS = {
  barcode: "M4 5v14M8.5 5v14M14 5v14M17 5v14M21 5v14",
  box: "M4 8l8-4 8 4v9l-8 4-8-4zM4 8l8 4 8-4M12 12v9",
  check: "M4 13l5 5L20 7",
  clock: `${CIRCLE}M12 7v5l3 2`,
  cross: "M6 6l12 12M18 6L6 18",
  cup: "M4 9h13v6a5 5 0 0 1-5 5H9a5 5 0 0 1-5-5zM17 11h2a2 2 0 0 1 0 5h-2M8 3v2M13 3v2",
  dash: `${CIRCLE}M8 12h8`,
  eye: EYE,
  eyeOff: `${EYE}M4 21L20 3`,
  hand: "M8 14V5M12 11V3M16 11V5M20 8v7a7 7 0 0 1-12.5 4L3.5 13",
  pause: "M8 5v14M16 5v14",
  person: "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M4 21a8 6 0 0 1 16 0",
  play: "M7 4l12 8-12 8z",
  plus: "M12 5v14M5 12h14",
  redo: "M4 4v6h6M4.5 10A8 8 0 1 1 5 16",
  swap: "M4 8h15l-4-4M20 16H5l4 4",
  undo: "M9 5L4 10l5 5M4 10h11a5 5 0 0 1 0 10h-3",
  warning: "M12 3l10 18H2zM12 10v4M12 17.5v.1",
};

export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" };
  return svgElement("svg", attributes, svgElement("path", { d: PATHS[name] }));
}

export function badge(iconName, text, tone = "") {
  return element("span", { class: `badge ${tone}` }, icon(iconName), text);
}
