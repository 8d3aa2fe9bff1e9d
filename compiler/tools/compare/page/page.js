// The page as a whole: its tabs, its panes and its keys.

import { pan } from "./camera.js";
import { assemblyRows, data, irRows } from "./data.js";
import { all, byId, element } from "./dom.js";
import { isFollowing, stopFollowing } from "./follow.js";
import { setUpGraphs } from "./graphs.js";
import { isOfInterest, markRows, revealRow, showListing } from "./listing.js";
import { addSplitter, setShares, shares } from "./panes.js";
import { search, showPassList, stepPass } from "./passes.js";
import { revealBusiestLine, showSource, stepLine } from "./source.js";
import { startFromAddress, state, update, watch } from "./state.js";
import { showSummary } from "./summary.js";
import { showTrail } from "./trail.js";

/** Each has its index as its key. */
const VIEWS = ["summary", "passes", "ir", "assembly", "trail"];
const PAN_STEP = 60;

function availableViews() {
  return isFollowing() ? VIEWS : VIEWS.slice(0, -1);
}

function showView() {
  const chosen = availableViews().includes(state.view) ? state.view : VIEWS[0];
  for (const view of VIEWS) {
    byId(view).hidden = view !== chosen;
    byId(`tab-${view}`).ariaSelected = String(view === chosen);
    byId(`tab-${view}`).tabIndex = view === chosen ? 0 : -1;
  }
  byId("tab-trail").hidden = byId("unfollow").hidden = !isFollowing();
  byId("followed").textContent = state.variable || state.block;
  byId("tab-trail").title = `The ${state.block ? "block" : "variable"} in ${state.in}`;
  byId("hint").hidden = isFollowing();
}

/** @param {number} step */
function stepView(step) {
  const views = availableViews();
  update({ view: views.at((views.indexOf(state.view) + step) % views.length) });
  byId(`tab-${state.view}`).focus();
}

/** The final code of the builds from `index` on, side by side.
 * @param {string} view @param {(build: Build) => Row[]} rowsOf @returns {HTMLElement} */
function finalCode(view, rowsOf, index = 0) {
  const build = data.builds[index];
  const holder = element("div", "");
  const pane = element("div", "pane", element("h3", "", build.name), holder);
  watch(["view", "line", "variable", "block", "in"], () => {
    if (state.view !== view) return;
    if (!holder.firstChild) showListing(holder, rowsOf(build));
    revealRow(holder, isOfInterest);
  });
  const later = data.builds.slice(index + 1).map(({ name }) => name);
  if (!later.length) return pane;
  const both = element("div", "", pane, finalCode(view, rowsOf, index + 1));
  addSplitter(both, `${view}${index}`, 100 / (later.length + 1), [build.name, later.join(", ")]);
  return both;
}

function enlargeGraphs() {
  const isLarge = shares().get("diff") === 0;
  setShares(isLarge ? { source: null, diff: null, list: null } : { source: 0, diff: 0, list: 13 });
  update({ view: "passes" });
}

function switchTheme() {
  const { style } = document.documentElement;
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  style.colorScheme = (style.colorScheme || preferred) === "dark" ? "light" : "dark";
}

/** @param {string} id */
function clicking(id) {
  return () => byId(id).checkVisibility() && byId(id).click();
}

/** What keys do, by the element that they are pressed in. The first match wins.
 * @type {[selector: string, actions: Record<string, () => void>][]} */
const KEYS = [
  ["#source", { ArrowDown: () => stepLine(1), ArrowUp: () => stepLine(-1) }],
  ["#tabs", { ArrowRight: () => stepView(1), ArrowLeft: () => stepView(-1) }],
  ["nav", { ArrowDown: () => stepPass(1), ArrowUp: () => stepPass(-1) }],
  [
    ".viewport",
    {
      ArrowLeft: () => pan(PAN_STEP, 0),
      ArrowRight: () => pan(-PAN_STEP, 0),
      ArrowUp: () => pan(0, PAN_STEP),
      ArrowDown: () => pan(0, -PAN_STEP),
    },
  ],
  [
    "#search",
    { Enter: () => all(".pass:not([hidden])")[0]?.click(), Escape: () => byId("source").focus() },
  ],
  [
    "body:not(:has(#search:focus, select:focus))",
    {
      j: () => stepLine(1),
      k: () => stepLine(-1),
      n: () => stepPass(1),
      p: () => stepPass(-1),
      t: switchTheme,
      g: enlargeGraphs,
      c: clicking("code"),
      f: clicking("fit"),
      d: clicking("next-change"),
      "+": clicking("zoom-in"),
      "=": clicking("zoom-in"),
      "-": clicking("zoom-out"),
      Escape: () => (state.line ? update({ line: "" }) : stopFollowing()),
      "/": () => {
        update({ view: "passes" });
        search.select();
      },
      ...Object.fromEntries(VIEWS.map((view, index) => [index, clicking(`tab-${view}`)])),
    },
  ],
];

document.onkeydown = (event) => {
  const target = /** @type {Element} */ (event.target);
  const found = KEYS.find(
    ([selector, actions]) => event.key in actions && target.closest(selector),
  );
  if (!found || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  found[1][event.key]();
};
byId("enlarge").onclick = enlargeGraphs;
byId("theme").onclick = switchTheme;
byId("unfollow").onclick = stopFollowing;
for (const view of VIEWS) byId(`tab-${view}`).onclick = () => update({ view });

// Watchers run in this order: the panes must have their sizes before anything scrolls in them.
watch(["view", "variable", "block", "in"], showView);
watch(["view", "build", "variable", "block", "in"], showTrail);
addSplitter(byId("halves"), "source", 33, ["the source", "the views"]);
addSplitter(byId("passes"), "list", 19, ["the list of passes", "the pass"]);
addSplitter(byId("change"), "diff", 40, ["the diff", "the graphs"]);
addSplitter(byId("sides"), "before", 50, ["the graph before", "the graph after"]);
watch(["panes"], () => {
  byId("enlarge").ariaPressed = String(shares().get("diff") === 0);
});
watch(["line", "variable", "block", "in"], markRows);
byId("ir").append(finalCode("ir", irRows));
byId("assembly").append(finalCode("assembly", assemblyRows));
showSource();
showSummary();
showPassList();
setUpGraphs();
startFromAddress();
if (!state.line && !isFollowing()) revealBusiestLine();
