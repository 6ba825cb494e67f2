// The verdict, the margins, the drive and the comparison. Words and signs carry each meaning; colour only repeats it.
"use strict";

const marginDb = (safety, required) => 20 * Math.log10(safety / required);
const signed = (number, places) => `${number < 0 ? "−" : "+"}${Math.abs(number).toFixed(places)}`;
const hasEnds = design => design.coupler?.length !== undefined || design.coupler?.shape === "solid";
const percent = fraction => fraction < 1e-5 ? "almost none" : `${digits(100 * fraction, 3)} %`;
const vswrOf = ([real, imaginary]) => (1 + Math.hypot(real, imaginary)) / (1 - Math.hypot(real, imaginary));
const headline = (passes, rating) => `${passes ? "✓ PASS" : rating.passes ? "✗ NOT MET" : "✗ FAIL"}  ${signed(marginDb(rating.safety_factor, rating.required_safety_factor), 2)} dB`;
const allowance = rating => `Allows ${rating.allowable_papr_db.toFixed(2)} dB of PAPR, or ${digits(rating.allowable_power_w / 1e3, 3)} kW.`;

function setVerdict(kind, title, detail, box = byId("verdict")) {
  if (box.dataset.state === kind && box.lastChild.textContent === detail) return; // a screen reader hears each change
  box.dataset.state = kind;
  box.firstChild.textContent = title;
  box.lastChild.textContent = detail;
}

function showPending() {
  setVerdict("pending", "… Pending", hasEnds(state.design) ? "The verdict follows once the full-wave solution and the bar's ends are ready." : "Solving.");
  for (const id of ["end-figure", "hotspots", "wave"]) byId(id).classList.add("stale");
  byId("end-caption").textContent = hasEnds(state.design) ? "Bar's end: pending" : "Give the bar a length to rate its ends";
  byId("hotspots").querySelector("[data-name=ends]")?.replaceWith(hotspotRow("ends"));
  byId("hotspots").querySelector(".limits")?.classList.remove("limits");
  showMessages([]);
}

function showVerdict(result) {
  const { rating, warnings, caveats } = result;
  if (!rating) setVerdict("none", "No rating", "Add a station to rate this layer.");
  else {
    setVerdict(rating.passes ? "pass" : "fail", headline(rating.passes, rating), [
      `Safety factor ${rating.safety_factor.toFixed(3)} against ${rating.required_safety_factor}, set by the ${schema.hotspots[result.limiting_hotspot]}.`,
      allowance(rating), ...caveats,
    ].join(" "));
  }
  showHotspots(result.hotspots, rating?.required_safety_factor, result.limiting_hotspot);
  showWave(result.wave);
  for (const id of ["end-figure", "hotspots", "wave"]) byId(id).classList.remove("stale");
  if (result.ends) byId("end-caption").textContent = `Bar's end: ${result.ends.factor.toFixed(2)} × its section`;
  const carried = state.tested && result.hipot_voltage_v ? [`For this shape the hi-pot test is equivalent to ${digits(result.hipot_voltage_v / 1e3, 4)} kV, which the downloaded case states.`] : [];
  showMessages([
    ...warnings.filter(text => !caveats.includes(text)).map(text => ["warning", `Warning: ${text}`]),
    ...[...carried, result.advice, result.hipot.remarks.join(" "), ...result.notes, `Not modelled: ${result.not_modelled}.`].map(text => ["", text]),
  ]);
}

function showWave(wave) {
  byId("radiated").textContent = wave ? `${wave.is_estimate ? "about " : ""}${percent(wave.radiated_at_centre)}` : "not solved";
  byId("match").textContent = wave ? `VSWR ${vswrOf(wave.s11).toFixed(3)}` : "–";
  byId("resonance").textContent = wave?.resonance_hz ? `${(wave.resonance_hz / 1e6).toFixed(1)} MHz` : wave ? "none near" : "–";
  chart("band", "", null);
}

function showBand({ points, stations }) {
  const { radiated, layers } = live.look.case.system;
  plot("band", {
    title: "The radiated fraction across the band", unit: "MHz", small: true, floor: 0, limit: 100 * (radiated ?? 1 / layers) || undefined,
    points: points.map(point => [point.frequency_hz / 1e6, 100 * point.radiated]), shaded: stations.map(band => band.map(edge => edge / 1e6)),
  });
}

function showRefusal(refusal) {
  const beside = showProblem(refusal);
  setVerdict("refused", "No verdict", beside ? `See the message beside ${refusal.key}.` : refusal.message);
  sectionView.refuse(refusal.picture);
  byId("end-caption").textContent = "Bar's end";
  byId("drive").textContent = "Drive: –";
  showHotspots({});
  showWave(null);
}

const showMessages = (lines, id = "messages") => byId(id).replaceChildren(...lines.map(([className, text]) => element("p", { className }, text)));

function showHotspots(hotspots, required, limiting) {
  const names = new Set([...Object.keys(hotspots), ...Object.keys(hotspots).length && hasEnds(state.design) ? ["ends"] : []]);
  const focused = document.activeElement?.id;
  byId("hotspots").replaceChildren(...[...names].map(name => hotspotRow(name, hotspots[name], required, name === limiting)));
  if (focused?.startsWith("hotspot-")) byId(focused)?.focus();
}

// The bar runs from −8 to +12 dB, about a line at the required safety factor.
function hotspotRow(name, spot, required, limits) {
  const margin = spot?.safety_factor && marginDb(spot.safety_factor, required), bar = element("i", { className: margin < 0 ? "short" : "" });
  const reach = 5 * Math.max(-8, Math.min(12, margin || 0));
  Object.assign(bar.style, { left: `${40 + Math.min(reach, 0)}%`, width: `${Math.abs(reach)}%` });
  const text = !spot ? "pending" : spot.safety_factor ? `${live.result ? "" : "≈ "}${signed(margin, 1)} dB` : `${spot.peak_per_m.toPrecision(3)} /m`;
  const zoom = () => spot && sectionView.goTo([spot.point_mm.x, spot.point_mm.y], 6);
  const row = element("div", { className: `hotspot${limits ? " limits" : ""}` },
    element("button", { id: `hotspot-${name}`, className: "link", title: "Zoom in on it", onclick: zoom }, hotspotLabel(name)),
    element("div", { className: "track" }, bar), element("output", { ariaLive: "off" }, `${limits ? "limits " : ""}${text}`));
  row.dataset.name = name;
  return row;
}

function showDrive(look) {
  const name = look.drive === null ? "coupling" : "drive", level = look[name], before = state.baseline?.[name];
  const against = before > 0 ? `, ${signed(Math.round(1000 * (level / before - 1)) / 10, 1)}% on the baseline's` : "";
  const unlike = against && look.case.coupler?.length !== state.baseline.length ? " (of another length, so not comparable)" : "";
  byId("drive").textContent = `${name === "drive" ? "Drive" : "Coupling"} ${level.toPrecision(3)}${against}${unlike}`;
  byId("hold").disabled = !state.hold && !(look.drive && state.baseline?.drive);
}

function figuresOf(result) {
  const rating = result?.rating, spots = Object.entries(result?.hotspots ?? {});
  return {
    "Safety factor": rating ? `${rating.safety_factor.toFixed(3)} ${rating.passes ? "PASS" : "FAIL"}` : undefined,
    "Radiated fraction": result?.wave ? percent(result.wave.radiated_at_centre) : undefined,
    ...Object.fromEntries(spots.map(([name, spot]) => [`${hotspotLabel(name)}, 1/m`, spot.peak_per_m.toPrecision(3)])),
  };
}

function showComparison() {
  const { pinned } = state;
  byId("pinned").hidden = !pinned;
  if (!pinned) return;
  const now = figuresOf(live.result), stations = design => design.system?.stations?.length ?? 0;
  const fields = [...schema.fields.filter(({ key }) => !key.startsWith("antenna.")), ...Array.from({ length: Math.max(stations(state.design), stations(pinned.case)) }, (_, at) => stationFields(at)).flat()];
  // As the server read them, so that two spellings of one value are no change.
  const read = [pinned.resolved, live.look?.case], isGiven = ({ key }) => [pinned.case, state.design].some(design => getKey(design, key) !== undefined);
  const changed = fields.filter(isGiven).map(field => [field.key, ...read.map(tables => shown(field, getKey(tables, field.key)) || "–")]).filter(([, one, other]) => one !== other);
  const rows = [...Object.entries(pinned.figures).map(([label, value]) => [label, value, now[label] ?? (live.result ? "–" : "pending")]), ...changed];
  const line = (tag, [label, ...cells]) => element("tr", {}, element("th", {}, label), ...cells.map(text => element(tag, {}, text ?? "–")));
  byId("pinned").firstElementChild.replaceChildren(line("th", ["", "pinned", "now"]), ...rows.map(row => line("td", row)));
}
