// Listings of IR and assembly. Only the rows near the viewport exist, so any length is quick.

import { all, element, isInSight } from "./dom.js";
import { follow, isFollowed, isFollowedVariable, isFollowing } from "./follow.js";
import { state, update } from "./state.js";
import { assemblyTokens, codeElement, irTokens } from "./tokens.js";

export const CHUNK_ROWS = 100;

/** The rows of each listing, by the element that holds it.
 * @type {WeakMap<HTMLElement, Row[]>} */
const listings = new WeakMap();
/** @type {WeakMap<Element, Row>} */
const rowsOfElements = new WeakMap();

/** Whether `row` is about what is followed, or else from the selected line.
 * @param {Row} row */
export function isOfInterest(row) {
  return state.line ? String(row.line) === state.line : isFollowing() && isFollowed(row);
}

/** @param {Row} row */
export function rowElement(row) {
  const { text, line, kind, action } = row;
  if (kind === "gap") {
    return Object.assign(element("button", "row gap", text), { onclick: action });
  }
  const code = codeElement(row.madeFrom ? assemblyTokens(text) : irTokens(text));
  const node = element("div", `row ${kind}`, element("span", "at", line ? `${line}` : ""), code);
  node.classList.toggle("heading", /^\S/.test(text));
  if (line) node.dataset.line = String(line);
  node.onclick = (event) => {
    const { classList, textContent } = /** @type {Element} */ (event.target);
    event.stopPropagation();
    if (state.view === "passes") update({ function: row.function });
    if (classList.contains("variable")) follow("variable", textContent ?? "", row.function);
    else if (classList.contains("block")) follow("block", textContent ?? "", row.function);
    else if (line) update({ line: String(line) });
  };
  rowsOfElements.set(node, row);
  markRow(node);
  return node;
}

/** @param {HTMLElement} node */
function markRow(node) {
  const row = rowsOfElements.get(node);
  if (!row) return;
  node.classList.toggle("selected", String(row.line) === state.line);
  node.classList.toggle("followed", isFollowing() && isFollowed(row));
  for (const token of all(".variable, .block", node)) {
    const name = token.textContent ?? "";
    const isBlock = name === state.block && row.function === state.in;
    token.classList.toggle("it", token.matches(".block") ? isBlock : isFollowedVariable(name, row));
  }
}

/** Brings every row that exists up to date with the selected line and with what is followed. */
export function markRows() {
  for (const node of all(".row")) markRow(node);
}

/** @param {HTMLElement} holder @param {number} index */
function fillChunk(holder, index) {
  const chunk = holder.children[index];
  const rows = listings.get(holder)?.slice(index * CHUNK_ROWS, (index + 1) * CHUNK_ROWS) ?? [];
  if (chunk && !chunk.firstChild) chunk.append(...rows.map(rowElement));
}

/** @param {HTMLElement} holder @param {Row[]} rows */
export function showListing(holder, rows) {
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        fillChunk(holder, [...holder.children].indexOf(target));
        observer.unobserve(target);
      }
    },
    { root: holder, rootMargin: "100%" },
  );
  holder.replaceChildren();
  for (let start = 0; start < rows.length; start += CHUNK_ROWS) {
    const chunk = element("div", "chunk");
    chunk.style.setProperty("--rows", String(Math.min(CHUNK_ROWS, rows.length - start)));
    observer.observe(holder.appendChild(chunk));
  }
  holder.classList.add("listing");
  holder.tabIndex = 0;
  holder.scrollTop = 0;
  listings.set(holder, rows);
  fillChunk(holder, 0);
}

/** Scrolls to the first row that `isWanted`, unless such a row is in sight.
 * @param {HTMLElement} holder @param {(row: Row) => boolean} isWanted */
export function revealRow(holder, isWanted) {
  const first = listings.get(holder)?.findIndex(isWanted) ?? -1;
  const isShown = (/** @type {Element} */ node) => {
    const row = rowsOfElements.get(node);
    return row && isWanted(row) && isInSight(node, holder);
  };
  if (first < 0 || !holder.checkVisibility() || all(".row", holder).some(isShown)) return;
  // Long rows wrap, so the chunk above must have its real height before the scrolling.
  const index = Math.floor(first / CHUNK_ROWS);
  fillChunk(holder, index - 1);
  fillChunk(holder, index);
  const { top } = holder.children[index].children[first % CHUNK_ROWS].getBoundingClientRect();
  holder.scrollTop += top - holder.getBoundingClientRect().top - holder.clientHeight / 4;
}
