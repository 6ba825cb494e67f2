// The one state, and the one way to change it. Undo, redo and a reload bring back a whole state.
//
// A state is frozen plain data. Its `draft` is the case with what a file cannot hold, and only the server changes that.
// With each draft the server gives `keys`, by which its results are found (answers.js), or else a `refusal`.
"use strict";

const FIRST_STATE = {
  draft: null, keys: null, refusal: null,
  unread: null, // text that the server could not take into the draft: its box, and the refusal
  notice: null, // what was said of the last change, with any offers
  sheet: null, // the working of the last search
  view: "layer", keep: [], pinned: null, baseline: null, hold: false,
};
const MOST_STEPS = 200, ONE_RUN = 1000; // ms
const store = { steps: [], at: -1, queue: [], run: null, visits: 0, saving: 0 };
let state = FIRST_STATE, dragging = false;

const design = () => state.draft.case;
const inInches = () => design().display_units === "in";
const isChanging = () => store.queue.some(one => one.unsettles);

function frozen(value) {
  if (value && typeof value === "object" && !Object.isFrozen(value)) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

// Changes are made in the order asked. `make` gives the members of the state that change, and may ask the server.
// - `amends`: it is part of the present step, and no step of its own.
// - `unsettles`: no result is shown until it is made.
// - `source`: the control that is being typed in or dragged. Of its waiting changes only the last is made.
function change(make, how = {}) {
  const run = how.source && `${how.source.id} ${store.visits}`, last = store.queue.at(-1);
  const item = { ...how, make, run }, done = new Promise(resolve => { item.resolve = resolve; });
  if (run && last?.run === run && store.queue.length > 1) store.queue.pop().resolve();
  if (store.queue.push(item) === 1) work();
  if (item.unsettles) draw();
  return done;
}

async function work() {
  for (let item; (item = store.queue[0]);) {
    const continues = Boolean(item.run) && item.run === store.run?.id;
    try {
      const changes = await item.make(continues ? store.run.draft : state.draft);
      if (changes) commit(changes, item, continues);
    } catch (error) {
      reportError(error);
    }
    store.queue.shift();
    draw();
    item.resolve();
  }
}

// A drag, or a burst of keystrokes in one box, is one step.
function commit(changes, { amends, run, source, isADrag, isARenaming }, continues) {
  if (!amends) {
    const joins = continues && (isADrag || Date.now() - store.run.time < ONE_RUN);
    const brief = isARenaming ? {} : { unread: null, notice: state.notice?.lasts ? state.notice : null, sheet: null };
    changes = { ...brief, ...changes };
    if (state.unread?.text && "unread" in changes && state.unread.id !== source?.id) {
      changes.notice = noticeOf(`"${state.unread.text}" could not be read, and is not in the case. ${changes.notice?.text ?? ""}`.trim());
    }
    const keepsTheRows = Boolean(source?.matches(".field input")) && !/^antenna\.layers$|\.name$/.test(source.id);
    store.run = run ? { id: run, time: Date.now(), draft: continues ? store.run.draft : state.draft, keepsTheRows } : null;
    store.steps = store.steps.slice(0, store.at + (joins ? 0 : 1)).slice(1 - MOST_STEPS);
    store.at = store.steps.length;
    forgetRefusals();
  }
  state = store.steps[store.at] = frozen({ ...state, ...changes });
  saveSoon();
}

const amend = changes => change(() => changes, { amends: true });
const settled = () => change(() => null);
const noticeOf = (text, more = {}) => text ? { text, offers: [], ...more } : null;
const say = (text, more) => amend({ notice: noticeOf(text, more) });

// The members of the state that the server's answer to an edit or a job sets.
function taken({ draft, keys, refusal, said }) {
  return { draft, keys, refusal, ...said ? { notice: noticeOf(said) } : {}, ...keys && keys.line !== state.baseline?.line ? { baseline: null, hold: false } : {} };
}

// Each keystroke in a box is applied to the draft as it was on entering the box, so half-typed text destroys nothing.
function edit(edits, source, changes = {}) {
  const isTyped = source?.type === "text", text = source?.value, isADrag = dragging, isARenaming = edits[0]?.set === "name";
  return change(async before => {
    const hold = (changes.hold ?? state.hold) && !edits.some(one => one.set?.startsWith("line.")) ? state.baseline?.drive : null;
    const withPicture = source?.type === "range";
    if (withPicture || hold) await asking.look?.done;
    try {
      const answer = await askAbout("edit", isTyped ? before : state.draft, { edits, hold, with_picture: withPicture, ...answers.scaling });
      if (answer.look) keepAnswer("look", answer.keys.layer, answer.look);
      const unheld = answer.unheld && { notice: noticeOf(`The drive is not kept. ${messageOf(answer.unheld)}`) };
      return { ...taken(answer), ...unheld, ...changes };
    } catch (refusal) {
      return { unread: { id: source?.id, text, refusal: { ...refusal, problem: refusal.problem ?? refusal.message } } };
    }
  }, { source, isADrag, isARenaming, unsettles: !isARenaming });
}

function step(by) {
  if (waits.job?.locks) return;
  document.activeElement?.closest("input[type=text]")?.blur();
  change(() => {
    if (!store.steps[store.at + by]) return;
    store.run = null;
    state = store.steps[store.at += by];
    forgetRefusals();
    saveSoon();
  }, { unsettles: true });
}

function saveSoon() {
  clearTimeout(store.saving);
  store.saving = setTimeout(save, 500);
}

// If the browser has no room for every step, those nearest to the present one are kept.
function save() {
  for (let reach = MOST_STEPS; reach >= 0.5 && state.draft; reach /= 2) {
    const first = Math.max(0, store.at - Math.floor(reach));
    try {
      return sessionStorage.setItem(TOKEN, JSON.stringify({ steps: store.steps.slice(first, store.at + 1 + reach), at: store.at - first }));
    } catch {
      sessionStorage.removeItem(TOKEN); // a reload must not bring an older design back
    }
  }
}

function restore(start) {
  Object.assign(store, JSON.parse(sessionStorage.getItem(TOKEN)) ?? { steps: [{ ...FIRST_STATE, ...taken(start) }], at: 0 });
  store.steps.forEach(frozen);
  state = store.steps[store.at];
}

function wireStore() {
  byId("undo").onclick = () => step(-1);
  byId("redo").onclick = () => step(1);
  addEventListener("pagehide", save);
  document.addEventListener("focusin", () => { store.visits += 1; });
  document.addEventListener("keydown", event => {
    const by = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? 1 : -1, y: 1 }[event.key.toLowerCase()];
    if (!by || event.target.type === "text") return; // in a box, these undo the typing
    event.preventDefault();
    step(by);
  });
  document.addEventListener("pointerdown", event => {
    dragging = event.target.type === "range";
    if (dragging) store.visits += 1;
  });
  for (const ending of ["pointerup", "pointercancel"]) {
    document.addEventListener(ending, () => {
      if (dragging) { dragging = false; draw(); }
    });
  }
}
