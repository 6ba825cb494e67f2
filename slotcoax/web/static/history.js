// Undo and redo. A drag, or a run of keystrokes in one field, is one step.
"use strict";

const MOST_STEPS = 200, ONE_RUN = 1000; // ms
const steps = { list: [], at: -1, source: null, time: 0 };
const snapshot = () => JSON.stringify({ ...request(), shelved: state.shelved });

function remember(source) {
  const now = snapshot(), continues = source && source === steps.source && (dragging ? steps.time >= dragStart : Date.now() - steps.time < ONE_RUN);
  if (now === steps.list[steps.at]) return;
  steps.list.splice(steps.at + (continues ? 0 : 1), Infinity, now);
  steps.list = steps.list.slice(-MOST_STEPS);
  Object.assign(steps, { at: steps.list.length - 1, source, time: Date.now() });
  showSteps();
}

function step(by) {
  if (!steps.list[steps.at + by] || byId("inputs").disabled) return;
  Object.assign(steps, { at: steps.at + by, source: null });
  const { case: design, upload, tested, shelved } = JSON.parse(steps.list[steps.at]);
  document.activeElement?.blur();
  take({ design, upload, tested, shelved, hold: false });
  report("");
  showSteps();
}

function showSteps() {
  byId("undo").disabled = steps.at < 1;
  byId("redo").disabled = steps.at >= steps.list.length - 1;
}

function wireHistory() {
  byId("undo").onclick = () => step(-1);
  byId("redo").onclick = () => step(1);
  document.addEventListener("keydown", event => {
    const by = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? 1 : -1, y: 1 }[event.key.toLowerCase()];
    if (by) { event.preventDefault(); step(by); }
  });
}
