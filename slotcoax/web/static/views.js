// The two pictures: the section, which pans and zooms, and the bar's end, which turns.
"use strict";

const MARK = "#00e5ff";

function fitted(canvas) {
  const ratio = Math.min(devicePixelRatio, 1.5), context = canvas.getContext("2d", { willReadFrequently: true });
  const width = Math.max(1, Math.round(canvas.clientWidth * ratio)), height = Math.max(1, Math.round(canvas.clientHeight * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  context.clearRect(0, 0, width, height);
  return { context, width, height, ratio };
}

function mark(context, x, y, text, ratio, leftward, taken = []) {
  Object.assign(context, { strokeStyle: MARK, lineWidth: 1.6 * ratio, font: `${12 * ratio}px system-ui, sans-serif`, textBaseline: "middle", textAlign: "left" });
  context.beginPath();
  context.arc(x, y, 6 * ratio, 0, 2 * Math.PI);
  context.stroke();
  const width = context.measureText(text).width, { width: right, height: bottom } = context.canvas;
  if (x < 0 || x > right || y < 0 || y > bottom) return;
  const fits = left => left >= 4 * ratio && left + width <= right - 4 * ratio, sides = [x - width - 14 * ratio, x + 14 * ratio];
  const left = (leftward ? sides : sides.reverse()).find(fits) ?? Math.max(4 * ratio, Math.min(x, right - width - 4 * ratio));
  y = Math.max(10 * ratio, Math.min(y, bottom - 10 * ratio));
  for (const other of taken) {
    if (left < other.right && other.left < left + width && Math.abs(y - other.y) < 19 * ratio) y = other.y + (y < other.y ? -19 : 19) * ratio;
  }
  taken.push({ left, right: left + width, y });
  if (!text) return;
  context.fillStyle = "#000000b8";
  context.fillRect(left - 4 * ratio, y - 9 * ratio, width + 8 * ratio, 18 * ratio);
  context.fillStyle = "#fff";
  context.fillText(text, left, y);
}

// With stations, a field is shown in kV/cm at their summed peak. With none, it is per volt.
function fieldScale(spot) {
  const [factor, unit] = spot.field_v_per_m ? [spot.field_v_per_m / spot.peak_per_m / 1e5, "kV/cm"] : [1, "/m"];
  return { factor, unit, show: perMetre => `${(perMetre * factor).toPrecision(3)} ${unit}` };
}

// A drag or an arrow key calls `move` with a step in pixels.
function steer(canvas, move) {
  canvas.onpointerdown = event => canvas.setPointerCapture(event.pointerId);
  canvas.addEventListener("pointermove", event => canvas.hasPointerCapture(event.pointerId) && move(event.movementX, event.movementY));
  canvas.addEventListener("keydown", event => {
    const step = { ArrowLeft: [30, 0], ArrowRight: [-30, 0], ArrowUp: [0, 30], ArrowDown: [0, -30] }[event.key];
    if (step) { event.preventDefault(); move(...step); }
  });
}

const sectionView = {
  // `locked` and `top` are the colour scale's end in the unit shown. `refused` and `rejected` are pictures of parts.
  look: null, isFinal: false, refused: null, rejected: null, centre: [0, 0], zoom: 1, perMm: 1, locked: 0, top: 0,

  // With no `look`, the last one stays until the next is ready. With `rated`, the hotspots are the verdict's own.
  show({ look, rated, refusal, rejected }) {
    const outside = one => Object.keys(one?.exterior ?? {}).join(), isNew = look && outside(look) !== outside(this.look);
    if (look) {
      const inTheSection = Object.entries(rated ? rated.hotspots : look.hotspots).filter(([name]) => name !== "ends");
      this.look = { ...look, map: unpackMap(look.map), hotspots: Object.fromEntries(inTheSection) };
    }
    Object.assign(this, { isFinal: Boolean(rated), refused: refusal?.picture, rejected });
    if (isNew) Object.assign(this, { centre: [0, 0], zoom: this.whole() });
    byId("section-figure").classList.toggle("stale", Boolean(refusal && !refusal.picture));
    this.draw();
    if (look) document.dispatchEvent(new CustomEvent("drawn"));
  },

  draw() {
    const { context, width, height, ratio } = fitted(byId("section")), bad = this.refused ?? this.rejected;
    const line = this.look?.case.line ?? state.draft?.case.line;
    if (!line || !(this.look || bad)) return;
    const scale = this.zoom * Math.min(width, height) / (1.2 * (Number(line.outer_id) + 2 * (line.wall ?? 0)));
    const across = mm => width / 2 + (mm - this.centre[0]) * scale, down = mm => height / 2 - (mm - this.centre[1]) * scale;
    const traced = loops => {
      const path = new Path2D();
      for (const loop of loops) loop.forEach(([x, y], at) => at ? path.lineTo(across(x), down(y)) : path.moveTo(across(x), down(y)));
      return path;
    };
    this.perMm = scale / ratio;
    if (bad) {
      const circle = diameter => Array.from({ length: 121 }, (_, at) => [Math.cos, Math.sin].map(part => diameter / 2 * part(at * Math.PI / 60)));
      Object.assign(context, { strokeStyle: "#7d838c", lineWidth: ratio });
      context.stroke(traced([line.outer_id, line.inner_od].map(circle)));
      Object.assign(context, { strokeStyle: "#ffb27a", lineWidth: 2 * ratio });
      context.stroke(traced(bad.outlines));
      bad.marks.forEach(([x, y], at) => mark(context, across(x), down(y), at ? "" : "Sharp edge", ratio, x < 0));
      byId("section-caption").textContent = this.refused ? "The refused part" : "The part that was not opened. Click to see your design.";
      return;
    }
    const { map, metal, hotspots } = this.look, spots = Object.entries(hotspots), units = fieldScale(spots[0][1]), taken = [];
    this.top = this.locked || units.factor * Math.max(...spots.map(([, spot]) => spot.peak_per_m));
    paint(context, map, map.field.map((_, at) => across(map.points[2 * at])), map.field.map((_, at) => down(map.points[2 * at + 1])), null, this.top / units.factor);
    for (const name of ["outer", "inner", "coupler"]) {
      const path = traced(metal[name]);
      context.fillStyle = context.strokeStyle = "#c9ccd1";
      context.lineWidth = ratio;
      if (name !== "outer" || line.wall) context.fill(path, "evenodd");
      context.stroke(path);
    }
    for (const [name, loops] of Object.entries(this.look.exterior)) {
      context.fillStyle = context.strokeStyle = name === "radome" ? "#7fc8a4" : "#c9ccd1";
      context.fill(traced(loops), "evenodd");
      context.stroke(traced(loops));
    }
    byId("zoom-whole").hidden = !Object.keys(this.look.exterior).length;
    for (const [name, { point_mm: { x, y }, peak_per_m }] of spots) {
      mark(context, across(x), down(y), `${hotspotLabel(name)} ${units.show(peak_per_m)}`, ratio, name !== "outer" || x < 0, taken);
    }
    byId("top").textContent = `${units.show(this.top / units.factor)} ${units.unit === "/m" ? "per volt" : "at the stations' peak"}`;
    byId("section-caption").textContent = `Largest field along the line, away from the bar's ends${this.isFinal ? "" : ", before the full-wave solution"}`;
  },

  // `right` and `below` are in pixels from the middle.
  probe(right, below) {
    const [x, y] = [this.centre[0] + right / this.perMm, this.centre[1] - below / this.perMm];
    const value = this.look && !this.refused && !this.rejected ? fieldAt(this.look.map, x, y) : null, unit = inInches() ? "in" : "mm";
    byId("probe").textContent = value === null ? "" : `${fieldScale(this.look.hotspots.inner).show(value)} at (${showLength(x)}, ${showLength(y)}) ${unit}`;
  },

  // The point that is `from` pixels off the middle stays where it is.
  magnify(factor, from = [0, 0]) {
    const zoom = Math.min(300, Math.max(0.7 * this.whole(), this.zoom * factor)), shift = (1 - this.zoom / zoom) / this.perMm;
    this.goTo([this.centre[0] + from[0] * shift, this.centre[1] - from[1] * shift], zoom);
  },

  // The zoom that shows all that stands outside the pipe.
  whole() {
    const reach = loops => Math.max(0, ...loops.flat().map(point => Math.hypot(...point)));
    return this.look ? Math.min(1, 1.1 * reach(this.look.metal.outer) / reach(Object.values(this.look.exterior).flat())) : 1;
  },

  goTo(centre, zoom) {
    Object.assign(this, { centre, zoom });
    this.draw();
  },
};

const dot = (one, other) => one[0] * other[0] + one[1] * other[1] + one[2] * other[2];
const mixed = (...terms) => [0, 1, 2].map(axis => terms.reduce((sum, [weight, vector]) => sum + weight * vector[axis], 0));

const endView = {
  result: null, turn: 0.8, tilt: 0.6,

  show(result) {
    this.result = result.map && { peak: result.hotspots.ends, map: unpackMap(result.map) };
    this.draw();
  },

  draw() {
    const { context, width, height, ratio } = fitted(byId("end"));
    if (!this.result) return;
    const { map, peak } = this.result, spot = Object.values(peak.point_mm), count = map.field.length;
    const point = at => map.points.subarray(3 * at, 3 * at + 3), middle = [0, 0, 0];
    map.points.forEach((value, at) => { middle[at % 3] += value / count; });
    const reach = Math.hypot(middle[0], middle[1]), face = [-middle[0] / reach, -middle[1] / reach, 0];
    const along = [0, 0, Math.sign(spot[2]) || 1], side = [face[1] * along[2], -face[0] * along[2], 0];
    const turn = this.turn * (Math.sign(dot(mixed([1, spot], [-1, middle]), side)) || 1);
    const level = mixed([Math.cos(turn), along], [Math.sin(turn), side]), right = mixed([Math.cos(turn), side], [-Math.sin(turn), along]);
    const eye = mixed([Math.cos(this.tilt), level], [Math.sin(this.tilt), face]), up = mixed([Math.cos(this.tilt), face], [-Math.sin(this.tilt), level]);
    const [x, y, depth] = [right, up, eye].map(axis => map.field.map((_, at) => dot(point(at), axis)));
    const span = values => values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
    const [[west, east], [south, north]] = [span(x), span(y)], scale = 0.86 * Math.min(width / (east - west), height / (north - south));
    const across = mm => width / 2 + (mm - (west + east) / 2) * scale, down = mm => height / 2 - (mm - (south + north) / 2) * scale;
    paint(context, map, x.map(across), y.map(down), depth, sectionView.locked ? sectionView.locked / fieldScale(peak).factor : peak.peak_per_m);
    const at = across(dot(spot, right));
    mark(context, at, down(dot(spot, up)), fieldScale(peak).show(peak.peak_per_m), ratio, at < width / 2);
  },
};

function wireViews() {
  const canvas = byId("section");
  steer(canvas, (x, y) => sectionView.goTo([sectionView.centre[0] - x / sectionView.perMm, sectionView.centre[1] + y / sectionView.perMm], sectionView.zoom));
  steer(byId("end"), (x, y) => {
    Object.assign(endView, { turn: endView.turn - x / 120, tilt: Math.max(-1.5, Math.min(1.5, endView.tilt + y / 120)) });
    endView.draw();
  });
  canvas.addEventListener("wheel", event => {
    event.preventDefault();
    sectionView.magnify(event.deltaY < 0 ? 1.25 : 0.8, [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2]);
  }, { passive: false });
  canvas.addEventListener("keydown", event => {
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (factor) sectionView.magnify(factor);
  });
  canvas.addEventListener("pointermove", event => sectionView.probe(event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2));
  canvas.addEventListener("pointerdown", () => state.notice?.rejected && amend({ notice: { ...state.notice, rejected: null } }));
  canvas.onpointerleave = () => { byId("probe").textContent = ""; };
  byId("lock").onchange = event => {
    sectionView.locked = event.target.checked ? sectionView.top : 0;
    sectionView.draw();
    endView.draw();
  };
  byId("zoom-in").onclick = () => sectionView.magnify(1.5);
  byId("zoom-out").onclick = () => sectionView.magnify(1 / 1.5);
  byId("zoom-fit").onclick = () => sectionView.goTo([0, 0], 1);
  byId("zoom-whole").onclick = () => sectionView.goTo([0, 0], sectionView.whole());
  new ResizeObserver(() => sectionView.draw()).observe(canvas);
  new ResizeObserver(() => endView.draw()).observe(byId("end"));
  paintLegend(byId("colours"));
}
