// Draws the README's picture of the editor: node screenshot.js FILE.png

import { Driver, launch } from "./driver.js";

const [browser, editor] = [await launch(), new Driver()];
const words = ["data/picture.png", "data/picture-pairs.csv", "-o", "pairs.csv"];
await editor.start(browser, words, { viewport: { width: 1280, height: 600 } });
await editor.press("o", "g", "Control+s");
await editor.click("source", editor.rows()[8].slice(0, 2));
await editor.page.mouse.move(0, 0);
await editor.settle();
await editor.page.screenshot({ path: process.argv[2] });
await editor.stop();
await browser.close();
