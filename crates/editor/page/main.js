// Joins the parts of the page. It holds no mathematics: the server fits, predicts and draws.

import { followKeys } from "./keys.js";
import { hooks, refresh } from "./link.js";
import { showLoupe, wanted } from "./loupe.js";
import { paint } from "./paint.js";
import { panes } from "./pane.js";
import { followControls, showPanel } from "./panel.js";
import { followPointer } from "./pointer.js";
import { selectedPair, state } from "./state.js";
import { showTable } from "./table.js";

const BLINK_MILLISECONDS = 600;
let isDue = false;

function show() {
  isDue = false;
  showPanel();
  showTable();
  Object.values(panes).forEach(paint);
  showLoupe();
  if (state.isKeyboard) {
    // Without a pointer, the loupe follows the selected point, or else the middle.
    const before = JSON.stringify(state.spot);
    state.spot = [state.side, selectedPair()?.[state.side] ?? panes[state.side].center];
    if (JSON.stringify(state.spot) !== before) refresh();
  }
  dispatchEvent(new Event("painted"));
}

hooks.wanted = () => [...panes.source.wanted(), ...panes.target.wanted(), ...wanted()];
hooks.showNow = show;
hooks.show = () => {
  if (!isDue) requestAnimationFrame(() => isDue && show());
  isDue = true;
};

followControls();
followKeys();
Object.values(panes).forEach(followPointer);
addEventListener("focus", refresh);
setInterval(() => {
  state.isBlinkOn = !state.isBlinkOn;
  if (state.mode === "blink") hooks.show();
}, BLINK_MILLISECONDS);
showPanel();
