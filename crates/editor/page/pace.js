// How much detail the frames have. As in BigDataViewer (Pietzsch et al., 2015), a drag on a slow
// machine gets coarser frames, and the full one as soon as the pointer rests.

/** In milliseconds: a frame that is too slow, one that is quick, and a rest. */
const SLOW = 24;
const QUICK = 12;
const REST = 200;

/** `detail` is a moving frame's pixels for each of the page's, along a side. */
export const pace = { detail: 1, least: 0.5, isResting: true };

let timer = 0;

/**
 * Notes a motion of the pointer.
 * @param {() => void} onRest
 */
export function stir(onRest) {
  pace.isResting = false;
  clearTimeout(timer);
  timer = setTimeout(() => {
    pace.isResting = true;
    onRest();
  }, REST);
}

/** @param {number} milliseconds The time that a moving frame took. */
export function adapt(milliseconds) {
  const factor = milliseconds > SLOW ? 0.8 : milliseconds < QUICK ? 1.25 : 1;
  pace.detail = Math.min(Math.max(pace.detail * factor, pace.least), 1);
}
