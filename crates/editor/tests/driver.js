// The real binary and a headless Chromium. THINPLATE names the binary, and CHROMIUM the browser.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const BINARY = resolve(process.env.THINPLATE ?? join(ROOT, "target/debug/thinplate"));

export function launch() {
  const places = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? places.find(existsSync);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** An editor in a scratch folder that has a copy of `data`. */
export class Driver {
  folder = mkdtempSync(join(tmpdir(), "thinplate-"));
  /** Errors of the page, and its requests to anywhere else. */
  faults = [];

  constructor() {
    cpSync(join(ROOT, "data"), this.path("data"), { recursive: true });
  }

  path = (name) => join(this.folder, name);
  read = (name) => readFileSync(this.path(name), "utf8");
  run = (...words) => execFileSync(BINARY, words, { cwd: this.folder, stdio: "pipe" });

  /** The numbers of a saved table. */
  rows(name = "pairs.csv") {
    const lines = this.read(name).trim().split("\n");
    return lines.filter((line) => /^[-\d]/.test(line)).map((line) => line.split(",").map(Number));
  }

  async start(browser, words, options = {}) {
    const stdio = ["ignore", "pipe", "inherit"];
    this.child = spawn(BINARY, ["edit", ...words, "--no-open"], { cwd: this.folder, stdio });
    for await (const line of createInterface(this.child.stdout)) {
      this.address = line;
      break;
    }
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, ...options });
    this.page = page;
    page.on("pageerror", (error) => this.faults.push(error.message));
    page.on("request", (request) => {
      const url = new URL(request.url());
      if (url.origin !== new URL(this.address).origin) this.faults.push(url.href);
    });
    await this.open();
  }

  async open() {
    await this.page.goto(this.address);
    await this.page.waitForFunction(() => document.querySelector("#command").textContent);
    this.modules = await this.page.evaluateHandle(async () => {
      const load = (name) => import(new URL(name, document.querySelector("script").src));
      return Object.assign(
        {},
        ...(await Promise.all(["link.js", "pace.js", "pane.js", "state.js"].map(load))),
      );
    });
    await this.settle();
  }

  async settle() {
    await this.modules.evaluate(async ({ settled }) => {
      for (let round = 0; round < 3; round++) {
        await settled();
        await new Promise(requestAnimationFrame);
      }
    });
  }

  /** Where a pixel of an image is on the screen. */
  at(side, point) {
    return this.modules.evaluate(
      ({ panes }, [side, point]) => {
        const { left, top } = panes[side].canvas.getBoundingClientRect();
        const [x, y] = panes[side].toScreen(point);
        return [left + x, top + y];
      },
      [side, point],
    );
  }

  async click(side, point) {
    await this.page.mouse.click(...(await this.at(side, point)));
    await this.settle();
  }

  async drag(side, from, to) {
    const { mouse } = this.page;
    const [start, end] = [await this.at(side, from), await this.at(side, to)];
    await mouse.move(...start);
    await mouse.down();
    await mouse.move(...end, { steps: 8 });
    await mouse.up();
    await this.settle();
  }

  async press(...keys) {
    for (const key of keys) {
      await this.page.keyboard.press(key);
      await this.settle();
    }
  }

  async exported() {
    const download = this.page.waitForEvent("download");
    await this.page.click("text=Export image");
    return readFileSync(await (await download).path());
  }

  async stop() {
    await this.page?.close();
    if (this.child?.kill()) await once(this.child, "exit");
    rmSync(this.folder, { recursive: true });
  }
}
