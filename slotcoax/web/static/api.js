// Talking to the server, and making elements.
"use strict";

const TOKEN = new URLSearchParams(location.search).get("token");
const TAB = crypto.randomUUID();
const byId = id => document.getElementById(id);
const schema = { fields: [], tables: {}, shapes: {}, hotspots: {} };
const capital = text => text.replace(/^./, first => first.toUpperCase());

// Children that are strings become text nodes, so a name can never become markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A refusal is plain data, so that the state can hold it. `name` is its key as the page words it.
const messageOf = ({ name, problem, message }) => problem === undefined ? message : name ? `${name}: ${problem}` : problem;

async function send(path, body, query = {}) {
  const options = body === undefined ? {} : { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(`api/${path}?${new URLSearchParams({ ...query, tab: TAB, token: TOKEN })}`, options).catch(() => null);
  if (response?.ok) return response;
  const silent = { problem: "The server does not answer. Start slotcoax serve again, and open the address that it prints." };
  throw { ...await response?.json().catch(() => null) ?? silent, cancelled: response?.status === 409 };
}

const ask = async (...request) => (await send(...request)).json();
const askAbout = (path, draft, options = {}) => ask(path, { ...draft, options });
