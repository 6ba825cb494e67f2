// The antenna's view. Its result stands only while the design is the one that it was solved for.
"use strict";

const antennaKey = () => JSON.stringify({ ...request(), case: { ...state.design, name: 0, display_units: 0, optimize: 0, sweep: 0 } });
const showLength = mm => inInches() ? (mm / 25.4).toFixed(3) : mm.toFixed(2);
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
      allowance(rating), ...said,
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
  for (const id of ["beam", "schedule", "stubs", "antenna-messages"]) byId(id).replaceChildren();
}

function drawAntenna(result) {
  const { layers, pattern, rating, tolerances, case: { antenna } } = result, unit = inInches() ? "in" : "mm";
  const margins = layers.map((layer, at) => [at + 1, marginDb(layer.safety_factor, rating.required_safety_factor)]);
  plot("elevation", { title: "Elevation, relative field", unit: "degrees below the horizon", points: result.elevation, floor: 0 });
  plot("vswr", { title: "VSWR at the input", unit: "MHz", points: result.input.map(point => [point.frequency_hz / 1e6, point.vswr]), floor: 1, limit: antenna.max_vswr });
  plot("margins", { title: "Margin of each layer, dB", unit: "layer, from the bottom", points: margins, floor: 0, bars: true });
  const figures = { VSWR: result.largest_vswr.toFixed(3), Tilt: `${pattern.tilt_deg.toFixed(2)}°`, "Null fill": `${(100 * pattern.null_fill).toFixed(1)} %`, Gain: `${pattern.gain_dbd.toFixed(2)} dBd` };
  byId("beam").replaceChildren(...Object.entries(figures).map(([name, text]) => element("div", {}, element("dt", {}, name), element("dd", {}, text))));
  const line = (tag, cells, className = "") => element("tr", { className }, ...cells.map(text => element(tag, {}, text)));
  byId("schedule").replaceChildren(
    line("th", ["", `height, ${unit}`, "gap", "slot", "power, %", "margin, dB"]),
    ...layers.map((layer, at) => line("td", [
      String(at + 1), ...[layer.height_mm, layer.gap_mm, layer.slot_length_mm].map(showLength), (100 * layer.radiated).toFixed(2), signed(margins[at][1], 2),
    ], at === result.limiting_layer ? "limits" : "")),
  );
  const places = { feed_height: "Feed at a height of", short: "Short above the top slot by", lower_short: "Short below the lowest by" };
  byId("stubs").textContent = Object.entries(places).filter(([name]) => name in antenna).map(([name, text]) => `${text} ${showLength(antenna[name])} ${unit}.`).join(" ");
  const spread = tolerances ? [`Of ${tolerances.samples} antennas built within tolerance, ${Math.round(100 * tolerances.yield_fraction)}% meet every limit.`] : [];
  showMessages([
    ...result.warnings.filter(text => ![...result.shortfalls, ...result.caveats].includes(text)).map(text => ["warning", `Warning: ${text}`]),
    ...[...spread, ...result.notes, `Not modelled: ${result.not_modelled}.`].map(text => ["", text]),
  ], "antenna-messages");
}

function wireAntenna() {
  for (const view of ["layer", "antenna"]) byId(`view-${view}`).onclick = () => setView(view);
  byId("design-antenna").onclick = () => solveAntenna(true);
  byId("analyse-antenna").onclick = () => solveAntenna(false);
}
