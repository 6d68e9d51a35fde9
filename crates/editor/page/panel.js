// The controls and the words around the panes.

import { act } from "./actions.js";
import { find, write } from "./dom.js";
import { newGesture, refresh, send } from "./link.js";
import { panes } from "./pane.js";
import { project, selectedPair, state } from "./state.js";

/** @import { Side } from "./state.js" */

const buttons = /** @type {HTMLButtonElement[]} */ ([
  ...document.querySelectorAll("[data-action]"),
]);
const settings = /** @type {HTMLInputElement[]} */ ([
  ...document.querySelectorAll("#settings [name]"),
]);
const numbers = /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll(".points input")]);
const conflict = find("#conflict", HTMLDialogElement);

/** @type {Record<string, string>} */
const SAVING = {
  untouched: "No edits yet",
  saved: "Saved",
  waiting: "Saved",
  changed: "Not saved: the file has changed",
  foreign: "Not saved: the file exists",
  failed: "Not saved",
  unreached: "Not connected",
};

/** @type {Record<string, string>} */
const CONFLICTS = {
  changed: `${project.output} has changed on disk since it was opened or saved here.`,
  foreign: `${project.output} exists. Overwriting replaces all that it holds with a plain table of these pairs.`,
};

export function followControls() {
  document.title = `${project.output} – thinplate`;
  write("#output", project.output);
  find("#modes", HTMLElement).hidden = !project.fixed;
  for (const button of buttons)
    button.addEventListener("click", () => act(button.dataset.action ?? ""));
  conflict.addEventListener("cancel", (event) => event.preventDefault());
  let gesture = newGesture();
  for (const control of settings) {
    control.addEventListener("input", () => {
      const values = settings.map(({ name, type, value }) => [
        name,
        type === "range" ? +value : value,
      ]);
      state.isMoving = state.isHolding = control.type === "range";
      send({ do: "choose", settings: Object.fromEntries(values), gesture });
    });
    for (const end of ["change", "pointerup", "blur"]) {
      control.addEventListener(end, () => {
        gesture = newGesture();
        state.isMoving = state.isHolding = false;
        refresh();
      });
    }
  }
  for (const input of numbers) {
    input.addEventListener("change", () => {
      const [{ side, axis, id }, value] = [input.dataset, input.valueAsNumber];
      if (Number.isFinite(value))
        send({ do: "set", id: Number(id), side, axis: Number(axis), value });
    });
  }
}

/** @returns {string} */
function hint() {
  if (state.pending)
    return "Click its partner in the other image, or press Enter to take the dashed prediction. Esc cancels.";
  if (selectedPair())
    return "Arrows nudge by a pixel, with Alt by a tenth · Shift slows a drag · D disables · Delete deletes";
  const first = project.fixed
    ? "Click a feature in one image, then in the other"
    : "Click to add a point, then drag it";
  return `${first} · Drag elsewhere to pan · Scroll to zoom · ? lists the keys`;
}

/** @type {unknown} */
let shownFit = null;

function showSettings() {
  const { fit } = state;
  if (!fit || fit === shownFit) return;
  shownFit = fit;
  for (const control of settings) {
    const { name } = control;
    if (!state.isMoving) control.value = String(fit.settings[name]);
    const applies =
      fit.settings.model === "tps" && (name !== "centers" || fit.settings.method !== "exact");
    if (control.parentElement) control.parentElement.hidden = name !== "model" && !applies;
  }
  write("#centers", String(fit.centers));
  write(
    "#smoothing",
    fit.smoothing >= 1e5 ? fit.smoothing.toExponential(1) : String(fit.smoothing || "none"),
  );
  write("#command", fit.command);
}

function showSelection() {
  const pair = selectedPair();
  find("#selection", HTMLElement).hidden = !pair;
  if (!pair) return;
  write("#selected", `Pair ${pair.id} ${pair.label}`);
  for (const input of numbers) {
    const point = (pair.saved ?? pair)[/** @type {Side} */ (input.dataset.side)];
    if (input === document.activeElement) continue;
    input.value = String(point[Number(input.dataset.axis)]);
    input.dataset.id = String(pair.id);
  }
}

function showButtons() {
  /** @type {Record<string, boolean | undefined>} */
  const pressed = {
    fixed: false,
    overlay: false,
    checkerboard: false,
    blink: false,
    warped: false,
    ...state.shows,
    [state.mode]: true,
  };
  /** @type {Record<string, boolean | undefined>} */
  const disabled = {
    undo: !state.fit?.can_undo,
    redo: !state.fit?.can_redo,
    export: state.trouble !== null || state.isExporting,
  };
  for (const button of buttons) {
    const name = button.dataset.action ?? "";
    if (name in pressed) button.ariaPressed = String(pressed[name]);
    button.disabled = disabled[name] ?? false;
  }
  write("[data-action=export]", state.isExporting ? "Exporting…" : "Export image");
}

export function showPanel() {
  const { saving, fit, mode } = state;
  if (!state.isHolding) showButtons();
  showSettings();
  showSelection();
  write("#hint", hint());
  write("#saving", SAVING[saving.state]).classList.toggle(
    "alert",
    SAVING[saving.state].startsWith("Not"),
  );
  document.body.classList.toggle("keyboard", state.isKeyboard);

  const remedy = fit?.smoothing ? "smooth more" : "add smoothing";
  const folds = fit?.folds.length
    ? `The picture folds over itself at the crosses. Check the pairs there, or ${remedy}.`
    : null;
  const trouble = fit?.pairs.length ? state.trouble : null;
  const text = state.failure ?? saving.why ?? trouble ?? fit?.warning ?? folds;
  const message = Object.assign(write("#message", text ?? ""), { hidden: !text });
  message.classList.toggle("alert", text !== trouble);

  const question = CONFLICTS[saving.state];
  if (question) write("#conflict p", [question, state.failure ?? ""].join(" "));
  if (question && !conflict.open && !state.isMoving) conflict.showModal();
  if (!question && conflict.open) conflict.close();

  const warped = `${project.moving}, warped`;
  const result =
    mode === "warped" || (mode === "blink" && state.isBlinkOn) ? warped : project.fixed;
  const names = {
    source: project.moving,
    target: ["overlay", "checkerboard"].includes(mode) ? "Fixed and warped" : result,
  };
  panes.source.figure.hidden = !state.shows.source;
  for (const { side, zoom } of Object.values(panes)) {
    write(
      `#${side} figcaption`,
      `${Number((100 * zoom).toPrecision(zoom < 1 ? 2 : 3))}% · ${names[side]}`,
    );
  }
}
