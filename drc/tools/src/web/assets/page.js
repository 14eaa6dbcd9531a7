// Polls drc, and never shows an old state as if it were the present one.

import { drawChart, drawEvents } from "./chart.js";
import { byId, choice, choose, fill, show } from "./dom.js";
import { drawExplorer } from "./explorer.js";
import { drawOutput } from "./output.js";
import { ask, awaitFarewell, steer, token } from "./server.js";
import { drawTable } from "./table.js";

const SEVERITIES = { finished: "note", stopped: "waiting" };
const VIEWS = ["classes", "objects", "traffic"];

/** The last that drc showed. */
let state = null;
/** `hangs` or `gone`, while drc does not answer. */
let silence = "";
/** Unknown until drc has judged the token. */
let hasToken = token ? null : false;
let notice = "";

function findings() {
  const again = state && `To look again: ${state.again}`;
  if (state?.ending) {
    const { outcome, message } = state.ending;
    const text = [message.replace("help: ", "In a terminal, "), ...(silence ? [again] : [])].join(
      "\n",
    );
    const problems = state.findings.filter(({ severity }) => severity === "problem");
    return [{ text, severity: `verdict ${SEVERITIES[outcome] ?? "problem"}` }, ...problems];
  }
  if (!silence) return state?.findings ?? [];
  const text = {
    hangs: "drc does not answer; is it suspended? What is shown is old, and the controls are off.",
    gone: `drc has gone without saying how the run ended. What is shown is old.\n${again ?? ""}`,
  };
  return [{ text: text[silence], severity: "problem" }];
}

/** Says whether it was done. */
async function control(request, federates) {
  notice = `${request[0].toUpperCase()}${request.slice(1)} ${federates[0] ?? "all"}`;
  const asked = notice;
  notice += "…";
  draw();
  const failure = await steer(request, federates).then(
    () => null,
    (error) => error,
  );
  const why = failure?.status ? failure.message : "no answer. It will not be carried out later.";
  notice = `${asked}: ${failure ? why : "done."}`;
  draw();
  if (!failure) await refresh();
  return !failure;
}

function draw() {
  const view = VIEWS.includes(choice("view")) ? choice("view") : "run";
  for (const part of document.querySelectorAll("[data-shows]"))
    part.hidden = !part.dataset.shows.includes(view);
  for (const button of byId("views").children) button.ariaPressed = button.dataset.view === view;
  document.body.dataset.ending = state?.ending?.outcome ?? silence;
  const watching = `Watching only: the address has ${token ? "a wrong" : "no"} token.`;
  show(byId("notice"), hasToken === false ? watching : notice);
  byId("notice").title = byId("notice").textContent;
  fill(byId("findings"), "li", findings(), (item, { text, severity }) =>
    show(item, text, severity),
  );
  if (!state) return view;
  if (state.federation) show(byId("federation"), state.federation);
  document.title = [state.ending?.outcome, byId("federation").textContent, "drc"]
    .filter(Boolean)
    .join(" · ");
  drawTable(state, {
    isCurrent: !silence,
    mayControl: hasToken && !silence && !state.ending,
    steer: control,
  });
  if (view === "run") {
    drawChart(state.federates);
    drawEvents(state.federates);
  }
  return view;
}

function drawAll() {
  if (draw() === "run") return drawOutput(state?.federates ?? [], hasToken);
  if (hasToken === false)
    return drawExplorer("The explorer needs the address with the token that drc printed.");
  if (hasToken) return drawExplorer(silence && "drc does not answer, so this is not up to date.");
}

async function refresh() {
  try {
    // A drc that has come back may be another one, with another token.
    if (token && (hasToken === null || silence)) {
      hasToken = await ask("token").then(
        () => true,
        (error) => (error.status ? false : Promise.reject(error)),
      );
    }
    [state, silence] = [await ask("state"), ""];
  } catch (error) {
    silence = error.name === "TimeoutError" ? "hangs" : "gone";
  }
  drawAll();
}

async function poll() {
  try {
    if (!document.hidden) await refresh();
  } finally {
    setTimeout(poll, 1000);
  }
}

for (const button of byId("views").children) {
  button.onclick = () => choose({ view: button.dataset.view === "run" ? "" : button.dataset.view });
}
addEventListener("hashchange", drawAll);
addEventListener("resize", draw);
addEventListener("visibilitychange", () => document.hidden || refresh());
awaitFarewell((last) => {
  [state, silence] = [last, "gone"];
  drawAll();
});
draw();
poll();
