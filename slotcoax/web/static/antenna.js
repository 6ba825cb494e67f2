// The antenna's view.
"use strict";

const BESIDE_THE_CHARTS = /^(Limits$|Line sizes)/; // the titles of the server's tables that are narrow enough

function drawAntenna() {
  const solved = result("antenna"), refusal = refusalOfTheAntenna(), box = byId("antenna-verdict"), hasSchedule = Boolean(design().antenna?.schedule);
  const isDesigning = waits.job?.designs;
  for (const id of ["antenna-charts", "antenna-results"]) byId(id).classList.toggle("stale", !solved || Boolean(isDesigning));
  if (isDesigning) setVerdict(box, "pending", "… Pending", "The verdict follows once every layer is solved.");
  else if (solved) showWords(box, solved);
  else if (refusal) showRefusal(box, refusal);
  else if (hasSchedule || isChanging()) setVerdict(box, "pending", "… Pending", hasSchedule ? "The schedule is being judged for the case as it now stands." : "");
  else setVerdict(box, "none", "No verdict", "The case has no schedule. Press Design.");
  if (hasChanged("antenna-messages", solved, state.draft.remarks, result("pattern"), state.view)) {
    const remarks = Object.values(state.draft.remarks).flat().map(text => ({ tone: "plain", text }));
    showMessages("antenna-messages", [...remarks, ...solved ? messagesOf(solved.words) : patternWarnings()]);
  }
  if (!hasChanged("antenna", solved, hasSchedule && !refusal, inInches())) return;
  if (solved) drawSolvedAntenna(solved);
  else if (!hasSchedule || refusal) {
    for (const id of ["elevation", "vswr", "margins"]) chart(id, "", null);
    for (const id of ["beam", "antenna-powers", "checked", "parts", "schedule", "stubs"]) byId(id).replaceChildren();
  }
}

const narrowed = table => ({ ...table, rows: table.rows.map(row => row.map(text => text.replace(/^at (least|most) (\S+) ?/, (_, end, value) => `${end === "least" ? "≥" : "≤"}\u00a0${value}\u00a0`))) });

function drawElevation({ elevation, vertical_elevation: vertical, stations }) {
  const colour = at => `station-${at % 4}`, megahertz = pattern => `${(pattern.frequency_hz / 1e6).toFixed(1)} MHz`;
  const [main, ...others] = elevation.flatMap((curves, at) => curves.map((points, place) => ({ points, kind: `${colour(at)} ${["", "lower-edge", "upper-edge"][place]}` })));
  const edges = ["lower", "upper"].map((side, at) => [`${side}-edge`, stations[1] ? `${side} edge of each band` : `${side} edge, ${megahertz(stations[0].edges[at]).replace(" MHz", "")}`]);
  const key = [...stations.map((station, at) => [colour(at), `centre, ${megahertz(station.centre)}`]), ...edges, ...vertical.length ? [["vertical", "vertical"]] : []];
  others.push(...vertical.map(points => ({ points, kind: "vertical" })));
  plot("elevation", { title: "Elevation, relative field", unit: "degrees below the horizon", points: main.points, others, key, floor: 0 });
}

function drawMatch({ input, stations, limits }) {
  const inBand = ({ edges: [low, high] }) => input.filter(({ frequency_hz: at }) => at > low.frequency_hz - 1 && at < high.frequency_hz + 1);
  const [points, ...others] = stations.map(station => inBand(station).map(point => [point.frequency_hz / 1e6, point.vswr]));
  const limit = limits.find(one => one.key === "antenna.max_vswr")?.limit;
  plot("vswr", { title: "VSWR at the input", unit: "MHz", points, others: others.map((own, at) => ({ points: own, kind: `station-${(at + 1) % 4}` })), floor: 1, limit });
}

function drawSolvedAntenna(solved) {
  const { layers, stations, rating, case: { antenna, slot } } = solved, unit = inInches() ? "in" : "mm";
  const margins = layers.map((layer, at) => [at + 1, marginDb(layer.safety_factor, rating.required_safety_factor)]);
  drawElevation(solved);
  drawMatch(solved);
  plot("margins", { title: "Margin of each layer, dB", unit: "layer, from the bottom", points: margins, floor: 0, bars: true });
  const ofEach = text => stations.map(station => text(station.centre)).join(" / ");
  const figures = {
    VSWR: solved.largest_vswr.toFixed(3), Tilt: `${ofEach(beam => beam.tilt_deg.toFixed(2))}°`,
    "Null fill": `${ofEach(beam => (100 * beam.null_fill).toFixed(1))} %`, Gain: `${ofEach(beam => beam.gain_dbd.toFixed(2))} dBd`,
  };
  byId("beam").replaceChildren(...figureElements(figures));
  byId("antenna-powers").replaceChildren(...figureElements(solved.words.powers));
  byId("checked").replaceChildren(...solved.words.blocks.filter(block => BESIDE_THE_CHARTS.test(block.title)).map(narrowed).map(blockElement));
  byId("parts").replaceChildren(
    tableRow("th", ["part", `bar height, ${unit}`, "gap", "quantity"]),
    ...solved.parts.map(part => tableRow("td", [part.name, ...[part.bar_height_mm, part.gap_mm].map(showLength), String(slot.count * part.layers.length)])),
  );
  byId("schedule").replaceChildren(
    tableRow("th", ["layer", `height, ${unit}`, "part", "slot", "power, %", "margin, dB"]),
    ...layers.map((layer, at) => tableRow("td", [
      String(at + 1), showLength(layer.height_mm), layer.part, showLength(layer.slot_length_mm), (100 * layer.radiated).toFixed(2), signed(margins[at][1], 2),
    ], at === solved.limiting_layer ? "limits" : "")),
  );
  const places = {
    feed_height: size => `The feed is at a height of ${size}.`,
    short: size => `A short stands ${size} above the top slot's middle.`,
    lower_short: size => `A short stands ${size} below the lowest slot's middle.`,
  };
  byId("stubs").textContent = Object.entries(places).filter(([name]) => name in antenna).map(([name, text]) => text(`${showLength(antenna[name])} ${unit}`)).join(" ");
}
