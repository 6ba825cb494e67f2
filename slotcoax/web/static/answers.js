// The results. Each is kept under the key of the case that it was solved for, and is shown only beside that case.
// So a late answer can never pass for a newer one, and undo finds the result that belongs to it.
"use strict";

// `rest` is the time with no change, in ms, after which a result is asked for.
const RESULTS = {
  look: { path: "preview", key: "layer", most: 4, rest: 0, isWanted: () => !outcome("rate")?.value },
  rate: { path: "rate", key: "layer", most: 30, rest: 150, isWanted: () => result("look") && !dragging },
  band: { path: "band", key: "layer", most: 30, rest: 0, isWanted: () => result("rate")?.wave && state.view === "layer" && (outcome("pattern") || !showsTheLayersPattern()) },
  pattern: { path: "pattern", key: "layer", most: 30, rest: 0, isWanted: () => result("rate") && showsTheLayersPattern() },
  antenna: { path: "antenna", key: "antenna", most: 30, rest: 400, isWanted: () => state.view === "antenna" && design().antenna?.schedule && !dragging && !waits.job },
};
// `scaling` makes a preview agree with the last verdict.
const answers = { scaling: {}, ...Object.fromEntries(Object.keys(RESULTS).map(name => [name, new Map()])) };
const asking = {};

// The key is undefined while the case is changing or cannot be read.
const keyOf = name => isChanging() || state.unread || waits.job?.opens ? undefined : state.keys?.[RESULTS[name].key];
const outcome = name => answers[name].get(keyOf(name));
const result = name => outcome(name)?.value;
const refusalOfTheCase = () => isChanging() ? null : state.unread?.refusal ?? state.refusal;
const refusalOfTheLayer = () => refusalOfTheCase() ?? outcome("rate")?.refusal ?? (result("rate") ? null : outcome("look")?.refusal);
const refusalOfTheAntenna = () => refusalOfTheCase() ?? outcome("antenna")?.refusal;

// A picture may lag behind a drag, so it is that of the state, even while a change waits.
const latestLook = () => answers.rate.get(state.keys?.layer)?.value?.look ?? answers.look.get(state.keys?.layer)?.value;

function keepAnswer(name, key, value, refusal) {
  answers[name].delete(key);
  answers[name].set(key, { value, refusal });
  if (answers[name].size > RESULTS[name].most) answers[name].delete(answers[name].keys().next().value);
}

// A solve that failed or was cancelled is tried again when its case comes round again.
function forgetRefusals() {
  for (const name of Object.keys(RESULTS)) answers[name].forEach(({ refusal }, key) => refusal && answers[name].delete(key));
}

// Ask for each result that the state lacks.
function askForResults() {
  for (const [name, { rest, isWanted }] of Object.entries(RESULTS)) {
    const key = keyOf(name), wanted = key && !outcome(name) && isWanted(), asked = asking[name];
    if (asked && (asked.isSent ? name === "look" || asked.key === key : wanted && asked.key === key)) continue;
    if (!asked?.isSent) {
      clearTimeout(asked?.timer);
      delete asking[name];
    }
    if (!wanted) continue;
    const own = asking[name] = { key, since: Date.now() }, draft = state.draft, start = () => { own.done = fetchResult(name, own, draft); };
    if (rest) own.timer = setTimeout(start, rest);
    else start();
  }
}

// A request that the server drops for a newer one leaves nothing behind, so it is made again if it is still wanted.
async function fetchResult(name, own, draft) {
  own.isSent = true;
  try {
    keepAnswer(name, own.key, await askAbout(RESULTS[name].path, draft, name === "look" ? answers.scaling : {}));
  } catch (refusal) {
    if (!refusal.cancelled) keepAnswer(name, own.key, undefined, refusal);
  }
  if (asking[name] === own) delete asking[name];
  draw();
}

function cancelResults() {
  for (const [name, { key }] of Object.entries(asking)) keepAnswer(name, key, undefined, { problem: "The solve was cancelled.", cancelled: true });
  draw();
}

function solveAgain() {
  forgetRefusals();
  draw();
}
