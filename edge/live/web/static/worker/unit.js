// What a worker does about a unit: give it a serial number, or say that something is wrong.

import { decide, enterSerial, park, scrap, sendBack } from "../common/decisions.js";
import { ask, toast } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { icon } from "../common/icons.js";
import { send } from "../common/requests.js";

export function serialButton({ current, worker }) {
  if (!current.open_unit) return null;
  const onclick = () => enterSerial({ unit: current.open_unit, agent: worker }, current.serial);
  return element("button", { class: "tag serial", onclick }, icon("barcode"), current.serial ?? "Serial number");
}

/** Take a scanned code for the serial number of the unit in hand. */
export async function takeScan({ live, current, worker }, code) {
  if (document.querySelector("dialog[open]")) return toast("Close this first, and then scan again.");
  const unit = live && current?.open_unit;
  if (!unit) return toast("You have no unit in hand, so the code was not kept.");
  if (current.serial && current.serial !== code) {
    const isAgreed = await ask({
      title: `Replace the serial number of unit ${unit}?`,
      body: `It has ${current.serial}, and you scanned ${code}.`,
      choices: [{ label: "Replace it", value: true }],
    });
    if (!isAgreed) return;
  }
  if (await send({ kind: "set_serial", agent: worker, unit, text: code })) toast(`Unit ${unit} is ${code}.`);
}

export function hasUnitChoices(view) {
  return unitsAtHand(view).length > 0 || view.parked.length > 0;
}

export async function offerUnitChoices(view) {
  const [units, agent] = [unitsAtHand(view), view.worker];
  const unparking = view.parked.map(({ unit, text }) => ({
    label: `Go on with unit ${unit}`,
    hint: text,
    value: () => decide("Go on with it", { kind: "unpark", unit, agent }, text),
  }));
  const choicesFor = (unit) => [
    { label: "A part is missing", hint: "The unit is parked, and other work goes on.", value: () => park({ unit, agent }) },
    { label: "Send a step back", hint: "A finished step is done again.", value: () => sendBack({ unit, agent }) },
    { label: "Scrap the unit", hint: "Another is built in its place.", value: () => scrap({ unit, agent }) },
  ];
  const offer = async (title, list) => (await ask({ title, list }))?.();
  const [first, ...others] = units;
  const earlier = others.map((unit) => ({
    label: `It is about unit ${unit}`,
    hint: "The one that you worked on before.",
    value: () => offer(`Unit ${unit}`, choicesFor(unit)),
  }));
  await offer(first ? `Unit ${first}` : "Parked units", [...(first ? choicesFor(first) : []), ...earlier, ...unparking]);
}

function unitsAtHand({ current, last_done: lastDone, parked }) {
  const units = new Set([current?.open_unit, lastDone?.open_unit].filter(Boolean));
  return [...units].filter((name) => !parked.some(({ unit }) => unit === name));
}
