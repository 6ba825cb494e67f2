// What the buttons do: opening files, downloading, searching and designing.
"use strict";

async function uploaded(files) {
  if (files.some(file => file.size > schema.most_upload)) throw { problem: `It is over the limit of ${schema.most_upload / 1e6} MB.` };
  const uploads = [];
  for (const file of files) uploads.push((await ask("upload", file, { name: file.name })).upload);
  return uploads;
}

// The jobs that take files. Each has its own lane on the server, since it may be long.
const WITH_FILES = {
  compare: { label: "Comparing", failure: "Nothing was compared." },
  calibrate: { label: "Fitting the measurement", failure: "The case was not calibrated." },
};
const runWithFiles = ({ job, files, ...options }) => runSearch(job, WITH_FILES[job], async () => files ? { uploads: await uploaded(files) } : options);

// It takes the files, or the uploads that they have become. A file that is refused changes nothing.
async function openFiles({ files, uploads, kind, names = files.map(file => file.name) }) {
  if (!names.length) return;
  const failure = `${names.join(", ")} ${names.length > 1 ? "were" : "was"} not opened.`;
  let answer;
  await runJob({ label: "Opening", locks: true, opens: true, failure }, async () => {
    answer = await askAbout("open", state.draft, { uploads: uploads ?? await uploaded(files), kind });
    const offers = answer.offers?.map(offer => offer.open ? { ...offer, open: { ...offer.open, names } } : offer);
    if (answer.draft || answer.refusal) await takeAnswer({ ...answer, offers });
  });
  if (answer?.follows) await runWithFiles(answer.follows);
}

// An offer is made to the case as it stands when it is taken, and not as it stood when it was offered.
function offerButton({ label, edits, open, run, action }, className = "link") {
  const onclick = () => {
    byId("sheet").close();
    if (edits) say("").then(() => edit(edits));
    else if (open) openFiles(open);
    else if (run) runWithFiles(run);
    else ACTIONS[action]();
  };
  return element("button", { className, onclick, disabled: Boolean(waits.job) }, label);
}

const download = name => runJob({ label: `Making ${name}`, failure: `${name} was not made.` }, async () => {
  const href = URL.createObjectURL(await (await send(`download/${name}`, state.draft)).blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
});

// The layer as it was is pinned beside the answer, unless another is pinned already.
const searchTheLayer = (path, job, prepare) => runJob({ locks: true, ...job }, async () => {
  const pinned = state.pinned ?? pinOfTheLayer(), options = await prepare?.();
  await takeAnswer(await askAbout(path, state.draft, options), { pinned });
});

// With no full-wave solution there is no radiated fraction to keep, so the search keeps the baseline's drive or coupling.
async function prepareTheSearch() {
  const look = latestLook(), held = look?.drive ? "drive" : "coupling", isWholeLayer = look?.drive && hasEnds(design()) && design().system;
  const isComparable = state.baseline?.[held] > 0 && state.baseline.length === look?.case.coupler?.length;
  if (!rangesOf(design().optimize).length) await fillRanges();
  return !isWholeLayer && isComparable && !Object.keys(HELD).some(name => isGiven(`optimize.${name}`)) ? { levels: { [held]: state.baseline[held] } } : {};
}

const showWorking = name => result(name) && openSheet({ title: "The working", blocks: [{ text: `${result(name).words.word}: ${result(name).words.text}`, tone: result(name).words.state }, ...result(name).words.blocks] });

const ACTIONS = {
  fillRanges,
  solveAgain,
  choosePattern: () => byId("pattern-file").click(),
  chooseMeasurement: () => byId("calibrate-files").click(),
  showSheet: () => openSheet(state.sheet),
  fitFins: () => runSearch("fit_fins", { label: "Fitting the fins", failure: "No fins were fitted." }),
};

const BUTTONS = {
  afresh: () => runSearch("afresh", { label: "Starting afresh", opens: true, failure: "No new case was made." }),
  "design-all": () => runSearch("design", { label: "Designing", designs: true, failure: "Nothing was designed." }, () => ({ keep: state.keep })),
  "design-antenna": () => runSearch("schedule", { label: "Designing", designs: true, failure: "No schedule was designed." }),
  optimise: () => searchTheLayer("optimise", { label: "Searching", failure: "The search found nothing." }, prepareTheSearch),
  tune: () => searchTheLayer("tune", { label: "Tuning", failure: "The layer was not tuned." }),
  compare: () => byId("compare-files").click(),
  pin: () => change(() => pinOfTheLayer() && { pinned: pinOfTheLayer() }),
  unpin: () => change(() => ({ pinned: null })),
  restore: () => change(() => ({ ...taken({ ...state.pinned, refusal: null }), hold: false })),
  rebase: () => change(() => latestLook() && { baseline: baselineOf(latestLook()) }),
  dismiss: () => amend({ notice: null, sheet: null }),
  "view-layer": () => amend({ view: "layer" }),
  "view-antenna": () => amend({ view: "antenna" }),
  "layer-working": () => showWorking("rate"),
  "antenna-working": () => showWorking("antenna"),
  "close-sheet": () => byId("sheet").close(),
};

// The usual downloads have buttons, and the others are in a list.
function buildDownloads(downloads) {
  const entries = Object.entries(downloads);
  for (const [name, { view, label, help }] of entries.filter(([, one]) => one.is_usual)) {
    const button = element("button", { className: view, onclick: () => download(name) }, label);
    Object.assign(button.dataset, { download: name, help });
    byId("downloads").append(button);
  }
  for (const view of ["layer", "antenna"]) {
    const options = entries.filter(([, one]) => !one.is_usual && one.view === view).map(([value, { label, help }]) => element("option", { value, title: help }, label));
    const list = element("select", { id: `more-${view}-files`, className: view, ariaLabel: "More downloads" }, element("option", { value: "", hidden: true }, "More"), ...options);
    list.onchange = () => { download(list.value); list.value = ""; };
    if (options.length) byId("downloads").append(list);
  }
}

function wireActions() {
  for (const [id, onclick] of Object.entries(BUTTONS)) byId(id).onclick = onclick;
  for (const [id, kind] of [["file"], ["pattern-file", "pattern"]]) {
    byId(id).onchange = ({ target }) => { openFiles({ files: [...target.files], kind }); target.value = ""; };
  }
  for (const job of Object.keys(WITH_FILES)) {
    byId(`${job}-files`).onchange = ({ target }) => { if (target.files.length) runWithFiles({ job, files: [...target.files] }); target.value = ""; };
  }
  document.ondragover = event => { event.preventDefault(); document.body.classList.add("dropping"); };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = event => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    byId("sheet").close();
    if (waits.job) say("Nothing was opened. Wait for the work in hand, or cancel it, and then drop the file again.");
    else openFiles({ files: [...event.dataTransfer.files] });
  };
  byId("name").oninput = ({ target }) => edit([{ set: "name", value: target.value || null }], target);
  byId("units").onchange = ({ target }) => edit([{ set: "display_units", value: target.value }], target);
  byId("hold").onchange = ({ target }) => edit([], target, { hold: target.checked });
  for (const kind of ["pointerover", "focusin"]) {
    document.addEventListener(kind, ({ target }) => { byId("help").textContent = target.closest?.("[data-help]")?.dataset.help ?? byId("help").textContent; });
  }
}
