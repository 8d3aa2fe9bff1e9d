// The flow graph of a function before and after a pass, side by side.

import { addGestures, aim, goTo, setSides, zoom } from "./camera.js";
import { data, diffRows } from "./data.js";
import { all, byId, element, isInSight } from "./dom.js";
import { follow, isFollowed, isFollowing } from "./follow.js";
import { isOfInterest, rowElement } from "./listing.js";
import { state, update, watch } from "./state.js";

/** Where a block's code starts in its box, as layout.rs leaves room for it. */
const CODE_TOP = 28;

/** @typedef {{ node: HTMLElement, box: Box, rows: Row[] }} Block */

/** For each graph that is drawn, its blocks by label, in the order of the listing.
 * @type {Map<string, Block>[]} */
let drawn = [];
/** The label that "Next change" went to last. */
let visited = "";

/** @param {Element} shape @returns {Box} */
function boxOf(shape) {
  const [x, y, width, height] = ["x", "y", "width", "height"].map((name) =>
    Number(shape.getAttribute(name)),
  );
  return { x, y, width, height };
}

/** @param {Block} block */
function addCode({ node, box, rows }) {
  const holder = document.createElementNS("http://www.w3.org/2000/svg", "foreignObject");
  const place = { ...box, y: box.y + CODE_TOP, height: box.height - CODE_TOP };
  for (const [name, value] of Object.entries(place)) holder.setAttribute(name, String(value));
  holder.append(...rows.slice(1).map(rowElement));
  node.append(holder);
}

/** @param {HTMLElement} viewport @param {number | null} id @param {Row[]} rows
 * @returns {Side[]} The side, if there is a graph to show. */
function drawGraph(viewport, id, rows) {
  const graph = id === null ? null : data.versions[id].graph;
  const withCode = graph && state.code ? data.graphs[graph.code] : null;
  const markup = withCode ?? (graph && data.graphs[graph.names]);
  viewport.innerHTML = markup ?? "";
  if (!markup || (state.code && !withCode)) {
    const what = markup ? "Too large to draw with its code" : "Too large to draw here";
    const why = rows.length ? `${what}: try minic analyze.` : "No such function.";
    viewport.append(element("p", "refusal", why));
  }
  const svg = viewport.querySelector("svg");
  if (!svg) return [];

  const nodes = new Map(all(".node", svg).map((node) => [node.dataset.name, node]));
  /** @type {Map<string, Block>} */
  const blocks = new Map();
  for (const [label, own] of Map.groupBy(rows, (row) => row.block)) {
    const node = nodes.get(label);
    if (!node) continue;
    const block = { node, rows: own, box: boxOf(node.children[0]) };
    blocks.set(label, block);
    node.onclick = () => {
      update({ function: own[0].function });
      follow("block", label, own[0].function);
    };
    if (withCode) addCode(block);
  }
  drawn.push(blocks);
  return [{ viewport, svg, whole: boxOf(svg), x: 0, y: 0 }];
}

/** The labels of the blocks, on either side, that have a row which `isWanted`.
 * @param {(row: Row) => unknown} isWanted */
function labelsWith(isWanted) {
  const blocks = drawn.toReversed().flatMap((side) => [...side]);
  return [...new Set(blocks.filter(([, { rows }]) => rows.some(isWanted)).map(([label]) => label))];
}

/** The box of `label` on one side. A block that is only on the other is stood in for by the
 * nearest one before it that both have.
 * @param {Map<string, Block>} blocks @param {string} label */
function boxFor(blocks, label) {
  const labels = [...(drawn.find((side) => side.has(label))?.keys() ?? [])];
  const nearest = labels.slice(0, labels.indexOf(label) + 1).findLast((it) => blocks.has(it));
  return (blocks.get(nearest ?? "") ?? [...blocks.values()][0]).box;
}

/** The labels of the blocks that changed. Those whose way out changed say most, and are first. */
function changedLabels() {
  const rerouted = labelsWith((row) => row.kind && /^ +(if|jump|switch) (?!:=)/.test(row.text));
  return [...new Set([...rerouted, ...labelsWith((row) => row.kind)])];
}

/** What changed of that which is followed or selected; else any of it; else all that changed. */
function targets() {
  const choices = [
    labelsWith((row) => row.kind && isOfInterest(row)),
    labelsWith(isOfInterest),
    changedLabels(),
  ];
  const labels = choices.find((choice) => choice.length) ?? [""];
  return drawn.map((blocks) => labels.map((label) => boxFor(blocks, label)));
}

function markBlocks() {
  const changed = new Set(changedLabels());
  for (const [label, { node, rows }] of drawn.flatMap((side) => [...side])) {
    node.classList.toggle("changed", changed.has(label));
    node.classList.toggle("followed", isFollowing() && rows.some(isFollowed));
    const isSelected = rows.some((row) => String(row.line) === state.line);
    node.classList.toggle("selected", isSelected);
  }
}

/** @param {number} id The version that a pass made. */
export function showGraphs(id) {
  const without = (/** @type {string} */ kind) => diffRows(id).filter((row) => row.kind !== kind);
  [drawn, visited] = [[], ""];
  const before = drawGraph(byId("before"), data.versions[id].previous, without("added"));
  const after = drawGraph(byId("after"), id, without("removed"));
  markBlocks();
  setSides([...before, ...after], targets);
}

/** Marks what is followed or selected, and goes there unless some of it is in sight. */
export function revealBlocks() {
  markBlocks();
  const nodes = all(state.line ? "#graphs .node.selected" : "#graphs .node.followed");
  const isShown = (/** @type {Element} */ node) =>
    isInSight(node, node.closest(".viewport") ?? node);
  if (!nodes.length || nodes.some(isShown)) return;
  if (state.camera) update({ camera: "" });
  else aim();
}

export function nextChange() {
  const labels = changedLabels();
  if (!labels.length) return;
  // The graphs open at the first.
  visited = labels[(Math.max(labels.indexOf(visited), 0) + 1) % labels.length];
  goTo(drawn.map((blocks) => boxFor(blocks, visited)));
}

export function setUpGraphs() {
  addGestures(byId("before"));
  addGestures(byId("after"));
  byId("zoom-in").onclick = () => zoom(1.25);
  byId("zoom-out").onclick = () => zoom(0.8);
  byId("fit").onclick = () => update({ camera: state.camera === "fit" ? "" : "fit" });
  byId("next-change").onclick = nextChange;
  byId("code").onclick = () => update({ code: state.code ? "" : "1", camera: "" });
  watch(["camera", "code"], () => {
    byId("fit").ariaPressed = String(state.camera === "fit");
    byId("code").ariaPressed = String(state.code !== "");
    aim();
  });
}
