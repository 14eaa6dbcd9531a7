// One lane for each federate. All lanes share both scales, so that a laggard stands out.

const LEFT = 170;
const AXIS = 22;
const STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400, 604800];

const short = (time) => String(Number(time.toPrecision(6)));

/** Logical time at a wall time, between the two points around it. */
function timeAt(points, at) {
  const next = points.findIndex(([wall]) => wall >= at);
  if (next <= 0) return points.at(next)[1];
  const [[a, from], [b, to]] = points.slice(next - 1);
  return from + ((to - from) * (at - a)) / (b - a);
}

export function drawChart(svg, federates) {
  const add = (tag, attributes, text) => {
    const shape = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    if (tag === "text") shape.textContent = text;
    else if (text) shape.appendChild(add("title", {})).textContent = text;
    return shape;
  };
  svg.replaceChildren();

  const all = federates.flatMap(({ history }) => history.points);
  if (all.length === 0) {
    svg.setAttribute("height", 40);
    add("text", { y: 26 }, "No federate has a logical time yet.");
    return;
  }
  const range = (values) => [Math.min(...values), Math.max(...values)];
  const crashes = federates.flatMap(({ history }) => history.crashes.map(({ at }) => at));
  const [start, end] = range([...all.map(([wall]) => wall), ...crashes]);
  const [least, most] = range(all.map(([, time]) => time));
  const lane = Math.max(36, Math.min(140, 270 / federates.length));
  const [right, bottom] = [svg.clientWidth - 8, lane * federates.length];
  const x = (wall) => LEFT + ((right - LEFT) * (wall - start)) / (end - start || 1);
  svg.setAttribute("height", bottom + AXIS);

  const step = 1000 * (STEPS.find((seconds) => (end - start) / seconds < right * 8) ?? 2592000);
  for (let wall = Math.ceil(start / step) * step; wall <= end; wall += step) {
    const date = new Date(wall);
    const label = step < 864e5 ? date.toTimeString().slice(0, 8) : date.toLocaleDateString();
    add("line", { class: "rule", x1: x(wall), x2: x(wall), y1: 8, y2: bottom });
    add(
      "text",
      { x: Math.min(x(wall), right - 22), y: bottom + 16, "text-anchor": "middle" },
      label,
    );
  }

  federates.forEach(({ name, history }, index) => {
    const { points } = history;
    const floor = lane * (index + 1);
    const y = (time) => floor - 2 - ((lane - 14) * (time - least)) / (most - least || 1);
    add("line", { class: "rule", x1: 0, x2: right, y1: floor, y2: floor });
    const label = name.length > 13 ? `${name.slice(0, 12)}…` : name;
    add("text", { class: "name", y: floor - lane / 2 + 8 }, label);
    for (const time of [least, most]) {
      add(
        "text",
        { x: LEFT - 8, y: y(time) + (time > least ? 6 : -1), "text-anchor": "end" },
        short(time),
      );
    }
    for (const [from, to] of history.recoveries) {
      const left = Math.max(LEFT, x(from));
      const box = {
        x: left,
        width: Math.max(3, x(to) - left),
        y: floor - lane + 8,
        height: lane - 8,
      };
      add("rect", { class: "recovery", ...box }, `recovered in ${to - from} ms`);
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
    for (const { at, life, cause } of history.crashes) {
      const cy = y(points.length > 0 ? timeAt(points, at) : least);
      add("circle", { class: "crash", cx: x(at), cy, r: 4.5 }, `life ${life}: ${cause}`);
    }
  });
}
