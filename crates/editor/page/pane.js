// A pane: which part of its image is in view, and the frames that show it.

import { contextOf, find } from "./dom.js";
import { Frame, refresh } from "./link.js";
import { pace } from "./pace.js";
import { project, state } from "./state.js";

/** @import { Layer, Point, Side, View } from "./state.js" */

/** The space around an image that is shown whole, and the most pixels of the screen for one of its own. */
const MARGIN = 24;
const MOST_ZOOM = 64;

export class Pane {
  /** @param {Side} side */
  constructor(side) {
    this.side = side;
    this.figure = find(`#${side}`, HTMLElement);
    this.canvas = find(`#${side} canvas`, HTMLCanvasElement);
    this.context = contextOf(this.canvas);
    this.frames = { moving: new Frame(), fixed: new Frame(), warped: new Frame() };
    /** @type {Point} The pane's size, in the page's pixels. */
    this.size = [0, 0];
    /** @type {Point} The place in the image that is in the middle. */
    this.center = [0, 0];
    this.zoom = 1;
    this.isWhole = true;
    new ResizeObserver(() => {
      this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
      if (this.isWhole) this.showWhole();
      refresh();
    }).observe(this.figure);
  }

  /** @returns {number} The zoom at which the whole image is in view. */
  wholeZoom() {
    const sides = project.sizes[this.side];
    const zooms = this.size.map((room, axis) => Math.max(room - 2 * MARGIN, 1) / sides[axis]);
    return Math.min(...zooms, MOST_ZOOM);
  }

  showWhole() {
    const [width, height] = project.sizes[this.side];
    this.center = [(width - 1) / 2, (height - 1) / 2];
    this.zoom = this.wholeZoom();
    this.isWhole = true;
  }

  /**
   * @param {Point} point
   * @returns {Point}
   */
  toScreen([x, y]) {
    const { center, size, zoom } = this;
    return [(x - center[0]) * zoom + size[0] / 2, (y - center[1]) * zoom + size[1] / 2];
  }

  /**
   * @param {Point} place
   * @returns {Point}
   */
  toImage([x, y]) {
    const { center, size, zoom } = this;
    return [(x - size[0] / 2) / zoom + center[0], (y - size[1] / 2) / zoom + center[1]];
  }

  /** @param {Point} shift In the page's pixels. */
  pan([x, y]) {
    this.center = [this.center[0] - x / this.zoom, this.center[1] - y / this.zoom];
    this.isWhole = false;
  }

  /**
   * @param {number} factor
   * @param {Point} point The place in the image that stays where it is.
   */
  zoomBy(factor, point) {
    const before = this.toScreen(point);
    this.zoom = Math.min(
      Math.max(this.zoom * factor, Math.min(this.wholeZoom() / 4, 1)),
      MOST_ZOOM,
    );
    const after = this.toScreen(point);
    this.pan([before[0] - after[0], before[1] - after[1]]);
  }

  /**
   * Pans to a point, unless it is in view.
   * @param {Point} point
   */
  reveal(point) {
    const isOut = this.toScreen(point).some((at, axis) => at < 0 || at > this.size[axis]);
    if (isOut && this.size[0]) Object.assign(this, { center: point, isWhole: false });
  }

  /** @returns {Layer[]} What it shows, from the bottom up. */
  layers() {
    if (this.side === "source") return ["moving"];
    return state.mode === "fixed" || state.mode === "warped" ? [state.mode] : ["fixed", "warped"];
  }

  /** @returns {[Frame, View][]} */
  wanted() {
    if (!this.size[0] || !this.size[1]) return [];
    return this.layers().map((layer) => {
      const isHurried =
        state.isMoving && !pace.isResting && (layer === "warped" || !state.isHolding);
      const density = isHurried ? pace.detail : Math.min(Math.max(devicePixelRatio, 1), 2);
      const origin = this.toImage([0.5 / density, 0.5 / density]);
      /** @type {Point} */
      const size = [Math.ceil(this.size[0] * density), Math.ceil(this.size[1] * density)];
      return [this.frames[layer], { layer, origin, step: 1 / (this.zoom * density), size }];
    });
  }
}

export const panes = { source: new Pane("source"), target: new Pane("target") };
