// Real runs of drc, and pages on them in Chromium. scripts/web-test sets the environment.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const { DRC, SCREENSHOTS } = process.env;
const PATIENCE = 1000 * Number(process.env.DRC_TEST_PATIENCE ?? 300);
const PROGRAM = fileURLToPath(new URL("airspace.py", import.meta.url));

export const MARKUP = "<img src=x onerror=alert(1)>";
export const WIDE = { width: 1280, height: 720 };
export const NARROW = { width: 390, height: 844 };

const { chromium } = createRequire(import.meta.url)("playwright-core");
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});
after(() => browser.close());

/** A table of the federation file. */
export function federate(name, { steps = 1e6, aircraft = 0, more = "" } = {}) {
  const command = JSON.stringify(["python3", PROGRAM, "{name}", String(steps), String(aircraft)]);
  return `[[federate]]\nname = "${name}"\ncommand = ${command}\n${more}\n`;
}

/** Waits until `probe` gives something true, and returns that. */
export async function until(what, probe) {
  for (const deadline = Date.now() + PATIENCE; Date.now() < deadline;) {
    const found = await probe();
    if (found) return found;
    await new Promise((resume) => setTimeout(resume, 50));
  }
  throw new Error(`${what} never came`);
}

/** A scratch folder with a federation file. What it starts ends with the test. */
export class Lab {
  constructor(test, ...tables) {
    this.folder = mkdtempSync(join(tmpdir(), "drc-browser-"));
    this.children = [];
    this.pages = [];
    const defaults = `[defaults]\nuntracked = ["*.end"]\nheartbeat-timeout = "off"\n`;
    this.write("federation.toml", `[federation]\nname = "airspace"\n${defaults}${tables.join("")}`);
    test.after(() => this.#close(test));
  }

  async #close(test) {
    for (const page of this.pages) {
      if (!test.passed) console.log(await page.innerText("body"));
      await page.context().close();
    }
    for (const child of this.children) {
      ["SIGCONT", "SIGTERM"].forEach((signal) => child.kill(signal));
      await child.ended;
      if (!test.passed) console.log(child.said.slice(-3000));
    }
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    const errors = this.pages.flatMap((page) => page.errors);
    if (errors.length > 0) throw new Error(errors.join("\n"));
  }

  write(name, text) {
    writeFileSync(join(this.folder, `.${name}.new`), text);
    renameSync(join(this.folder, `.${name}.new`), join(this.folder, name));
  }

  /** Runs drc to its end. */
  drc(...words) {
    return promisify(execFile)(DRC, words, { cwd: this.folder });
  }

  /** What `drc status` says of a federate. */
  async status(name) {
    const { stdout } = await this.drc("status", `drc-state/federates/${name}`, "--json");
    return JSON.parse(stdout).federates[0].status;
  }

  /** Starts a drc that serves the page, and returns its process with the page's `url`. */
  async serve(...words) {
    const child = spawn(DRC, [...words, "--web"], {
      cwd: this.folder,
      stdio: ["ignore", "pipe", "pipe"],
    });
    [child.said, child.ended] = ["", once(child, "close")];
    [child.stdout, child.stderr].forEach((stream) =>
      stream.on("data", (text) => (child.said += text)),
    );
    this.children.push(child);
    child.url = await until("the address", () => {
      if (child.exitCode !== null) throw new Error(child.said);
      return child.said.match(/http:\S+token=\w{32}/)?.[0];
    });
    return child;
  }

  /** `beside` is a page whose browser gets the new tab. */
  async open(url, beside) {
    const page = await (
      beside?.context() ?? (await browser.newContext({ viewport: WIDE }))
    ).newPage();
    page.setDefaultTimeout(PATIENCE);
    page.errors = [];
    page.on("pageerror", (error) => page.errors.push(error.stack));
    page.on("dialog", () => page.errors.push("text was run as code"));
    if (!beside) this.pages.push(page);
    await page.goto(url);
    return page;
  }

  /** Starts the run, and opens its page once every federate is in one of these states. */
  async watch(states = /^(live|running)/) {
    const run = await this.serve("run");
    const page = await this.open(run.url);
    await until("the start", async () => {
      const [all, times] = [await column(page, "State"), await column(page, "Time")];
      return (
        all.length > 0 &&
        all.every((it, row) => states.test(it) && (times[row] > 3 || it.includes("unprotected")))
      );
    });
    return [run, page];
  }
}

export const column = (page, title) =>
  page.locator(`#federates [data-title="${title}"]`).allTextContents();
export const cell = (page, name, title) =>
  page.locator(`[data-name="${name}"] [data-title="${title}"]`);
export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const shows = (page, selector, hasText) =>
  page.locator(selector, { hasText }).first().waitFor();

/** The texts of a table's body. */
export const rows = (page, id) =>
  page
    .locator(`#${id} tbody tr`)
    .evaluateAll((all) => all.map((row) => [...row.cells].map((it) => it.innerText.trim())));

/** Checks that no text has become markup and that the page fits both widths. */
export async function look(page, name) {
  if ((await page.locator("img").count()) > 0) throw new Error("text was taken for markup");
  for (const size of [NARROW, WIDE]) {
    await page.setViewportSize(size);
    await until(`a fit in ${size.width} px`, () =>
      page.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
    );
    await page.evaluate(() => new Promise((resume) => requestAnimationFrame(resume)));
    if (SCREENSHOTS)
      await page.screenshot({
        path: join(SCREENSHOTS, `${name}-${size.width}.png`),
        fullPage: true,
      });
  }
}
