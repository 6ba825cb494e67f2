// The server's own words: a verdict, its paragraphs and its tables. Words and signs carry each meaning; colour only repeats it.
"use strict";

const marginDb = (safety, required) => 20 * Math.log10(safety / required);
const signed = (number, places) => `${number < 0 ? "−" : "+"}${Math.abs(number).toFixed(places)}`;
const percent = fraction => fraction < 1e-5 ? "almost none" : `${digits(100 * fraction, 3)} %`;
const tableRow = (tag, cells, className = "") => element("tr", { className }, ...cells.map(text => element(tag, {}, text)));
const messagesOf = ({ blocks, beside }) => blocks.slice(beside).filter(block => !block.rows && !block.is_working);

const figureElements = figures => Object.entries(figures).map(([name, text]) => element("div", {}, element("dt", {}, name), element("dd", {}, text)));

function blockElement(block) {
  if (!block.rows) return element("p", { className: block.tone }, block.text);
  const row = (tag, cells) => element("tr", { className: cells.includes("MISSED") ? "missed" : "" },
    ...cells.map((text, at) => element(tag, { className: block.align[at] === "r" ? "number" : "words" }, text)));
  return element("div", { className: "table" }, element("table", {}, element("caption", {}, block.title),
    ...block.headings.length ? [row("th", block.headings)] : [], ...block.rows.map(cells => row("td", cells))));
}

// The warnings come first.
function showMessages(id, blocks) {
  const isAWarning = block => Number(block.tone === "warning"), once = [...new Map(blocks.map(block => [block.text, block])).values()];
  byId(id).replaceChildren(...once.sort((one, other) => isAWarning(other) - isAWarning(one)).map(blockElement));
}

function setVerdict(box, kind, title, detail) {
  box.dataset.state = kind;
  setText(box.firstChild, title); // a screen reader hears each change
  setText(box.lastChild, detail);
}

function showWords(box, { words, rating, heating }) {
  const margin = rating && words.word !== "NOT MET" ? `  ${signed(marginDb(rating.safety_factor, rating.required_safety_factor), 2)} dB${heating ? " on arcing" : ""}` : "";
  const sign = { pass: "✓ ", fail: "✗ " }[words.state] ?? "";
  setVerdict(box, words.state, sign + words.word + margin, [words.text, ...words.blocks.slice(0, words.beside).map(({ text }) => text)].join("\n"));
}

function showRefusal(box, refusal) {
  const isBeside = rowOf(refusal) && !document.activeElement?.closest("#specification");
  setVerdict(box, "refused", "No verdict", isBeside ? `See the message beside ${refusal.name}.` : capital(messageOf(refusal)));
}

// A sheet has a `title`, `blocks`, and perhaps a `figure` and `offers`.
function openSheet({ title, blocks, figure, offers = [] }) {
  byId("sheet-title").textContent = title;
  const first = blocks.findIndex(block => block.rows) + 1, picture = figure ? [element("img", { src: figure, alt: `Figure of ${title.toLowerCase()}` })] : [];
  const buttons = offers.length ? [element("p", { className: "buttons" }, ...offers.map(offer => offerButton(offer, "")))] : [];
  byId("sheet-body").replaceChildren(...blocks.slice(0, first).map(blockElement), ...buttons, ...picture, ...blocks.slice(first).map(blockElement));
  byId("sheet").showModal();
  byId("sheet-body").scrollTop = 0;
}
