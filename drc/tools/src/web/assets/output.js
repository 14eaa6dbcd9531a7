// What one life of one federate wrote.

import { byId, choice, choose, fillSelect, show } from "./dom.js";
import { ask } from "./server.js";

/** The oldest lives of a federate that crashes all the time are not offered. */
const MAX_LIVES = 200;

let asked = 0;

export async function drawOutput(federates, isAllowed) {
  const started = federates.filter(({ lives }) => lives > 0);
  byId("output").hidden = !isAllowed || started.length === 0;
  if (byId("output").hidden) return;
  fillSelect(
    byId("federate"),
    started.map(({ name, cells }) => [name, cells[0]]),
    choice("federate"),
  );
  const { name, lives, followers, history } = started[byId("federate").selectedIndex];
  const numbers = Array.from({ length: Math.min(lives, MAX_LIVES) }, (_, back) => lives - back);
  const label = (life) => `life ${life}${followers.includes(life) ? " (follower)" : ""}`;
  const leader = history.leader || lives;
  const options = [
    ["", `latest life (${leader})`],
    ...numbers.map((life) => [String(life), label(life)]),
  ];
  fillSelect(byId("life"), options, choice("life"));

  const [query, turn] = [
    new URLSearchParams({ federate: name, life: byId("life").value || leader }),
    ++asked,
  ];
  const streams = await ask(`output?${query}`).catch(() => null);
  // With no answer, what is shown stays, unless it is of another life.
  if (turn !== asked || (!streams && byId("output").dataset.shown === String(query))) return;
  byId("output").dataset.shown = query;
  [byId("stdout"), byId("stderr")].forEach((pane, index) => {
    const following = pane.scrollTop + pane.clientHeight >= pane.scrollHeight - 4;
    show(
      pane,
      streams?.[index] || (streams ? "no output" : "drc does not answer"),
      streams?.[index] ? "" : "faint",
    );
    if (following) pane.scrollTop = pane.scrollHeight;
  });
}

byId("federate").onchange = ({ target }) => choose({ federate: target.value, life: "" });
byId("life").onchange = ({ target }) => choose({ life: target.value });
