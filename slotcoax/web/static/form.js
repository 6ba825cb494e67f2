// The design as fields and sliders.
"use strict";

const form = { rows: new Map(), resolved: null, slotLength: 260, open: new Set() };
const SCALES = { kW: [" W", 1e3], MHz: [" Hz", 1e6], kV: [" V", 1e3] };
const UNIT_LABELS = { deg: "°", degC: "°C", degF: "°F" };

const unitOf = field => field.unit === "length" ? (inInches() ? "in" : "mm") : state.lastUnits[field.key] ?? field.unit;
const scaleOf = field => field.unit === "%" ? 0.01 : field.unit === "length" && inInches() ? 25.4 : 1;
const digits = (number, count) => String(Number(number.toPrecision(count)));
const isBare = text => /^[-+.,\d\s/]*$/.test(text);

function shown(field, value) {
  if (value === undefined || value === null) return "";
  if (typeof value === "number") return digits(value / scaleOf(field), 6);
  const text = String(value), [base, scale] = SCALES[field.unit] ?? [];
  if (base && text.endsWith(base) && Number(text.slice(0, -base.length))) return digits(parseFloat(text) / scale, 9);
  const number = text.slice(0, -1 - (unitOf(field) ?? "").length);
  return unitOf(field) && text.endsWith(` ${unitOf(field)}`) && isBare(number) ? number : text;
}

// What is typed goes to the server as text, which reads it as it would read a case file.
function typed(field, text) {
  text = text.trim();
  if (!text) return undefined;
  return isBare(text) && field.unit ? `${text} ${unitOf(field)}` : text;
}

// The server gives these back in the unit that they were typed in, and a bare number then takes that one.
function noteUnits(tables) {
  for (const field of fieldsOf("air").filter(one => one.unit && !SCALES[one.unit])) {
    const unit = String(getKey(tables, field.key) ?? "").split(" ")[1];
    if (unit) state.lastUnits[field.key] = unit;
  }
}

function applies({ key }) {
  const [table, name] = key.split(".");
  return table !== "coupler" || name === "shape" || Boolean(schema.shapes[state.design.coupler?.shape]?.keys.includes(name));
}

const isUsual = field => !field.rare || getKey(state.design, field.key) !== undefined || (field.key === "air.hipot_voltage" && state.design.air?.model === "hipot");
const link = (id, text, change) => element("button", { id, className: "link", onclick: () => { change(); buildForm(); edited(); } }, text);

function folded(id, title, ...parts) {
  const toggled = ({ target }) => form.open[target.open ? "add" : "delete"](id);
  return element("details", { id, open: form.open.has(id), ontoggle: toggled }, element("summary", {}, title), ...parts);
}

function buildForm() {
  const focused = document.activeElement?.id, stations = state.design.system?.stations ?? [], others = [];
  form.rows.clear();
  function group(title, fields, ...tools) {
    others.push(...fields.filter(field => applies(field) && !isUsual(field)).map(field => ({ ...field, slider: null, label: `${title}: ${field.label.toLowerCase()}` })));
    const rows = fields.filter(field => applies(field) && isUsual(field)).map(buildRow);
    return rows.length || tools.length ? [element("h2", {}, title, ...tools), ...rows] : [];
  }
  const addStation = () => ((state.design.system ??= {}).stations ??= []).push({ ...stations.at(-1) ?? { power: "10 kW", channel: 27 }, name: undefined });
  const wanted = fieldOf("system.radiated"), isTested = !state.tested || state.design.air?.model !== "hipot";
  byId("wanted").replaceChildren(...stations.length ? [buildRow(wanted)] : []);
  byId("form").replaceChildren(
    ...state.view === "antenna" ? [...group("Antenna", fieldsOf("antenna").filter(field => !ofThePattern(field))), ...group("Azimuth", fieldsOf("antenna").filter(ofThePattern)), patternTools()] : [],
    ...["Coupler", "Slot", "Line", "Radome"].flatMap(title => group(title, fieldsOf(title.toLowerCase()).sort((one, other) => rank(one) - rank(other)))),
    ...(state.design.fins ?? []).flatMap((_, index) => group(`Fin ${index}`, finFields(index), link(`remove-fin-${index}`, "Remove", () => removeFin(index)))),
    ...state.design.slot ? group("Fins", [], link("add-fin", "Add a fin", addFin)) : [],
    ...group("System", stations.length ? fieldsOf("system").filter(field => field !== wanted) : [], link("add-station", "Add a station", addStation)),
    ...stations.flatMap((station, index) => group(station.name ?? `Station ${index + 1}`, stationFields(index),
      ...stations.length > 1 ? [link(`remove-${index}`, "Remove", () => stations.splice(index, 1))] : [])),
    ...group("Air", fieldsOf("air"), ...isTested ? [] : [link("retest", "This is the shape that was tested", markTested)]),
    folded("more", "More keys", ...others.map(buildRow)),
    ...planSections(),
  );
  byId("name").value = state.design.name ?? "";
  byId("units").value = inInches() ? "in" : "mm";
  refreshForm();
  if (focused) byId(focused)?.focus();
}

const ofThePattern = ({ key }) => /^antenna\.(pattern|pattern_rotation|bearing|max_fin_length)$/.test(key);
const rank = field => field.choices ? 0 : 1;
const markTested = () => { state.tested = state.design.air?.model === "hipot" ? metalAlone() : null; };

function metalAlone() {
  const { line, slot, coupler } = state.design;
  return structuredClone({ case: { line, slot, coupler }, upload: state.upload });
}

function buildRow(field) {
  const row = { field, problem: element("p", { className: "problem", id: `${field.key}-problem`, hidden: true, role: "alert" }) };
  const textBox = more => element("input", { type: "text", spellcheck: false, autocomplete: "off", ...more });
  const parts = [element("label", { htmlFor: field.key }, field.label)];
  if (field.choices) {
    row.input = element("select", { id: field.key, onchange: () => choose(field, row.input.value) }, ...options(field));
    parts.push(row.input);
  } else {
    row.input = textBox({ id: field.key });
    row.unit = element("span", { className: "unit" });
    if (field.pair) row.most = textBox({ id: `${field.key}-most`, ariaLabel: `${field.label}, most` });
    const boxes = [row.input, ...row.most ? [row.most] : []];
    for (const box of boxes) {
      box.oninput = () => {
        const values = boxes.map(one => typed(field, one.value)).filter(value => value !== undefined);
        change(row, values.length > 1 ? values : values[0], box);
      };
      box.onblur = () => refreshForm();
    }
    if (field.slider) {
      row.slider = element("input", { id: `${field.key}-slider`, type: "range", ariaLabel: `${field.key} slider` });
      row.slider.oninput = () => change(row, Number(row.slider.value) * scaleOf(field), row.slider);
    }
    parts.push(...row.slider ? [row.slider] : [], ...boxes, row.unit);
  }
  row.input.setAttribute("aria-describedby", row.problem.id);
  form.rows.set(field.key, row);
  const made = element("div", { className: `field${field.pair ? " pair" : field.unit === null && !field.choices ? " wide" : ""}` }, ...parts, row.problem);
  made.dataset.help = made.title = `${field.key}: ${field.help}`;
  return made;
}

function options(field) {
  const current = String(getKey(state.design, field.key) ?? "");
  if (field.key !== "coupler.shape") {
    const blank = field.blank ?? (field.key === "line.size" ? "custom" : "not given");
    return [...new Set([...field.optional ? [""] : [], ...field.choices, ...current ? [current] : []])].map(value => element("option", { value }, value === current && Array.isArray(getKey(state.design, field.key)) ? "a table" : value || blank));
  }
  const couplerOf = name => name === current ? state.design.coupler : state.shelved[name]?.coupler;
  const offered = field.choices.filter(name => Object.keys(schema.shapes[name].sizes).length || couplerOf(name));
  return [...current ? [] : [element("option", { value: "" }, "None")], ...offered.map(value => element("option", { value }, couplerOf(value)?.file ?? schema.shapes[value].label))];
}

function change(row, value, source) {
  const line = state.design.line, preset = form.resolved?.line;
  if (line.size && preset && ["line.inner_od", "line.outer_id"].includes(row.field.key)) {
    Object.assign(line, { inner_od: preset.inner_od, outer_id: preset.outer_id }); // the preset still gives the other
  }
  setKey(state.design, row.field.key, value);
  followFrom(row.field.key);
  refreshForm(source);
  edited(row.field.key);
}

function choose(field, value) {
  if (field.key === "coupler.shape") Object.assign(state, withShape(value));
  else if (field.key === "line.size" && !value) state.design.line = { ...form.resolved?.line ?? state.design.line, size: undefined };
  else setKey(state.design, field.key, value || undefined);
  followFrom(field.key);
  buildForm();
  edited();
}

function followFrom(key) {
  if (key.startsWith("line.")) Object.assign(state, { baseline: null, hold: false });
  if (["air.model", "air.hipot_voltage"].includes(key)) markTested();
  if (key.startsWith("antenna.") && !ofThePattern({ key })) dropSchedule(state.design);
}

// The state with another coupler. The old one is shelved with its plans, and one that was shelved comes back as it was.
function withShape(shape, given = {}, upload = state.upload) {
  const design = structuredClone(state.design), { coupler: old = {}, optimize, tolerance } = design;
  const shelved = { ...state.shelved, ...old.shape ? { [old.shape]: { coupler: old, optimize, tolerance, upload: state.upload } } : {} };
  if (shelved[shape] && !given.file) {
    const { upload: own, ...tables } = structuredClone(shelved[shape]);
    return { design: { ...design, ...tables }, upload: own, shelved };
  }
  const room = sliderRange("coupler.width")[1], ofRoom = fraction => Number((fraction * room).toPrecision(2));
  const sizes = Object.fromEntries(Object.entries(schema.shapes[shape].sizes).map(([name, fraction]) => [name, ofRoom(fraction)]));
  const length = schema.shapes[shape].keys.includes("length") ? old.length ?? (old.shape === "solid" ? ofRoom(2.4) : undefined) : undefined;
  Object.assign(design, { coupler: { shape, ...sizes, gap: old.gap ?? ofRoom(0.5), length, ...given }, optimize: undefined, tolerance: tolerance && { ...tolerance } });
  for (const key of Object.keys(tolerance ?? {})) {
    if (key.startsWith("coupler.") && key !== "coupler.gap") setKey(design, `tolerance.${key}`, undefined);
  }
  return { design, upload, shelved };
}

// `source` is the control that the user is changing, which is left as it is.
function refreshForm(source) {
  for (const { field, input, most, slider, unit } of form.rows.values()) {
    const value = getKey(state.design, field.key), automatic = getKey(form.resolved, field.key);
    if (!unit) {
      input.value = String(value ?? (field.optional ? "" : automatic ?? (field.key === "coupler.shape" ? "" : field.choices[0])));
      continue;
    }
    const inHand = [input, most].includes(document.activeElement), [first, last] = [value].flat();
    const isList = field.unit === "%" && Array.isArray(value); // a fill for each null
    if (!inHand) input.value = isList ? value.map(one => `${shown(field, one)} %`).join(", ") : shown(field, first);
    if (!inHand && most) most.value = shown(field, last);
    input.placeholder = field.pair ? "least" : typeof automatic === "number" ? digits(automatic / scaleOf(field), 4) : "";
    if (most) most.placeholder = "most";
    unit.textContent = isBare(input.value) ? UNIT_LABELS[unitOf(field)] ?? unitOf(field) : "";
    input.disabled = field.key === "coupler.gap" && state.hold;
    if (slider && slider !== source && !(dragging && slider === document.activeElement)) {
      const [low, high] = sliderRange(field.key).map(end => end / scaleOf(field));
      const at = (typeof value === "number" ? value : automatic ?? low * scaleOf(field)) / scaleOf(field);
      const step = 10 ** Math.floor(Math.log10((high - low) / 60));
      const snap = (end, round) => digits(round(end / step) * step, 6);
      Object.assign(slider, { min: snap(Math.min(low, at), Math.ceil), max: snap(Math.max(high, at), Math.floor), step, disabled: input.disabled });
      slider.value = at;
    }
  }
  byId("hold").checked = state.hold;
}

// True if the refusal has a field to stand beside.
function showProblem(refusal) {
  const ofThePart = ["coupler", "coupler.file", "coupler.points"].includes(refusal?.key);
  const beside = form.rows.get(ofThePart ? "coupler.shape" : refusal?.key);
  for (const row of form.rows.values()) {
    row.problem.hidden = row !== beside;
    row.problem.textContent = row === beside ? refusal.message : "";
    row.input.ariaInvalid = row === beside ? "true" : null;
  }
  const fold = beside?.problem.closest("details");
  if (fold) fold.open = true;
  if (!dragging) beside?.problem.scrollIntoView({ block: "nearest" });
  return Boolean(beside);
}
