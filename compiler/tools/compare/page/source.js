// The source, with what each line executed in its margin and the remarks about it below.

import { cached, data, homes, startRows, subject } from "./data.js";
import { all, byId, element, isInSight } from "./dom.js";
import { follow, isFollowing, stem, trail } from "./follow.js";
import { CHUNK_ROWS } from "./listing.js";
import { state, update, watch } from "./state.js";
import { codeElement, irTokens, sourceTokens } from "./tokens.js";

export const compact = new Intl.NumberFormat("en", {
  notation: "compact",
  maximumSignificantDigits: 3,
});
const counted = data.builds.flatMap(({ name, counts }) => (counts ? [{ name, counts }] : []));
const hottest = counted.flatMap((build) => build.counts).reduce((a, b) => Math.max(a, b), 1);
/** Routine remarks are left to the summary and to their passes. */
const notable = data.remarks.filter((remark) => remark.topic !== "routine");
const rowsByFunction = Map.groupBy(startRows(subject), (row) => row.function);

/** The names of a function's variables and blocks, before any pass.
 * @type {(name: string | undefined) => Map<string, Token["kind"]>} */
const namesIn = cached((name) => {
  const tokens = (rowsByFunction.get(name ?? "") ?? []).flatMap((row) => irTokens(row.text));
  const names = tokens.filter(({ kind }) => kind === "variable" || kind === "block");
  return new Map(names.map(({ text, kind }) => [text, kind]));
});

/** @param {Remark} remark */
export function remarkElement({ line, kind, message }) {
  const words = message.split("`").map((part, i) => (i % 2 ? element("code", "", part) : part));
  const node = element("p", `remark ${kind}`, ...words);
  node.dataset.line = String(line);
  node.onclick = () => update({ line: String(line) });
  return node;
}

/** The margin rounds, so a cell has the exact count as its tooltip.
 * @param {number} count @param {number} heat From 0 to 1. */
function countElement(count, heat) {
  const cell = element("span", "count", count ? compact.format(count) : "");
  if (count) cell.title = count.toLocaleString("en");
  if (heat) cell.style.setProperty("--heat", String(Math.sqrt(heat)));
  return cell;
}

/** @param {Token[]} tokens @param {number} line */
function entryElement(tokens, line) {
  // A line without code, such as a label's, is in the function of the code that follows it.
  const home = [0, 1, 2].map((step) => homes.get(line + step)).find(Boolean);
  for (const [index, token] of tokens.entries()) {
    const isField = /(?<!\.)\.$/.test(tokens[index - 1]?.text ?? "");
    if (token.kind === "variable") token.kind = (!isField && namesIn(home).get(token.text)) || "";
  }
  const margin = counted.map(({ counts }) => countElement(counts[line], counts[line] / hottest));
  const number = element("span", "at", `${line}`);
  const code = element("div", "line", ...margin, number, codeElement(tokens));
  const entry = element("div", "entry", code);
  Object.assign(entry, { id: `line-${line}`, role: "option" });
  code.onclick = (event) => {
    const { classList, textContent } = /** @type {Element} */ (event.target);
    const kind = classList.contains("block") ? "block" : "variable";
    update({ function: "" });
    if (classList.contains(kind)) follow(kind, textContent ?? "", home ?? "");
    else update({ line: String(line) });
  };
  return entry;
}

/** @param {HTMLElement[]} margin @param {string} legend */
function legendElement(margin, legend) {
  return element("div", "line", ...margin, element("span", "legend", legend));
}

/** With these two rows, the margin adds up to the figure of executed instructions. */
function showTotals() {
  const lineless = counted.map(({ counts }) => countElement(counts[0], 0));
  const sums = counted.map(({ counts }) => counts.reduce((sum, count) => sum + count, 0));
  const totals = sums.map((sum) => countElement(sum, 0));
  if (counted.some(({ counts }) => counts[0])) {
    byId("totals").append(legendElement(lineless, "on no line"));
  }
  if (counted.length) byId("totals").append(legendElement(totals, "in all"));
}

function markSelectedLine() {
  for (const old of all("#source .selected")) {
    old.classList.remove("selected");
    old.ariaSelected = null;
  }
  const entry = document.getElementById(`line-${state.line}`);
  byId("source").setAttribute("aria-activedescendant", entry?.id ?? "");
  if (!entry) return;
  entry.classList.add("selected");
  entry.ariaSelected = "true";
  entry.scrollIntoView({ block: isInSight(entry, byId("source")) ? "nearest" : "center" });
}

function markFollowedLines() {
  for (const old of all("#source .followed, #source .it")) old.classList.remove("followed", "it");
  const rows = isFollowing() ? trail(subject).flatMap((stage) => stage.rows) : [];
  const lines = [...new Set(rows.map((row) => row.line))].sort((a, b) => a - b);
  const entries = lines.flatMap((line) => document.getElementById(`line-${line}`) ?? []);
  for (const entry of entries) {
    entry.classList.add("followed");
    for (const token of all(".variable", entry)) {
      token.classList.toggle("it", token.textContent === stem(state.variable));
    }
  }
  if (!state.line && !entries.some((entry) => isInSight(entry, byId("source")))) {
    entries[0]?.scrollIntoView({ block: "center" });
  }
}

/** @param {"applied" | "missed"} kind @param {string} word */
function showRemarkSwitch(kind, word) {
  const box = /** @type {HTMLInputElement} */ (byId(`show-${kind}`));
  const count = notable.filter((remark) => remark.kind === kind).length;
  box.after(`${count} ${word}`);
  box.onchange = () => {
    const others = state.hide.split(".").filter((other) => other && other !== kind);
    update({ hide: (box.checked ? others : [...others, kind]).join(".") });
  };
  watch(["hide"], () => {
    box.checked = !state.hide.includes(kind);
    byId("source").classList.toggle(`hide-${kind}`, !box.checked);
  });
}

/** @param {number} step */
export function stepLine(step) {
  const line = String((Number(state.line) || 0) + step);
  if (document.getElementById(`line-${line}`)) update({ line, function: "" });
}

/** A long program opens where it spends its time, and not at its comments. */
export function revealBusiestLine() {
  const counts = counted[0]?.counts ?? [];
  const most = counts.reduce((a, b) => Math.max(a, b), 0);
  const entry = document.getElementById(`line-${counts.indexOf(most)}`);
  if (entry && !isInSight(entry, byId("source"))) entry.scrollIntoView({ block: "center" });
}

export function showSource() {
  const names = counted.map((build) => element("span", "count", build.name));
  const legend = counted.length ? "← instructions executed" : "executions were not counted";
  byId("columns").append(legendElement(names, legend));
  const lines = sourceTokens(data.source.replace(/\n$/, ""));
  const entries = lines.map((tokens, index) => entryElement(tokens, index + 1));
  for (const remark of notable) {
    const node = entries[remark.line - 1]?.appendChild(remarkElement(remark));
    node?.append(" ", element("small", "", remark.pass));
  }
  for (let start = 0; start < entries.length; start += CHUNK_ROWS) {
    byId("source").append(element("div", "page", ...entries.slice(start, start + CHUNK_ROWS)));
  }
  byId("source").style.setProperty("--counts", String(counted.length));
  showTotals();
  showRemarkSwitch("applied", "done");
  showRemarkSwitch("missed", "missed");
  watch(["line"], markSelectedLine);
  watch(["variable", "block", "in"], markFollowedLines);
}
