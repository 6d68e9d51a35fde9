// The editor's side of the benchmark: node latency.js IMAGE PAIRS drag|pan
// It prints the milliseconds from a pointer event to the end of the browser's frame that shows its result.

import { Driver, launch } from "./driver.js";

const MOVES = process.env.THINPLATE_BENCHMARK_TINY ? 10 : 60;
const [image, pairs, job] = process.argv.slice(2);
const [browser, editor] = [await launch(), new Driver()];
const start = performance.now();
await editor.start(browser, [image, pairs, "-o", "pairs.csv"]);
const opening = performance.now() - start;
const { page, modules } = editor;

const [width, height] = await modules.evaluate(({ panes }) => panes.target.size);
await page.setViewportSize({ width: 1366 + 1024 - width, height: 768 + 1024 - height });
await editor.settle();
if (job === "pan") await editor.press("+", "+", "+", "+");
const point = await modules.evaluate(({ state }) => state.fit.pairs[0].target);
const [x, y] = job === "pan" ? [500, 500] : await editor.at("target", point);

await modules.evaluate(({ panes }) => {
  addEventListener(
    "pointermove",
    ({ timeStamp }) => {
      const before = panes.target.frames.warped.key;
      window.shown = new Promise((done) => {
        addEventListener("painted", function look() {
          if (panes.target.frames.warped.key === before) return;
          removeEventListener("painted", look);
          // A message is handled only after the browser has rendered this frame.
          const { port1, port2 } = new MessageChannel();
          port1.onmessage = () => done(performance.now() - timeStamp);
          port2.postMessage(null);
        });
      });
    },
    true,
  );
});
await page.mouse.move(x, y);
await page.mouse.down({ button: job === "pan" ? "middle" : "left" });
await editor.settle();
const figures = { opening };
for (const [name, least] of Object.entries({ usual: 0.5, full: 1 })) {
  await modules.evaluate(({ pace }, least) => Object.assign(pace, { least, detail: 1 }), least);
  const times = [];
  for (let move = 0; move < MOVES; move++) {
    await page.mouse.move(x + 6 * Math.cos(move / 2), y + 6 * Math.sin(move / 2));
    times.push(await page.evaluate(() => window.shown));
    await page.waitForTimeout(20 + Math.random() * 17);
  }
  times.sort((a, b) => a - b);
  const detail = await modules.evaluate(({ pace }) => pace.detail);
  figures[name] = { median: times[MOVES / 2], slow: times[MOVES * 0.9], detail };
}
console.log(JSON.stringify(figures));
await editor.stop();
await browser.close();
