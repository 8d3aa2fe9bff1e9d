// Steps through a trace. The state is replayed from round 0 for each step, so going back needs no
// undoing. Program text only ever becomes text nodes, never markup.

/** A graph is scaled to its pane within these bounds. Below the lower one it scrolls instead. */
const LEAST_SCALE = 0.8;
const MOST_SCALE = 1.6;

/** @type {Trace[]} */
const traces = JSON.parse(byId("data").textContent ?? "");
const functionPicker = /** @type {HTMLSelectElement} */ (byId("function"));
const algorithmPicker = /** @type {HTMLSelectElement} */ (byId("algorithm"));
const slider = /** @type {HTMLInputElement} */ (byId("slider"));

let trace = traces[0];
/** The steps after round 0, of which the first `position` have been taken.
 * @type {Step[]} */
let moves = [];
let position = 0;
let fitsWhole = false;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {(Node | string)[]} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Shows the trace with this function and title, or else the first.
 * @param {string | null} name
 * @param {string | null} title
 * @param {number} step */
function open(name, title, step) {
  const ofFunction = traces.filter((each) => each.function === name);
  const candidates = ofFunction.length > 0 ? ofFunction : traces;
  trace = candidates.find((each) => each.title === title) ?? candidates[0];
  moves = trace.steps.filter((each) => each.round > 0);
  functionPicker.value = trace.function;
  algorithmPicker.value = trace.title;
  slider.max = String(moves.length);
  byId("rule").textContent = trace.rule;
  const headings = ["", ...trace.columns].map((it) => element("th", it.replaceAll("_", " ")));
  document.querySelector("thead")?.replaceChildren(element("tr", ...headings));
  goTo(step);
}

/** @param {number} step */
function goTo(step) {
  position = Math.max(0, Math.min(moves.length, Math.trunc(step) || 0));
  const earlier = trace.steps.slice(0, trace.steps.length - moves.length + position);
  const current = position > 0 ? earlier.pop() : undefined;
  showSentence(current);
  showTable(earlier, current);
  showGraphs(earlier, current);
  slider.value = String(position);
  for (const id of ["first", "back"]) byId(id).toggleAttribute("disabled", position === 0);
  for (const id of ["forward", "last"]) {
    byId(id).toggleAttribute("disabled", position === moves.length);
  }
  const view = { function: trace.function, algorithm: trace.title, step: String(position) };
  history.replaceState(null, "", `#${new URLSearchParams(view)}`);
}

/** @param {Step | undefined} current */
function showSentence(current) {
  byId("place").textContent = `Round ${current?.round ?? 0}, step ${position} of ${moves.length}`;
  const needsSubject = current && !current.why.startsWith(`${current.name} `);
  byId("subject").textContent = needsSubject ? `${current.name}:` : "";
  const start = moves.length > 0 ? "The starting state." : "There is nothing to do here.";
  const pieces = (current?.why ?? start).split("`");
  byId("why").replaceChildren(...pieces.map((it, at) => (at % 2 ? element("code", it) : it)));
}

/**
 * @param {Step[]} earlier
 * @param {Step | undefined} current
 */
function showTable(earlier, current) {
  const before = new Map(earlier.map((step) => [step.name, step.cells]));
  const after = new Map(before);
  if (current) after.set(current.name, current.cells);
  const rows = [...after].map(([name, cells]) => {
    const old = before.get(name) ?? [];
    const row = element("tr", element("th", name), ...cells.map((it, at) => cell(old[at], it)));
    row.classList.toggle("now", name === current?.name);
    return row;
  });
  document.querySelector("tbody")?.replaceChildren(...rows);
  document.querySelector("tr.now")?.scrollIntoView({ block: "nearest" });
}

/** A cell of the table, with what it has gained and lost marked.
 * @param {Cell | undefined} before
 * @param {Cell} after */
function cell(before, after) {
  const [old, now] = [[before ?? []].flat(), [after].flat()];
  const lost = old.filter((it) => it !== "-" && !now.includes(it)).map((it) => element("del", it));
  const kept = now.map((it) => element(old.includes(it) ? "span" : "ins", it));
  if (!Array.isArray(after)) return element("td", ...lost.flatMap((it) => [it, " "]), ...kept);
  const members = [...kept, ...lost].flatMap((it, at) => (at > 0 ? [", ", it] : [it]));
  return element("td", ...(members.length > 0 ? members : ["-"]));
}

/** A step that collapses the graph shows it both before and after.
 * @param {Step[]} earlier
 * @param {Step | undefined} current */
function showGraphs(earlier, current) {
  const previous = earlier.at(-1)?.picture ?? 0;
  const indices = [...new Set([previous, current?.picture ?? previous])];
  const figures = indices.map((index, at) => {
    const figure = drawPicture(trace.pictures[index], current);
    if (indices.length > 1) figure.prepend(element("figcaption", at === 0 ? "before" : "after"));
    return figure;
  });
  const nodes = new Map(nodesOf(figures[0]).map((node) => [node.dataset.name, node]));
  /** @param {Write} write */
  const lineOf = ([block, line]) => nodes.get(block)?.querySelectorAll(".code, .fact")[line];
  const writes = [...trace.firstLines, ...earlier.flatMap((step) => step.writes)];
  for (const write of writes) lineOf(write)?.replaceChildren(write[2]);
  for (const write of current?.writes ?? []) {
    const line = lineOf(write);
    line?.classList.add(line.textContent === write[2] ? "unchanged" : "changed");
    line?.replaceChildren(write[2]);
  }
  const pane = byId("graphs");
  const { scrollLeft, scrollTop } = pane;
  pane.replaceChildren(...figures);
  scale(pane);
  pane.scrollTo(scrollLeft, scrollTop);
  for (const selector of [".node.now", ".changed, .unchanged"]) {
    pane.querySelector(selector)?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
}

/**
 * @param {Picture} picture
 * @param {Step | undefined} current
 */
function drawPicture(picture, current) {
  const figure = element("figure");
  // minic has escaped all the text in a picture.
  figure.innerHTML = picture.svg;
  for (const node of nodesOf(figure)) {
    node.classList.toggle("now", current?.blocks.includes(node.dataset.name ?? "") ?? false);
  }
  for (const [index, edge] of figure.querySelectorAll(".edge").entries()) {
    const [from, to] = picture.edges[index];
    edge.classList.toggle("now", current?.edges.some(([a, b]) => a === from && b === to) ?? false);
  }
  return figure;
}

/** @param {HTMLElement} figure */
function nodesOf(figure) {
  return /** @type {SVGElement[]} */ ([...figure.querySelectorAll(".node")]);
}

/** @param {HTMLElement} pane */
function scale(pane) {
  const graphs = [...pane.querySelectorAll("svg")];
  const width = graphs.reduce((sum, graph) => sum + graph.viewBox.baseVal.width, 0);
  const height = Math.max(...graphs.map((graph) => graph.viewBox.baseVal.height));
  // The margins leave room for scroll bars and captions.
  const fitting = Math.min((pane.offsetWidth - 16) / width, (pane.offsetHeight - 28) / height);
  const factor = Math.min(MOST_SCALE, fitsWhole ? fitting : Math.max(LEAST_SCALE, fitting));
  for (const graph of graphs) {
    graph.style.width = `${graph.viewBox.baseVal.width * factor}px`;
    graph.style.height = `${graph.viewBox.baseVal.height * factor}px`;
  }
}

/** Goes to the end of the next round, or of the one before.
 * @param {1 | -1} direction */
function turnRound(direction) {
  let step = position + direction;
  while (step > 0 && step < moves.length && moves[step - 1].round === moves[step].round) {
    step += direction;
  }
  goTo(step);
}

/** @param {1 | -1} direction */
function turnAlgorithm(direction) {
  const count = algorithmPicker.length;
  algorithmPicker.selectedIndex = (algorithmPicker.selectedIndex + direction + count) % count;
  openPicked();
}

function openPicked() {
  open(functionPicker.value, algorithmPicker.value, 0);
}

function openAddress() {
  const view = new URLSearchParams(location.hash.slice(1));
  open(view.get("function"), view.get("algorithm"), Number(view.get("step")));
}

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowRight: () => goTo(position + 1),
  ArrowLeft: () => goTo(position - 1),
  // A presenter's remote control sends these two.
  PageDown: () => goTo(position + 1),
  PageUp: () => goTo(position - 1),
  Home: () => goTo(0),
  End: () => goTo(moves.length),
  n: () => turnRound(1),
  p: () => turnRound(-1),
  "]": () => turnAlgorithm(1),
  "[": () => turnAlgorithm(-1),
  f: () => {
    fitsWhole = !fitsWhole;
    goTo(position);
  },
};

for (const name of new Set(traces.map((each) => each.function))) {
  functionPicker.add(new Option(name, name));
}
for (const title of new Set(traces.map((each) => each.title))) {
  algorithmPicker.add(new Option(title, title));
}
functionPicker.hidden = functionPicker.length === 1;
functionPicker.addEventListener("change", openPicked);
algorithmPicker.addEventListener("change", openPicked);
slider.addEventListener("input", () => goTo(slider.valueAsNumber));
byId("first").addEventListener("click", KEYS.Home);
byId("back").addEventListener("click", KEYS.ArrowLeft);
byId("forward").addEventListener("click", KEYS.ArrowRight);
byId("last").addEventListener("click", KEYS.End);
addEventListener("keydown", (event) => {
  if (Object.hasOwn(KEYS, event.key) && !(event.ctrlKey || event.metaKey || event.altKey)) {
    event.preventDefault();
    KEYS[event.key]();
  }
});
addEventListener("resize", () => goTo(position));
addEventListener("hashchange", openAddress);
openAddress();
