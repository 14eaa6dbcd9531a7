// The explorer on the page and in the terminal, the export, and the report of a campaign.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { Lab, MARKUP, button, federate, look, rows, shows, until } from "./harness.js";

const FINDINGS = [
  "tower subscribes to Squawk of Platform.Aircraft, which no other federate here publishes.",
  "tower publishes Platform.Aircraft, which no other federate here subscribes to.",
  "tower subscribes to Weather, which no other federate here publishes.",
  "radar publishes Alarm, which no other federate here subscribes to.",
];

const airspace = (t, options, ...more) =>
  new Lab(t, federate("radar", options), federate("tower", options), ...more);

test("the explorer of a live run", async (t) => {
  const lab = airspace(t, { aircraft: 120 }, federate("cell", { more: "count = 2" }));
  const [, page] = await lab.watch();
  await button(page, "Classes").click();
  await shows(page, "#object-classes", "120");
  assert.deepEqual(await page.locator("#mismatches li").allTextContents(), FINDINGS);
  const classes = await rows(page, "object-classes");
  assert.deepEqual(
    classes.map(([name]) => name),
    ["HLAobjectRoot", "Platform", "Aircraft", "Weather"],
  );
  assert.deepEqual(classes[2].slice(1), [
    "radar\nCallsign, Fuel, Position\ntower\nFuel",
    "tower\nCallsign, Fuel, Position, Squawk",
    "120",
  ]);
  await page.check("#unused");
  await shows(page, "#object-classes", "Balloon");
  await look(page, "classes-4");

  await button(page, "120").click();
  await shows(page, "#found", "120 found, page 1 of 3");
  await page.click("#next");
  await shows(page, "#found", "page 2 of 3");
  await shows(page, "#objects", '"=flight50"');
  assert.deepEqual((await rows(page, "objects"))[0], [
    "flight50",
    "Platform.Aircraft",
    "radar",
    'Callsign: "=flight50", Fuel: 100.0',
  ]);
  await page.fill("#search", "TOWER");
  await shows(page, "#found", /^1 found, page 1 of 1/);
  await button(page, MARKUP).click();
  await button(page, "Position.Y").click();
  await page.reload();
  await shows(page, "#plot-title", /^Position.Y over logical time, \d{2,} values$/);
  const owners = (await rows(page, "attributes")).map(([name, owner]) => `${name} ${owner}`);
  assert.deepEqual(owners, ["Callsign radar", "Fuel tower", "Position radar"]);
  const title = await page.innerText("#plot-title");
  await until("new values", async () => (await page.innerText("#plot-title")) !== title);
  await look(page, "objects-4");

  await button(page, "Traffic").click();
  await shows(page, "#traffic", "sent in all");
  assert.deepEqual(
    (await rows(page, "traffic")).map(([from, to, , alarms]) => [from, to, alarms]),
    [
      ["radar", "sent in all", "1"],
      ["radar", "tower", "0"],
    ],
  );
  const [, state, , awaited] = (await rows(page, "points")).find(([label]) => label === MARKUP);
  assert.ok(state === "open" && awaited.includes("tower"), awaited);
  await look(page, "traffic-4");
});

test("the explorer and the export of an ended run, whose federates were killed", async (t) => {
  const lab = airspace(t, { aircraft: 2, steps: 30, more: `inject = ["kill@time:10"]` });
  await lab.drc("run");
  const explore = async (...words) => (await lab.drc("explore", ...words)).stdout;
  const overview = JSON.parse(await explore("--json"));
  assert.deepEqual(overview.findings, FINDINGS);
  assert.deepEqual(overview.traffic[0], {
    from: "radar",
    to: null,
    updates: 32,
    interactions: 1,
    bytes: 638,
  });
  assert.match(await explore(), /\n {4}Aircraft +radar and tower +tower/);
  const { points } = JSON.parse(
    await explore("--object", MARKUP, "--plot", "Position.X", "--json"),
  );
  assert.deepEqual(
    points,
    Array.from({ length: 30 }, (_, step) => [step + 2, step + 1]),
  );
  await assert.rejects(
    explore("--object", MARKUP, "--plot", "Position"),
    /it has Fuel, Position.X and Position.Y/,
  );

  const lines = (await lab.drc("inspect", "--class", "Platform", "--csv")).stdout.split("\n");
  assert.deepEqual(
    [lines[0], lines[2], lines.length],
    [
      "federate,time,object,class,Position,Callsign,Fuel,Squawk",
      "radar,1,flight1,Platform.Aircraft,,'=flight1,100.0,",
      34,
    ],
  );

  const page = await lab.open(`${(await lab.serve("status")).url}#view=objects`);
  await shows(page, "#objects", "flight1 (deleted)");
});

test("the report has a row for each fault, and counts a freeze from its start", async (t) => {
  const more = `heartbeat-timeout = "3s"`;
  const lab = airspace(t, { aircraft: 2, steps: 60, more });
  const faults = [
    "freeze:radar@time:10",
    "kill:tower@time:10",
    "cut:radar@time:30",
    "delay:tower@time:40",
    "kill-rti:radar@time:50",
  ];
  await lab.drc("chaos", ...faults.map((it) => `--at=${it}`), "--html", "report.html");
  const page = await lab.open(`file://${join(lab.folder, "report.html")}`);
  const table = await page
    .locator("details[open] tr")
    .evaluateAll((all) => all.map((row) => [...row.cells].map((it) => it.innerText)));
  const row = (kind) => table.find((it) => it[1] === kind);
  assert.equal(table.length, 1 + faults.length);
  const [, , name, place, , noticed, stood, outcome] = row("freeze");
  assert.deepEqual([name, place], ["radar", "time:10"]);
  assert.ok(
    [noticed, stood].every((it) => it.endsWith(" s") && Number.parseFloat(it) >= 2),
    `${noticed}, ${stood}`,
  );
  [outcome, row("kill")[7]].forEach((it) => assert.match(it, /^recovered/));
  ["cut", "delay"].forEach((kind) => assert.match(row(kind)[7], /^needs no recovery/));
  assert.match(row("kill-rti")[7], /^2 federates recovered/);
  assert.equal(await page.locator("rect.struck").count(), 1);
  await look(page, "report");
});
