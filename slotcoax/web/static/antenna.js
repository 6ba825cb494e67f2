// The antenna's view. Its result stands only while the design is the one that it was solved for.
"use strict";

const antennaKey = () => JSON.stringify({ ...request(), case: { ...state.design, name: 0, display_units: 0, optimize: 0, sweep: 0 } });
const showLength = mm => inInches() ? (mm / 25.4 + 1e-9).toFixed(4) : (mm + 1e-9).toFixed(2); // as the cut list does
let antennaShown = null;

function dropSchedule(design) {
  for (const name of schema.of_a_schedule) delete design.antenna?.[name];
}

function setView(view) {
  state.view = document.body.dataset.view = view;
  for (const name of ["layer", "antenna"]) byId(`view-${name}`).ariaPressed = name === view;
  const isNew = view === "antenna" && !state.design.antenna;
  if (isNew) state.design.antenna = { layers: 24, feed: "centre" };
  buildForm();
  byId("design").scrollTop = 0;
  keepState();
  if (isNew) edited();
  else showAntenna();
}

async function solveAntenna(afresh) {
  const design = structuredClone(state.design);
  if (afresh) dropSchedule(design);
  state.antenna = null;
  try {
    const result = await asJob(afresh ? "Designing" : "Analysing", true, () => {
      showAntenna();
      return ask("antenna", { ...request(), case: design });
    });
    state.design = { ...design, antenna: result.case.antenna };
    state.antenna = { result, key: antennaKey() };
    take({});
  } catch (error) {
    if (!error.cancelled) showProblem(error);
    report(error.cancelled ? "Cancelled. The design is as it was." : `No antenna: ${error.message}`);
  }
}

function showAntenna() {
  const { result, key } = state.antenna ?? {}, isCurrent = key === antennaKey(), box = byId("antenna-verdict");
  const hasSchedule = Boolean(state.design.antenna?.schedule);
  byId("analyse-antenna").hidden = !hasSchedule;
  for (const button of document.querySelectorAll(".antenna[data-download]")) button.disabled = !isCurrent || Boolean(waits.job);
  for (const id of ["antenna-charts", "antenna-results"]) byId(id).classList.toggle("stale", !isCurrent);
  if (isCurrent) {
    showAzimuth(result.azimuth);
    const { rating, layers, limiting_layer: limiting } = result, said = [...result.shortfalls, ...result.caveats];
    setVerdict(result.passes ? "pass" : "fail", headline(result.passes, rating), [
      `Safety factor ${rating.safety_factor.toFixed(3)} against ${rating.required_safety_factor}, set by the ${schema.hotspots[layers[limiting].limiting_hotspot]} of layer ${limiting + 1}.`,
      allowance(rating), "That is as drawn, and covers arcing in the layers only.", ...toleranceText(result), ...said,
    ].join(" "), box);
  } else if (waits.job) setVerdict("pending", "… Pending", "The verdict follows once every layer is solved.", box);
  else setVerdict("none", "No verdict", `${result ? "The case has changed since this was solved. " : ""}Press Design${hasSchedule ? ", or analyse the schedule" : ""}.`, box);
  const wanted = result ? `${key} ${inInches()}` : null;
  refreshSpecification();
  showChoice(result?.choice);
  if (wanted !== antennaShown) (result ? drawAntenna : clearAntenna)(result);
  antennaShown = wanted;
}

function clearAntenna() {
  for (const id of ["elevation", "vswr", "margins"]) chart(id, "", null);
  for (const id of ["beam", "checked", "parts", "schedule", "stubs", "antenna-messages"]) byId(id).replaceChildren();
}

// Rounded down, so that a yield short of all never reads 100 %.
const yieldPercent = fraction => `${Math.floor(1000 * fraction + 1e-9) / 10} %`;
const toleranceText = ({ tolerances: study, allowable_power_within_tolerance_w: power }) => study ? [
  `Within tolerance it allows ${digits(power / 1e3, 3)} kW.`,
  `Of ${study.samples} antennas built within tolerance, ${yieldPercent(study.yield_fraction)} meet every limit`,
  `(95 % confidence: ${study.yield_interval.map(yieldPercent).join(" to ")}).`,
] : [];
const tableRow = (tag, cells, className = "") => element("tr", { className }, ...cells.map(text => element(tag, {}, text)));

function drawElevation({ elevation, stations }) {
  const colour = at => `station-${at % 4}`, megahertz = pattern => `${(pattern.frequency_hz / 1e6).toFixed(1)} MHz`;
  const [main, ...others] = elevation.flatMap((curves, at) => curves.map((points, place) => ({ points, kind: `${colour(at)} ${["", "lower-edge", "upper-edge"][place]}` })));
  const edges = ["lower", "upper"].map((side, at) => [`${side}-edge`, stations[1] ? `${side} edge of each band` : `${side} edge, ${megahertz(stations[0].edges[at])}`]);
  const key = [...stations.map((station, at) => [colour(at), `centre, ${megahertz(station.centre)}`]), ...edges];
  plot("elevation", { title: "Elevation, relative field", unit: "degrees below the horizon", points: main.points, others, key, floor: 0 });
}

function drawMatch({ input, stations, limits }) {
  const inBand = ({ edges: [low, high] }) => input.filter(({ frequency_hz: at }) => at > low.frequency_hz - 1 && at < high.frequency_hz + 1);
  const [points, ...others] = stations.map(station => inBand(station).map(point => [point.frequency_hz / 1e6, point.vswr]));
  const limit = limits.find(one => one.key === "antenna.max_vswr")?.limit;
  plot("vswr", { title: "VSWR at the input", unit: "MHz", points, others: others.map((own, at) => ({ points: own, kind: `station-${(at + 1) % 4}` })), floor: 1, limit });
}

// One row for each limit. Of several stations, it shows the one that is nearest to its limit or furthest past it.
function showLimits({ limits }) {
  const room = limit => (limit.is_minimum ? 1 : -1) * (limit.value - limit.limit);
  const rows = [...new Set(limits.map(limit => limit.name))].map(name => {
    const [worst] = limits.filter(limit => limit.name === name).sort((one, other) => one.met - other.met || room(one) - room(other));
    const places = { "antenna.bar_heights": 0, "antenna.pattern": 4 }[worst.key] ?? { "%": 1, "°": 3, "": 3 }[worst.unit] ?? 2;
    const text = value => `${value.toFixed(places)}${/^\w/.test(worst.unit) ? " " : ""}${worst.unit}`;
    return tableRow("td", [name, text(worst.value), `${worst.is_minimum ? "≥" : "≤"} ${text(worst.limit)}`, worst.met ? "✓" : "✗"], worst.met ? "" : "missed");
  });
  const found = limits.some(limit => limit.station > 0) ? "worst" : "found";
  byId("checked").replaceChildren(tableRow("th", ["", found, "limit", "met"]), ...rows);
}

function drawAntenna(result) {
  const { layers, stations, rating, case: { antenna, slot } } = result, unit = inInches() ? "in" : "mm";
  const margins = layers.map((layer, at) => [at + 1, marginDb(layer.safety_factor, rating.required_safety_factor)]);
  drawElevation(result);
  drawMatch(result);
  plot("margins", { title: "Margin of each layer, dB", unit: "layer, from the bottom", points: margins, floor: 0, bars: true });
  const ofEach = text => stations.map(station => text(station.centre)).join(" / ");
  const figures = {
    VSWR: result.largest_vswr.toFixed(3), Tilt: `${ofEach(beam => beam.tilt_deg.toFixed(2))}°`,
    "Null fill": `${ofEach(beam => (100 * beam.null_fill).toFixed(1))} %`, Gain: `${ofEach(beam => beam.gain_dbd.toFixed(2))} dBd`,
  };
  byId("beam").replaceChildren(...Object.entries(figures).map(([name, text]) => element("div", {}, element("dt", {}, name), element("dd", {}, text))));
  showLimits(result);
  byId("parts").replaceChildren(
    tableRow("th", ["part", `bar height, ${unit}`, "gap", "quantity"]),
    ...result.parts.map(part => tableRow("td", [part.name, ...[part.bar_height_mm, part.gap_mm].map(showLength), String(slot.count * part.layers.length)])),
  );
  byId("schedule").replaceChildren(
    tableRow("th", ["layer", `height, ${unit}`, "part", "slot", "power, %", "margin, dB"]),
    ...layers.map((layer, at) => tableRow("td", [
      String(at + 1), showLength(layer.height_mm), layer.part, showLength(layer.slot_length_mm), (100 * layer.radiated).toFixed(2), signed(margins[at][1], 2),
    ], at === result.limiting_layer ? "limits" : "")),
  );
  const places = {
    feed_height: size => `The feed is at a height of ${size}.`,
    short: size => `A short stands ${size} above the top slot's middle.`,
    lower_short: size => `A short stands ${size} below the lowest slot's middle.`,
  };
  byId("stubs").textContent = Object.entries(places).filter(([name]) => name in antenna).map(([name, text]) => text(`${showLength(antenna[name])} ${unit}`)).join(" ");
  showMessages([
    ...result.warnings.filter(text => ![...result.shortfalls, ...result.caveats].includes(text)).map(text => ["warning", `Warning: ${text}`]),
    ...[...result.notes, `Not modelled: ${result.not_modelled}.`].map(text => ["", text]),
  ], "antenna-messages");
}

function wireAntenna() {
  for (const view of ["layer", "antenna"]) byId(`view-${view}`).onclick = () => setView(view);
  byId("design-antenna").onclick = () => solveAntenna(true);
  byId("analyse-antenna").onclick = () => solveAntenna(false);
}
