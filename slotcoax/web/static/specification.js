// From a channel, a power and a beam to the whole antenna. These boxes show the case's own keys, as the form does.
"use strict";

const PARTS = ["line", "slot", "coupler"], BEAM = ["layers", "tilt", "null_fill", "vertical"];
const specBox = name => byId(`spec-${name}`);

function drawSpecification() {
  const stations = design().system?.stations ?? [], antenna = design().antenna ?? {};
  const isChosen = name => state.draft.chosen.includes(`antenna.${name}`);
  const ofEach = name => {
    const values = stations.map(station => shown({ unit: "kW" }, station[name]) || "–");
    return new Set(values).size > 1 ? values.join(", ") : (values[0] ?? "").replace("–", "");
  };
  const tuning = station => station.channel ?? (station.frequency && shown({ unit: "MHz" }, station.frequency).replace(/^[\d.]+$/, "$& MHz"));
  const texts = { channel: stations.map(tuning).filter(Boolean).join(", "), power: ofEach("power"), erp: ofEach("erp") };
  for (const name of BEAM) texts[name] = shown(fieldOf(`antenna.${name}`), antenna[name]);
  // What is not typed stands in grey: a value that slotcoax chose, or one that an emptied box leaves as it is.
  for (const [name, text] of Object.entries(texts)) {
    showValue(specBox(name), isChosen(name) ? "" : text);
    specBox(name).placeholder = text;
  }
  byId("order").hidden = !(texts.erp || texts.vertical || form.open.has("order"));
  byId("show-order").hidden = !byId("order").hidden;
  for (const name of PARTS) specBox(`keep-${name}`).checked = state.keep.includes(name);
  const patterns = [["", "any pattern"], ...fieldOf("antenna.pattern").choices.map(name => [name, name])];
  showOptions(specBox("pattern"), patterns, isRows(antenna.pattern) ? "the licence's table" : antenna.pattern ?? "");
  showValue(specBox("feed"), isChosen("feed") ? "" : antenna.feed ?? "");
  const refusal = state.unread?.id?.startsWith("spec-") ? state.unread.refusal : null;
  byId("spec-problem").hidden = !refusal;
  setText(byId("spec-problem"), refusal ? `${capital(refusal.key.split(".").at(-1))}: ${refusal.problem}` : "");
}

function wireSpecification() {
  const onTyping = (name, editOf) => { specBox(name).oninput = ({ target }) => edit([editOf(target.value)], target); };
  byId("order").addEventListener("focusin", () => form.open.add("order")); // a box that is emptied stays in view
  byId("show-order").onclick = () => { byId("order").hidden = false; specBox("erp").focus(); drawSpecification(); };
  onTyping("channel", channels => ({ channels }));
  for (const name of ["power", "erp"]) onTyping(name, text => ({ each: name, text }));
  for (const name of BEAM) onTyping(name, text => ({ set: `antenna.${name}`, value: typed(fieldOf(`antenna.${name}`), text) }));
  for (const name of ["pattern", "feed"]) specBox(name).onchange = ({ target }) => edit([{ set: `antenna.${name}`, value: target.value || null }], target);
  for (const name of PARTS) {
    specBox(`keep-${name}`).onchange = ({ target: { checked } }) => change(() => ({ keep: PARTS.filter(own => own === name ? checked : state.keep.includes(own)) }));
  }
}
