// What the page shows. It is all in the URL, so that a link leads to the same view.

const DEFAULTS = {
  view: "summary",
  /** The name of a build, and the number of one of its pass runs. */
  build: "",
  pass: "",
  /** Which of the functions that the pass changed. */
  function: "",
  /** The selected source line. */
  line: "",
  /** The variable or the block that is followed, and its function. */
  variable: "",
  block: "",
  in: "",
  /** Set if blocks show their code, and if a diff shows its unchanged lines. */
  code: "",
  whole: "",
  /** Where the graphs were moved to; see camera.js. */
  camera: "",
  /** The panes that were resized; see panes.js. */
  panes: "",
  /** The kinds of remark that the source does not show. */
  hide: "",
};

/** @typedef {keyof typeof DEFAULTS} Key */
const KEYS_OF_STATE = /** @type {Key[]} */ (Object.keys(DEFAULTS));

export const state = { ...DEFAULTS };
/** @type {[keys: Key[], action: () => void][]} */
const watchers = [];

/** Calls `action` at the start, and whenever one of `keys` changes.
 * @param {Key[]} keys @param {() => void} action */
export function watch(keys, action) {
  watchers.push([keys, action]);
}

/** @param {Partial<typeof DEFAULTS>} changes */
export function update(changes) {
  const changed = KEYS_OF_STATE.filter((key) => (changes[key] ?? state[key]) !== state[key]);
  if (!changed.length) return;
  Object.assign(state, changes);
  const chosen = KEYS_OF_STATE.filter((key) => state[key] !== DEFAULTS[key]);
  const address = `#${new URLSearchParams(chosen.map((key) => [key, state[key]]))}`;
  // The browser's Back button returns to the previous tab, and skips the small steps within one.
  if (address !== (location.hash || "#")) {
    history[changed.includes("view") ? "pushState" : "replaceState"](null, "", address);
  }
  for (const [keys, action] of watchers) {
    if (keys.some((key) => changed.includes(key))) action();
  }
}

function stateInAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS_OF_STATE.map((key) => [key, given.get(key) ?? DEFAULTS[key]]));
}

export function startFromAddress() {
  Object.assign(state, stateInAddress());
  for (const [, action] of watchers) action();
  window.onhashchange = () => update(stateInAddress());
}
