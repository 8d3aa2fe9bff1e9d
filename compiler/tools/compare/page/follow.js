// Following a variable or a block: which rows are about it, in every pass and in the assembly.

import {
  assemblyRows,
  cached,
  data,
  diffRows,
  homes,
  irRows,
  startRows,
  versionRows,
} from "./data.js";
import { state, update } from "./state.js";
import { irTokens } from "./tokens.js";

/** The name without its number: `i` for `i.2`, and `while` for `while.3`.
 * @param {string} name */
export function stem(name) {
  return name.replace(/\.\d+$/, "");
}

export function isFollowing() {
  return Boolean(state.variable || state.block);
}

/** Starts to follow a name, or stops if it is the one that is followed.
 * @param {"variable" | "block"} kind @param {string} name @param {string} owner */
export function follow(kind, name, owner) {
  if (state[kind] === name && state.in === owner) stopFollowing();
  else update({ variable: "", block: "", [kind]: name, in: owner, line: "" });
}

export function stopFollowing() {
  update({ variable: "", block: "", in: "", view: state.view === "trail" ? "passes" : state.view });
}

/** A name from the source stands for all of its versions, also where its function is inlined.
 * @param {string} name @param {Row} row */
export function isFollowedVariable(name, row) {
  if (name !== state.variable && stem(name) !== state.variable) return false;
  const isFromSource = !/^%|\./.test(state.variable);
  return row.function === state.in || (isFromSource && homes.get(row.nearLine) === state.in);
}

/** For each label that a function ever has, the origin of its block.
 * @type {(name: string) => Map<string, string>} */
const blockOrigins = cached((name) => {
  const ids = [...data.versions.keys()].filter((id) => data.versions[id].function === name);
  return new Map(ids.flatMap(versionRows).map((row) => [row.block, row.blockOrigin]));
});

/** A copy of a block has a new number, but the same stem and the same origin.
 * @param {Row} row */
export function isInFollowedBlock(row) {
  if (!state.block || stem(row.block) !== stem(state.block)) return false;
  if (row.function === state.in && row.block === state.block) return true;
  return row.blockOrigin !== "" && row.blockOrigin === blockOrigins(state.in).get(state.block);
}

/** @param {Row} row @returns {boolean} */
export function isFollowed(row) {
  if (row.madeFrom) return row.madeFrom.some(isFollowed);
  if (!state.variable) return isInFollowedBlock(row);
  const isIt = (/** @type {Token} */ { kind, text }) =>
    kind === "variable" && isFollowedVariable(text, row);
  return row.function !== "" && row.text.includes(state.variable) && irTokens(row.text).some(isIt);
}

/** The followed rows that `pass` added or removed.
 * @param {PassRun} pass */
export function followedChanges(pass) {
  return pass.changes.flatMap(diffRows).filter((row) => row.kind && isFollowed(row));
}

/** The whole life of what is followed: its code at first, each change, and its code in the end.
 * Each stage has the view that shows it in its surroundings.
 * @param {Build} build */
export function trail(build) {
  /** @param {number} index */
  const atPass = (index) => ({ view: "passes", pass: `${index + 1}`, function: "", camera: "" });
  const changes = build.passes.map((pass, index) => ({
    title: `${index + 1} ${pass.name}`,
    rows: followedChanges(pass),
    view: atPass(index),
  }));
  return [
    { title: "At the start", rows: startRows(build).filter(isFollowed), view: atPass(0) },
    ...changes.filter(({ rows }) => rows.length),
    { title: "Final IR", rows: irRows(build).filter(isFollowed), view: { view: "ir" } },
    { title: "Assembly", rows: assemblyRows(build).filter(isFollowed), view: { view: "assembly" } },
  ];
}
