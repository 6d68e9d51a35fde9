// The table of pairs, worst first.

import { select } from "./actions.js";
import { find, make, write } from "./dom.js";
import { send } from "./link.js";
import { state } from "./state.js";

/** @import { Pair } from "./state.js" */

/** More rows than this would slow the page. */
const MOST_ROWS = 300;

const body = find("#pairs tbody", HTMLElement);
/** @type {unknown[]} */
let shown = [];

/**
 * @param {Pair} pair
 * @param {{error: number, stands_out: boolean} | undefined} measure
 * @returns {HTMLElement}
 */
function rowOf({ id, label, enabled }, measure) {
  const box = Object.assign(make("input"), {
    type: "checkbox",
    checked: enabled,
    name: `use-${id}`,
  });
  Object.assign(box, { ariaLabel: `Use pair ${id}`, tabIndex: id === state.selected ? 0 : -1 });
  box.addEventListener("change", () => send({ do: "toggle", id }));
  const name = make("td", `${id} `, Object.assign(make("span", label), { className: "quiet" }));
  const error = make("td", !enabled ? "off" : measure ? `${measure.error.toFixed(1)} px` : "–");
  if (measure && enabled) {
    const max = Math.max(state.errors[0].error, 1);
    error.prepend(Object.assign(make("meter"), { max, value: measure.error, ariaHidden: "true" }));
  }
  const row = make("tr", make("td", box), Object.assign(name, { title: label }), error);
  row.className = !enabled ? "off" : measure?.stands_out ? "alert" : "";
  row.ariaCurrent = String(id === state.selected);
  row.addEventListener("click", (event) => event.target !== box && select(id));
  return row;
}

export function showTable() {
  const now = [state.fit, state.errors, state.selected];
  if (!state.fit || state.isMoving || now.every((part, at) => part === shown[at])) return;
  shown = now;
  const ranks = new Map(state.errors.map(({ id }, rank) => [id, rank]));
  const rank = (/** @type {Pair} */ pair) => ranks.get(pair.id) ?? ranks.size;
  const pairs = state.fit.pairs.toSorted((first, second) => rank(first) - rank(second));
  const listed = pairs.filter(
    (pair, at) => at < MOST_ROWS || pair.id === state.selected || !pair.enabled,
  );
  const focused =
    body.contains(document.activeElement) && document.activeElement?.getAttribute("name");
  body.replaceChildren(...listed.map((pair) => rowOf(pair, state.errors[rank(pair)])));
  if (focused) /** @type {HTMLElement | null} */ (body.querySelector(`[name=${focused}]`))?.focus();
  body.querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
  const more = pairs.length - listed.length;
  write("#count", String(pairs.length || ""));
  write("#more", !pairs.length ? "None yet." : more ? `And ${more} with smaller errors.` : "");
}
