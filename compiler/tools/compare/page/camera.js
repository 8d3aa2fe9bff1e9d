// Panning and zooming. The graphs before and after a pass move together, at one scale.
//
// The state's `camera` is empty while the graphs show what changed. Otherwise it is `fit`, or the
// scale and then the point in the middle of each viewport: `0.8_120_340_120_300`.

import { byId, clamp, onDrag } from "./dom.js";
import { state, update } from "./state.js";

/** Below this scale, 12-pixel text is hard to read. */
const LEGIBLE_SCALE = 0.85;
const [LEAST_SCALE, MOST_SCALE] = [0.02, 3];
/** The room around a block that is brought into sight. */
const ROOM = 16;
/** A browser limits how often the address may change, and a wheel turns in many small steps. */
const SAVING_DELAY_MS = 150;

/** @type {Side[]} */
let sides = [];
/** For each side, the blocks to bring into sight, the most important first.
 * @type {() => Box[][]} */
let findTargets = () => [];
let scale = 1;
let savingTimer = 0;

function drawSides() {
  for (const { viewport, svg, x, y } of sides) {
    const [left, top] = [
      viewport.clientWidth / 2 - x * scale,
      viewport.clientHeight / 2 - y * scale,
    ];
    svg.style.transform = `translate(${Math.round(left)}px, ${Math.round(top)}px) scale(${scale})`;
  }
  byId("scale").textContent = `${Math.round(100 * scale)}%`;
}

function save() {
  const points = sides.flatMap(({ x, y }) => [Math.round(x), Math.round(y)]);
  update({ camera: [scale.toFixed(3), ...points].join("_") });
}

/** @param {Box[]} boxes @returns {Box} */
function around(boxes) {
  const x = Math.min(...boxes.map((box) => box.x)) - ROOM;
  const y = Math.min(...boxes.map((box) => box.y)) - ROOM;
  const right = Math.max(...boxes.map((box) => box.x + box.width)) + ROOM;
  const bottom = Math.max(...boxes.map((box) => box.y + box.height)) + ROOM;
  return { x, y, width: right - x, height: bottom - y };
}

/** The largest scale, up to life size, at which each box fits the viewport of its side.
 * @param {Box[]} boxes */
function scaleToFit(boxes) {
  const scales = sides.flatMap(({ viewport }, index) => {
    const { width, height } = boxes[index];
    return viewport.clientWidth
      ? [viewport.clientWidth / width, viewport.clientHeight / height]
      : [];
  });
  return Math.max(Math.min(1, ...scales), LEAST_SCALE);
}

/** Centres `box`, or shows its start if it is too large, without leaving the graph.
 * @param {Side} side @param {Box} box */
function lookAt(side, box) {
  /** @param {number} start @param {number} length @param {number} whole @param {number} seen */
  const middle = (start, length, whole, seen) =>
    whole < seen
      ? whole / 2
      : clamp(start + Math.min(length, seen) / 2, seen / 2, whole - seen / 2);
  side.x = middle(box.x, box.width, side.whole.width, side.viewport.clientWidth / scale);
  side.y = middle(box.y, box.height, side.whole.height, side.viewport.clientHeight / scale);
}

/** As much as stays legible: the whole graphs, or all of the targets, or the first. */
function legibleBoxes() {
  const wholes = sides.map((side) => side.whole);
  const targets = findTargets();
  const choices = [wholes, targets.map(around), targets.map((boxes) => around([boxes[0]]))];
  return choices.find((boxes) => scaleToFit(boxes) >= LEGIBLE_SCALE) ?? choices[2];
}

/** Puts the graphs where the state says. */
export function aim() {
  const numbers = state.camera.split("_").map(Number);
  if (numbers.length === 1 + 2 * sides.length && numbers.every(Number.isFinite) && numbers[0] > 0) {
    scale = clamp(numbers[0], LEAST_SCALE, MOST_SCALE);
    for (const [index, side] of sides.entries()) [side.x, side.y] = numbers.slice(1 + 2 * index);
  } else if (sides.length) {
    const fits = state.camera === "fit";
    const boxes = fits ? sides.map((side) => side.whole) : legibleBoxes();
    scale = Math.max(scaleToFit(boxes), fits ? 0 : LEGIBLE_SCALE);
    for (const [index, side] of sides.entries()) lookAt(side, boxes[index]);
  }
  drawSides();
}

/** Brings one box of each side into sight, legibly.
 * @param {Box[]} boxes */
export function goTo(boxes) {
  scale = Math.max(scale, LEGIBLE_SCALE);
  for (const [index, side] of sides.entries()) lookAt(side, around([boxes[index]]));
  save();
}

/** Moves the graphs by some pixels, but not out of sight.
 * @param {number} dx @param {number} dy */
function move(dx, dy) {
  for (const side of sides) {
    side.x = clamp(side.x - dx / scale, 0, side.whole.width);
    side.y = clamp(side.y - dy / scale, 0, side.whole.height);
  }
  drawSides();
}

/** @param {number} dx @param {number} dy */
export function pan(dx, dy) {
  move(dx, dy);
  save();
}

/** The point that is `dx` and `dy` pixels from the middle of a viewport stays where it is.
 * @param {number} factor */
export function zoom(factor, dx = 0, dy = 0) {
  const old = scale;
  scale = clamp(scale * factor, LEAST_SCALE, MOST_SCALE);
  move(dx * (1 - scale / old), dy * (1 - scale / old));
  clearTimeout(savingTimer);
  savingTimer = setTimeout(save, SAVING_DELAY_MS);
}

/** @param {Side[]} shown @param {() => Box[][]} targets */
export function setSides(shown, targets) {
  clearTimeout(savingTimer);
  [sides, findTargets] = [shown, targets];
  aim();
}

/** @param {HTMLElement} viewport */
export function addGestures(viewport) {
  onDrag(viewport, (_, dx, dy) => move(dx, dy), save);
  viewport.onwheel = (event) => {
    event.preventDefault();
    const { left, top, width, height } = viewport.getBoundingClientRect();
    const factor = Math.exp(-clamp(event.deltaY, -100, 100) / (event.ctrlKey ? 100 : 400));
    zoom(factor, event.clientX - left - width / 2, event.clientY - top - height / 2);
  };
  new ResizeObserver(aim).observe(viewport);
}
