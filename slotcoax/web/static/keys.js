// Reading and setting dotted keys. What the keys are comes from the server's schema.
"use strict";

const schema = { fields: [], shapes: {}, displaces: {}, hotspots: {} };
const fieldOf = key => schema.fields.find(field => field.key === key.replace(/\.\d+\./, "."));
const fieldsOf = table => schema.fields.filter(({ key }) => key.slice(0, key.lastIndexOf(".")) === table);
const stationFields = index => fieldsOf("system.stations").map(field => ({ ...field, key: field.key.replace("stations", `stations.${index}`) }));
const hotspotLabel = name => schema.hotspots[name].replace(/^./, first => first.toUpperCase());

// The keys of a plan are dotted themselves.
const pathOf = key => /^(optimize|tolerance)\./.test(key) ? key.split(/\.(.*)/, 2) : key.split(".");
const getKey = (tables, key) => pathOf(key).reduce((node, part) => node?.[part], tables);

function setKey(tables, key, value) {
  const parts = pathOf(key), name = parts.pop();
  const table = parts.reduce((node, part) => node[part] ??= {}, tables);
  if (value === undefined) delete table[name];
  else table[name] = value;
  for (const other of value === undefined || parts[0] === "antenna" ? [] : schema.displaces[name] ?? []) delete table[other];
  if (parts.length === 1 && !Object.keys(table).length) delete tables[parts[0]];
  if (tables.tolerance && !Object.keys(tables.tolerance).some(one => one.includes("."))) delete tables.tolerance;
}

function sliderRange(key) {
  const line = form.resolved?.line ?? state.design.line, [bore, inner, wall] = [line.outer_id, line.inner_od, line.wall].map(Number);
  const sizes = { one: 1, bore: bore || 150, room: (bore - inner) / 2 || 50, wall: wall || 4, slot: form.slotLength };
  const [basis, ...ends] = schema.shapes[state.design.coupler?.shape]?.sliders[key] ?? fieldOf(key).slider;
  return ends.map(end => end * sizes[basis]);
}
