// The azimuth pattern. It needs no schedule, so it follows the layer's verdict.
"use strict";

// `pattern` is the document of slotcoax pattern.
function drawAzimuth() {
  const current = (state.view === "antenna" && result("antenna")) || result("rate"), { fins, radome, mount, dipole } = design();
  for (const id of ["azimuth", "layer-azimuth"]) byId(id).classList.toggle("old", !current);
  if (!current || !hasChanged("azimuth", current)) return;
  const pattern = current.azimuth, { envelope } = pattern ?? {};
  const round = fields => fields && [...fields, fields[0]].map((field, degrees) => [degrees, field]);
  const inside = envelope && (envelope.passes ? `RMS ${percent(envelope.rms_ratio)} of the envelope` : "Exceeds the envelope");
  byId("layer-azimuth").hidden = !(pattern && (fins || radome || mount || dipole || envelope));
  for (const id of ["azimuth", "layer-azimuth"]) {
    if (!pattern) chart(id, "", null);
    else {
      const caption = `Gain ${pattern.azimuth_gain_db.toFixed(1)} dB, ±${pattern.circularity_db.toFixed(1)} dB, F/B ${pattern.front_to_back_db.toFixed(1)} dB`;
      polar(id, { title: inside ?? "Azimuth; 0° is up", caption, points: round(pattern.field), envelope: round(pattern.allowed), vertical: dipole && round(pattern.vertical) });
    }
  }
}
