// Gets a worker's token onto a tablet.

import { ask } from "../common/dialogs.js";
import { element } from "../common/dom.js";
import { fetchJson } from "../common/requests.js";

/** Give each worker's link and QR code. There are none where no token is needed. */
export async function loadPairing() {
  return (await fetchJson("/page/pairing", { origin: location.origin })) ?? {};
}

// One code at a time, so that nobody scans a colleague's.
export async function offerPairing(pairing) {
  const choices = Object.keys(pairing).map((name) => ({ label: name, value: name }));
  const worker = choices.length === 1 ? choices[0].value : await ask({ title: "Whose?", choices });
  if (!worker) return;
  const { link, qr_code: qrCode } = pairing[worker];
  ask({
    title: `Pair a tablet for ${worker}`,
    body: [
      "Scan this with the tablet's camera, or open the link on it. It stays signed in.",
      element("img", { class: "qr-code", src: qrCode, alt: "QR code of the link below" }),
      element("p", { class: "detail" }, link),
    ],
    dismissal: "Close",
  });
}
