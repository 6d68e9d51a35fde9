// All that the page knows. Points are pixels of the image that they lie on.

/**
 * @typedef {[number, number]} Point
 * @typedef {"source" | "target"} Side
 * @typedef {"moving" | "fixed" | "warped"} Layer
 * @typedef {"fixed" | "overlay" | "checkerboard" | "blink" | "warped"} Mode
 * @typedef {{layer: Layer, origin: Point, step: number, size: Point}} View
 * @typedef {{do: string, id?: number, gesture?: number} & Record<string, unknown>} Edit
 * @typedef {{id: number, label: string, enabled: boolean, source: Point, target: Point,
 *   saved?: Record<Side, Point>}} Pair
 * @typedef {{pairs: Pair[], settings: Record<string, string | number>, smoothing: number,
 *   centers: number, command: string, can_undo: boolean, can_redo: boolean, lines: Point[][],
 *   folds: Point[], warning: string | null}} Fit
 * @typedef {{moving: string, fixed: string | null, output: string, sizes: Record<Side, Point>,
 *   is_on_map: boolean, format: string}} Project
 */

/**
 * @param {string} name
 * @returns {URL}
 */
export const address = (name) => new URL(name, import.meta.url);

/** @type {Project} */
export const project = await (await fetch(address("project"))).json();

export const state = {
  /** The server's count of changes, and what it last said. */
  version: /** @type {number | null} */ (null),
  fit: /** @type {Fit | null} */ (null),
  saving: /** @type {{state: string, why?: string}} */ ({ state: "untouched" }),
  trouble: /** @type {string | null} */ (null),
  errors: /** @type {{id: number, error: number, stands_out: boolean}[]} */ ([]),
  /** Why the last request failed, or was refused. */
  failure: /** @type {string | null} */ (null),
  isExporting: false,

  selected: /** @type {number | null} */ (null),
  /** The pane that the keys act on. */
  side: /** @type {Side} */ (project.fixed ? "source" : "target"),
  /** The first click of a new pair, and where the fit expects the second. */
  pending: /** @type {[Side, Point] | null} */ (null),
  predicted: /** @type {Point | null} */ (null),
  /** What the loupe looks at. */
  spot: /** @type {[Side, Point] | null} */ (null),
  /** Whether a drag is under way, and whether it is of a point. */
  isMoving: false,
  isHolding: false,
  isKeyboard: false,

  mode: /** @type {Mode} */ (project.fixed ? "fixed" : "warped"),
  isBlinkOn: false,
  shows: { source: project.fixed !== null || project.is_on_map, grid: false, loupe: true },
};

/** @returns {Pair | undefined} */
export const selectedPair = () => state.fit?.pairs.find((pair) => pair.id === state.selected);

/**
 * @param {Side} side
 * @returns {Side}
 */
export const other = (side) => (side === "source" ? "target" : "source");
