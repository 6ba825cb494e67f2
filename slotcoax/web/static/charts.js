// Small charts, as SVG at the size of their box.
"use strict";

function drawn(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const charts = new Map();
const resized = new ResizeObserver(entries => entries.forEach(({ target }) => charts.get(target)?.()));

// `draw` gives the parts for a width and a height. With none, the box is emptied.
function chart(id, label, draw) {
  const box = byId(id), redraw = () => box.replaceChildren(...draw && box.clientWidth ? [drawn("svg", { role: "img", "aria-label": label }, ...draw(box.clientWidth, box.clientHeight))] : []);
  charts.set(box, redraw);
  resized.observe(box);
  redraw();
}

function ticks(low, high, most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough)), step = power * [1, 2, 5, 10].find(one => one * power >= rough);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(10)));
}

// `points` is the main curve. Each of `others` has its own `points` and CSS `kind`, and `key` lists a kind with its label.
function plot(id, { title, unit, points, others = [], key = [], floor, limit, shaded = [], bars, small }) {
  chart(id, title, (width, height) => {
    const all = [points, ...others.map(other => other.points)].flat(), xs = all.map(([x]) => x), ys = [...all.map(([, y]) => y), floor, limit ?? floor], margin = bars ? 0.6 : 0;
    const [west, east, south] = [Math.min(...xs) - margin, Math.max(...xs) + margin, Math.min(...ys)], north = south + 1.08 * (Math.max(...ys) - south || 1);
    const [left, right, top, bottom] = [38, width - 14, small ? 6 : 24, height - (small ? 16 : 32)];
    const across = x => left + (right - left) * (x - west) / (east - west), down = y => bottom - (bottom - top) * (y - south) / (north - south);
    const level = (y, kind) => drawn("line", { class: kind, x1: left, x2: right, y1: down(y), y2: down(y) }), thick = 0.35 * (across(1) - across(0));
    const curve = (own, kind) => drawn("polyline", { class: `curve ${kind}`, points: own.map(([x, y]) => `${across(x)},${down(y)}`).join(" ") });
    return [
      ...shaded.map(([from, to]) => drawn("rect", { class: "shade", x: across(from), width: across(to) - across(from), y: top, height: bottom - top })),
      ...ticks(south, north, (bottom - top) / 22).flatMap(y => [level(y, "grid"), drawn("text", { x: left - 4, y: down(y) + 4, "text-anchor": "end" }, `${y}${small ? "%" : ""}`)]),
      ...ticks(west, east, Math.min((right - left) / 45, bars ? east - west : 99)).map(x => drawn("text", { x: across(x), y: bottom + 13, "text-anchor": "middle" }, String(x))),
      ...bars ? points.map(([x, y]) => drawn("rect", { class: y < 0 ? "bar short" : "bar", x: across(x) - thick, width: 2 * thick, y: down(Math.max(y, 0)), height: Math.abs(down(y) - down(0)) }))
        : [...others.map(other => curve(other.points, other.kind)), curve(points, "")],
      ...key.flatMap(([kind, label], at) => [
        drawn("line", { class: `curve ${kind}`, x1: right - 20, x2: right, y1: top + 10 + 13 * at, y2: top + 10 + 13 * at }),
        drawn("text", { x: right - 24, y: top + 14 + 13 * at, "text-anchor": "end" }, label),
      ]),
      ...limit ? [level(limit, "limit")] : [],
      ...small ? [drawn("text", { x: right, y: bottom - 4, "text-anchor": "end" }, unit)]
        : [drawn("text", { class: "title", x: left, y: 13 }, title), drawn("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, unit)],
    ];
  });
}

// `vertical` is the other polarisation, on the same scale.
function polar(id, { title, points, envelope, vertical, caption, key }) {
  chart(id, title, (width, height) => {
    const radius = Math.min(width, height - 28) / 2 - 6, [cx, cy] = key.length ? [width - radius - 6, height - radius - 19] : [width / 2, height / 2 + 1];
    const scale = radius / Math.max(1, ...[...envelope ?? [], ...vertical ?? []].map(([, field]) => field));
    const place = ([degrees, field]) => `${cx + scale * field * Math.sin(degrees * Math.PI / 180)},${cy - scale * field * Math.cos(degrees * Math.PI / 180)}`;
    return [
      ...[0.25, 0.5, 0.75, 1].map(level => drawn("circle", { class: "grid", cx, cy, r: scale * level })),
      ...envelope ? [drawn("polyline", { class: "limit", fill: "none", points: envelope.map(place).join(" ") })] : [],
      drawn("text", { x: width / 2, y: height - 3, "text-anchor": "middle" }, caption),
      drawn("polyline", { class: "curve", points: points.map(place).join(" ") }),
      ...vertical ? [drawn("polyline", { class: "curve vertical", points: vertical.map(place).join(" ") })] : [],
      ...key.map(([kind, label], at) => drawn("text", { class: kind, x: 4, y: 27 + 12 * at }, label)),
      drawn("text", { class: "title", x: width / 2, y: 13, "text-anchor": "middle" }, title),
    ];
  });
}
