// Drawing the whole page from the state and its results; and starting up.
"use strict";

const drawnFrom = new Map();

// Whether a part of the page is drawn from other values than it was the last time.
function hasChanged(part, ...values) {
  const before = drawnFrom.get(part);
  drawnFrom.set(part, values);
  return !before || values.some((value, at) => value !== before[at]);
}

function draw() {
  if (!state.draft) return;
  followThePicture();
  askForResults();
  if (hasChanged("view", state.view)) {
    document.body.dataset.view = state.view;
    for (const name of ["layer", "antenna"]) byId(`view-${name}`).ariaPressed = name === state.view;
    byId("design").scrollTop = 0;
  }
  const inputs = [state, form.resolved, form.slotLength, document.activeElement, dragging, refusalOfTheLayer(), refusalOfTheAntenna(), store.queue.length === 0 && !dragging];
  if (hasChanged("inputs", ...inputs)) {
    showValue(byId("name"), design().name ?? "");
    showValue(byId("units"), inInches() ? "in" : "mm");
    drawSpecification();
    drawForm();
  }
  for (const part of [drawLayer, drawAntenna, drawAzimuth, drawNotice, drawButtons, drawWait]) part();
}

// The picture's case fills in the form's automatic values, and the first picture of a line is its baseline.
function followThePicture() {
  const look = latestLook();
  answers.scaling = result("rate")?.for_previews ?? answers.scaling;
  if (!look) return;
  form.resolved = look.case;
  if (document.activeElement?.id !== "slot.length-slider") form.slotLength = Math.round((look.case.slot?.length ?? 260) / 20) * 20;
  if (!state.baseline && !store.queue.length) amend({ baseline: baselineOf(look) });
}

function drawNotice() {
  const stopped = (state.view === "antenna" ? outcome("antenna")?.refusal : refusalOfTheLayer()), mayRetry = Boolean(stopped && !stopped.key && !refusalOfTheCase());
  if (!hasChanged("notice", state.notice, state.sheet, mayRetry, waits.job)) return;
  byId("notice").hidden = !state.notice;
  setText(byId("notice-text"), state.notice?.text ?? "");
  byId("offers").replaceChildren(...[
    ...state.notice?.offers ?? [],
    ...state.sheet ? [{ label: `${state.sheet.title} in full`, action: "showSheet" }] : [],
    ...mayRetry ? [{ label: "Solve again", action: "solveAgain" }] : [],
  ].map(offer => offerButton(offer)));
}

function drawButtons() {
  const isBusy = Boolean(waits.job), isLocked = Boolean(waits.job?.locks), disable = (selector, disabled) => {
    for (const control of document.querySelectorAll(selector)) if (control.disabled !== disabled) control.disabled = disabled;
  };
  disable(".job, #afresh, #downloads > :not(.antenna)", isBusy);
  disable("#downloads > .antenna, #antenna-working", isBusy || !result("antenna"));
  disable("#pin, #layer-working", isLocked || !result("rate"));
  disable("#inputs, #tuning, #drive-box, #name, #units, #unpin", isLocked);
  disable("#undo", isLocked || (store.at < 1 && !isChanging()));
  disable("#redo", isLocked || store.at >= store.steps.length - 1);
  if (!store.queue.length) byId("hold").checked = state.hold;
}

(async () => {
  try {
    const start = await ask("start");
    Object.assign(schema, start.schema, { most_upload: start.most_upload, byKey: new Map(start.schema.fields.map(field => [field.key, field])) });
    restore(start);
    buildDownloads(start.downloads);
    for (const wire of [wireViews, wireStore, wireWaits, wireSpecification, wireActions]) wire();
    document.addEventListener("focusout", () => setTimeout(draw)); // a box that is left shows its value as the case has it
    draw();
  } catch (error) {
    if (error instanceof Error) reportError(error);
    setVerdict(byId("verdict"), "refused", "No verdict", messageOf(error));
  }
})();
