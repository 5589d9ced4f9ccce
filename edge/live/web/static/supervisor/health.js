// Each adapter's health. The cell's own processes share a line for as long as they are well.

import { element } from "../common/dom.js";
import { badge } from "../common/icons.js";

function describeProcess(process) {
  const [, role, name] = process.match(/^([^:]*):?(.*)$/);
  return `${role[0].toUpperCase()}${role.slice(1)} ${name}`.trim();
}

/** A sensor may well be connected, and still be of no use. */
export function describeTrouble(process) {
  return `${describeProcess(process)} ${isSensor(process) ? "gives nothing useful" : "is down"}`;
}

function isSensor(process) {
  return process.startsWith("sensor:");
}

export function troubledProcesses({ phase, health }) {
  return phase === "finished" ? [] : health.filter(({ ok }) => ok === false);
}

export function healthRows({ phase, health }) {
  const isShownAlone = ({ process, ok }) => process.includes(":") || !ok;
  const shown = health.filter(isShownAlone);
  const others = health.filter((one) => !isShownAlone(one)).map(({ process }) => process);
  return [
    shown.map(({ process, ok, detail }) => row(describeProcess(process), detail, state(ok, phase, isSensor(process) ? "No use" : "Down"))),
    others.length > 0 && row("Services", others.join(", "), state(true, phase)),
  ];
}

function state(ok, phase, wordForTrouble) {
  if (phase === "finished") return ["dash", "Stopped"];
  if (ok) return ["check", "Up", "good"];
  return ok === null ? ["clock", "No word yet"] : ["warning", wordForTrouble, "bad"];
}

function row(name, detail, status) {
  const words = [element("b", {}, name), detail && element("span", { class: "detail" }, detail)];
  return element("li", {}, element("p", {}, words), badge(...status));
}
