// Any wait that lasts a second shows its progress, and can be cancelled.
"use strict";

const waits = { job: null, verdictSince: 0 };
const NOTICED = 900; // ms

// `offer` is a button's text and what it does.
function report(text, [label, action] = []) {
  byId("search-status").textContent = text;
  Object.assign(byId("offer"), { hidden: !label, textContent: label ?? "", onclick: () => { report(""); action(); } });
}

function waitForVerdict(pending) {
  waits.verdictSince = pending ? Date.now() : 0;
  showWait();
}

function showWait() {
  const { job, verdictSince } = waits, box = byId("busy"), seconds = since => `${Math.round((Date.now() - since) / 1000)} s`;
  box.hidden = !job && !(verdictSince && !dragging && Date.now() - verdictSince > NOTICED);
  if (job?.of) Object.assign(box.children[0], { max: job.of, value: job.solves });
  else box.children[0].removeAttribute("value");
  const count = job?.solves ? `${job.solves} ${job.of ? `of ${job.of}` : "solves so far"}, ` : "";
  box.children[1].textContent = job ? `${job.label}: ${count}${seconds(job.since)}` : `Solving: ${seconds(verdictSince)}`;
}

// Jobs run one at a time. A job that will change the design `locks` the form, so that its answer overwrites no edit.
async function asJob(label, locks, work) {
  const focused = document.activeElement;
  const running = on => {
    for (const button of document.querySelectorAll(".job, [data-download], #afresh")) button.disabled = on;
    byId("inputs").disabled = byId("tuning").disabled = byId("name").disabled = byId("units").disabled = on && locks;
    showWait();
  };
  waits.job = { label, since: Date.now() };
  report("");
  running(true);
  byId("cancel").focus({ preventScroll: true });
  try {
    while (live.previewing && state.hold) await new Promise(resume => setTimeout(resume, 20)); // it may yet move the gap
    return await work();
  } finally {
    waits.job = null;
    running(false);
    showAntenna();
    focused?.focus({ preventScroll: true });
  }
}

function wireWaits() {
  byId("cancel").onclick = () => ask("cancel", {}, { what: waits.job ? "job" : "verdict" }).catch(() => {});
  addEventListener("pagehide", () => navigator.sendBeacon(`api/cancel?${new URLSearchParams({ tab: TAB, token: TOKEN })}`));
  setInterval(async () => {
    const job = waits.job;
    if (job) Object.assign(job, await ask("progress").catch(() => ({})));
    showWait();
  }, 250);
}
