// The case as fields and sliders.
"use strict";

// `resolved` is the case of the last picture, with what was automatic filled in.
const form = { rows: new Map(), built: "", view: null, resolved: null, slotLength: 260, open: new Set(), refusal: null };

function drawForm() {
  const active = document.activeElement;
  // While the user goes from box to box, the rows stay where they are.
  if (!(store.run?.keepsTheRows && form.view === state.view)) {
    const wanted = entriesOf("system.stations").length ? [{ field: fieldOf("system.radiated") }] : [], parts = layout();
    const plan = JSON.stringify([wanted, parts]);
    if (plan !== form.built) {
      form.rows.clear();
      byId("wanted").replaceChildren(...wanted.map(buildPart));
      byId("form").replaceChildren(...parts.map(buildPart));
      Object.assign(form, { built: plan, refusal: null });
      if (active?.id && !active.isConnected) byId(active.id)?.focus();
    }
    form.view = state.view;
  }
  for (const row of form.rows.values()) row.draw();
  drawPlanCounts();
  drawProblem();
}

function buildPart({ field, heading, line, links = [], fold, title, parts }) {
  if (field) return buildRow(field);
  if (fold) {
    const ontoggle = ({ target }) => form.open[target.open ? "add" : "delete"](fold);
    return element("details", { id: fold, open: form.open.has(fold), ontoggle }, element("summary", {}, title), ...parts.map(buildPart));
  }
  const buttons = links.map(({ id, text, edits, action, isButton }) => element("button", { id, className: isButton ? "job" : "link", onclick: () => edits ? edit(edits) : ACTIONS[action]() }, text));
  return heading ? element("h2", {}, heading, element("span", {}, ...buttons)) : element("p", { className: "row-tools" }, ...line ? [element("span", {}, line)] : [], ...buttons);
}

function buildRow(field) {
  const problem = element("p", { className: "problem", id: `${field.key}-problem`, hidden: true, role: "alert" });
  const isATable = field.only_if_given && isRows(getKey(design(), field.key));
  const { controls, draw } = (field.choices ? choiceOf : isATable ? tableOf : boxesOf)(field), input = controls.find(one => one.id === field.key);
  input.setAttribute("aria-describedby", problem.id);
  form.rows.set(field.key, { input, problem, draw });
  const kind = field.pair ? " pair" : field.unit === null && !field.choices ? " wide" : "";
  const made = element("div", { className: `field${kind}` }, element("label", { htmlFor: field.key }, field.label), ...controls, problem);
  made.dataset.help = made.title = [field.key.replace(/\.\d+\./, "."), field.help].filter(Boolean).join(": ");
  return made;
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// A control is left alone while it holds something that the state has not taken yet, or is being typed in.
function showValue(control, value) {
  const isTypedIn = control.type === "text" && control === document.activeElement && store.run?.id.startsWith(`${control.id} `);
  if (isTypedIn || store.queue.some(({ source }) => source === control)) return;
  const text = state.unread?.id === control.id ? state.unread.text : value;
  if (control.value !== text) control.value = text;
}

const automatic = key => getKey(form.resolved, key) ?? getKey({ antenna: schema.new_antenna }, key);

function tableOf({ key }) {
  const count = element("output", { id: key }), remove = element("button", { id: `remove-${idOf(key)}`, className: "link", onclick: () => edit([{ set: key, value: null }]) }, "Remove");
  return { controls: [count, ...key.startsWith("coupler.") ? [] : [remove]], draw: () => setText(count, `${getKey(design(), key)?.length ?? 0} rows`) };
}

function choiceOf(field) {
  const select = element("select", { id: field.key, onchange: () => edit([{ set: field.key, value: select.value || null }], select) });
  const draw = () => {
    const value = getKey(design(), field.key), unset = field.optional || field.key === "coupler.shape" ? "" : automatic(field.key) ?? field.choices[0];
    showOptions(select, optionsOf(field, value), isRows(value) ? "a table" : String(value ?? unset));
  };
  return { controls: [select], draw };
}

// `options` has a value and a label for each. One that only shows what a file gave cannot be chosen again.
function showOptions(select, options, value) {
  if (!options.some(([own]) => own === value)) options = [...options, [value, value || "None", true]];
  if (select.dataset.options !== JSON.stringify(options)) {
    select.replaceChildren(...options.map(([own, label, disabled]) => element("option", { value: own, disabled }, label)));
    select.dataset.options = JSON.stringify(options);
  }
  showValue(select, value);
}

function optionsOf(field, value) {
  if (field.key !== "coupler.shape") {
    const blank = field.blank ?? (field.key === "line.size" ? "custom" : "not given");
    return [...field.optional ? [["", blank]] : [], ...field.choices.map(name => [name, name])];
  }
  const couplerOf = name => name === value ? design().coupler : state.draft.shelved[`coupler ${name}`]?.coupler;
  return field.choices.filter(name => schema.shapes[name].is_built_in || couplerOf(name)).map(name => [name, couplerOf(name)?.file ?? schema.shapes[name].label]);
}

function boxesOf(field) {
  const { key } = field, unit = element("span", { className: "unit" });
  const boxes = [{ id: key }, ...field.pair ? [{ id: `${key}-most`, ariaLabel: `${field.label}, most` }] : []]
    .map(own => element("input", { type: "text", spellcheck: false, autocomplete: "off", ...own }));
  for (const box of boxes) {
    box.oninput = () => {
      const values = boxes.map(one => typed(field, one.value)).filter(value => value !== null);
      edit([{ set: key, value: values.length > 1 ? values : values[0] ?? null }], box);
    };
  }
  const slider = field.slider && element("input", { id: `${key}-slider`, type: "range", ariaLabel: `${field.label} slider` });
  if (slider) slider.oninput = () => edit([{ set: key, value: Number(slider.value) * scaleOf(field) }], slider);
  const draw = () => {
    const value = getKey(design(), key), filled = automatic(key), values = field.pair ? [value].flat() : [value];
    const isChosen = /^(antenna|optimize)\./.test(key) && state.draft.chosen.includes(key), isHeld = key === "coupler.gap" && state.hold;
    boxes.forEach((box, at) => {
      if (!(field.pair && boxes.includes(document.activeElement) && store.run)) showValue(box, shown(field, values[at]));
      const placeholder = field.pair ? ["least", "most"][at] : typeof filled === "number" ? digits(filled / scaleOf(field), 4) : "";
      if (box.placeholder !== placeholder) box.placeholder = placeholder;
      box.classList.toggle("chosen", isChosen);
      box.disabled = isHeld;
    });
    setText(unit, (isBare(boxes[0].value) && (UNIT_LABELS[unitOf(field)] ?? unitOf(field))) || "");
    if (slider) drawSlider(slider, field, typeof value === "number" ? value : filled, isHeld);
  };
  return { controls: [...slider ? [slider] : [], ...boxes, unit], draw };
}

function drawSlider(slider, field, value, disabled) {
  if (slider === document.activeElement && (dragging || store.run?.id.startsWith(`${slider.id} `)) || store.queue.some(({ source }) => source === slider)) return;
  const [low, high] = sliderRange(field.key).map(end => end / scaleOf(field)), at = typeof value === "number" ? value / scaleOf(field) : low;
  const step = 10 ** Math.floor(Math.log10((high - low) / 60)), snap = (end, round) => digits(round(end / step) * step, 6);
  const settings = { min: snap(Math.min(low, at), Math.ceil), max: snap(Math.max(high, at), Math.floor), step, disabled, value: at };
  if (slider.dataset.settings !== JSON.stringify(settings) || Math.abs(slider.value - at) > step) Object.assign(slider, settings).dataset.settings = JSON.stringify(settings);
}

// The row beside which a refusal is shown, if it has one.
function rowOf(refusal) {
  if (state.unread?.id?.startsWith("spec-")) return undefined;
  return form.rows.get(["coupler", "coupler.file", "coupler.points"].includes(refusal?.key) && isGiven("coupler") ? "coupler.shape" : refusal?.key);
}

function drawProblem() {
  const refusal = (state.view === "antenna" ? refusalOfTheAntenna() : null) ?? refusalOfTheLayer() ?? state.notice?.refusal ?? null, beside = rowOf(refusal);
  if (refusal === form.refusal || isChanging()) return;
  form.refusal = refusal;
  for (const row of form.rows.values()) {
    row.problem.hidden = row !== beside;
    setText(row.problem, row === beside ? messageOf(refusal) : "");
    row.input.ariaInvalid = row === beside ? "true" : null;
  }
  const fold = beside?.problem.closest("details");
  if (fold) fold.open = true;
  if (!dragging && !document.activeElement?.closest("#specification")) beside?.problem.scrollIntoView({ block: "nearest" });
}
