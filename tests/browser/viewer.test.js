// The viewer's page in headless Chromium, on real runs of the debug binary.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const CAROM = resolve(process.env.CARGO_TARGET_DIR ?? "target", "debug/carom");
const folder = mkdtempSync(join(tmpdir(), "carom-"));
let browser;

before(async () => {
  const onPath = process.env.PATH.split(delimiter).map((it) => join(it, "chromium")).find(existsSync);
  const executablePath = process.env.CHROMIUM ?? onPath;
  assert.ok(executablePath, "install Chromium, or name a browser in CHROMIUM");
  // The browser has no business beyond this machine.
  const offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", ...offline] });
});

after(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

/** Opens a page, paused. The test fails if it logs an error or asks for anything from elsewhere. */
async function open(context, url, reducedMotion = "reduce") {
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 }, reducedMotion });
  const faults = [];
  page.on("console", (message) => faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

async function view(context, scenario) {
  writeFileSync(join(folder, "it.toml"), scenario);
  for (const command of ["run it.toml --out out --force", "view out"]) {
    execFileSync(CAROM, [...command.split(" "), "--quiet"], { cwd: folder, timeout: 120_000 });
  }
  return open(context, pathToFileURL(join(folder, "out/report.html")).href);
}

/** Gives `read` the canvas's pixels, once the page has had time to draw. */
async function pixels(page, read, argument) {
  const image = await page.evaluateHandle(async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    const canvas = document.querySelector("canvas");
    // From a copy, since Chromium warns of a canvas that is often read.
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    return copy.getImageData(0, 0, canvas.width, canvas.height);
  });
  return image.evaluate(read, argument);
}

const fingerprint = (page) =>
  pixels(page, ({ data }) => data.reduce((hash, byte) => (hash * 31 + byte) | 0, 0));

/** The middle and the area of all that has exactly this colour. */
const blot = (page, colour) =>
  pixels(page, ({ data, width }, colour) => {
    let [x, y, area] = [0, 0, 0];
    for (let at = 0; at < data.length / 4; at++) {
      if (colour.some((part, channel) => data[4 * at + channel] !== part)) continue;
      [x, y, area] = [x + (at % width), y + Math.floor(at / width), area + 1];
    }
    return { x: x / area, y: y / area, area };
  }, colour);

async function assertChangesPicture(page, what, act) {
  const before = await fingerprint(page);
  await act();
  assert.notEqual(await fingerprint(page), before, `${what} changes nothing`);
}

test("disks are drawn where mechanics puts them, and the film plays and scrubs", async (context) => {
  const page = await view(context, `
    space = { size = [30, 10], boundary = "walls" }
    run.until = 10
    body = [{ name = "a", position = [5, 3], velocity = [1, 0], radius = 1 },
            { name = "b", position = [11, 3], radius = 1 },
            { name = "c", position = [5, 8], radius = 1 }]`);
  const colours = [[0x58, 0xb4, 0xf5], [0xf5, 0xa7, 0x42], [0x4f, 0xd1, 0xa5]];
  const find = () => Promise.all(colours.map((colour) => blot(page, colour)));
  const [a, b, c] = await find();
  const unit = (b.x - a.x) / 6;
  const assertNear = (pixels, length) => assert.ok(Math.abs(pixels / unit - length) < 0.06, `${pixels / unit}`);
  assertNear(Math.sqrt(a.area / Math.PI), 1);
  assertNear(a.y - c.y, 5);

  // They meet at time 4, and swap velocities.
  await page.fill("#scrub", "700");
  const later = await find();
  assert.equal(await page.textContent("#clock"), "t = 7");
  assertNear(later[0].x - a.x, 4);
  assertNear(later[1].x - b.x, 3);
  await page.hover("canvas", { position: later[1] });
  assert.equal(await page.textContent("#tip"), "b\nat 14, 3\nspeed 1");

  await page.selectOption("#speed", "10");
  await page.click("#play");
  await page.getByText("t = 10", { exact: true }).waitFor();
  assertNear((await find())[1].x - b.x, 6);
  assert.equal(await page.textContent("#play"), "Play");
});

test("a 3D run orbits, zooms and is coloured three ways, beside its plots", async (context) => {
  const files = ["series", "pressure", "radial_distribution", "displacement", "speeds", "free_times"];
  const page = await view(context, `
    space.packing_fraction = 0.2
    run = { until = 2, mode = "timewarp", threads = 2 }
    group = [{ count = 300 }, { count = 200, radius = 0.3 }]
    [output]
    ${files.map((key) => `${key} = "${key}.csv"`).join("\n")}`);
  await page.hover("canvas");
  await assertChangesPicture(page, "orbiting", async () => {
    await page.mouse.down();
    await page.mouse.move(300, 200);
    await page.mouse.up();
  });
  await assertChangesPicture(page, "zooming", () => page.mouse.wheel(0, -200));
  await assertChangesPicture(page, "cutting", () => page.fill("#cut", "0.5"));
  for (const colour of ["speed", "sector", "group"]) {
    await assertChangesPicture(page, colour, () => page.selectOption("#colour", colour));
  }
  await assertChangesPicture(page, "sectors", () => page.click("#sectors"));
  const titles = await page.locator("figcaption b").allTextContents();
  for (const title of [
    "Kinetic energy", "Temperature", "Pressure", "Collision rate", "Pressure by component",
    "Radial distribution", "Mean squared displacement", "Speeds", "Free times", "Engine's events",
  ]) {
    assert.equal(titles.filter((it) => it === title).length, 1, title);
  }
});

test("obstacles, ranges, contacts and corridors are drawn, each as a layer", async (context) => {
  const page = await view(context, `
    space = { size = [40, 20], boundary = "walls" }
    run.until = 10
    obstacle = [{ shape = "circle", centre = [34, 4], radius = 2 }]
    [[body]]
    position = [5, 10]
    move = { kind = "path", speed = 2, waypoints = [[35, 10]] }
    sensor = { kind = "cookie_cutter", range = 5 }
    conflict = { corridor = 1 }
    [[body]]
    position = [20, 14]`);
  const toggle = (layer) => page.getByRole("checkbox", { name: layer }).click();
  // The target is within 5 from time 6 to time 9.
  await page.fill("#scrub", "590");
  const unseen = await fingerprint(page);
  await toggle("contacts");
  assert.equal(await fingerprint(page), unseen);
  await page.fill("#scrub", "610");
  for (const layer of ["contacts", "sensor ranges", "corridors", "obstacles"]) {
    await assertChangesPicture(page, layer, () => toggle(layer));
  }
});

test("a group has one colour in the film and in the plots", async (context) => {
  const groups = ["a", "b", "c"].map((name) => `{ name = "${name}", count = 9 }`);
  const gas = `space.size = [20, 20]\nrun.until = 1\noutput.series = "series.csv"\ngroup = [${groups}]`;
  const page = await view(context, gas);
  await page.selectOption("#colour", "group");
  const colours = (within) =>
    page.locator(`${within} .swatch`).evaluateAll((all) => all.map((it) => it.style.background));
  const [filmed, plotted] = [await colours("li"), await colours("figcaption")];
  assert.equal(new Set(plotted).size, 4);
  assert.deepEqual(plotted.slice(1), filmed);
});

test("names stay text", async (context) => {
  const names = ["</script><h3>", "<!--<script>", `=1+1 "{script}" '$&'`];
  const page = await view(context, `
    space.size = [20, 20]
    run.until = 1
    body = [{ name = ${JSON.stringify(names[0])}, position = [1, 1] }]
    group = [${names.slice(1).map((name) => `{ name = ${JSON.stringify(name)}, count = 9 }`)}]
    output.series = "series.csv"`);
  assert.deepEqual(await page.locator("#legend li").allTextContents(), names);
  assert.deepEqual(await page.locator("figcaption > span").allTextContents(), ["all", ...names.slice(1)]);
  assert.equal(await page.locator("h3").count(), 0);
});

test("runs with nothing to animate still have a page", async (context) => {
  const phold = await view(context, `model = "phold"\nphold.processes = 16\nrun.until = 5`);
  assert.ok(await phold.getByText("digest").isVisible());
  assert.ok(await phold.locator("canvas").isHidden());
  const point = await view(context, `body = [{ position = [0, 0], radius = 0 }]\nrun.until = 0`);
  await point.click("#play");
  assert.ok((await blot(point, [58, 84, 196])).area > 10);
});

test("a watched run moves on the page, and ends with its summary", async (context) => {
  writeFileSync(join(folder, "live.toml"), "space.size = [20, 20]\nrun.until = 8\ngroup = [{ count = 99 }]");
  const flags = "run live.toml --watch --pace 1 --json --quiet".split(" ");
  const run = spawn(CAROM, flags, { cwd: folder, timeout: 120_000 });
  context.after(() => run.kill());
  const [printed, closed] = [run.stdout.toArray(), once(run, "close")];
  const [url] = String(await once(createInterface(run.stderr), "line")).match(/http:\S+/);
  const page = await open(context, url, "no-preference");
  await page.locator("canvas").waitFor();
  assert.equal(await page.textContent("#status"), "● live");
  await assertChangesPicture(page, "time", () => page.waitForTimeout(500));
  assert.deepEqual(await closed, [0, null]);
  await page.getByText(JSON.parse(Buffer.concat(await printed)).digest).waitFor();
  await page.getByText("t = 8", { exact: true }).waitFor();
});
