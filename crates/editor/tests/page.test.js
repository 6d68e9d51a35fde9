import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { Driver, launch } from "./driver.js";

const browser = await launch();
after(() => browser.close());

const PICTURE = ["data/picture.png", "-o", "pairs.csv"];

function scenario(name, work, options = {}) {
  test(name, { timeout: 180_000, ...options }, async () => {
    const editor = new Driver();
    try {
      await work(editor);
      assert.deepEqual(editor.faults, []);
    } finally {
      await editor.stop();
    }
  });
}

function near(found, expected, tolerance = 0.5) {
  const agree = expected.every((value, at) => Math.abs(found[at] - value) <= tolerance);
  assert.ok(agree, `${found} is not ${expected}`);
}

const picture = ({ page }) => page.$eval("#target canvas", (canvas) => canvas.toDataURL());

scenario("drag, undo, save, reload and export", async (editor) => {
  await editor.start(browser, PICTURE);
  await editor.page.click("text=Pin corners");
  await editor.click("target", [100, 90]);
  const before = await picture(editor);
  await editor.drag("target", [100, 90], [120, 100]);
  near(editor.rows()[4], [100, 90, 120, 100]);
  assert.notEqual(await picture(editor), before);

  await editor.press("Control+z");
  near(editor.rows()[4], [100, 90, 100, 90]);
  assert.equal(await picture(editor), before);
  await editor.press("Control+Shift+z", "Control+s");
  near(editor.rows()[4], [100, 90, 120, 100]);

  await editor.open();
  assert.equal(await editor.page.locator("tbody tr").count(), 5);
  assert.equal(await editor.page.textContent("#saving"), "Saved");
  await editor.page.selectOption("[name=kernel]", "linear");
  await editor.page.locator("[name=smoothing]").fill("70");
  await editor.settle();
  const command = await editor.page.textContent("#command");
  assert.match(command, /--kernel linear --smoothing \d/);
  editor.run(...command.split(" ").slice(1));
  assert.deepEqual(await editor.exported(), readFileSync(editor.path("warped.png")));
});

scenario("the keyboard alone adds, nudges, disables and deletes", async (editor) => {
  await editor.start(browser, PICTURE);
  await editor.press("n");
  const [x, y] = editor.rows()[0];
  assert.match(await editor.page.textContent("#message"), /three pairs.*shifted/);
  await editor.press("ArrowRight", "Shift+ArrowDown", "Alt+ArrowLeft");
  near(editor.rows()[0], [x, y, x + 0.9, y + 10], 1e-9);
  await editor.press("p", "d");
  assert.equal(editor.rows()[0][4], 0);
  await editor.press("]", "Delete");
  assert.equal(editor.rows().length, 4);
  await editor.press("?");
  assert.match(await editor.page.innerText("#keys"), /Pin the corners/);
});

scenario("with two images the fit predicts the partner", async (editor) => {
  await editor.start(browser, [...PICTURE, "--like", "data/picture.png"]);
  await editor.click("source", [40, 50]);
  await editor.click("target", [50, 55]);
  await editor.click("target", [150, 125]);
  await editor.press("Enter");
  near(editor.rows()[1], [140, 120, 150, 125], 1);
  const seen = new Set();
  for (const key of ["1", "2", "3", "5"]) {
    await editor.press(key);
    seen.add(await picture(editor));
  }
  assert.equal(seen.size, 4);
  await editor.press("4");
  const first = await picture(editor);
  await editor.page.waitForFunction(
    (first) => document.querySelector("#target canvas").toDataURL() !== first,
    first,
  );
});

scenario("a fast drag skips frames, and closing the tab loses no edit", async (editor) => {
  copyFileSync(editor.path("data/picture-pairs.csv"), editor.path("pairs.csv"));
  await editor.start(browser, PICTURE);
  const { page } = editor;
  const [x, y] = editor.rows()[9].slice(2);
  await page.mouse.move(...(await editor.at("target", [x, y])));
  await page.mouse.down();
  await editor.settle();
  const [held, end] = [[], await editor.at("target", [x + 20, y])];
  await page.route("**/step", (route) => held.push(route));
  await page.mouse.move(...(await editor.at("target", [x + 10, y])), { steps: 30 });
  assert.equal(held.length, 1);
  await held[0].continue();
  while (held.length < 2) await page.waitForTimeout(10);
  assert.equal(held[1].request().postDataJSON().edits.length, 1);
  await page.unroute("**/step");
  await editor.settle();

  // An answer that never comes leaves the last move waiting in the page.
  await page.evaluate(() => void (window.fetch = () => new Promise(() => {})));
  await page.mouse.move(...end, { steps: 2 });
  await page.close({ runBeforeUnload: true });
  while (editor.rows()[9][2] < x + 19) await new Promise((done) => setTimeout(done, 20));
  near(editor.rows()[9].slice(2), [x + 20, y]);
});

scenario("a changed file is asked about, and labels stay text", async (editor) => {
  const name = "<img src=x>.csv";
  writeFileSync(editor.path(name), "x,y,x2,y2,label\n9,9,9,9,<b>bold</b>\n90,9,90,9,b\n");
  await editor.start(browser, ["data/picture.png", "-o", name]);
  const { page } = editor;
  assert.equal(await page.textContent("h1"), name);
  assert.match(await page.textContent("tbody"), /<b>bold<\/b>/);
  writeFileSync(editor.path(name), "x,y,x2,y2\n1,2,3,4\n");
  await editor.press("p", "Escape");
  assert.match(await page.innerText("#conflict"), /has changed on disk/);
  assert.equal(editor.rows(name).length, 1);
  await page.click("text=Overwrite the file");
  await editor.settle();
  assert.equal(editor.rows(name).length, 6);
  assert.equal(await page.locator("b, [src=x], dialog[open]").count(), 0);
});

scenario(
  "two stained sections are registered by clicking their published landmarks",
  async (editor) => {
    const file = (folder, stain, end) =>
      join(process.env.THINPLATE_CORPUS, "formats", folder, `Izd2-29-041-w35_${stain}.${end}`);
    const [moving, fixed] = ["HE", "proSPC"].map((stain) => file("images", stain, "jpg"));
    const [source, target] = ["HE", "proSPC"].map((stain) =>
      editor
        .run("convert", file("imagej", stain, "csv"))
        .toString()
        .trim()
        .split("\n")
        .slice(1),
    );
    await editor.start(browser, [moving, "--like", fixed, "-o", "pairs.csv"]);
    const expected = [];
    for (let row = 0; row < source.length; row += 4) {
      const pair = [source, target].map((lines) => lines[row].split(",").map(Number).slice(-2));
      await editor.click("source", pair[0]);
      await editor.click("target", pair[1]);
      expected.push(pair.flat());
    }
    expected.forEach((pair, row) => near(editor.rows()[row], pair, 2));
    editor.run("warp", moving, "pairs.csv", "--like", fixed, "-o", "registered.png");
    assert.deepEqual(await editor.exported(), readFileSync(editor.path("registered.png")));
  },
  { skip: !process.env.THINPLATE_CORPUS && "needs THINPLATE_CORPUS" },
);
