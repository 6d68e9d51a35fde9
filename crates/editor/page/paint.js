// Painting a pane: its frames, and the marks on them.

import { project, state } from "./state.js";

/**
 * @import { Frame } from "./link.js"
 * @import { Pane } from "./pane.js"
 * @import { Point } from "./state.js"
 */

// After Okabe and Ito's colors, which color-blind eyes tell apart. Each kind of mark also has its own shape.
const POINT = "#5cc8ff";
export const SELECTED = "#f0e442";
const ALERT = "#ff7a1a";
const OFF = "#c4c4c4";
const HALO = "rgb(0 0 0 / 70%)";

/** The side of a square of the checkerboard, and the most pairs that show their numbers. */
const SQUARE = 64;
const MOST_NUMBERS = 40;

/**
 * Strokes a path with a dark edge, so that it shows on any picture.
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D} path
 * @param {string} color
 * @param {number} width
 */
export function outline(context, path, color, width) {
  Object.assign(context, { strokeStyle: HALO, lineWidth: width + 1.4 }).stroke(path);
  Object.assign(context, { strokeStyle: color, lineWidth: width }).stroke(path);
}

/**
 * A frame is drawn where its view now lies, so that panning does not wait for the server.
 * @param {Pane} pane
 * @param {Frame} frame
 */
function place(pane, { view, canvas }) {
  if (!view) return;
  const [x, y] = pane.toScreen([view.origin[0] - view.step / 2, view.origin[1] - view.step / 2]);
  const scale = view.step * pane.zoom;
  // Smoothing is slow without a GPU, which is where frames get this coarse.
  pane.context.imageSmoothingEnabled = scale < 1.9 && Math.abs(scale * devicePixelRatio - 1) > 1e-6;
  pane.context.drawImage(canvas, x, y, view.size[0] * scale, view.size[1] * scale);
}

/**
 * The corner and the size of the image, or of the result that will be exported.
 * @param {Pane} pane
 * @returns {[number, number, number, number]}
 */
function bounds(pane) {
  const [width, height] = project.sizes[pane.side];
  return [...pane.toScreen([-0.5, -0.5]), width * pane.zoom, height * pane.zoom];
}

/** @param {Pane} pane */
function pictures(pane) {
  const { context, size } = pane;
  const [bottom, top] = pane.layers();
  place(pane, pane.frames[bottom]);
  if (!top || (state.mode === "blink" && !state.isBlinkOn)) return;
  context.save();
  context.beginPath();
  context.rect(...bounds(pane));
  context.clip();
  if (state.mode === "overlay") context.globalAlpha = 0.5;
  if (state.mode === "checkerboard") {
    context.beginPath();
    for (let y = 0; y < size[1]; y += SQUARE) {
      for (let x = y % (2 * SQUARE); x < size[0]; x += 2 * SQUARE)
        context.rect(x, y, SQUARE, SQUARE);
    }
    context.clip();
  }
  place(pane, pane.frames[top]);
  context.restore();
}

/**
 * @param {Point[][]} lines
 * @returns {Path2D}
 */
function polylines(lines) {
  const path = new Path2D();
  for (const [first, ...rest] of lines) {
    path.moveTo(...first);
    for (const point of rest) path.lineTo(...point);
  }
  return path;
}

/**
 * @typedef {"ring" | "cross" | "diamond"} Shape
 * @type {Map<string, HTMLCanvasElement>}
 */
const stamps = new Map();

/**
 * Draws a mark from a small picture of it, which is far quicker than a path when there are thousands.
 * @param {CanvasRenderingContext2D} context
 * @param {Point} at
 * @param {Shape} shape
 * @param {string} color
 * @param {number} r
 */
function stamp(context, [x, y], shape, color, r) {
  const [key, half] = [shape + color + r + devicePixelRatio, r + 3];
  let picture = stamps.get(key);
  if (!picture) {
    picture = document.createElement("canvas");
    picture.width = picture.height = Math.ceil(2 * half * devicePixelRatio);
    const pen = /** @type {CanvasRenderingContext2D} */ (picture.getContext("2d"));
    pen.scale(picture.width / (2 * half), picture.width / (2 * half));
    pen.translate(half, half);
    const paths = {
      ring: `M${r} 0A${r} ${r} 0 0 0 ${-r} 0A${r} ${r} 0 0 0 ${r} 0`,
      cross: `M${-r} ${-r}L${r} ${r}M${-r} ${r}L${r} ${-r}`,
      diamond: `M${r} 0L0 ${r}L${-r} 0L0 ${-r}Z`,
    };
    outline(pen, new Path2D(paths[shape] + (r > 4 ? "M-.6 0h1.2" : "")), color, r > 4 ? 2.2 : 1.6);
    stamps.set(key, picture);
  }
  // Small marks snap to the screen's pixels, which spares resampling them.
  if (r <= 3) [x, y] = [Math.round(x), Math.round(y)];
  context.drawImage(picture, x - half, y - half, 2 * half, 2 * half);
}

/** @param {Pane} pane */
function marks(pane) {
  const { context, side, size } = pane;
  const pairs = (state.fit?.pairs ?? [])
    .map((pair) => ({ pair, at: pane.toScreen(pair[side]) }))
    .filter(({ at }) => at.every((value, axis) => value > -20 && value < size[axis] + 20));
  const standing = new Set(state.errors.filter((row) => row.stands_out).map((row) => row.id));
  const radius = pairs.length > 200 ? 3 : 6;
  if (side === "target" && !state.shows.source && !project.is_on_map && pairs.length <= 200) {
    const tails = pairs.filter(({ pair }) => pair.enabled);
    outline(
      context,
      polylines(tails.map(({ pair, at }) => [pane.toScreen(pair.source), at])),
      "#fff",
      0.8,
    );
  }
  context.font = "600 11px system-ui, sans-serif";
  context.lineJoin = "round";
  for (const { pair, at } of pairs) {
    const [isSelected, standsOut] = [pair.id === state.selected, standing.has(pair.id)];
    const color = isSelected ? SELECTED : !pair.enabled ? OFF : standsOut ? ALERT : POINT;
    const shape = !pair.enabled ? "cross" : standsOut ? "diamond" : "ring";
    stamp(
      context,
      at,
      shape,
      color,
      isSelected ? 9 : !pair.enabled ? 4 : radius + (standsOut ? 2 : 0),
    );
    if (isSelected || pairs.length <= MOST_NUMBERS) {
      Object.assign(context, { strokeStyle: HALO, lineWidth: 3, fillStyle: color });
      context.strokeText(String(pair.id), at[0] + 9, at[1] - 7);
      context.fillText(String(pair.id), at[0] + 9, at[1] - 7);
    }
  }
}

/** @param {Pane} pane */
function guides(pane) {
  const { context, side } = pane;
  const point = state.pending && (state.pending[0] === side ? state.pending[1] : state.predicted);
  if (point && state.pending?.[0] === side)
    stamp(context, pane.toScreen(point), "ring", SELECTED, 9);
  else if (point) {
    const ring = new Path2D();
    ring.arc(...pane.toScreen(point), 14, 0, 2 * Math.PI);
    context.setLineDash([5, 4]);
    outline(context, ring, SELECTED, 2);
    context.setLineDash([]);
  }
  if (state.isKeyboard && state.side === side && state.selected === null) {
    const [x, y] = pane.toScreen(pane.center);
    outline(context, new Path2D(`M${x - 12} ${y}h8m8 0h8M${x} ${y - 12}v8m0 8v8`), "#fff", 1.2);
  }
}

/** @param {Pane} pane */
export function paint(pane) {
  const { canvas, context, side } = pane;
  const [width, height] = pane.size.map((length) => Math.round(length * devicePixelRatio));
  if (!width || !height) return;
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, ...pane.size);
  pictures(pane);
  context.imageSmoothingEnabled = true;

  Object.assign(context, { strokeStyle: "rgb(128 136 146 / 70%)", lineWidth: 1 });
  context.strokeRect(...bounds(pane));
  if (side === "target" && state.fit) {
    if (state.shows.grid) {
      const grid = polylines(state.fit.lines.map((line) => line.map((at) => pane.toScreen(at))));
      Object.assign(context, { strokeStyle: "rgb(0 0 0 / 45%)", lineWidth: 1 }).stroke(grid);
      context.translate(1, 1);
      Object.assign(context, { strokeStyle: "rgb(255 255 255 / 65%)" }).stroke(grid);
      context.translate(-1, -1);
    }
    // One cross stands for all that would crowd it.
    const folds = state.fit.folds.map((fold) => pane.toScreen(fold));
    const apart = new Map(
      folds.map((at) => [at.map((value) => Math.round(value / 14)).join(), at]),
    );
    for (const at of apart.values()) stamp(context, at, "cross", ALERT, 3);
  }
  marks(pane);
  guides(pane);
}
