// Names and output come from federates, so they are only ever set as text.

import { drawChart } from "./chart.js";

const token = new URLSearchParams(location.search).get("token");
const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
const byId = (id) => document.getElementById(id);
let refusal = token
  ? ""
  : "Watching only: the controls and the output need the URL with its token.";

/** Reuses the children of `parent`, so that a click or a selection survives a refresh. */
function fill(parent, tag, items, update) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  items.forEach((item, index) => {
    update(parent.children[index] ?? parent.appendChild(document.createElement(tag)), item, index);
  });
}

function show(element, text, className = element.className) {
  if (element.textContent !== text) element.textContent = text;
  element.className = className;
}

async function ask(path, options) {
  const response = await fetch(path, { headers, ...options });
  if (!response.ok) throw new Error(await response.text());
  return response.status === 204 ? null : response.json();
}

async function steer(request, federates) {
  const sent = ask("control", { method: "POST", body: JSON.stringify({ request, federates }) });
  refusal = await sent.then(() => "").catch((error) => error.message);
  show(byId("notice"), refusal);
}

function drawTable({ columns, federates, findings }) {
  const all = [...columns, { title: "Waits for" }, { title: "" }];
  const align = (index) => (all[index].numeric ? "numeric" : "");
  const causes = findings
    .filter((found) => found.severity !== "note")
    .flatMap((found) => found.federates);
  fill(byId("titles"), "th", all, (cell, { title }, index) => show(cell, title, align(index)));
  fill(byId("federates"), "tr", federates, (row, { name, state, running, cells, waitsFor }) => {
    row.dataset.state = state;
    row.classList.toggle("cause", causes.includes(name));
    fill(row, "td", [...cells, waitsFor.join(", ") || "-", null], (cell, text, index) => {
      if (text !== null) return show(cell, text, align(index));
      fill(cell, "button", ["Kill"], (button, label) => {
        show(button, label);
        button.disabled = !token || !running;
        button.onclick = () => steer("kill", [name]);
      });
    });
  });
  for (const button of byId("controls").children) {
    button.disabled = !token || !federates.some(({ running }) => running);
    button.onclick = () => steer(button.dataset.request, []);
  }
}

async function drawOutput(federates) {
  byId("output").hidden = !token || federates.length === 0;
  if (byId("output").hidden) return;
  fill(byId("federate"), "option", federates, (option, { name }) => show(option, name));
  const { name, lives } = federates[byId("federate").selectedIndex];
  fill(byId("life"), "option", Array.from({ length: lives + 1 }), (option, _, life) => {
    show(option, life === 0 ? "latest life" : `life ${life}`);
  });
  const query = new URLSearchParams({ federate: name, life: byId("life").selectedIndex || lives });
  const streams = await ask(`output?${query}`).catch((error) => ["", `[${error.message}]`]);
  [byId("stdout"), byId("stderr")].forEach((pane, index) => {
    const following = pane.scrollTop + pane.clientHeight >= pane.scrollHeight - 4;
    show(pane, streams[index]);
    if (following) pane.scrollTop = pane.scrollHeight;
  });
}

async function refresh() {
  const state = await ask("state").catch(() => null);
  document.body.classList.toggle("stale", !state);
  show(byId("notice"), state ? refusal : "drc no longer answers; this is the last that it showed.");
  if (!state) return;
  if (state.federation) {
    show(byId("federation"), state.federation);
    document.title = `${state.federation} · drc`;
  }
  fill(byId("findings"), "li", state.findings, (item, { text, severity }) =>
    show(item, text, severity),
  );
  drawChart(byId("chart"), state.federates);
  drawTable(state);
  await drawOutput(state.federates);
}

async function poll() {
  try {
    if (!document.hidden) await refresh();
  } finally {
    setTimeout(poll, 1000);
  }
}

byId("federate").onchange = byId("life").onchange = refresh;
poll();
