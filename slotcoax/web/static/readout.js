// The layer's view: the verdict, the margins, the drive and the pinned design.
"use strict";

const hasEnds = tables => tables.coupler?.length !== undefined || tables.coupler?.shape === "solid";
const vswrOf = ([real, imaginary]) => (1 + Math.hypot(real, imaginary)) / (1 - Math.hypot(real, imaginary));
let ratedHotspots = []; // those of the last verdict, some of which a preview lacks

function drawLayer() {
  const rated = result("rate"), refusal = refusalOfTheLayer(), look = refusal ? undefined : latestLook();
  const isFinal = Boolean(look) && look === rated?.look, rejected = state.notice?.rejected;
  if (hasChanged("section", look, isFinal, refusal, rejected, inInches())) sectionView.show({ look, rated: isFinal && rated, refusal, rejected });
  if (hasChanged("verdict", rated, refusal, hasEnds(design()))) drawVerdict(rated, refusal);
  if (hasChanged("messages", rated, result("pattern"), state.view)) drawMessages(rated);
  if (hasChanged("hotspots", rated, look, refusal)) drawHotspots(rated, look, refusal);
  if (hasChanged("band", result("band"))) drawBand(result("band"));
  if (hasChanged("drive", look, refusal, state.baseline, state.hold)) drawDrive(look, refusal);
  if (hasChanged("pinned", state.pinned, rated, look, state.draft)) drawPinned(rated, look);
}

function drawVerdict(rated, refusal) {
  for (const id of ["end-figure", "hotspots", "layer-powers", "wave"]) byId(id).classList.toggle("stale", !rated);
  const ends = refusal ? "Bar's end" : rated?.ends ? `Bar's end: ${rated.ends.factor.toFixed(2)} × its section` : "Bar's end: pending";
  byId("end-caption").textContent = hasEnds(design()) ? ends : "Give the bar a length to rate its ends";
  if (rated || refusal) {
    drawWave(rated?.wave);
    byId("layer-powers").replaceChildren(...figureElements(rated?.words.powers ?? {}));
    endView.show(rated ?? {});
  }
  if (!rated) {
    if (refusal) return showRefusal(byId("verdict"), refusal);
    return setVerdict(byId("verdict"), "pending", "… Pending", hasEnds(design()) ? "The verdict follows once the full-wave solution and the bar's ends are ready." : "Solving.");
  }
  showWords(byId("verdict"), rated);
}

function drawMessages(rated) {
  const level = rated?.carried_hipot_v;
  const carried = level ? [{ tone: "warning", text: `The hi-pot test was of an earlier shape. For this one it is equivalent to ${digits(level / 1e3, 4)} kV, which the downloaded case states.` }] : [];
  showMessages("messages", rated ? [...carried, ...messagesOf(rated.words), ...patternWarnings()] : []);
}

function drawWave(wave) {
  byId("radiated").textContent = wave ? `${wave.is_estimate ? "about " : ""}${percent(wave.radiated_at_centre)}` : "not solved";
  byId("match").textContent = wave ? `VSWR ${vswrOf(wave.s11).toFixed(3)}` : "–";
  byId("resonance").textContent = wave?.resonance_hz ? `${(wave.resonance_hz / 1e6).toFixed(1)} MHz` : wave ? "none near" : "–";
}

function drawBand(band) {
  if (!band) return chart("band", "", null);
  const { radiated, layers } = latestLook().case.system;
  plot("band", {
    title: "The radiated fraction across the band", unit: "MHz", small: true, floor: 0, limit: 100 * (radiated ?? 1 / layers) || undefined,
    points: band.points.map(point => [point.frequency_hz / 1e6, 100 * point.radiated]), shaded: band.stations.map(edges => edges.map(edge => edge / 1e6)),
  });
}

function drawHotspots(rated, look, refusal) {
  if (rated) ratedHotspots = Object.keys(rated.hotspots);
  const spots = (rated ?? look)?.hotspots, focused = document.activeElement?.id;
  if (!spots && !refusal) return byId("hotspots").querySelector(".limits")?.classList.remove("limits");
  const names = refusal ? [] : new Set([...ratedHotspots, ...Object.keys(spots), ...hasEnds(design()) && !rated ? ["ends"] : []]);
  const required = rated?.rating?.required_safety_factor ?? look?.case.system?.safety_factor;
  byId("hotspots").replaceChildren(...[...names].map(name => hotspotRow(name, spots[name], required, name === rated?.limiting_hotspot, Boolean(rated))));
  if (focused?.startsWith("hotspot-")) byId(focused)?.focus();
}

// The bar runs from −8 to +12 dB, about a line at the required safety factor.
function hotspotRow(name, spot, required, limits, isRated) {
  const margin = spot?.safety_factor && marginDb(spot.safety_factor, required), bar = element("i", { className: margin < 0 ? "short" : "" });
  const reach = 5 * Math.max(-8, Math.min(12, margin || 0));
  Object.assign(bar.style, { left: `${40 + Math.min(reach, 0)}%`, width: `${Math.abs(reach)}%` });
  const text = !spot ? "pending" : spot.safety_factor ? `${isRated ? "" : "≈ "}${signed(margin, 1)} dB` : `${spot.peak_per_m.toPrecision(3)} /m`;
  const zoom = () => spot && sectionView.goTo([spot.point_mm.x, spot.point_mm.y], 6);
  const row = element("div", { className: `hotspot${limits ? " limits" : ""}` },
    element("button", { id: `hotspot-${name}`, className: "link", title: "Zoom in on it", onclick: zoom }, hotspotLabel(name)),
    element("div", { className: "track" }, bar), element("output", { ariaLive: "off" }, `${limits ? "limits " : ""}${text}`));
  row.dataset.name = name;
  return row;
}

const baselineOf = look => ({ drive: look.drive, coupling: look.coupling, length: look.case.coupler?.length, line: state.keys.line });

function drawDrive(look, refusal) {
  if (refusal) byId("drive").textContent = "Drive: –";
  if (!look) return;
  const name = look.drive === null ? "coupling" : "drive", level = look[name], before = state.baseline?.[name];
  const against = before > 0 ? `, ${signed(Math.round(1000 * (level / before - 1)) / 10, 1)}% on the baseline's` : "";
  const unlike = against && look.case.coupler?.length !== state.baseline.length ? " (of another length, so not comparable)" : "";
  byId("drive").textContent = `${capital(name)} ${level.toPrecision(3)}${against}${unlike}`;
  byId("hold").disabled = !state.hold && !(look.drive && state.baseline?.drive);
}

function figuresOf(rated) {
  const rating = rated?.rating, spots = Object.entries(rated?.hotspots ?? {});
  return {
    "Safety factor": rating ? `${rating.safety_factor.toFixed(3)} ${rated.words.word}` : undefined,
    "Radiated fraction": rated?.wave ? percent(rated.wave.radiated_at_centre) : undefined,
    ...Object.fromEntries(spots.map(([name, spot]) => [`${hotspotLabel(name)}, 1/m`, spot.peak_per_m.toPrecision(3)])),
  };
}

// Null until the layer is rated.
function pinOfTheLayer() {
  const { draft, keys } = state, rated = result("rate");
  return rated ? { draft, keys, resolved: rated.look.case, figures: figuresOf(rated) } : null;
}

function drawPinned(rated, look) {
  const { pinned } = state;
  byId("pinned").hidden = !pinned;
  if (!pinned) return;
  const now = figuresOf(rated), both = [pinned.draft.case, design()], changed = new Map();
  for (const table of Object.keys(schema.tables).filter(name => name !== "antenna")) {
    for (const { at, title } of both.flatMap(tables => entriesOf(table, tables))) {
      for (const field of fieldsOf(table, at).filter(({ key }) => both.some(tables => getKey(tables, key) !== undefined))) {
        // As the server read them, so that two spellings of one value are no change.
        const values = [pinned.resolved, look?.case ?? design()].map(tables => getKey(tables, field.key));
        const [one, other] = values.map(value => isRows(value) ? `${value.length} rows` : shown(field, value) || "–");
        if (one !== other) changed.set(field.key, [`${title}: ${field.label.toLowerCase()}`, one, other]);
      }
    }
  }
  const rows = [...Object.entries(pinned.figures).map(([label, value]) => [label, value, now[label] ?? (rated ? "–" : "pending")]), ...changed.values()];
  const line = (tag, [label, ...cells]) => element("tr", {}, element("th", {}, label), ...cells.map(text => element(tag, {}, text ?? "–")));
  byId("pinned").firstElementChild.replaceChildren(line("th", ["", "pinned", "now"]), ...rows.map(row => line("td", row)));
}
