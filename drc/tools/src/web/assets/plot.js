// The course of one number of one object.

import { byId, range, redraw, short, show } from "./dom.js";

const [LEFT, TOP, BOTTOM] = [70, 10, 190];

/** About `count` round numbers within a range. */
function ticks([least, most], count) {
  const power = 10 ** Math.floor(Math.log10((most - least) / count));
  const step = [1, 2, 5, 10]
    .map((digit) => digit * power)
    .find((step) => (most - least) / step <= count);
  if (!(step > 0 && step < Infinity)) return [least];
  const first = Math.ceil(least / step);
  return Array.from({ length: count + 1 }, (_, index) => (first + index) * step).filter(
    (it) => it <= most,
  );
}

export function drawPlot(plot) {
  const svg = byId("plot");
  const add = redraw(svg);
  svg.setAttribute("height", plot?.points.length > 0 ? BOTTOM + 22 : 0);
  const state = plot?.is_complete ? "" : " so far";
  show(
    byId("plot-title"),
    plot
      ? `${plot.number} over ${plot.over}, ${plot.values.toLocaleString("en")} values${state}`
      : "",
  );
  if (!plot?.points.length) return;

  const right = svg.clientWidth - 24;
  const [times, values] = [0, 1].map((axis) => range(plot.points.map((point) => point[axis])));
  const scale =
    ([least, most], from, to) =>
    (it) =>
      from + (to - from) * (most > least ? (it - least) / (most - least) : 0.5);
  const [x, y] = [scale(times, LEFT, right), scale(values, BOTTOM, TOP)];
  for (const value of ticks(values, 5)) {
    add("line", { class: "rule", x1: LEFT, x2: right, y1: y(value), y2: y(value) });
    add("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, short(value));
  }
  for (const time of ticks(times, Math.max(2, Math.floor((right - LEFT) / 90)))) {
    add("text", { x: x(time), y: BOTTOM + 16, "text-anchor": "middle" }, short(time));
  }
  add("polyline", {
    class: "course",
    points: plot.points.map(([time, value]) => `${x(time)},${y(value)}`).join(" "),
  });
  for (const [time, value] of plot.points.length <= 100 ? plot.points : []) {
    add("circle", { class: "point", cx: x(time), cy: y(value), r: 3 }, `${value} at ${time}`);
  }
}
