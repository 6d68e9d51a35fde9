// Talking to the server. One request is in flight at a time, and each asks for the newest state,
// so a fast drag skips frames and never queues them.

import { contextOf, make } from "./dom.js";
import { adapt, pace, stir } from "./pace.js";
import { address, state } from "./state.js";

/** @import { Edit, View } from "./state.js" */

/** The most edits in one request. */
const BATCH = 100;

/** A picture of one view, and what it shows. */
export class Frame {
  canvas = make("canvas");
  /** @type {View | null} */
  view = null;
  key = "";

  /**
   * @param {View} view
   * @returns {string}
   */
  static keyOf(view) {
    return JSON.stringify(view) + (view.layer === "warped" ? state.version : "");
  }

  /**
   * @param {View} view
   * @param {Uint8ClampedArray<ArrayBuffer>} pixels
   */
  set(view, pixels) {
    const [width, height] = view.size;
    if (this.canvas.width !== width || this.canvas.height !== height) {
      Object.assign(this.canvas, { width, height });
    }
    contextOf(this.canvas).putImageData(new ImageData(pixels, width, height), 0, 0);
    this.view = view;
    this.key = Frame.keyOf(view);
  }
}

/** The page sets these: the frames that it needs, and how it shows the state, soon or at once. */
export const hooks = {
  wanted: /** @type {() => [Frame, View][]} */ (() => []),
  show: () => {},
  showNow: () => {},
};

/** @type {Edit[]} */
const queue = [];
let isBusy = false;
let isStale = false;
let isMeasuring = false;
/** @type {number | null} */
let measured = null;

/**
 * A number that joins the edits of one gesture into one step of undo.
 * @returns {number}
 */
export const newGesture = () => crypto.getRandomValues(new Uint32Array(1))[0];

/**
 * Sends an edit. It replaces a waiting one of the same drag.
 * @param {Edit} edit
 */
export function send(edit) {
  const last = queue.at(-1);
  if (edit.do !== "nudge" && edit.gesture !== undefined && last?.gesture === edit.gesture) {
    queue.pop();
  }
  queue.push(edit);
  state.failure = null;
  refresh();
}

/** Shows the state, and asks for what is out of date. */
export function refresh() {
  if (state.isMoving) stir(update);
  update();
}

function update() {
  isStale = true;
  // A point that is held moves together with its picture, when that comes.
  if (!state.isHolding) hooks.show();
  if (!isBusy) void work();
}

/**
 * @param {string} name
 * @param {RequestInit} [options]
 * @returns {Promise<Response>}
 */
export async function ask(name, options) {
  const response = await fetch(address(name), options).catch(() => {
    throw new Error("thinplate has stopped. Run it again, and open the address that it prints.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function work() {
  isBusy = true;
  try {
    while (isStale || queue.length) {
      isStale = false;
      await step();
      if (state.isMoving) hooks.showNow();
      else hooks.show();
    }
    void measure();
  } catch (error) {
    state.saving = { state: "unreached" };
    fail(error);
  }
  isBusy = false;
}

/** @param {unknown} error */
export function fail(error) {
  state.failure = error instanceof Error ? error.message : String(error);
  hooks.show();
}

let buffer = new Uint8Array(0);

/**
 * Reads an answer into one buffer that is kept, which takes less than half the time of `arrayBuffer`.
 * @param {Response} response
 * @returns {Promise<ArrayBuffer>}
 */
async function bodyOf(response) {
  const length = Number(response.headers.get("content-length"));
  if (buffer.length < length) buffer = new Uint8Array(Math.ceil(1.1 * length));
  const reader = response.body?.getReader();
  for (let part, filled = 0; (part = (await reader?.read())?.value); filled += part.length) {
    buffer.set(part, filled);
  }
  return buffer.buffer;
}

async function step() {
  const edits = queue.splice(0, BATCH);
  const stale = hooks
    .wanted()
    .filter(
      ([frame, view]) =>
        frame.key !== Frame.keyOf(view) || (edits.length && view.layer === "warped"),
    );
  const { pending, version } = state;
  const views = stale.map(([, view]) => view);
  const body = JSON.stringify({ edits, views, pending, version, is_moving: state.isMoving });
  const [start, isHurried] = [performance.now(), state.isMoving && !pace.isResting];
  const bytes = await bodyOf(await ask("step", { method: "POST", body }));
  if (isHurried && views.length) adapt(performance.now() - start);

  let offset = 4 + new DataView(bytes).getUint32(0, true);
  const answer = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, offset - 4)));
  // Another tab may have changed the warp.
  isStale ||= answer.version !== version && !edits.length;
  state.version = answer.version;
  state.fit = answer.fit ?? state.fit;
  state.saving = answer.saving;
  state.trouble = answer.trouble;
  state.failure = answer.refused ?? state.failure;
  state.selected = answer.added ?? state.selected;
  if (state.pending === pending) state.predicted = answer.predicted;
  for (const [frame, view] of stale) {
    const length = 4 * view.size[0] * view.size[1];
    frame.set(view, new Uint8ClampedArray(bytes, offset, length));
    offset += length;
  }
}

/** Fetches the leave-one-out errors, which wait for the end of a drag. */
async function measure() {
  if (isMeasuring) return;
  isMeasuring = true;
  try {
    while (measured !== state.version && !state.isMoving) {
      measured = state.version;
      state.errors = await (await ask("errors")).json();
      hooks.show();
    }
  } catch (error) {
    fail(error);
  }
  isMeasuring = false;
}

/**
 * Waits until the server has every edit, and the page every frame.
 * @returns {Promise<void>}
 */
export async function settled() {
  while (isBusy || isMeasuring) await new Promise((done) => setTimeout(done, 10));
}

addEventListener("pagehide", () => {
  if (queue.length)
    navigator.sendBeacon(address("step"), JSON.stringify({ edits: queue.splice(0) }));
});
