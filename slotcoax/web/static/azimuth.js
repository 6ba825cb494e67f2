// The azimuth pattern. It is the whole antenna's where that is shown, and otherwise that of the layer alone.
"use strict";

function showsTheLayersPattern() {
  const { fins, radome, mount, dipole, antenna } = design();
  return state.view === "antenna" ? !antenna?.schedule : Boolean(fins || radome || mount || dipole || antenna?.pattern);
}

const patternWarnings = () => (showsTheLayersPattern() && result("pattern")?.warnings || []).map(text => ({ tone: "warning", text: `Warning: ${text}` }));

function drawAzimuth() {
  const id = state.view === "antenna" ? "azimuth" : "layer-azimuth", isAlone = showsTheLayersPattern();
  const pattern = isAlone ? result("pattern") : state.view === "antenna" ? result("antenna")?.azimuth : undefined;
  const refusal = isAlone ? refusalOfTheLayer() ?? outcome("pattern")?.refusal : refusalOfTheAntenna();
  byId(id).classList.toggle("old", !pattern);
  byId("layer-azimuth").hidden = !isAlone || Boolean(refusal) || !(pattern || byId("layer-azimuth").firstChild);
  if (!hasChanged(id, pattern, refusal)) return;
  if (refusal) chart(id, "", null);
  if (!pattern) return;
  const round = fields => fields && [...fields, fields[0]].map((field, degrees) => [degrees, field]), { envelope, sense } = pattern;
  const inside = envelope && (envelope.passes ? `RMS ${percent(envelope.rms_ratio)} of the envelope` : "Misses the wanted pattern");
  const caption = `Gain ${pattern.azimuth_gain_db.toFixed(1)} dB, ±${pattern.circularity_db.toFixed(1)} dB, F/B ${pattern.front_to_back_db.toFixed(1)} dB`;
  const key = sense ? [["horizontal", "horizontal"], ["vertical", `vertical ${Math.round(100 * pattern.vertical_ratio)} %`], ["", `${sense}-handed`]] : [];
  if (isAlone) key.push(["", "one layer"]);
  polar(id, { title: inside ?? "Azimuth; 0° is up", caption, key, points: round(pattern.field), envelope: round(pattern.allowed), vertical: sense ? round(pattern.vertical) : null });
}
