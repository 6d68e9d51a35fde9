// What the buttons and the keys do.

import { find, make } from "./dom.js";
import { ask, fail, newGesture, refresh, send, settled } from "./link.js";
import { panes } from "./pane.js";
import { other, project, selectedPair, state } from "./state.js";

/** @import { Mode, Point, Side } from "./state.js" */

/** Nudges less than this many milliseconds apart are undone together. */
const PAUSE = 800;
let nudging = { of: "", gesture: 0, time: 0 };

/**
 * A click. With one image it adds a pair. With two it is the first or the second half of one.
 * @param {Side} side
 * @param {Point} point
 */
export function place(side, point) {
  if (!project.fixed) send({ do: "add", [side]: point });
  else if (state.pending && state.pending[0] !== side) {
    const [first, partner] = state.pending;
    state.pending = null;
    send({ do: "add", [first]: partner, [side]: point });
  } else {
    Object.assign(state, { pending: [side, point], predicted: null, selected: null });
    refresh();
    void settled().then(() => {
      if (!state.pending || !state.predicted) return;
      const pane = panes[other(side)];
      pane.reveal(state.predicted);
      if (state.isKeyboard) {
        pane.center = state.predicted;
        pane.isWhole = false;
        pane.canvas.focus();
      }
      refresh();
    });
  }
}

/**
 * Selects a pair, and brings it into view.
 * @param {number} id
 */
export function select(id) {
  Object.assign(state, { selected: id, pending: null });
  const pair = selectedPair();
  if (pair) for (const pane of Object.values(panes)) pane.reveal(pair[pane.side]);
  refresh();
}

/**
 * An arrow key: it nudges the selected point by some pixels, or else pans.
 * @param {Point} by
 */
export function nudge(by) {
  const [pair, pane, time] = [selectedPair(), panes[state.side], performance.now()];
  if (!pair) {
    const pace = Math.max(pane.zoom, 4);
    pane.pan([-by[0] * pace, -by[1] * pace]);
    return refresh();
  }
  const of = `${pair.id} ${state.side}`;
  const goesOn = nudging.of === of && time - nudging.time < PAUSE;
  nudging = { of, time, gesture: goesOn ? nudging.gesture : newGesture() };
  send({ do: "nudge", id: pair.id, side: state.side, by, gesture: nudging.gesture });
}

/** @param {number} by */
function step(by) {
  const ids = state.fit?.pairs.map((pair) => pair.id) ?? [];
  const at = state.selected === null ? Math.min(-by, 0) : ids.indexOf(state.selected);
  const next = ids.at((at + by) % ids.length);
  if (next !== undefined) select(next);
}

/** @param {number} factor */
function zoom(factor) {
  for (const pane of Object.values(panes))
    pane.zoomBy(factor, selectedPair()?.[pane.side] ?? pane.center);
}

/**
 * @param {string} what
 * @param {string} name
 */
async function download(what, name) {
  await settled();
  const href = URL.createObjectURL(await (await ask(what)).blob());
  Object.assign(make("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function exportImage() {
  const name = `${project.moving.replace(/\.[^.]*$/, "")}-warped`;
  state.isExporting = true;
  try {
    await download("export", `${name}.${project.format}`);
    if (project.is_on_map) await download("world-file", `${name}.wld`);
  } catch (error) {
    fail(error);
  }
  state.isExporting = false;
  refresh();
}

/**
 * @param {string} name
 * @returns {() => void}
 */
const onSelected = (name) => () =>
  state.selected !== null && send({ do: name, id: state.selected });

/**
 * @param {Mode} mode
 * @returns {() => void}
 */
const showing = (mode) => () => project.fixed && (state.mode = mode);

/** @type {Record<string, () => unknown>} */
const actions = {
  undo: () => (state.pending ? (state.pending = null) : send({ do: "undo" })),
  redo: () => send({ do: "redo" }),
  save: () => send({ do: "save" }),
  overwrite: () => send({ do: "overwrite" }),
  load: () => send({ do: "load" }),
  pin: () => send({ do: "pin" }),
  toggle: onSelected("toggle"),
  delete: onSelected("delete"),
  export: exportImage,
  download: () => download("pairs", project.output).catch(fail),
  add: () => place(state.side, panes[state.side].center),
  accept: () => state.pending && state.predicted && place(other(state.pending[0]), state.predicted),
  cancel: () => Object.assign(state, { pending: null, selected: null, failure: null }),
  next: () => step(1),
  previous: () => step(-1),
  fixed: showing("fixed"),
  overlay: showing("overlay"),
  checkerboard: showing("checkerboard"),
  blink: showing("blink"),
  warped: showing("warped"),
  source: () => {
    state.shows.source = !state.shows.source;
    Object.assign(state, { side: "target", pending: null });
  },
  grid: () => (state.shows.grid = !state.shows.grid),
  loupe: () => (state.shows.loupe = !state.shows.loupe),
  in: () => zoom(1.5),
  out: () => zoom(1 / 1.5),
  fit: () => Object.values(panes).forEach((pane) => pane.showWhole()),
  keys: () => find("#keys", HTMLDialogElement).showModal(),
};

/** @param {string} name */
export function act(name) {
  actions[name]();
  refresh();
}
