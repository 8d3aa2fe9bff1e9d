// Splitters, which resize and collapse the panes on either side of them.
//
// The state holds the share of the first pane, in percent, for each splitter that was moved:
// `source.0_diff.55`. At 0 the first pane is collapsed, and at 100 the second.

import { clamp, element, onDrag } from "./dom.js";
import { state, update, watch } from "./state.js";

/** A pane that is dragged smaller than this share collapses. */
const LEAST_SHARE = 5;
const KEY_STEPS = new Map([
  ["ArrowLeft", -5],
  ["ArrowUp", -5],
  ["ArrowRight", 5],
  ["ArrowDown", 5],
]);

/** @returns {Map<string, number>} */
export function shares() {
  const pairs = [...state.panes.matchAll(/([a-z\d]+)\.(\d+)/g)];
  return new Map(pairs.map(([, name, share]) => [name, clamp(Number(share), 0, 100)]));
}

/** @param {Record<string, number | null>} changes Null gives a pane its usual share again. */
export function setShares(changes) {
  const merged = Object.entries({ ...Object.fromEntries(shares()), ...changes });
  const pairs = merged.filter(([, share]) => share !== null).map((pair) => pair.join("."));
  update({ panes: pairs.join("_") });
}

/** Puts a splitter between the two children of `parent`.
 * @param {HTMLElement} parent @param {string} name @param {number} usual
 * @param {[string, string]} titles What the two panes are called. */
export function addSplitter(parent, name, usual, titles) {
  const [first, second] = /** @type {HTMLElement[]} */ ([...parent.children]);
  const isUpright = !parent.classList.contains("stacked");
  const buttons = [0, 1].map((side) => element("button", "", (isUpright ? "◂▸" : "▴▾")[side]));
  const splitter = element("div", "splitter", ...buttons);
  Object.assign(splitter, { role: "separator", tabIndex: 0, id: `split-${name}` });
  splitter.ariaOrientation = isUpright ? "vertical" : "horizontal";
  splitter.ariaLabel = titles.join(" and ");
  parent.classList.add("split");
  first.after(splitter);

  let share = usual;
  /** @param {number} wanted */
  const resize = (wanted) => {
    share = wanted < LEAST_SHARE ? 0 : wanted > 100 - LEAST_SHARE ? 100 : Math.round(wanted);
    [first.style.flex, second.style.flex] = [`${share} 1 0`, `${100 - share} 1 0`];
    [first.hidden, second.hidden] = [share === 0, share === 100];
    splitter.ariaValueNow = String(share);
    for (const [side, button] of buttons.entries()) {
      const restores = share === 100 * (1 - side);
      button.hidden = share === 100 * side;
      button.title = restores ? `Show ${titles[1 - side]}` : `Hide ${titles[side]}`;
      button.ariaLabel = button.title;
      button.onclick = () => setShares({ [name]: restores ? null : 100 * side });
    }
  };
  const move = (/** @type {PointerEvent} */ { clientX, clientY }) => {
    const { left, top, width, height } = parent.getBoundingClientRect();
    resize(100 * (isUpright ? (clientX - left) / width : (clientY - top) / height));
  };
  onDrag(splitter, move, () => setShares({ [name]: share }));
  splitter.onkeydown = (event) => {
    const step = KEY_STEPS.get(event.key);
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();
    setShares({ [name]: clamp(share + step, 0, 100) });
  };
  watch(["panes"], () => resize(shares().get(name) ?? usual));
}
