// The search's ranges, the tolerances and any sweep, so that nothing that goes into a result is out of sight.
"use strict";

const SEARCHED_AT_FIRST = ["radius", "edge_radius", "end_radius", "scale", "gap", "slot.length"];
const HELD = { radiated: "Radiated fraction", drive: "Least drive", coupling: "Least coupling" };
const fullKey = name => name.includes(".") ? name : `coupler.${name}`;
const rangesOf = plan => Object.keys(plan ?? {}).filter(name => name !== "shape" && Array.isArray(plan[name]));
const dottedKeys = plan => Object.keys(plan ?? {}).filter(key => key.includes("."));

function named(key) {
  const [, table, number] = key.match(/^(\w+)\.(?:(\d+)\.)?/), { label } = fieldOf(key);
  return table === "coupler" ? label : `${schema.tables[table].title}${number ? ` ${Number(number) + 1}` : ""} ${label.toLowerCase()}`;
}

function planFolds() {
  const { optimize = {}, tolerance = {}, sweep } = design();
  const removal = [{ id: "drop-sweep", text: "Remove it", edits: [{ remove: "sweep" }] }];
  return [
    { fold: "search-plan", title: "Search", parts: [{ line: "", links: [{ id: "fill-ranges", text: "Take the sliders' ranges", action: "fillRanges" }] }, ...withTheRest("optimize", searchFields(optimize))] },
    { fold: "tolerance-plan", title: "Tolerances", parts: withTheRest("tolerance", toleranceFields(tolerance)) },
    ...sweep ? [{ fold: "sweep-plan", title: "Sweep", parts: [{ line: `The case keeps its sweep of ${dottedKeys(sweep).join(", ")}.`, links: removal }] }] : [],
  ];
}

// Whatever else the plan holds gets a plain box.
function withTheRest(plan, fields) {
  const rest = Object.keys(design()[plan] ?? {}).filter(name => !fields.some(({ key }) => key === `${plan}.${name}`));
  return [...fields, ...rest.map(name => ({ key: `${plan}.${name}`, label: HELD[name] ?? capital(name), help: "", unit: "" }))].map(field => ({ field }));
}

function drawPlanCounts() {
  const counts = { "search-plan": ["Search", rangesOf(design().optimize)], "tolerance-plan": ["Tolerances", dottedKeys(design().tolerance)] };
  for (const [id, [title, keys]] of Object.entries(counts)) setText(byId(id).firstChild, `${title} (${keys.length || "none"})`);
}

function searchFields(plan) {
  const shapes = [plan.shape ?? design().coupler?.shape ?? []].flat(), help = "Give both ends to search it, or one value to fix it.";
  const names = new Set([...shapes.flatMap(shape => schema.shapes[shape]?.keys ?? []), ...schema.searched_slot_keys].filter(name => fieldOf(fullKey(name))?.is_a_dimension));
  for (const name of Object.keys(plan)) if (fieldOf(fullKey(name)) && name !== "shape") names.add(name);
  const builtIn = Object.keys(schema.shapes).filter(name => schema.shapes[name].is_built_in);
  return [
    { key: "optimize.shape", label: "Shape", help: "The shape to search.", choices: builtIn, optional: true, blank: "this one" },
    ...[...names].map(name => ({ ...fieldOf(fullKey(name)), key: `optimize.${name}`, label: named(fullKey(name)), help, slider: null, pair: fieldOf(fullKey(name)).is_a_dimension, optional: true })),
    { key: "optimize.round_to", label: "Machining grid", help: "The best coupler's lengths are multiples of this.", unit: "length" },
  ];
}

// Only what the user has not given is filled in. Each end is a round number in the case's units.
function fillRanges() {
  const tables = form.resolved ?? design(), isOutline = tables.coupler?.shape === "outline", isWholeLayer = hasEnds(tables) && Boolean(tables.slot?.length && tables.system);
  const has = name => name === "slot.length" ? isWholeLayer : getKey(tables, fullKey(name)) !== undefined || (name === "scale" && isOutline);
  const isFree = name => !isGiven(`optimize.${name}`) || state.draft.chosen.includes(`optimize.${name}`);
  const rounded = (name, end) => Number((end / scaleOf(fieldOf(fullKey(name)))).toPrecision(3)) * scaleOf(fieldOf(fullKey(name)));
  form.open.add("search-plan");
  byId("search-plan").open = true;
  return edit(SEARCHED_AT_FIRST.filter(name => has(name) && isFree(name)).map(name => ({ set: `optimize.${name}`, value: sliderRange(fullKey(name)).map(end => rounded(name, end)), chosen: true })));
}

function toleranceFields(plan) {
  const isThere = key => ["line.offset", "line.inner_od", "line.outer_id"].includes(key) || isGiven(key) || isGiven(key.replace(".", ".0."));
  const keys = new Set([...schema.fields.filter(field => field.is_a_dimension && isThere(field.key)).map(({ key }) => key), ...dottedKeys(plan).filter(fieldOf)]);
  const help = "The ± value of parts as they are made. The report gives the worst case and the yield.";
  return [
    ...[...keys].map(key => ({ ...fieldOf(key), key: `tolerance.${key}`, label: `${named(key)} ±`, help, slider: null })),
    ..."samples" in plan ? [
      { key: "tolerance.samples", label: "Samples", help: "How many random parts are drawn to estimate the yield.", unit: "" },
      { key: "tolerance.distribution", label: "Distribution", help: "The distribution of each error within its ± value.", choices: ["uniform", "normal"] },
    ] : [],
  ];
}
