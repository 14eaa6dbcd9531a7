// Each way in which a run ends, with the page open.

import assert from "node:assert/strict";
import { test } from "node:test";

import { Lab, button, column, federate, look, shows, until } from "./harness.js";

/** The page has the terminal's verdict and these final states, and so has one that is opened later. */
async function endsAs(lab, [run, page], outcome, states) {
  await run.ended;
  await shows(page, `[data-ending=${outcome}] .verdict`, "To look again: drc status ");
  const [verdict] = (await page.innerText(".verdict")).split("\n");
  assert.ok(run.said.includes(verdict), verdict);
  assert.deepEqual(await column(page, "State"), states);
  assert.doesNotMatch(await page.innerText("#findings"), /Time advances/);
  assert.equal(await page.locator(".controls button:enabled, #controls button:enabled").count(), 0);

  const later = await lab.open((await lab.serve("status")).url);
  await shows(later, `[data-ending=${outcome}] .verdict`, verdict);
  assert.deepEqual(await column(later, "State"), states);
  return later;
}

test("a finished run, with a course in every lane afterwards", async (t) => {
  const lab = new Lab(t, federate("radar"), federate("tower"));
  const watched = await lab.watch();
  const hidden = await lab.open(watched[0].url, watched[1]);
  await shows(hidden, "#federates", "radar");
  await hidden.evaluate(() => Object.defineProperty(document, "hidden", { value: true }));
  ["radar", "tower"].forEach((name) => lab.write(`${name}.end`, "0"));
  const later = await endsAs(lab, watched, "finished", ["ok", "ok"]);
  await shows(hidden, ".verdict", "Every federate ended well");
  const courses = await later
    .locator("#chart .course")
    .evaluateAll((all) => all.map((it) => it.points.length));
  assert.ok(courses.length === 2 && courses.every((points) => points > 2), String(courses));
  await look(watched[1], "finished");
});

test("a run in which every federate is lost", async (t) => {
  const more = `max-restarts = 0\non-failure = "resign"`;
  const lab = new Lab(t, federate("radar", { more }), federate("tower", { more }));
  const watched = await lab.watch();
  await lab.drc("kill", "radar", "tower");
  await endsAs(lab, watched, "failed", ["not recovered", "not recovered"]);
  await look(watched[1], "failed");
});

test("a run that cannot go on, and is kept", async (t) => {
  const lab = new Lab(t, federate("radar", { more: "max-restarts = 0" }), federate("tower"));
  const watched = await lab.watch();
  await button(watched[1], "Kill radar").click();
  await endsAs(lab, watched, "failed", ["not recovered", "stopped"]);
  await shows(watched[1], ".verdict", "give the same command to carry on");
});

test("the failure of an unprotected federate counts", async (t) => {
  const lab = new Lab(t, federate("radar"), federate("tower", { more: "protect = false" }));
  const watched = await lab.watch();
  assert.deepEqual(await column(watched[1], "State"), ["live", "running, unprotected"]);
  lab.write("tower.end", "3");
  await shows(
    watched[1],
    "#findings .problem",
    "tower is not protected and has failed (exit status 3)",
  );
  lab.write("radar.end", "0");
  await endsAs(lab, watched, "failed", ["ok", "exit status 3, unprotected"]);
});

for (const [signal, outcome] of [
  ["SIGTERM", "stopped"],
  ["SIGINT", "abandoned"],
]) {
  test(`a run that is ${outcome}`, async (t) => {
    const lab = new Lab(t, federate("radar"), federate("tower"));
    const watched = await lab.watch();
    watched[0].kill(signal);
    await endsAs(lab, watched, outcome, ["stopped", "stopped"]);
    await look(watched[1], outcome);
  });
}

test("a drc that is killed leaves no live row", async (t) => {
  const lab = new Lab(t, federate("radar"));
  const [run, page] = await lab.watch();
  run.kill("SIGKILL");
  await shows(
    page,
    "#findings",
    /drc has gone without saying how the run ended[^]*To look again: drc status/,
  );
  assert.match((await column(page, "State"))[0], /^was /);
});

test("a drc that hangs is noticed, and a click on it is never carried out", async (t) => {
  const lab = new Lab(t, federate("radar"));
  const [run, page] = await lab.watch();
  // The click must come before the page has noticed.
  await page.exposeFunction("hang", () => run.kill("SIGSTOP"));
  await button(page, "Kill radar").evaluate(
    async (kill) => (await globalThis.hang(), kill.onclick()),
  );
  await shows(page, "#notice", "Kill radar: no answer. It will not be carried out later.");
  await shows(page, "#findings", "drc does not answer");
  assert.ok(await button(page, "Pause radar").isDisabled());
  await look(page, "hangs");

  run.kill("SIGCONT");
  await button(page, "Pause radar").click();
  await until("the pause", async () => (await lab.status("radar")).paused);
  assert.equal((await lab.status("radar")).crashes, 0);
});

test("nor is a click on a DRC that hangs", async (t) => {
  const lab = new Lab(t, federate("radar"));
  const [, page] = await lab.watch();
  const { drc_pid } = await lab.status("radar");
  await page.exposeFunction("hang", () => process.kill(drc_pid, "SIGSTOP"));
  await button(page, "Kill radar").evaluate(
    async (kill) => (await globalThis.hang(), kill.onclick()),
  );
  process.kill(drc_pid, "SIGCONT");
  await button(page, "Pause radar").click();
  await until("the pause", async () => (await lab.status("radar")).paused);
  assert.equal((await lab.status("radar")).crashes, 0);
});
