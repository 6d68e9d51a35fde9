// The loupe: a magnified view of what is under the pointer, or of the point that is being moved.

import { contextOf, find, write } from "./dom.js";
import { Frame } from "./link.js";
import { outline, SELECTED } from "./paint.js";
import { panes } from "./pane.js";
import { project, state } from "./state.js";

/** @import { View } from "./state.js" */

const SIDE = 151;
const box = find("#loupe", HTMLElement);
const canvas = Object.assign(find("#loupe canvas", HTMLCanvasElement), {
  width: SIDE,
  height: SIDE,
});
const frame = new Frame();
let isLeft = false;

/** @returns {[Frame, View][]} */
export function wanted() {
  if (!state.spot || !state.shows.loupe) return [];
  const [side, [x, y]] = state.spot;
  const layer = side === "source" ? "moving" : project.fixed ? "fixed" : "warped";
  // A warped picture follows the point, so there would be nothing to aim at.
  if (layer === "warped" && state.isHolding) return [];
  const { zoom } = panes[side];
  const step = 1 / Math.max(3 * zoom, Math.min(12 * zoom, 6));
  const reach = (step * (SIDE - 1)) / 2;
  return [[frame, { layer, origin: [x - reach, y - reach], step, size: [SIDE, SIDE] }]];
}

export function showLoupe() {
  box.hidden = !wanted().length || !frame.view;
  if (box.hidden || !state.spot) return;
  const [side, point] = state.spot;
  const pane = panes[side];
  const [x, y] = pane.toScreen(point);
  // It changes corners when the pointer comes near.
  if (y < SIDE + 80 && (isLeft ? x : pane.size[0] - x) < SIDE + 40) isLeft = x > pane.size[0] / 2;
  const left = pane.figure.offsetLeft + (isLeft ? 8 : pane.size[0] - SIDE - 10);
  Object.assign(box.style, { left: `${left}px`, top: `${pane.canvas.offsetTop + 8}px` });
  write("#loupe span", point.map((at) => at.toFixed(2)).join(", "));

  const context = contextOf(canvas);
  context.clearRect(0, 0, SIDE, SIDE);
  context.drawImage(frame.canvas, 0, 0);
  const middle = SIDE / 2;
  const hairs = `M${middle - 24} ${middle}h20m8 0h20M${middle} ${middle - 24}v20m0 8v20`;
  outline(context, new Path2D(hairs), SELECTED, 1);
}
