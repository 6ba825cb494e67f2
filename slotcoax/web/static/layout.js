// Which fields the form has, and where. It is plain data, so the form is rebuilt only when this changes.
//
// A part is a {field}, a {heading} or a {line} with its links, or a {fold} of parts. A link has its `edits`, or the
// name of an `action`. Every table and key of the schema finds a place here, whether or not it is named below.
"use strict";

const METAL = ["coupler", "slot", "line"], SERVICE = ["system", "system.stations", "air"];
const OF_THE_PATTERN = /^antenna\.(pattern|pattern_rotation|circularity|erp_reduction|vertical|vertical_tolerance|bearing|max_fin_length)$/;
const ADDED_IN_VIEW = { fins: "fin", mount: "mount", dipole: "dipole", heating: "heating" }; // the rest, under "More keys"

const isGiven = key => getKey(design(), key) !== undefined;
const idOf = key => key.replaceAll(".", "-");

function applies({ key, only_if_given: onlyIfGiven }) {
  const [table, name] = key.split(".");
  if (isGiven(key) || name === "shape") return true;
  return !onlyIfGiven && (table !== "coupler" || Boolean(schema.shapes[design().coupler?.shape]?.keys.includes(name)));
}

function isUsual({ key, rare, is_a_record: isARecord }) {
  const isCalledFor = { "air.hipot_voltage": design().air?.model === "hipot", "antenna.circularity": design().antenna?.pattern === "omni" };
  return !rare || isCalledFor[key] || (isGiven(key) && !isARecord && !state.draft.chosen.includes(key));
}

function layout() {
  const rare = [], stations = entriesOf("system.stations");
  function group(title, fields, links = []) {
    const own = fields.filter(applies);
    const others = own.filter(field => !isUsual(field)).map(field => ({ field: { ...field, slider: null } }));
    if (others.length) rare.push({ heading: title }, ...others);
    return [{ heading: title, links }, ...own.filter(isUsual).map(field => ({ field }))];
  }
  const adding = (table, text) => ({ id: `add-${idOf(table)}`, text, edits: [{ add: table }] });
  const removing = at => ({ id: `remove-${idOf(at)}`, text: "Remove", edits: [{ remove: at }] });
  const measuring = { id: "add-measurement", text: "measurement", action: "chooseMeasurement" };
  const extras = Object.keys(schema.tables).filter(table => ![...METAL, ...SERVICE, "antenna"].includes(table));
  const addable = extras.filter(table => schema.tables[table].is_list || !isGiven(table));
  const canBeAdded = table => !table.includes(".") || isGiven(table.slice(0, table.lastIndexOf(".")));
  const antenna = fieldsOf("antenna"), isTested = !state.draft.tested || design().air?.model !== "hipot";
  const parts = [
    ...state.view === "antenna" ? [
      ...group("Antenna", antenna.filter(({ key }) => !OF_THE_PATTERN.test(key)), isGiven("antenna") ? [removing("antenna")] : []),
      ...group("Azimuth", antenna.filter(({ key }) => OF_THE_PATTERN.test(key))),
      { line: "", links: [{ id: "open-pattern", text: "Open a pattern table", action: "choosePattern" }, { id: "fit-fins", text: "Fit the fins", action: "fitFins", isButton: true }] },
    ] : [],
    ...METAL.flatMap(table => group(schema.tables[table].title, fieldsOf(table))),
    ...extras.flatMap(table => entriesOf(table).flatMap(({ at, title }) => group(title, fieldsOf(table, at), [removing(at)]))),
    { heading: "Add", links: [...addable.filter(table => table in ADDED_IN_VIEW).map(table => adding(table, ADDED_IN_VIEW[table])), measuring] },
    ...group("System", stations.length ? fieldsOf("system").filter(({ key }) => key !== "system.radiated") : [], [adding("system.stations", "Add a station")]),
    ...stations.flatMap(({ at, title }) => group(title, fieldsOf("system.stations", at), stations.length > 1 ? [removing(at)] : [])),
    ...group("Air", fieldsOf("air"), isTested ? [] : [{ id: "retest", text: "This is the shape that was tested", edits: [{ was_tested: true }] }]),
  ];
  const others = addable.filter(table => !(table in ADDED_IN_VIEW) && canBeAdded(table)).map(table => adding(table, schema.tables[table].title.toLowerCase()));
  return [...parts, { fold: "more", title: "More keys", parts: [...rare, { heading: "Add", links: others }] }, ...planFolds()];
}
