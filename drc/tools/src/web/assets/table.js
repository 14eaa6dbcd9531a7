// The table of federates, with their controls. Nothing in it moves while the pointer is over it.

import { byId, fill, show } from "./dom.js";

const CONTROLS = { pause: "Pause", step: "Step", resume: "Resume", kill: "Kill" };
/** Longer than any double click. */
const KILL_REST = 1500;

/** By name: the kills that the table does not show yet, or that were only just asked for. */
const kills = new Map();
let order = [];

function arrange(federates) {
  const names = federates.map(({ name }) => name);
  const kept = byId("table").matches(":hover") ? order.filter((name) => names.includes(name)) : [];
  order = [...new Set([...kept, ...names])];
  const byName = new Map(federates.map((federate) => [federate.name, federate]));
  return order.map((name) => byName.get(name));
}

function isBeingKilled({ name, crashes, running }) {
  const kill = kills.get(name);
  const age = kill && performance.now() - kill.at;
  const hasStruck = kill && (kill.crashes !== crashes || !running || kill.hasFailed);
  if (kill && ((hasStruck && age > KILL_REST) || age > 10_000)) kills.delete(name);
  return kills.has(name) && !hasStruck;
}

function drawControls(cell, federate, mayControl, steer) {
  const { name, crashes, running, paused, state } = federate;
  const isOpen = {
    pause: !paused,
    step: true,
    resume: paused || state === "held",
    kill: !kills.has(name) && !["down", "held"].includes(state),
  };
  cell.className = "controls";
  fill(cell, "button", federate.history ? Object.keys(CONTROLS) : [], (button, request) => {
    show(button, CONTROLS[request]);
    button.ariaLabel = `${CONTROLS[request]} ${name}`;
    button.disabled = !mayControl || !running || !isOpen[request];
    button.onclick = async () => {
      const kill = { at: performance.now(), crashes };
      if (request === "kill") kills.set(name, kill);
      kill.hasFailed = !(await steer(request, [name]));
    };
  });
}

/** Unless `isCurrent`, the state is only the last that drc showed. */
export function drawTable(
  { columns, federates, findings, ending },
  { isCurrent, mayControl, steer },
) {
  const [first, ...rest] = columns;
  const all = [first, { title: "Controls", rank: 0 }, ...rest, { title: "Waits for", rank: 5 }];
  const causes = findings
    .filter((found) => found.severity !== "note")
    .flatMap((found) => found.federates);
  const style = (cell, text, index) => {
    show(cell, text, all[index].numeric ? "numeric" : "");
    // A narrow screen leaves the lesser columns out.
    cell.dataset.rank = all[index].rank > 10 ? "least" : all[index].rank > 3 ? "lesser" : "";
    cell.dataset.title = all[index].title;
  };
  fill(byId("titles"), "th", all, (cell, { title }, index) => style(cell, title, index));
  fill(byId("federates"), "tr", arrange(federates), (row, federate) => {
    const [name, state, ...cells] = federate.cells;
    const isDying = isBeingKilled(federate);
    let shown = isDying ? "being killed" : state;
    if (ending && federate.result) {
      shown = federate.result + (state.endsWith("unprotected") ? ", unprotected" : "");
    } else if (!isCurrent && !ending) shown = `was ${state}`;
    row.dataset.state = shown;
    row.dataset.name = federate.name;
    row.classList.toggle("cause", isCurrent && !ending && causes.includes(federate.name));
    fill(
      row,
      "td",
      [name, null, shown, ...cells, federate.waitsFor?.join(", ") || "-"],
      (cell, text, index) => {
        if (text === null) return drawControls(cell, federate, mayControl, steer);
        style(cell, text, index);
        cell.title = text.length > 12 ? text : "";
      },
    );
  });
  for (const button of byId("controls").children) {
    button.disabled = !mayControl || !federates.some(({ running }) => running);
    button.onclick = () => steer(button.dataset.request, []);
  }
}
