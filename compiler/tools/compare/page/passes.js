// The list of pass runs, and what the chosen one did: its remarks, its diff and its graphs.

import { data, diffRows, plainRow, subject } from "./data.js";
import { all, byId, element } from "./dom.js";
import { followedChanges, isFollowing } from "./follow.js";
import { revealBlocks, showGraphs } from "./graphs.js";
import { isOfInterest, revealRow, showListing } from "./listing.js";
import { compact, remarkElement } from "./source.js";
import { state, update, watch } from "./state.js";

/** Unchanged lines shown on each side of a change. */
const CONTEXT_ROWS = 3;

export const search = /** @type {HTMLInputElement} */ (byId("search"));
const picker = /** @type {HTMLSelectElement} */ (byId("function"));
/** @type {Map<PassRun, HTMLElement>} */
const passButtons = new Map();
/** What the diff and the graphs were last drawn from. Drawing them again loses their place. */
let shownChange = "";

export function currentBuild() {
  const withPasses = data.builds.filter((build) => build.passes.length);
  return withPasses.find((build) => build.name === state.build) ?? withPasses.at(-1) ?? subject;
}

/** @returns {PassRun | undefined} */
function currentPass() {
  const { passes } = currentBuild();
  return passes[Number(state.pass) - 1] ?? passes.find((pass) => pass.changes.length) ?? passes[0];
}

/** The version of the chosen function, or else of one of interest, or else of the most changed.
 * @param {PassRun} pass */
function currentChange({ changes }) {
  const size = (/** @type {number} */ id) => diffRows(id).filter((row) => row.kind).length;
  return (
    changes.find((id) => data.versions[id].function === state.function) ??
    changes.find((id) => diffRows(id).some((row) => row.kind && isOfInterest(row))) ??
    changes.find((id) => diffRows(id).some(isOfInterest)) ??
    changes.toSorted((a, b) => size(b) - size(a))[0]
  );
}

/** Replaces each long run of unchanged rows by a gap. A change keeps its block's label.
 * @param {Row[]} rows @returns {Row[]} */
function foldUnchanged(rows) {
  const near = (/** @type {number} */ index) =>
    rows.slice(Math.max(0, index - CONTEXT_ROWS), index + CONTEXT_ROWS + 1);
  const changedBlocks = new Set(rows.filter((row) => row.kind).map((row) => row.block));
  const isShown = rows.map(
    (row, index) =>
      index === 0 ||
      near(index).some((other) => other.kind) ||
      (changedBlocks.has(row.block) && /^\S+:/.test(row.text)) ||
      isOfInterest(row),
  );
  const gap = plainRow("⋯", "gap", () => update({ whole: "1" }));
  return rows.flatMap((row, index) => (isShown[index] ? [row] : isShown[index - 1] ? [gap] : []));
}

/** @param {Remark[]} remarks */
function showRemarks(remarks) {
  byId("remarks").replaceChildren();
  for (const remark of remarks.toSorted((a, b) => a.line - b.line)) {
    byId("remarks").append(remarkElement(remark));
  }
}

/** @param {PassRun} pass */
function showChange(pass) {
  const id = currentChange(pass);
  const key = [id, state.code, state.whole].join();
  const names = pass.changes.map((change) => data.versions[change].function);
  picker.replaceChildren(...names.map((name) => new Option(name)));
  picker.selectedIndex = pass.changes.indexOf(id);
  byId("whole").ariaPressed = String(state.whole !== "");
  const rows = diffRows(id);
  const lines = new Set(rows.map((row) => row.line));
  showRemarks(pass.remarks.filter((remark) => lines.has(remark.line)));
  const isFoldedAway = state.line && !all("#diff .selected").length && rows.some(isOfInterest);
  if (key !== shownChange || isFoldedAway) {
    showListing(byId("diff"), state.whole ? rows : foldUnchanged(rows));
    const isTelling = (/** @type {Row} */ row) => row.kind !== "" && isOfInterest(row);
    revealRow(
      byId("diff"),
      rows.some(isTelling) ? isTelling : (row) => /^(add|rem)/.test(row.kind),
    );
  }
  revealRow(byId("diff"), isOfInterest);
  if (key !== shownChange) showGraphs(id);
  else revealBlocks();
  shownChange = key;
}

function showPass() {
  const pass = currentPass();
  if (state.view !== "passes") return;
  const hasChanges = Boolean(pass?.changes.length);
  for (const node of [picker, byId("whole"), byId("change")]) node.hidden = !hasChanges;
  if (!pass) return;
  for (const [other, button] of passButtons) button.ariaCurrent = other === pass ? "true" : null;
  passButtons.get(pass)?.scrollIntoView({ block: "nearest" });
  byId("pass-name").textContent = pass.name;
  byId("pass-summary").textContent = pass.summary + (hasChanges ? "" : " (changed nothing)");
  if (hasChanges) showChange(pass);
  else showRemarks(pass.remarks);
}

/** @param {Build} build @param {PassRun} pass @param {number} number */
function passButton(build, pass, number) {
  const versions = pass.changes.map((id) => data.versions[id]);
  const edits = versions.flatMap((version) => version.edits);
  const growth = edits.reduce((sum, [, drop, added]) => sum + added.length - drop, 0);
  const size = growth ? `${growth > 0 ? "+" : "−"}${compact.format(Math.abs(growth))}` : "";
  const parts = [
    element("span", "at", `${number}`),
    element("b", "", pass.name),
    element("small", "", size),
  ];
  const button = element("button", pass.changes.length ? "pass" : "pass idle", ...parts);
  const functions = versions.map((version) => version.function);
  const words = [pass.name, pass.summary, functions, pass.remarks.map((remark) => remark.message)];
  button.dataset.words = words.flat().join(" ").toLowerCase();
  button.title = pass.name;
  button.onclick = () => {
    const camera = state.camera === "fit" ? "fit" : "";
    const name = build === subject ? "" : build.name;
    // What is followed may move to another function, as it does when it is inlined.
    const shown = isFollowing() ? "" : state.function;
    update({ view: "passes", build: name, pass: `${number}`, function: shown, camera });
  };
  passButtons.set(pass, button);
  return button;
}

function markFollowedPasses() {
  for (const [pass, button] of passButtons) {
    button.classList.toggle("followed", isFollowing() && followedChanges(pass).length > 0);
  }
}

/** While something is followed, only the passes that change it count.
 * @param {number} step */
export function stepPass(step) {
  const shown = all("#pass-list > .pass:not([hidden]), details[open] > .pass:not([hidden])");
  const current = passButtons.get(currentPass() ?? subject.passes[0]);
  const isWanted = (/** @type {HTMLElement} */ button) =>
    button === current || !isFollowing() || button.matches(".followed");
  const buttons = shown.filter(isWanted);
  const next = buttons[(current ? buttons.indexOf(current) : -1) + step];
  if (state.view !== "passes") return update({ view: "passes" });
  next?.click();
  next?.focus();
}

export function showPassList() {
  for (const build of data.builds.filter(({ passes }) => passes.length)) {
    const buttons = build.passes.map((pass, index) => passButton(build, pass, index + 1));
    const idle = buttons.filter((button) => button.matches(".idle"));
    const busy = buttons.filter((button) => !idle.includes(button));
    const summary = element("summary", "", `${idle.length} changed nothing`);
    byId("pass-list").append(element("h3", "", build.name), ...busy);
    if (idle.length) byId("pass-list").append(element("details", "", summary, ...idle));
  }
  byId("pass-list").append(element("p", "empty", "No passes."));
  search.oninput = () => {
    const query = search.value.trim().toLowerCase();
    for (const button of all(".pass")) button.hidden = !button.dataset.words?.includes(query);
    for (const fold of all("#pass-list details")) fold.toggleAttribute("open", query !== "");
  };
  picker.onchange = () => update({ function: picker.value, camera: "" });
  byId("whole").onclick = () => update({ whole: state.whole ? "" : "1" });
  watch(["variable", "block", "in"], markFollowedPasses);
  watch(["view", "build", "pass", "function", "code", "whole"], showPass);
  watch(["line", "variable", "block", "in"], showPass);
}
