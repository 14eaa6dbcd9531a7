// One lane for each federate. All lanes share both scales, so that a laggard stands out.

import { byId, fillTable, range, redraw, short } from "./dom.js";

const LEFT = 52;
/** The room above a lane's course, for its name. */
const NAME = 16;
const AXIS = 22;
const STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400, 604800];

const clock = (wall) => new Date(wall).toTimeString().slice(0, 8);

/** Logical time at a wall time, between the two points around it. */
function timeAt(points, at) {
  const next = points.findIndex(([wall]) => wall >= at);
  if (next <= 0) return points.at(next)[1];
  const [[a, from], [b, to]] = points.slice(next - 1);
  return from + ((to - from) * (at - a)) / (b - a);
}

function drawLane(add, { cells: [name], history }, { x, y, top, floor, right, start, times }) {
  const { points } = history;
  add("line", { class: "rule", x1: 0, x2: right, y1: floor, y2: floor });
  const label = add("text", { class: "name", x: LEFT, y: top + 13 }, name);
  if (label.getComputedTextLength() > right - LEFT) {
    label.setAttribute("textLength", right - LEFT);
    label.setAttribute("lengthAdjust", "spacingAndGlyphs");
  }
  add("text", { x: LEFT - 6, y: floor - 2, "text-anchor": "end" }, short(times[0]));
  add("text", { x: LEFT - 6, y: top + NAME + 4, "text-anchor": "end" }, short(times[1]));
  const band = { y: top + NAME, height: floor - top - NAME };
  for (const [from, to] of history.recoveries) {
    const left = Math.max(LEFT, x(from));
    add(
      "rect",
      { class: "recovery", x: left, width: Math.max(3, x(to) - left), ...band },
      `recovered in ${to - from} ms`,
    );
  }
  if (points.length > 0) {
    const course = points.map(([wall, time]) => `${x(wall)},${y(time)}`).join(" ");
    const base = `${x(points.at(-1)[0])},${floor} ${x(points[0][0])},${floor}`;
    add("polygon", { class: "area", points: `${course} ${base}` });
    add("polyline", { class: "course", points: course });
  }
  for (const at of history.checkpoints.filter((at) => at >= start)) {
    add(
      "rect",
      { class: "checkpoint", x: x(at) - 1, y: floor - 6, width: 2, height: 6 },
      "checkpoint",
    );
  }
  for (const at of history.moves)
    add("rect", { class: "move", x: x(at) - 1, width: 3, ...band }, "migration");
  for (const { at, life, cause } of history.crashes) {
    const cy = y(points.length > 0 ? timeAt(points, at) : times[0]);
    add("circle", { class: "crash", cx: x(at), cy, r: 4.5 }, `life ${life}: ${cause}`);
  }
}

export function drawChart(everybody) {
  const [svg, federates] = [byId("chart"), everybody.filter(({ history }) => history)];
  const add = redraw(svg);
  const all = federates.flatMap(({ history }) => history.points);
  if (all.length === 0) {
    svg.setAttribute("height", 40);
    add("text", { y: 26 }, "No federate has a logical time.");
    return;
  }
  const marks = federates.flatMap(({ history }) => [
    ...history.crashes.map(({ at }) => at),
    ...history.moves,
  ]);
  const [start, end] = range([...all.map(([wall]) => wall), ...marks]);
  const times = range(all.map(([, time]) => time));
  const lane = Math.max(40, Math.min(140, 260 / federates.length));
  const [right, bottom] = [svg.clientWidth - 8, lane * federates.length];
  const x = (wall) => LEFT + ((right - LEFT) * (wall - start)) / (end - start || 1);
  svg.setAttribute("height", bottom + AXIS);

  const step =
    1000 * (STEPS.find((seconds) => (end - start) / seconds < (right - LEFT) * 10) ?? 2592000);
  for (let wall = Math.ceil(start / step) * step; wall <= end; wall += step) {
    const label = step < 864e5 ? clock(wall) : new Date(wall).toLocaleDateString();
    add("line", { class: "rule", x1: x(wall), x2: x(wall), y1: 8, y2: bottom });
    add(
      "text",
      { x: Math.min(x(wall), right - 22), y: bottom + 16, "text-anchor": "middle" },
      label,
    );
  }
  federates.forEach((federate, index) => {
    const [top, floor] = [lane * index, lane * (index + 1)];
    const y = (time) =>
      floor - 2 - ((lane - NAME - 4) * (time - times[0])) / (times[1] - times[0] || 1);
    drawLane(add, federate, { x, y, top, floor, right, start, times });
  });
}

/** The chart's marks in words, the latest first. */
export function drawEvents(federates) {
  const events = federates.flatMap(({ cells: [name], history, running }) => [
    ...(history?.crashes ?? []).map(({ at, life, cause, recovery }) => {
      return [
        at,
        name,
        `life ${life} crashed (${cause})`,
        recovery ?? (running ? "not yet" : "never"),
      ];
    }),
    ...(history?.moves ?? []).map((at) => [at, name, "migrated", "-"]),
  ]);
  const rows = events.toSorted((a, b) => b[0] - a[0]).slice(0, 200);
  byId("events").closest("section").hidden = rows.length === 0;
  const titles = ["When", "Federate", "What", "Recovered in#"];
  fillTable(
    byId("events"),
    titles,
    rows.map(([at, ...rest]) => [clock(at), ...rest]),
    "",
  );
}
