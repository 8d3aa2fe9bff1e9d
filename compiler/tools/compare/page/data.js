// The page's data, and its code as rows.

import { byId } from "./dom.js";

/** @type {Data} */
export const data = JSON.parse(byId("data").textContent ?? "");
/** The last build, which the remarks are about. */
export const subject = data.builds[data.builds.length - 1];

// The lines of a build of another file would point into the wrong source.
for (const build of data.builds.filter((it) => !it.isOfSource)) {
  const versions = [...build.start, ...build.passes.flatMap((pass) => pass.changes)];
  const added = versions.flatMap((id) => data.versions[id].edits.flatMap((edit) => edit[2]));
  const final = [...build.ir, ...build.assembly].flatMap((part) => part.lines);
  for (const line of added.concat(final)) line[1] = 0;
  for (const pass of build.passes) pass.remarks = [];
  build.counts = null;
}

/** @template Key, Value @param {(key: Key) => Value} compute @returns {(key: Key) => Value} */
export function cached(compute) {
  const cache = new Map();
  return (key) => {
    if (!cache.has(key)) cache.set(key, compute(key));
    return cache.get(key);
  };
}

/** A row that is not code.
 * @param {string} text @param {Row["kind"]} kind @param {() => void} [action] @returns {Row} */
export function plainRow(text, kind, action) {
  const nowhere = { line: 0, nearLine: 0, origin: "", block: "", blockOrigin: "", function: "" };
  return { text, kind, action, ...nowhere };
}

/** The rows of a function, each knowing its block.
 * @param {Part} part @returns {Row[]} */
function partRows({ name, lines }) {
  let [block, blockOrigin, nearLine] = ["", "", 0];
  const rows = lines.map(([text, line, origin]) => {
    if (!text.startsWith(" ")) [block, blockOrigin] = [/^(\S+):/.exec(text)?.[1] ?? "", origin];
    return { ...plainRow(text, ""), line, origin, function: name, block, blockOrigin };
  });
  for (const row of rows.toReversed()) row.nearLine = nearLine = row.line || nearLine;
  return rows;
}

/** @type {(id: number | null) => Line[]} */
const versionLines = cached((id) => {
  if (id === null) return [];
  const { previous, edits } = data.versions[id];
  const old = versionLines(previous);
  let at = 0;
  return edits.flatMap(([keep, drop, added]) => {
    at += keep + drop;
    return keep ? old.slice(at - keep, at) : added;
  });
});

/** @param {number | null} id */
export function versionRows(id) {
  return id === null ? [] : partRows({ name: data.versions[id].function, lines: versionLines(id) });
}

/** The rows that turn the previous version of a function into this one.
 * @type {(id: number) => Row[]} */
export const diffRows = cached((id) => {
  const { previous, edits } = data.versions[id];
  const [before, after] = [versionRows(previous), versionRows(id)];
  /** @param {Row[]} rows @param {number} count @param {Row["kind"]} kind */
  const take = (rows, count, kind) => rows.splice(0, count).map((row) => ({ ...row, kind }));
  return edits.flatMap(([keep, drop, added]) => {
    before.splice(0, keep);
    const removed = take(before, drop, "removed");
    return take(after, keep, "").concat(removed, take(after, added.length, "added"));
  });
});

/** @param {Part[]} parts */
function listingRows(parts) {
  return parts.flatMap((part) => [plainRow("", ""), ...partRows(part)]).slice(1);
}

/** @type {(build: Build) => Row[]} */
export const irRows = cached((build) => listingRows(build.ir));

/** @type {(build: Build) => Row[]} */
export const startRows = cached((build) =>
  build.passes.length ? build.start.flatMap(versionRows) : irRows(build),
);

/** @type {(build: Build) => Row[]} */
export const assemblyRows = cached((build) => {
  const key = (/** @type {Row} */ row) => `${row.origin} ${row.function}`;
  const code = irRows(build).filter((row) => row.origin && row.text.startsWith(" "));
  const byOrigin = Map.groupBy(code, key);
  return listingRows(build.assembly).map((row) => ({
    ...row,
    madeFrom: byOrigin.get(key(row)) ?? [],
  }));
});

/** The function that each source line was written in, wherever its code has been copied since. */
export const homes = new Map(startRows(subject).map((row) => [row.line, row.function]));
homes.delete(0);
