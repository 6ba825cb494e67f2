// The fins' fields, the wanted azimuth pattern, and the fit of the one to the other.
"use strict";

const finFields = index => fieldsOf("fins").map(field => ({ ...field, key: field.key.replace("fins", `fins.${index}`) }));

// The next fin mirrors the last, or else stands behind it.
function addFin() {
  const fins = state.design.fins ??= [], pitch = 360 / (form.resolved?.slot?.count ?? 1), last = form.resolved?.fins?.at(-1);
  const line = form.resolved?.line ?? state.design.line, radome = form.resolved?.radome, pipe = Number(line.outer_id) / 2 + Number(line.wall ?? 0);
  const size = Math.min(pipe, radome ? 0.8 * (radome.inner_diameter / 2 - pipe) : pipe);
  const length = Number(digits(size / (inInches() ? 25.4 : 1), 1)) * (inInches() ? 25.4 : 1);
  if (last && fins.length % 2) fins.push({ ...last, angle: -last.angle });
  else fins.push({ angle: Math.round(pitch * (0.25 + 0.03 * fins.length)), length, thickness: line.wall ?? 4 });
}

function removeFin(index) {
  state.design.fins.splice(index, 1);
  if (!state.design.fins.length) delete state.design.fins;
}

function patternTools() {
  const chooser = element("input", { id: "pattern-file", type: "file", accept: ".csv,.txt,.xlsx", hidden: true, onchange: () => openPattern(chooser.files[0]) });
  return element("p", { className: "row-tools" }, chooser,
    element("button", { id: "open-pattern", className: "link", onclick: () => chooser.click() }, "Open a pattern table"),
    element("button", { id: "fit-fins", className: "job", onclick: fitFins, title: "Choose the slots per layer and the fins that best fill the pattern and never exceed it." }, "Fit the fins"));
}

async function openPattern(file) {
  if (!file) return;
  try {
    const table = await asJob("Opening", true, async () => ask("pattern_table", { case: {}, ...await ask("upload", file, { name: file.name }) }));
    take({ design: { ...state.design, antenna: { ...state.design.antenna, pattern: table.rows } } });
    report([`${file.name} gives ${table.rows.length} bearings.`, ...table.remarks].join(" "));
  } catch (error) {
    buildForm();
    report(`${file.name} was not opened. ${error.message}`);
  }
}

async function fitFins() {
  try {
    const fit = await asJob("Fitting the fins", true, () => ask("fit_fins", request())), design = structuredClone(state.design);
    Object.assign(design, { slot: fit.case.slot, fins: fit.case.fins });
    setKey(design, "antenna.bearing", fit.case.antenna.bearing);
    dropSchedule(design);
    take({ design, baseline: null, hold: false });
    const { envelope } = fit.pattern, count = fit.case.slot.count, fins = fit.case.fins?.length ?? 0;
    report([
      fit.shortfall ?? `${count} slot${count > 1 ? "s" : ""} per layer, each with ${fins} fin${fins === 1 ? "" : "s"}: the pattern is inside the envelope, with ${percent(envelope.rms_ratio)} of its RMS.`,
      ...envelope.warnings, ...fit.notes, "Press Design for the layers that go with them.",
    ].join(" "));
  } catch (error) {
    report(error.cancelled ? "Cancelled. The design is as it was." : `No fins were fitted: ${error.message}`);
  }
}

// `pattern` is the document of slotcoax pattern. It needs no schedule, so it follows the layer's verdict.
function showAzimuth(pattern) {
  const round = fields => fields && [...fields, fields[0]].map((field, degrees) => [degrees, field]), { envelope } = pattern ?? {};
  const inside = envelope && (envelope.passes ? `RMS ${percent(envelope.rms_ratio)} of the envelope` : "Exceeds the envelope");
  const isShaped = Boolean(pattern && (state.design.fins || state.design.radome || envelope));
  byId("layer-azimuth").hidden = !isShaped;
  for (const id of ["azimuth", "layer-azimuth"]) {
    byId(id).classList.remove("old");
    if (!pattern) chart(id, "", null);
    else polar(id, inside ?? "Azimuth; 0° is up", round(pattern.field), round(pattern.allowed), `Gain ${pattern.azimuth_gain_db.toFixed(1)} dB, ±${pattern.circularity_db.toFixed(1)} dB, front/back ${pattern.front_to_back_db.toFixed(1)} dB`);
  }
}

function withdrawAzimuth() {
  for (const id of ["azimuth", "layer-azimuth"]) byId(id).classList.add("old");
}
