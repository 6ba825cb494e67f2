// Keeping the picture and the verdict with the form.
//
// Each edit takes a new serial number and withdraws the verdict at once. An answer may set the verdict only if it was
// asked for under the serial number that still stands.
"use strict";

const live = { serial: 0, previewed: -1, rated: -1, previewing: false, suspended: false, timer: 0, look: null, result: null, fromVerdict: {} };
const REST = 150; // ms with no edit, after which the whole layer is solved
let dragging = false, dragStart = 0;

function withdrawVerdict() {
  live.serial += 1;
  live.result = sectionView.rejected = null;
  clearTimeout(live.timer);
  showPending();
  withdrawAzimuth();
  waitForVerdict(true);
}

// `source` is the key that the user is changing, if it is one.
function edited(source) {
  live.suspended = false;
  withdrawVerdict();
  remember(source);
  refreshPlans();
  showComparison();
  showAntenna();
  keepState();
  preview();
}

async function preview() {
  if (live.previewing || live.suspended) return;
  const serial = live.serial, hold = state.hold ? state.baseline?.drive : null;
  live.previewing = true;
  try {
    const look = await ask("preview", { ...request(), hold, ...live.fromVerdict });
    if (!live.suspended) {
      sectionView.show(look, false);
      if (serial === live.serial) accept(look, hold);
      showHotspots(look.hotspots, look.case.system?.safety_factor);
      showDrive(look);
      document.dispatchEvent(new CustomEvent("drawn", { detail: serial }));
    }
  } catch (error) {
    if (serial === live.serial) refused(error);
  } finally {
    live.previewing = false;
  }
  if (serial !== live.serial) preview();
}

function refused(error) {
  waitForVerdict(false);
  showRefusal(error.cancelled ? new Error("The solve was cancelled.") : error);
  if (error.cancelled) report("", ["Solve again", edited]);
}

function accept(look, held) {
  Object.assign(live, { look, previewed: live.serial });
  form.resolved = look.case;
  if (held) {
    state.design.coupler.gap = look.case.coupler.gap;
    steps.list[steps.at] = snapshot();
  }
  state.baseline ??= baselineOf(look);
  if (document.activeElement?.id !== "slot.length-slider") form.slotLength = Math.round((look.case.slot?.length ?? 260) / 20) * 20;
  noteUnits(look.case);
  keepState();
  showProblem(null);
  refreshForm();
  showComparison();
  rateSoon();
}

const baselineOf = look => ({ drive: look.drive, coupling: look.coupling, length: look.case.coupler?.length });

function rateSoon() {
  clearTimeout(live.timer);
  if (!dragging && live.previewed === live.serial && live.rated !== live.serial) live.timer = setTimeout(rate, REST);
}

async function rate() {
  const serial = live.rated = live.serial;
  try {
    const result = await ask("rate", request());
    if (serial !== live.serial) return;
    live.result = result;
    live.fromVerdict = result.for_previews;
    waitForVerdict(false);
    showVerdict(result);
    sectionView.show(result.look, true);
    endView.show(result);
    showAzimuth(result.azimuth);
    showComparison();
  } catch (error) {
    if (serial === live.serial) refused(error);
    return;
  }
  const band = live.result.wave && await ask("band", request()).catch(() => null);
  if (band && serial === live.serial) showBand(band);
}

document.addEventListener("pointerdown", event => { [dragging, dragStart] = [event.target.type === "range", Date.now()]; });
for (const ending of ["pointerup", "pointercancel"]) {
  document.addEventListener(ending, () => {
    if (dragging) { dragging = false; rateSoon(); }
  });
}
