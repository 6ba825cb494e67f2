// Talking to the server, and the one state that a reload keeps.
"use strict";

const TOKEN = new URLSearchParams(location.search).get("token");
const TAB = crypto.randomUUID();
const byId = id => document.getElementById(id);

// Children that are strings become text nodes, so a name can never become markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Refusal extends Error {
  constructor(status, { key, problem, mend, picture }) {
    super(key ? `${key}: ${problem}` : problem);
    Object.assign(this, { key, problem, mend, picture, cancelled: status === 409 });
  }
}

async function send(path, body, query = {}) {
  const options = body === undefined ? {} : { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(`api/${path}?${new URLSearchParams({ ...query, tab: TAB, token: TOKEN })}`, options).catch(() => null);
  if (response?.ok) return response;
  const silent = { problem: "The server does not answer. Start slotcoax serve again, and open the address that it prints." };
  throw new Refusal(response?.status, await response?.json().catch(() => null) ?? silent);
}

const ask = async (...request) => (await send(...request)).json();

// design: the case's tables, with lengths as numbers in mm or as the text that was typed.
// tested: the design that took the hi-pot test. shelved: what each shape had when it was last in use.
const state = { design: null, upload: null, tested: null, shelved: {}, lastUnits: {}, baseline: null, hold: false, pinned: null, view: "layer", antenna: null };
const request = () => ({ case: state.design, upload: state.upload, tested: state.tested });
const inInches = () => state.design.display_units === "in";

function keepState() {
  try {
    sessionStorage.setItem(TOKEN, JSON.stringify(state));
  } catch {
    sessionStorage.removeItem(TOKEN); // too large: a reload must not bring an older design back
  }
}
