// The pointer on a pane: clicking, dragging a point, panning and zooming.

import { place } from "./actions.js";
import { newGesture, refresh, send } from "./link.js";
import { state } from "./state.js";

/**
 * @import { Pane } from "./pane.js"
 * @import { Pair, Point } from "./state.js"
 */

/** In the page's pixels: how near a click must be to a point, and how far a click may wander. */
const REACH = 10;
const SLACK = 3;
/** The share of the pointer's motion that a point follows while Shift is down. */
const FINE = 0.1;

/**
 * @param {Pane} pane
 * @param {Point} at
 * @returns {Pair | undefined}
 */
function pairAt(pane, at) {
  let [found, least] = [/** @type {Pair | undefined} */ (undefined), REACH];
  for (const pair of state.fit?.pairs ?? []) {
    const [x, y] = pane.toScreen(pair[pane.side]);
    const distance = Math.hypot(x - at[0], y - at[1]);
    if (distance < least) [found, least] = [pair, distance];
  }
  return found;
}

/** @param {Pane} pane */
export function followPointer(pane) {
  const { canvas, side } = pane;
  /** @type {{last: Point, adds: boolean, held?: {id: number, to: Point, gesture: number}} | null} */
  let drag = null;

  /**
   * @param {MouseEvent} event
   * @returns {Point}
   */
  function placeOf(event) {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button > 1 || !event.isPrimary) return;
    const at = placeOf(event);
    const completes = state.pending !== null && state.pending[0] !== side;
    const pair = event.button === 0 && !completes ? pairAt(pane, at) : undefined;
    drag = { last: at, adds: event.button === 0 && !pair };
    if (pair) {
      drag.held = { id: pair.id, to: pair[side], gesture: newGesture() };
      Object.assign(state, { selected: pair.id, pending: null });
    }
    state.side = side;
    canvas.setPointerCapture(event.pointerId);
    refresh();
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    const at = placeOf(event);
    state.isKeyboard = false;
    if (!drag) {
      canvas.classList.toggle("on-point", pairAt(pane, at) !== undefined);
      state.spot = [side, pane.toImage(at)];
      return state.shows.loupe ? refresh() : undefined;
    }
    const [x, y] = [at[0] - drag.last[0], at[1] - drag.last[1]];
    if (!state.isMoving && Math.hypot(x, y) < SLACK) return;
    drag.last = at;
    Object.assign(state, { isMoving: true, isHolding: drag.held !== undefined, spot: null });
    if (!drag.held) {
      pane.pan([x, y]);
      return refresh();
    }
    const pace = (event.shiftKey ? FINE : 1) / pane.zoom;
    drag.held.to = [drag.held.to[0] + x * pace, drag.held.to[1] + y * pace];
    state.spot = [side, drag.held.to];
    send({ do: "move", side, ...drag.held });
  });

  /** @param {PointerEvent} event */
  function release(event) {
    if (!event.isPrimary) return;
    const isClick = drag?.adds && !state.isMoving && event.type === "pointerup";
    const point = drag && pane.toImage(drag.last);
    drag = null;
    Object.assign(state, { isMoving: false, isHolding: false });
    if (isClick && point) place(side, point);
    refresh();
  }
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);

  canvas.addEventListener("pointerleave", () => {
    state.spot = null;
    refresh();
  });
  canvas.addEventListener("focus", () => {
    state.side = side;
    refresh();
  });
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      // A pinch on a touchpad comes as small steps with Ctrl, and some wheels count in lines.
      const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
      pane.zoomBy(
        Math.exp(-Math.max(Math.min(pixels, 240), -240) / 400),
        pane.toImage(placeOf(event)),
      );
      refresh();
    },
    { passive: false },
  );
}
