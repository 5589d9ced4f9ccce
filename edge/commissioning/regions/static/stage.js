// The canvas: the picture or a view from above, with hands and regions, which the pointer edits.

const GRIP_PX = 14;
const LEAST_SIZE_PX = 12;
const GRID_M = 0.1;
const MARGIN_M = 0.15;
const TRACE_POINTS = 300;
const COLOURS = { region: "#1559c9", visited: "#12733f", done: "#7d4b00", hand: "#b3211c" };

export class Stage {
  /** The bench's width in metres if there is a picture, or else null. */
  widthM = null;
  #canvas;
  #regions;
  #drag = null;
  #trace = [];
  #extent = null;
  #view = { left: 0, top: 0, pxPerM: 1, up: 1 };

  /** `regions` is a list of {name, box}, which is edited in place. `onEdit` gets the one edited. */
  constructor(canvas, regions, onEdit) {
    this.#canvas = canvas;
    this.#regions = regions;
    canvas.onpointerdown = (event) => this.#grab(event);
    canvas.onpointermove = (event) => this.#drag && this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = () => this.#release(onEdit);
  }

  draw(picture, { hands, regions: seen }, doneRegion) {
    const canvas = this.#canvas;
    const pen = canvas.getContext("2d");
    const height = picture && Math.round((canvas.width * picture.height) / picture.width);
    if (picture && canvas.height !== height) canvas.height = height;
    const places = Object.values(hands).map((hand) => hand.at);
    this.#trace = [...this.#trace, ...places].slice(-TRACE_POINTS);
    if (!this.#drag) this.#frame(places);

    pen.clearRect(0, 0, canvas.width, canvas.height);
    if (picture) pen.drawImage(picture, 0, 0, canvas.width, canvas.height);
    if (!this.widthM) this.#drawGrid(pen);
    pen.font = "600 16px sans-serif";
    for (const place of this.#trace) dot(pen, this.#toPx(place), 2, `${COLOURS.hand}70`);
    for (const region of this.#regions) {
      const idle = region === doneRegion ? COLOURS.done : COLOURS.region;
      this.#drawRegion(pen, region, seen[region.name]?.is_visited ? COLOURS.visited : idle);
    }
    for (const place of places) {
      dot(pen, this.#toPx(place), 11, "#fff");
      dot(pen, this.#toPx(place), 8, COLOURS.hand);
    }
  }

  /** Without a picture, the view grows to hold all that has been seen, and y points up. */
  #frame(places) {
    const { width, height } = this.#canvas;
    if (this.widthM) {
      this.#view = { left: 0, top: 0, pxPerM: width / this.widthM, up: 1 };
      return;
    }
    const points = [...(this.#extent ?? []), ...places, ...this.#regions.flatMap(({ box }) => box)];
    const along = (pick) => [0, 1].map((axis) => pick(...points.map((point) => point[axis])));
    if (points.length) this.#extent = [along(Math.min), along(Math.max)];
    const [[x0, y0], [x1, y1]] = this.#extent ?? [[0, 0], [0, 0]];
    const pxPerM = Math.min(width / (x1 - x0 + 2 * MARGIN_M), height / (y1 - y0 + 2 * MARGIN_M));
    this.#view = { left: (x0 + x1 - width / pxPerM) / 2, top: (y0 + y1 + height / pxPerM) / 2, pxPerM, up: -1 };
  }

  #toPx([x, y]) {
    const { left, top, pxPerM, up } = this.#view;
    return [(x - left) * pxPerM, up * (y - top) * pxPerM];
  }

  #placeOf(event) {
    const { left, top, pxPerM, up } = this.#view;
    const shown = this.#canvas.getBoundingClientRect();
    const metres = (px, mostPx) => (Math.min(Math.max(px, 0), mostPx) * this.#canvas.width) / shown.width / pxPerM;
    return [
      left + metres(event.clientX - shown.left, shown.width),
      top + up * metres(event.clientY - shown.top, shown.height),
    ];
  }

  #drawGrid(pen) {
    const { width, height } = this.#canvas;
    const step = GRID_M * this.#view.pxPerM;
    const [x0, y0] = this.#toPx([0, 0]);
    pen.fillStyle = "#d7dde6";
    for (let x = x0 % step; step > 4 && x < width; x += step) pen.fillRect(x, 0, 1, height);
    for (let y = y0 % step; step > 4 && y < height; y += step) pen.fillRect(0, y, width, 1);
  }

  #drawRegion(pen, { name, box }, colour) {
    const [[x0, y0], [x1, y1]] = box.map((corner) => this.#toPx(corner));
    const [left, top] = [Math.min(x0, x1), Math.max(Math.min(y0, y1) - 22, 0)];
    Object.assign(pen, { strokeStyle: colour, lineWidth: 3, fillStyle: `${colour}30` });
    pen.fillRect(x0, y0, x1 - x0, y1 - y0);
    pen.strokeRect(x0, y0, x1 - x0, y1 - y0);
    for (const x of [x0, x1]) for (const y of [y0, y1]) dot(pen, [x, y], 5, colour);
    pen.fillRect(left, top, pen.measureText(name).width + 10, 22);
    pen.fillStyle = "#fff";
    pen.fillText(name, left + 5, top + 16);
  }

  /** A corner resizes its region, the inside moves it, and anywhere else begins a new one. */
  #grab(event) {
    if (event.button) return;
    const at = this.#placeOf(event);
    const isNear = (a, b) => Math.abs(a - b) * this.#view.pxPerM < GRIP_PX;
    let drag = null;
    for (const region of this.#regions) {
      const [a, b] = region.box;
      const grips = at.map((value, axis) => region.box.findIndex((corner) => isNear(corner[axis], value)));
      if (!grips.includes(-1)) drag = { region, grips };
      else if (!drag?.grips && at.every((value, axis) => (value - a[axis]) * (value - b[axis]) < 0)) drag = { region };
    }
    if (!drag) {
      drag = { region: { name: "", box: [[...at], [...at]] }, grips: [1, 1], isNew: true };
      this.#regions.push(drag.region);
    }
    this.#drag = { ...drag, from: at, before: structuredClone(drag.region.box) };
    this.#canvas.setPointerCapture(event.pointerId);
  }

  #move(event) {
    const { region, grips, from, before } = this.#drag;
    this.#placeOf(event).forEach((value, axis) => {
      for (const corner of grips ? [grips[axis]] : [0, 1]) {
        region.box[corner][axis] = before[corner][axis] + value - from[axis];
      }
    });
  }

  #release(onEdit) {
    if (!this.#drag) return;
    const { region, before, isNew } = this.#drag;
    this.#drag = null;
    const [a, b] = region.box;
    const isTiny = [0, 1].some((axis) => Math.abs(a[axis] - b[axis]) * this.#view.pxPerM < LEAST_SIZE_PX);
    if (isTiny && isNew) this.#regions.pop();
    else if (isTiny) region.box = before;
    else if (String(region.box) !== String(before)) onEdit(region);
  }
}

function dot(pen, [x, y], radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}
