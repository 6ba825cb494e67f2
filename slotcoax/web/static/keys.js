// Reading dotted keys, and showing their values. What the keys are comes from the server's schema.
"use strict";

const SCALES = { kW: [" W", 1e3], MHz: [" Hz", 1e6], kV: [" V", 1e3] };
const UNIT_LABELS = { deg: "°", degC: "°C", degF: "°F" };

const fieldOf = key => schema.byKey.get(key.replace(/\.\d+\./, "."));
// `at` is the table's own key, like fins.0.
const fieldsOf = (table, at = table) => schema.fields.filter(({ key }) => key.slice(0, key.lastIndexOf(".")) === table).map(field => ({ ...field, key: at + field.key.slice(table.length) }));
const hotspotLabel = name => capital(schema.hotspots[name] ?? name);

// The keys of a plan are dotted themselves.
const pathOf = key => /^(optimize|tolerance)\./.test(key) ? key.split(/\.(.*)/, 2) : key.split(".");
const getKey = (tables, key) => pathOf(key).reduce((node, part) => node?.[part], tables);

// Each entry of a table that the case has, with its key and its title. Entries are numbered from 1.
function entriesOf(table, tables = design()) {
  const { title, is_list: isList } = schema.tables[table], given = getKey(tables, table);
  if (!isList) return given ? [{ at: table, title }] : [];
  return (Array.isArray(given) ? given : []).map((entry, index) => ({ at: `${table}.${index}`, title: entry.name ?? `${title} ${index + 1}` }));
}

const unitOf = field => field.unit === "length" ? (inInches() ? "in" : "mm") : state.draft.last_units[field.key] ?? field.unit;
const scaleOf = field => field.unit === "%" ? 0.01 : field.unit === "length" && inInches() ? 25.4 : 1;
const digits = (number, count) => String(Number(number.toPrecision(count)));
const isBare = text => /^[-+.,\d\s/]*$/.test(text);
const isRows = value => Array.isArray(value) && typeof value[0] === "object";
const showLength = mm => inInches() ? (mm / 25.4 + 1e-9).toFixed(4) : (mm + 1e-9).toFixed(2); // as the cut list does

function shown(field, value) {
  if (value === undefined || value === null) return "";
  if (typeof value === "number") return digits(value / scaleOf(field), 6);
  if (field.unit === "%" && Array.isArray(value)) return value.map(one => `${shown(field, one)} %`).join(", "); // a fill for each null
  if (typeof value === "object") return JSON.stringify(value);
  const text = String(value), [base, scale] = SCALES[field.unit] ?? [];
  if (base && text.endsWith(base) && Number(text.slice(0, -base.length))) return digits(parseFloat(text) / scale, 9);
  const number = text.slice(0, -1 - (unitOf(field) ?? "").length);
  return unitOf(field) && text.endsWith(` ${unitOf(field)}`) && isBare(number) ? number : text;
}

// What is typed goes to the server as text, which reads it as it would read a case file.
function typed(field, text) {
  text = text.trim();
  if (!text) return null;
  return isBare(text) && field.unit ? `${text} ${unitOf(field)}` : text;
}

function sliderRange(key) {
  const line = form.resolved?.line ?? design().line ?? {}, [bore, inner, wall] = [line.outer_id, line.inner_od, line.wall].map(Number);
  const sizes = { one: 1, bore: bore || 150, room: (bore - inner) / 2 || 50, wall: wall || 4, slot: form.slotLength };
  const [basis, ...ends] = schema.shapes[design().coupler?.shape]?.sliders[key] ?? fieldOf(key).slider;
  return ends.map(end => end * sizes[basis]);
}
