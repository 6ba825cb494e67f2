// From a channel, a power and a beam to the whole antenna. A box that is left empty takes the case's own value.
"use strict";

const PARTS = ["line", "slot", "coupler"];
const specBox = name => byId(`spec-${name}`);
const specText = name => specBox(name).value.trim();
const specValue = (name, key) => typed(fieldOf(key), specText(name));
const specChannels = () => specText("channel").split(/\s*[,;]\s*/).filter(Boolean);

function refreshSpecification() {
  const stations = state.design.system?.stations ?? [], antenna = state.design.antenna ?? {};
  const powers = new Set(stations.map(station => shown(fieldOf("system.stations.power"), station.power)));
  specBox("channel").placeholder = stations.map(station => station.channel ?? station.frequency).join(", ");
  specBox("power").placeholder = [...powers].join(", ");
  for (const name of ["layers", "tilt", "null_fill"]) {
    specBox(name).placeholder = [antenna[name] ?? []].flat().map(value => shown(fieldOf(`antenna.${name}`), value)).join(", ");
  }
}

function specification() {
  const design = structuredClone(state.design), own = design.system?.stations ?? [], channels = specChannels();
  const power = specValue("power", "system.stations.power"), dropped = PARTS.filter(name => !specBox(`keep-${name}`).checked);
  const tuned = (channel, at) => ({ ...own[at] ?? { ...own[0], name: undefined }, channel, frequency: undefined });
  const stations = (channels.length ? channels.map(tuned) : own).map(station => ({ ...station, power: power ?? station.power }));
  design.system = { ...design.system, stations, radiated: undefined, layers: undefined };
  design.antenna = { ...design.antenna, feed: specText("feed") || undefined, gap: undefined, slot_length: undefined };
  for (const name of ["layers", "tilt", "null_fill"]) design.antenna[name] = specValue(name, `antenna.${name}`) ?? design.antenna[name];
  if (specText("pattern")) Object.assign(design.antenna, { pattern: specText("pattern"), pattern_rotation: undefined });
  if (design.antenna.pattern && (specText("pattern") || dropped.some(name => name !== "coupler"))) delete design.fins; // they are fitted again
  dropSchedule(design);
  for (const name of [...dropped, "optimize", "sweep"]) delete design[name];
  for (const key of Object.keys(dropped.includes("coupler") ? design.tolerance ?? {} : {})) {
    if (key.startsWith("coupler.") && key !== "coupler.gap") setKey(design, `tolerance.${key}`, undefined);
  }
  return design;
}

async function designFromSpecification() {
  const problem = byId("spec-problem");
  problem.hidden = true;
  try {
    const result = await asJob("Designing", true, () => ask("design", { case: specification(), upload: state.upload }));
    Object.assign(state, { design: result.case, shelved: {}, baseline: null, hold: false, tested: null });
    state.antenna = { result, key: antennaKey() };
    for (const box of document.querySelectorAll("#specification [type=text], #spec-pattern")) box.value = "";
    take({});
    setView("antenna");
  } catch (error) {
    if (error.cancelled) return report("Cancelled. The design is as it was.");
    Object.assign(problem, { hidden: false, textContent: error.message });
  }
}

async function startAfresh() {
  const units = inInches() ? "in" : "mm";
  const starter = { channel: specChannels()[0], power: specValue("power", "system.stations.power"), layers: specText("layers") || undefined };
  try {
    const isUsual = Object.values(starter).every(value => value === undefined);
    const fresh = isUsual ? structuredClone(start.fresh[units]) : await asJob("Tuning", true, () => ask("afresh", { case: {}, starter: { ...starter, units } }));
    takeAnotherCase(fresh, null);
    setView("layer");
  } catch (error) {
    report(error.cancelled ? "Cancelled. The design is as it was." : `No new case: ${error.message}`);
  }
}

function showChoice(choice) {
  const sizes = choice?.sizes.length > 1 ? choice.sizes : [], active = choice?.limits.filter(limit => limit.is_active) ?? [];
  const size = one => tableRow("td", [
    one.name + (one.slots_per_layer > 1 ? `, ${one.slots_per_layer} slots` : ""),
    one.margin_db === null ? "–" : one.is_solved ? signed(one.margin_db, 2) : `about ${signed(one.margin_db, 1)}`,
    one.is_chosen ? "chosen" : one.remark,
  ], one.is_chosen ? "limits" : "");
  const limit = one => tableRow("td", [one.key, ...[one.value, one.relaxed_to].map(value => limitText(one.key, value)), one.gain_db?.toFixed(1) ?? "–"]);
  byId("sizes").replaceChildren(...sizes.length ? [tableRow("th", ["line", "margin, dB", ""]), ...sizes.map(size)] : []);
  byId("active-limits").replaceChildren(...active.length ? [tableRow("th", ["active limit", "now", "if", "gains, dB"]), ...active.map(limit)] : []);
  for (const id of ["sizes", "active-limits"]) byId(id).hidden = !byId(id).children.length;
}

function limitText(key, value) {
  const field = fieldOf(key) ?? { unit: "" };
  return value === null ? "–" : `${digits(value / scaleOf(field), 3)} ${unitOf(field)}`.trim();
}

function wireSpecification() {
  byId("design-all").onclick = designFromSpecification;
  byId("afresh").onclick = startAfresh;
}
