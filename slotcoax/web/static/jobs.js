// Work that the user starts. Any wait that lasts a second shows its progress, and can be cancelled.
"use strict";

const waits = { job: null };
const NOTICED = 900; // ms

function drawWait() {
  const { job } = waits, box = byId("busy"), seconds = since => `${Math.round((Date.now() - since) / 1000)} s`;
  const solves = state.view === "antenna" ? ["antenna"] : ["look", "rate"];
  const since = Math.min(...solves.filter(name => asking[name] && asking[name].key === keyOf(name) && !outcome(name)).map(name => asking[name].since));
  box.hidden = !job && (dragging || Date.now() - since < NOTICED);
  if (box.hidden) return;
  if (job?.of) Object.assign(box.children[0], { max: job.of, value: job.solves });
  else box.children[0].removeAttribute("value");
  const count = job?.solves ? `${job.solves} ${job.of ? `of ${job.of}` : "solves so far"}, ` : "";
  box.children[1].textContent = job ? `${job.label}: ${count}${seconds(job.since)}` : `Solving: ${seconds(since)}`;
}

// Jobs run one at a time. One that will change the case `locks` the form, so that its answer overwrites no edit.
// `failure` opens the message if it fails. The case and its results are then as they were.
async function runJob(job, work) {
  if (waits.job) return;
  const focused = document.activeElement?.id;
  waits.job = { since: Date.now(), ...job };
  draw();
  byId("cancel").focus({ preventScroll: true });
  try {
    await (job.locks ? say("") : settled());
    if (state.unread && !job.opens) throw state.unread.refusal;
    await work();
  } catch (error) {
    if (error instanceof Error) reportError(error);
    await say(error.cancelled ? "Cancelled. The design is as it was." : `${job.failure} ${messageOf(error)}`, { refusal: error.cancelled ? null : error });
  }
  waits.job = null;
  draw();
  byId(focused)?.focus({ preventScroll: true });
}

// The answer of a job that changes the case is one step. One with no draft is a question or a refusal, with its offers.
function takeAnswer(answer, more = {}) {
  if (!answer.draft) {
    const { question, refusal, offers = [] } = answer;
    return say(question ?? `${waits.job.failure} ${messageOf(refusal)}`, { offers, lasts: offers.length > 0, rejected: refusal?.picture });
  }
  if (answer.result && answer.keys) keepAnswer("antenna", answer.keys.antenna, answer.result);
  const another = answer.is_another_case ? { keep: answer.keep ?? [], baseline: null } : {};
  return change(() => ({ notice: null, ...taken(answer), hold: false, sheet: answer.sheet ?? null, view: answer.view ?? state.view, ...another, ...more }));
}

async function runSearch(path, job, options = () => ({})) {
  let answer;
  await runJob({ locks: true, ...job }, async () => takeAnswer(answer = await askAbout(path, state.draft, await options())));
  if (answer?.shows_sheet) openSheet(state.sheet);
}

function wireWaits() {
  byId("cancel").onclick = () => {
    ask("cancel", {}, { what: waits.job ? "job" : "verdict" }).catch(() => {});
    if (!waits.job) cancelResults();
  };
  addEventListener("pagehide", () => navigator.sendBeacon(`api/cancel?${new URLSearchParams({ tab: TAB, token: TOKEN })}`));
  setInterval(async () => {
    const job = waits.job;
    if (job) Object.assign(job, await ask("progress").catch(() => ({})));
    if (state.draft) drawWait();
  }, 250);
}
