// The search's ranges, the tolerances and any sweep, so that nothing that goes into a result is out of sight.
"use strict";

const SEARCHED_AT_FIRST = ["radius", "edge_radius", "end_radius", "scale", "gap", "slot.length"];
const HELD = { radiated: "Radiated fraction", drive: "Least drive", coupling: "Least coupling" };
const fullKey = name => name.includes(".") ? name : `coupler.${name}`;
const rangesOf = plan => Object.keys(plan ?? {}).filter(name => name !== "shape" && Array.isArray(plan[name]));
const named = key => key.startsWith("coupler.") ? fieldOf(key).label : `${key.split(".")[0].replace(/^./, first => first.toUpperCase())} ${fieldOf(key).label.toLowerCase()}`;
const counted = (title, count) => `${title} (${count || "none"})`;
const hint = (...parts) => element("p", { className: "hint" }, ...parts);

function planSections() {
  const { optimize, tolerance, sweep } = state.design, swept = Object.keys(sweep ?? {}).filter(key => key.includes("."));
  const sections = [
    folded("search-plan", counted("Search", rangesOf(optimize).length), ...searchRows(optimize ?? {})),
    folded("tolerance-plan", counted("Tolerances", Object.keys(tolerance ?? {}).filter(key => key.includes(".")).length), ...toleranceRows(tolerance ?? {})),
  ];
  if (sweep) sections.push(folded("sweep-plan", counted("Sweep", swept.length), hint(`The case keeps its sweep of ${swept.join(", ")}. `, link("drop-sweep", "Remove it", () => delete state.design.sweep))));
  return sections;
}

function refreshPlans() {
  const { optimize, tolerance } = state.design;
  byId("search-plan").firstChild.textContent = counted("Search", rangesOf(optimize).length);
  byId("tolerance-plan").firstChild.textContent = counted("Tolerances", Object.keys(tolerance ?? {}).filter(key => key.includes(".")).length);
}

function searchRows(plan) {
  const shapes = [plan.shape ?? state.design.coupler?.shape ?? []].flat(), help = "Give both ends to search it, or one value to fix it.";
  const names = new Set([...shapes.flatMap(shape => schema.shapes[shape]?.keys ?? []), ...schema.searched_slot_keys].filter(name => fieldOf(fullKey(name))?.is_a_dimension));
  for (const name of Object.keys(plan)) if (fieldOf(fullKey(name)) && name !== "shape") names.add(name);
  const own = Object.keys(schema.shapes).filter(name => Object.keys(schema.shapes[name].sizes).length);
  return [
    hint(link("fill-ranges", "Take the sliders' ranges", fillRanges)),
    buildRow({ key: "optimize.shape", label: "Shape", help: "The shape to search.", choices: own, optional: true, blank: "this one" }),
    ...[...names].map(name => buildRow({ ...fieldOf(fullKey(name)), key: `optimize.${name}`, label: named(fullKey(name)), help, slider: null, pair: fieldOf(fullKey(name)).is_a_dimension, optional: true })),
    buildRow({ key: "optimize.round_to", label: "Machining grid", help: "The best coupler's lengths are multiples of this.", unit: "length" }),
    ...Object.keys(HELD).filter(name => name in plan).map(name => buildRow({ key: `optimize.${name}`, label: HELD[name], help: "The search's constraint: a number, keep (the baseline's value) or free.", unit: "" })),
  ];
}

function fillRanges() {
  const tables = form.resolved ?? state.design, isOutline = tables.coupler?.shape === "outline", isWholeLayer = Boolean(live.result?.wave);
  const has = name => name === "slot.length" ? isWholeLayer : getKey(tables, fullKey(name)) !== undefined || (name === "scale" && isOutline);
  const ranges = SEARCHED_AT_FIRST.filter(has).map(name => [name, sliderRange(fullKey(name)).map(end => Number(end.toPrecision(3)))]);
  state.design.optimize = { round_to: state.design.optimize?.round_to, ...Object.fromEntries(ranges) };
  form.open.add("search-plan");
}

function toleranceRows(plan) {
  const has = ({ key }) => key in plan || ["line.offset", "line.inner_od", "line.outer_id"].includes(key) || getKey(state.design, key.replace(/^fins/, "fins.0")) !== undefined;
  const help = "The ± value of parts as they are made. The report gives the worst case and the yield.";
  return [
    ...schema.fields.filter(field => field.is_a_dimension && has(field)).map(field => buildRow({ ...field, key: `tolerance.${field.key}`, label: `${named(field.key)} ±`, help, slider: null })),
    ..."samples" in plan ? [
      buildRow({ key: "tolerance.samples", label: "Samples", help: "How many random parts are drawn to estimate the yield.", unit: "" }),
      buildRow({ key: "tolerance.distribution", label: "Distribution", help: "The distribution of each error within its ± value.", choices: ["uniform", "normal"] }),
    ] : [],
  ];
}
