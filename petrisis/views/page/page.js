// Shows the states that the server sends, and sends back clicks. It knows no firing rule.
"use strict";

const byId = (id) => document.getElementById(id);
const diagram = byId("diagram");
const svg = diagram.querySelector("svg");
const KEYS = { s: "step", p: "play", u: "undo", r: "redo" };
const MOST_FITTED_ZOOM = 2;
const LEAST_ZOOM = 0.01;
const MOST_ZOOM = 6;
const ZOOM_STEP = 1.3;
const FIT_MARGIN = 20; // Pixels left free around a fitted diagram.

let state = null;
let queue = Promise.resolve();
let playing = null; // Identifies the loop of play() that may go on; null while paused.
let zoom = 1;

// Requests go one at a time, so that quick clicks are played in their order.
// The promise says whether the game accepted the request.
function ask(path, request) {
  const options = request && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(request),
  };
  queue = queue.then(async () => {
    try {
      show(await (await fetch(path, options)).json());
      return !state.refused;
    } catch {
      say("The game does not answer. Is petrisis play still running?", true);
      return false;
    }
  });
  return queue;
}

function act(request) {
  pause();
  return ask("action", request);
}

function say(text, refused) {
  byId("message").textContent = text;
  byId("message").classList.toggle("refused", refused);
}

function show(next) {
  const isFirst = !state;
  state = next;
  if (isFirst) wireTransitions();
  Object.entries(state.places).forEach(([key, tokens]) => showTokens(byId(key), tokens));
  const enabled = new Set(state.enabled.map(([name]) => name));
  for (const shape of svg.querySelectorAll("[data-transition]")) {
    shape.classList.toggle("enabled", enabled.has(shape.dataset.transition));
  }
  showPanels();
  if (state.message) say(state.message, state.refused);
}

// Marks each shape of a transition with its name, which a click then reads.
function wireTransitions() {
  for (const [key, name] of Object.entries(state.transitions)) {
    for (const shape of [byId(key), ...svg.getElementsByClassName(`of-${key}`)]) {
      shape.dataset.transition = name;
    }
  }
}

function svgElement(tag, attributes) {
  const made = document.createElementNS(svg.namespaceURI, tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  return made;
}

function showTokens(place, { count, bullets, radius, text, size }) {
  const before = place.dataset.tokens;
  place.classList.toggle("changed", before !== undefined && before !== String(count));
  if (before === String(count)) return;
  place.dataset.tokens = count;
  const { cx, cy } = place.querySelector("ellipse").attributes;
  const tokens = svgElement("g", { class: "tokens", transform: `translate(${cx.value} ${cy.value})` });
  tokens.append(...bullets.map(([x, y]) => svgElement("circle", { cx: x, cy: y, r: radius })));
  if (text) {
    const number = svgElement("text", { "font-size": size });
    number.textContent = text;
    tokens.append(number);
  }
  place.querySelector(".tokens")?.remove();
  place.append(tokens);
}

function row(cells, className = "") {
  const made = Object.assign(document.createElement("tr"), { className });
  cells.forEach((cell) => made.insertCell().append(cell));
  return made;
}

function fireButton(name) {
  const button = Object.assign(document.createElement("button"), { textContent: name });
  button.dataset.transition = name;
  return button;
}

function showPanels() {
  const tables = {
    enabled: state.enabled.map(([name, due]) => row([fireButton(name), due])),
    waiting: state.waiting.map((cells) => row(cells)),
    variables: state.variables.map((cells) => row(cells)),
    definitions: state.definitions.map((cells) => row(cells)),
    trace: state.trace.map(([time, name, chosen]) => row([name, time], chosen ? "chosen" : "")),
  };
  const hadFocus = byId("enabled").contains(document.activeElement);
  Object.entries(tables).forEach(([id, rows]) => byId(id).replaceChildren(...rows));
  if (hadFocus) byId("enabled").querySelector("button")?.focus();
  const listed = state.trace.length;
  const part = listed < state.firings ? `last ${listed} of ` : "";
  byId("firings").textContent = listed ? `${part}${state.firings}, newest first` : "";
  byId("time").textContent = state.time;
  byId("about").textContent = state.about;
  byId("undo").disabled = !state.undo;
  byId("reset").disabled = !state.undo;
  byId("redo").disabled = !state.redo;
}

function pause() {
  playing = null;
  byId("play").textContent = "Play";
}

// Playing pauses once at the horizon, and at any refusal.
async function play() {
  const turn = Symbol("this loop");
  playing = turn;
  const wasEnded = state.ended;
  byId("play").textContent = "Pause";
  while (playing === turn) {
    const moved = await ask("action", { action: "step", within: !wasEnded });
    if (playing === turn && (!moved || state.ended !== wasEnded)) pause();
    await new Promise((done) => setTimeout(done, Number(byId("pace").value)));
  }
}

// Keeps the middle of the view where it is.
function zoomTo(factor) {
  const { width, height } = svg.viewBox.baseVal;
  const middle = (start, seen, all) => (start + seen / 2) / all;
  const x = middle(diagram.scrollLeft, diagram.clientWidth, diagram.scrollWidth);
  const y = middle(diagram.scrollTop, diagram.clientHeight, diagram.scrollHeight);
  zoom = Math.min(MOST_ZOOM, Math.max(LEAST_ZOOM, factor));
  svg.setAttribute("width", width * zoom);
  svg.setAttribute("height", height * zoom);
  diagram.scrollTo(
    x * diagram.scrollWidth - diagram.clientWidth / 2,
    y * diagram.scrollHeight - diagram.clientHeight / 2,
  );
}

function fittedZoom() {
  const { width, height } = svg.viewBox.baseVal;
  const toFitWidth = (diagram.offsetWidth - FIT_MARGIN) / width;
  const toFitHeight = (diagram.offsetHeight - FIT_MARGIN) / height;
  return Math.min(MOST_FITTED_ZOOM, toFitWidth, toFitHeight);
}

for (const action of ["step", "undo", "redo", "reset"]) {
  byId(action).onclick = () => act({ action });
}
byId("play").onclick = () => (playing ? pause() : play());
byId("runner").onsubmit = (event) => {
  event.preventDefault();
  say("Running…", false);
  act({ action: "run", until: byId("until").value });
};
byId("smaller").onclick = () => zoomTo(zoom / ZOOM_STEP);
byId("larger").onclick = () => zoomTo(zoom * ZOOM_STEP);
byId("fit").onclick = () => zoomTo(fittedZoom());
document.onclick = ({ target }) => {
  const transition = target.closest("[data-transition]")?.dataset.transition;
  if (transition !== undefined) act({ action: "fire", transition });
};
document.onkeydown = ({ key, target, ctrlKey, metaKey, altKey }) => {
  const isTyping = target.matches("input, select");
  if (key in KEYS && !(isTyping || ctrlKey || metaKey || altKey)) byId(KEYS[key]).click();
};

zoomTo(fittedZoom());
ask("state");
