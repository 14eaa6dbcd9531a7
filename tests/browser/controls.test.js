// The controls of one federate, and its history.

import assert from "node:assert/strict";
import { test } from "node:test";

import {
  Lab,
  MARKUP,
  NARROW,
  button,
  cell,
  column,
  federate,
  look,
  rows,
  shows,
  until,
} from "./harness.js";

const LONG = "coastal-surveillance-radar-of-the-northern-sector";

test("pause, step and resume reach only their federate", async (t) => {
  const lab = new Lab(t, federate("radar"), federate("tower"));
  const [, page] = await lab.watch();
  const place = await button(page, "Kill tower").boundingBox();
  await button(page, "Pause radar").click();
  await shows(page, "#findings", "radar is paused; press Step or Resume.");
  assert.deepEqual(await column(page, "State"), ["paused", "live"]);
  assert.deepEqual(await button(page, "Kill tower").boundingBox(), place);

  const atRest = async () => {
    const { request, time } = await lab.status("radar");
    return !request && time;
  };
  const time = await until("the last grant", atRest);
  await button(page, "Step radar").click();
  assert.equal(await until("a step", async () => (await atRest()) > time && atRest()), time + 1);
  await button(page, "Resume radar").click();
  await until("more steps", async () => (await cell(page, "radar", "Time").innerText()) > time + 5);

  await button(page, "Pause all").click();
  await until(
    "the pause of all",
    async () => String(await column(page, "State")) === "paused,paused",
  );
});

test("a kill shows at once, and a double click is one kill", async (t) => {
  const lab = new Lab(t, federate("radar"), federate("tower"));
  const [, page] = await lab.watch();
  const sent = [];
  const held = new Promise((resolve) =>
    page.route("**/control", (route) => (sent.push(route), resolve(route))),
  );
  await button(page, "Kill radar").dblclick();
  assert.equal(await cell(page, "radar", "State").innerText(), "being killed");
  await (await held).continue();
  await shows(page, "#events", /life 1 crashed \(SIGKILL\)[\d.]+ m?s/);
  await until("the button", () => button(page, "Kill radar").isEnabled());
  assert.deepEqual([sent.length, await column(page, "Lives")], [1, ["2", "1"]]);
});

test("without the right token it only watches, from the start", async (t) => {
  const lab = new Lab(t, federate("radar"));
  const [run] = await lab.watch();
  for (const [query, words] of [
    ["?token=0123€", "a wrong token"],
    ["", "no token"],
  ]) {
    const page = await lab.open(run.url.replace(/\?.*/, query));
    await shows(page, "#federates", "radar");
    assert.equal(await page.innerText("#notice"), `Watching only: the address has ${words}.`);
    assert.equal(
      await page.locator(".controls button:enabled, #controls button:enabled").count(),
      0,
    );
    await button(page, "Objects").click();
    await shows(page, "#reading", "needs the address with the token");
  }
});

test("a migration keeps the history, and a reload the selection", async (t) => {
  const lab = new Lab(
    t,
    federate("map"),
    federate(LONG),
    federate("radar"),
    federate("tower", { more: "standby = 1" }),
  );
  const [run, page] = await lab.watch();
  await button(page, "Kill radar").click();
  await shows(page, "#events", /SIGKILL\)[\d.]+ m?s/);
  const start = (it) =>
    it
      .locator("#chart .course")
      .nth(2)
      .evaluate((course) => course.points[0].x);
  for (const moves of [1, 2]) {
    assert.match((await lab.drc("migrate", "radar")).stderr, /moving `radar`, /);
    await until(
      "the move's mark",
      async () => (await page.locator("#chart .move").count()) === moves,
    );
  }
  for (const it of [page, await lab.open((await lab.serve("status")).url)]) {
    await shows(it, "#events", "migrated");
    assert.deepEqual(
      (await rows(it, "events")).map((row) => row[2]),
      ["migrated", "migrated", "life 1 crashed (SIGKILL)"],
    );
    assert.ok((await start(it)) < Number(await it.locator("#chart .crash").getAttribute("cx")));
  }

  await page.selectOption("#federate", "radar");
  await page.selectOption("#life", "1");
  await page.reload();
  await shows(page, "#stdout", "radar is up");
  assert.deepEqual(await page.locator("#stdout, #stderr").allTextContents(), [
    `radar is up ${MARKUP}\n`,
    "no output",
  ]);
  assert.deepEqual(
    [await page.inputValue("#federate"), await page.inputValue("#life")],
    ["radar", "1"],
  );
  await shows(page, "#chart .name", LONG);

  await page.selectOption("#federate", "tower");
  await until(
    "the lives",
    async () =>
      String(await page.locator("#life option").allTextContents()) ===
      "latest life (1),life 2 (follower),life 1",
  );
  await button(page, "Kill tower").click();
  await until(
    "the follower",
    async () => (await page.locator("#life option").first().textContent()) === "latest life (2)",
  );
  await button(page, "Pause map").click();
  await shows(page, "#findings", "map is paused");
  assert.ok(run.exitCode === null);
  await look(page, "run-4");
});

test("the table of 24 federates is on the first screen", async (t) => {
  const lab = new Lab(
    t,
    federate("radar", { aircraft: 3 }),
    federate("tower", { aircraft: 3 }),
    federate("cell", { more: "count = 22" }),
  );
  const [, page] = await lab.watch();
  const box = await page.locator("#table").boundingBox();
  assert.ok(
    (await column(page, "State")).length === 24 && box.y + box.height <= page.viewportSize().height,
    JSON.stringify(box),
  );
  await look(page, "run-24");
  for (const [view, table] of [
    ["Classes", "object-classes"],
    ["Objects", "objects"],
    ["Traffic", "traffic"],
  ]) {
    await button(page, view).click();
    await shows(page, `#${table}`, "radar");
    await look(page, `${view.toLowerCase()}-24`);
  }
  await button(page, "Run").click();
  await page.setViewportSize(NARROW);
  const kill = await button(page, "Kill cell0").boundingBox();
  assert.ok(kill.x + kill.width < NARROW.width && kill.y < NARROW.height / 2, JSON.stringify(kill));
});
