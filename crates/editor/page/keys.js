// The keys, and their list on the page.

import { act, nudge } from "./actions.js";
import { find, make } from "./dom.js";
import { state } from "./state.js";

/** @type {[keys: string, meaning: string, actions?: Record<string, string>][]} */
const KEYS = [
  ["Click, N", "Add a point; N puts it in the middle of the view", { n: "add" }],
  ["Enter", "Take the predicted partner", { enter: "accept" }],
  ["Drag", "Move a point, finely with Shift; or pan"],
  ["Arrows", "Nudge the point by a pixel, or pan"],
  ["Shift, Alt + arrows", "By ten pixels, or by a tenth"],
  ["[ and ]", "Select the previous or next pair", { "[": "previous", "]": "next" }],
  ["Esc", "Select nothing", { escape: "cancel" }],
  ["Tab", "Go to the other image, and on to the controls"],
  ["D", "Disable or enable the pair", { d: "toggle" }],
  ["Delete", "Delete the pair", { delete: "delete", backspace: "delete" }],
  ["P", "Pin the corners", { p: "pin" }],
  ["Ctrl+Z, Ctrl+Shift+Z", "Undo, redo", { "^z": "undo", "^Z": "redo", "^y": "redo" }],
  ["Wheel, + and −", "Zoom", { "+": "in", "=": "in", "-": "out" }],
  ["F", "Show the whole image", { f: "fit" }],
  [
    "1 to 5",
    "Fixed, overlay, checkerboard, blink, warped",
    { 1: "fixed", 2: "overlay", 3: "checkerboard", 4: "blink", 5: "warped" },
  ],
  ["O, G, L", "Show the original, the grid, the loupe", { o: "source", g: "grid", l: "loupe" }],
  ["Ctrl+S", "Save now; every edit is saved anyway", { "^s": "save" }],
  ["?", "This list", { "?": "keys" }],
];

/** @type {Record<string, string>} */
const ACTIONS = Object.assign({}, ...KEYS.map((row) => row[2]));

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { key, target, shiftKey, altKey } = event;
  const isCommand = (event.ctrlKey || event.metaKey) && !altKey;
  const has = (/** @type {string} */ selector) =>
    target instanceof Element && target.matches(selector);
  if (document.querySelector("dialog[open]") || state.isMoving) return;
  if (key === "Tab") state.isKeyboard = true;
  // Controls keep their own keys.
  if (has("input[type=number], select") && !isCommand) return;
  if (
    (has("input[type=range]") && key in ARROWS) ||
    (key === "Enter" && has("button, summary") && !state.pending)
  ) {
    return;
  }
  const letter = key.toLowerCase();
  const action = ACTIONS[isCommand ? `^${shiftKey ? key.toUpperCase() : letter}` : letter];
  if (key in ARROWS && !isCommand) {
    const length = shiftKey ? 10 : altKey ? 0.1 : 1;
    state.isKeyboard = true;
    nudge([ARROWS[key][0] * length, ARROWS[key][1] * length]);
  } else if (action) {
    state.isKeyboard ||= ["add", "next", "previous"].includes(action);
    act(action);
  } else return;
  event.preventDefault();
}

export function followKeys() {
  const rows = KEYS.flatMap(([keys, meaning]) => [make("dt", keys), make("dd", meaning)]);
  find("#keys dl", HTMLElement).append(...rows);
  addEventListener("keydown", onKey);
}
