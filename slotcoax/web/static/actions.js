// Opening files, downloading, searching, tuning and pinning; and starting up.
"use strict";

const BOUNDS = { lower: "its lower bound", upper: "its upper bound", fit: "the edge of what fits" };
let start = null;

function take(changes) {
  const before = JSON.stringify(state.design?.line);
  Object.assign(state, changes);
  if (before && before !== JSON.stringify(state.design.line)) Object.assign(state, { baseline: null, hold: false });
  form.resolved = null;
  noteUnits(state.design);
  buildForm();
  edited();
}

function takeAnotherCase(design, upload) {
  Object.assign(state, { design, upload, shelved: {}, baseline: null, hold: false });
  markTested();
  take({});
}

// The design with the drawing in it, at the gap where the part meets the wall if it would stand free.
async function tryDrawing(given) {
  const trial = withShape(/\.ste?p$/i.test(given.name) ? "solid" : "outline", { file: given.name }, given.upload);
  const solve = () => ask("rate", { ...request(), case: trial.design, upload: trial.upload }).then(() => null, error => error);
  let refusal = await solve(), said = "";
  if (refusal?.mend?.["coupler.gap"]) {
    trial.design.coupler.gap = refusal.mend["coupler.gap"];
    said = `The gap is now ${shown(fieldOf("coupler.gap"), trial.design.coupler.gap)} ${unitOf(fieldOf("coupler.gap"))}, where the part reaches the wall.`;
    refusal = await solve();
  }
  return { trial, refusal, said };
}

async function openFiles(files) {
  const isCase = file => /\.(toml|json)$/i.test(file.name), tables = files.find(isCase), drawing = files.find(file => !isCase(file));
  const notOpened = error => `${files.map(file => file.name).join(", ")} was not opened, so the design and its verdict are as they were. ${error.message}`;
  if (!files.length) return;
  live.suspended = byId("inputs").disabled = true;
  withdrawVerdict();
  report("");
  try {
    if (files.length > Boolean(tables) + Boolean(drawing)) throw new Error("drop one case, one drawing, or one of each");
    if (files.some(file => file.size > start.most_upload)) throw new Error(`it is over the limit of ${start.most_upload / 1e6} MB`);
    const given = drawing && await ask("upload", drawing, { name: drawing.name });
    if (tables) {
      const opened = await asJob("Opening", true, () => ask("open", tables, { upload: given?.upload ?? state.upload }));
      takeAnotherCase(opened.case, opened.upload);
    } else {
      const { trial, refusal, said } = await tryDrawing(given);
      take(refusal ? {} : trial);
      sectionView.rejected = refusal?.picture;
      report(refusal ? notOpened(refusal) : said, refusal && !refusal.cancelled ? ["Take it anyway, and correct it with its keys", () => take(trial)] : []);
    }
  } catch (error) {
    take({});
    report(notOpened(error));
  }
  byId("inputs").disabled = false;
}

async function download(name) {
  try {
    const href = URL.createObjectURL(await asJob(`Making ${name}`, false, async () => (await send(`download/${name}`, request())).blob()));
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } catch (error) {
    report(`${name} was not made: ${error.message}`);
  }
}

// Take the answer's dimensions and radiated fraction into the design. The search ranges and the air stay as they were.
function takeMetal({ slot, coupler, system, tolerance }) {
  if (live.result && !state.pinned) pin();
  const shelved = coupler.shape === state.design.coupler.shape ? state.shelved : withShape(state.design.coupler.shape).shelved;
  take({ design: { ...state.design, slot, coupler, system, tolerance }, shelved, hold: false });
}

async function optimise() {
  if (!rangesOf(state.design.optimize).length) {
    fillRanges();
    take({});
  }
  // With no full-wave solution there is no radiated fraction to keep, so the search keeps the baseline's drive or coupling.
  const plan = { ...state.design.optimize }, held = live.look?.drive ? "drive" : "coupling", isWholeLayer = live.look?.drive && hasEnds(state.design) && state.design.system;
  const comparable = state.baseline?.[held] > 0 && state.baseline.length === live.look?.case.coupler?.length;
  if (!isWholeLayer && comparable && !Object.keys(HELD).some(name => name in plan)) plan[held] = state.baseline[held];
  try {
    const optimum = await asJob("Searching", true, () => ask("optimise", { ...request(), case: { ...state.design, optimize: plan } }));
    const bounds = Object.entries(optimum.active_bounds).map(([name, side]) => `${name.replaceAll("_", " ")} at ${BOUNDS[side]}`);
    takeMetal(optimum.case);
    report([
      `Gained ${signed(optimum.gain_db, 2)} dB in ${optimum.solves} solves.`,
      ...optimum.onset_gain_db === null ? [] : [`By the RF onset of breakdown the gain is ${signed(optimum.onset_gain_db, 2)} dB.`],
      ...optimum.gain_at_share_db === null ? [] : [`At the same radiated fraction the gain is ${signed(optimum.gain_at_share_db, 2)} dB.`],
      ...bounds.length ? [`The best coupler lies on a bound: ${bounds.join("; ")}.`] : [], ...optimum.warnings,
    ].join(" "));
  } catch (error) {
    report(error.cancelled ? "Cancelled. The design is as it was." : `The search found nothing: ${error.message}`);
  }
}

async function tune() {
  try {
    const tuning = await asJob("Tuning", true, () => ask("tune", request()));
    takeMetal({ ...tuning.case, tolerance: state.design.tolerance });
    report(tuning.shortfall || `Tuned to ${percent(tuning.radiated)} at resonance.`);
  } catch (error) {
    report(error.cancelled ? "Cancelled. The design is as it was." : `Not tuned: ${error.message}`);
  }
}

function pin() {
  if (!live.result) return report("Wait for the verdict, then pin the design.");
  state.pinned = structuredClone({ ...request(), resolved: live.look.case, figures: figuresOf(live.result) });
  keepState();
  showComparison();
}

function wireActions() {
  byId("file").onchange = async event => { await openFiles([...event.target.files]); event.target.value = ""; };
  document.ondragover = event => { event.preventDefault(); document.body.classList.add("dropping"); };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = event => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    if (!byId("inputs").disabled && !waits.job) openFiles([...event.dataTransfer.files]);
  };
  byId("name").oninput = event => { state.design.name = event.target.value || undefined; remember("name"); keepState(); };
  byId("units").onchange = event => { state.design.display_units = event.target.value; buildForm(); edited(); };
  byId("hold").onchange = event => { state.hold = event.target.checked; refreshForm(); edited(); };
  byId("rebase").onclick = () => {
    if (live.previewed !== live.serial) return;
    state.baseline = baselineOf(live.look);
    keepState();
    showDrive(live.look);
  };
  for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button.dataset.download);
  Object.entries({ optimise, tune, pin }).forEach(([id, action]) => { byId(id).onclick = action; });
  byId("unpin").onclick = () => { state.pinned = null; keepState(); showComparison(); };
  byId("restore").onclick = () => take(structuredClone({ design: state.pinned.case, upload: state.pinned.upload, tested: state.pinned.tested, hold: false }));
  for (const kind of ["pointerover", "focusin"]) {
    document.addEventListener(kind, ({ target }) => { byId("help").textContent = target.closest?.("[data-help]")?.dataset.help ?? byId("help").textContent; });
  }
}

(async () => {
  for (const wire of [wireViews, wireHistory, wireWaits, wireAntenna, wireSpecification, wireActions]) wire();
  try {
    start = await ask("start");
    Object.assign(schema, start.schema);
    const kept = JSON.parse(sessionStorage.getItem(TOKEN));
    if (kept) take(Object.assign(state, kept));
    else takeAnotherCase(start.case, start.upload);
    setView(state.view);
  } catch (error) {
    setVerdict("refused", "No verdict", error.message);
  }
})();
