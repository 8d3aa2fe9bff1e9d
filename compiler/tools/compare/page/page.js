// The behaviour of the page. Program text only ever becomes text nodes, never markup.

/** Listings are built this many rows at a time, as they scroll into view. */
const CHUNK_ROWS = 100;
/** Unchanged lines shown on each side of a change. */
const CONTEXT_ROWS = 6;
const VIEWS = ["passes", "ir", "assembly"];
const TOKEN = new RegExp(
  [
    String.raw`(?<comment>//.*|/\*[^]*?(?:\*/|$))`,
    String.raw`(?<string>"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')`,
    String.raw`(?<keyword>(?<![\w.])(?:break|check|const|continue|do|else|export|extern|fn|for|goto|if|in|jump|new|phi|return|struct|switch|then|var|while)(?![\w.]))`,
    String.raw`(?<number>(?<![\w%]|\w\.)(?:\d\w*(?:\.\d\w*)?|true|false|null)\b)`,
  ].join("|"),
  "g",
);

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const search = /** @type {HTMLInputElement} */ (byId("search"));
const picker = /** @type {HTMLSelectElement} */ (byId("function"));
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
/** The listings that follow the selected line, by the element that holds each.
 * @type {Map<HTMLElement, Row[]>} */
const listings = new Map();
let selectedLine = 0;
/** Those of the current pass, about all functions.
 * @type {Remark[]} */
let passRemarks = [];

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} selector */
function all(selector) {
  return /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
}

/** @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {(Node | string)[]} children */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** One `code` element for each line of `text`, with its tokens coloured.
 * @param {string} text */
function colourLines(text) {
  const lines = [element("code", "")];
  const add = (/** @type {string} */ piece, /** @type {string} */ kind) => {
    piece.split("\n").forEach((part, index) => {
      if (index > 0) lines.push(element("code", ""));
      lines[lines.length - 1].append(kind ? element("span", kind, part) : part);
    });
  };
  let end = 0;
  for (const match of text.matchAll(TOKEN)) {
    add(text.slice(end, match.index), "");
    add(match[0], Object.keys(match.groups ?? {}).find((kind) => match.groups?.[kind]) ?? "");
    end = match.index + match[0].length;
  }
  add(text.slice(end), "");
  return lines;
}

/** @param {Remark} remark */
function remarkElement({ line, kind, message }) {
  const words = message.split("`").map((part, i) => (i % 2 ? element("code", "", part) : part));
  const node = element("p", `remark ${kind}`, ...words);
  node.dataset.line = String(line);
  return node;
}

// --- The summary and the source

function showSummary() {
  byId("verdict").textContent = data.verdict.headline;
  byId("verdict").className = data.verdict.kind;
  byId("evidence").textContent = data.verdict.evidence.join("\n");
  for (const { name, values, changes } of data.figures) {
    const { text, trend } = changes.at(-1) ?? { text: "", trend: "" };
    const term = element("dt", "", name);
    const details = [element("dd", "values", values.join(" → ")), element("dd", trend, text)];
    byId("figures").append(element("div", "", term, ...details));
  }
}

function showSource() {
  const counted = data.builds.filter((build) => build.counts);
  const hottest = counted
    .flatMap((build) => build.counts ?? [])
    .reduce((a, b) => Math.max(a, b), 1);
  const names = counted.map((build) => element("span", "count", build.name));
  const legend = counted.length ? "← instructions executed" : "executions were not counted";
  byId("columns").append(...names, element("span", "legend", legend));
  const entries = colourLines(data.source.replace(/\n$/, "")).map((code, index) => {
    const margin = counted.map((build) => {
      const count = build.counts?.[index + 1] ?? 0;
      const cell = element("span", "count", count ? compact.format(count) : "");
      if (count) cell.style.setProperty("--heat", String(Math.sqrt(count / hottest)));
      return cell;
    });
    const line = element("div", "line", ...margin, element("span", "at", `${index + 1}`), code);
    const entry = element("div", "entry", line);
    Object.assign(entry, { id: `line-${index + 1}`, role: "option" });
    entry.dataset.line = String(index + 1);
    return entry;
  });
  for (const remark of data.remarks) {
    const node = entries[remark.line - 1]?.appendChild(remarkElement(remark));
    node?.append(" ", element("small", "", remark.pass));
  }
  for (let start = 0; start < entries.length; start += CHUNK_ROWS) {
    byId("source").append(element("div", "page", ...entries.slice(start, start + CHUNK_ROWS)));
  }
  byId("source").style.setProperty("--counts", String(counted.length));
  for (const [kind, word] of [
    ["applied", "done"],
    ["missed", "missed"],
  ]) {
    const count = data.remarks.filter((remark) => remark.kind === kind).length;
    all(`label.${kind} span`)[0].textContent = `${count} ${word}`;
    byId(`show-${kind}`).onchange = () => byId("source").classList.toggle(`hide-${kind}`);
  }
}

// --- Listings, and the selected line

/** @param {Row} row */
function rowElement({ text, sourceLine, kind }) {
  const at = element("span", "at", sourceLine ? String(sourceLine) : "");
  const node = element("div", `row ${kind}`, at, ...(kind === "gap" ? [text] : colourLines(text)));
  node.classList.toggle("heading", kind !== "gap" && /^\S/.test(text));
  if (sourceLine) node.dataset.line = String(sourceLine);
  node.classList.toggle("selected", sourceLine > 0 && sourceLine === selectedLine);
  return node;
}

/** Fills `holder` with rows, of which only those near the viewport exist.
 * @param {HTMLElement} holder @param {Row[]} rows */
function showListing(holder, rows) {
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        const start = [...holder.children].indexOf(target) * CHUNK_ROWS;
        if (start >= 0) target.append(...rows.slice(start, start + CHUNK_ROWS).map(rowElement));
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
}

/** @param {Line[]} lines @param {Row["kind"]} kind @returns {Row[]} */
function toRows(lines, kind) {
  return lines.map(([text, sourceLine]) => ({ text, sourceLine, kind }));
}

/** Scrolls each listing to the selected line, but for the one that `origin` is in.
 * @param {Element} [origin] */
function revealSelection(origin) {
  for (const [holder, rows] of listings) {
    const first = rows.findIndex((row) => row.sourceLine === selectedLine);
    if (first < 0 || !selectedLine || holder.contains(origin ?? null)) continue;
    const top = first * parseFloat(getComputedStyle(holder).lineHeight);
    holder.scrollTop = top - holder.clientHeight / 4;
  }
}

/** @param {number} line @param {Element} [origin] */
function selectLine(line, origin) {
  const entry = byId(`line-${line}`);
  if (!entry) return;
  byId(`line-${selectedLine}`)?.removeAttribute("aria-selected");
  selectedLine = line;
  entry.ariaSelected = "true";
  byId("source").setAttribute("aria-activedescendant", entry.id);
  for (const node of all(".selected")) node.classList.remove("selected");
  for (const node of all(`[data-line="${line}"]`)) node.classList.add("selected");
  if (followSelection()) showChange();
  revealSelection(origin);
  entry.scrollIntoView({ block: "nearest" });
}

// --- Passes

/** The rows that turn the previous version of a function into this one.
 * @param {number | null} id @returns {Row[]} */
function diffRows(id) {
  if (id === null) return [];
  const { previous, edits } = data.versions[id];
  const before = diffRows(previous).filter((row) => row.kind !== "removed");
  /** @param {number} count @param {Row["kind"]} kind */
  const take = (count, kind) => before.splice(0, count).map((row) => ({ ...row, kind }));
  return edits.flatMap(([keep, drop, added]) =>
    take(keep, "").concat(take(drop, "removed"), toRows(added, "added")),
  );
}

/** Replaces each long run of unchanged rows by a gap.
 * @param {Row[]} rows @returns {Row[]} */
function foldUnchanged(rows) {
  const isShown = rows.map((_, index) =>
    rows.slice(Math.max(0, index - CONTEXT_ROWS), index + CONTEXT_ROWS + 1).some((row) => row.kind),
  );
  return rows.flatMap((row, index) => {
    if (isShown[index] || index === 0) return [row];
    return index === 1 || isShown[index - 1] ? [{ text: "⋯", sourceLine: 0, kind: "gap" }] : [];
  });
}

/** @param {string} caption @param {number | null} id @param {boolean} exists */
function graphElement(caption, id, exists) {
  const graph = data.graphs[data.versions[id ?? -1]?.graph ?? -1];
  const picture = element("div", "picture");
  if (graph) picture.innerHTML = graph;
  else picture.append(exists ? "Too large to draw here: try minic analyze." : "No such function.");
  const figure = element("figure", "", element("figcaption", "", caption), picture);
  // Side by side while each can have most of its size, and else one below the other.
  figure.style.flexBasis = `${Number(picture.firstElementChild?.getAttribute("width")) * 0.7}px`;
  return figure;
}

/** @param {Remark[]} remarks */
function showRemarks(remarks) {
  byId("remarks").replaceChildren();
  for (const remark of remarks) byId("remarks").append(remarkElement(remark));
}

/** Shows what the current pass did to the chosen function. */
function showChange() {
  const id = Number(picker.value);
  const rows = diffRows(id);
  const { previous } = data.versions[id];
  const lines = new Set(rows.map((row) => row.sourceLine));
  showRemarks(passRemarks.filter((remark) => lines.has(remark.line)));
  showListing(byId("diff"), foldUnchanged(rows));
  byId("graphs").replaceChildren(
    graphElement("Before", previous, previous !== null),
    graphElement(
      "After",
      id,
      rows.some((row) => row.kind !== "removed"),
    ),
  );
  const changed = changedBlocks(rows);
  for (const node of all("#graphs .node"))
    node.classList.toggle("changed", changed.has(node.dataset.name));
  revealSelection();
}

/** The labels of the blocks in which a row was added or removed.
 * @param {Row[]} rows */
function changedBlocks(rows) {
  /** @type {Set<string | undefined>} */
  const changed = new Set();
  for (const otherSide of ["added", "removed"]) {
    let label;
    for (const row of rows.filter(({ kind }) => kind !== otherSide)) {
      label = /^(\S+):/.exec(row.text)?.[1] ?? label;
      if (row.kind) changed.add(label);
    }
  }
  return changed;
}

/** Turns to a changed function that has code from the selected line, unless the one shown does. */
function followSelection() {
  const holdsLine = (/** @type {HTMLOptionElement} */ option) =>
    diffRows(Number(option.value)).some((row) => row.sourceLine === selectedLine);
  const found = selectedLine && [...picker.selectedOptions, ...picker.options].find(holdsLine);
  if (!found || found.selected) return false;
  found.selected = true;
  return true;
}

/** @param {PassRun} pass @param {HTMLElement} button */
function showPass({ name, summary, changes, remarks }, button) {
  for (const other of all(".pass[aria-current]")) other.ariaCurrent = null;
  button.ariaCurrent = "true";
  button.scrollIntoView({ block: "nearest" });
  byId("pass-name").textContent = name;
  byId("pass-summary").textContent = changes.length ? summary : `${summary} (changed nothing)`;
  passRemarks = remarks.toSorted((a, b) => a.line - b.line);
  const shown = picker.selectedOptions[0]?.text;
  picker.replaceChildren(
    ...changes.map((it) => new Option(it.function, `${it.version}`, false, it.function === shown)),
  );
  for (const node of [picker, byId("enlarge"), byId("change")]) node.hidden = !changes.length;
  followSelection();
  if (changes.length) showChange();
  else showRemarks(passRemarks);
}

/** @param {PassRun} pass @param {number} index */
function passButton(pass, index) {
  const edits = pass.changes.flatMap((change) => data.versions[change.version].edits);
  const growth = edits.reduce((sum, [, drop, added]) => sum + added.length - drop, 0);
  const size = growth ? `${growth > 0 ? "+" : "−"}${compact.format(Math.abs(growth))}` : "";
  const parts = [
    element("span", "at", `${index + 1}`),
    element("b", "", pass.name),
    element("small", "", size),
  ];
  const button = element("button", pass.changes.length ? "pass" : "pass idle", ...parts);
  const functions = pass.changes.map((change) => change.function);
  const words = [pass.name, pass.summary, functions, pass.remarks.map((remark) => remark.message)];
  button.dataset.words = words.flat().join(" ").toLowerCase();
  button.dataset.remarks = String(
    pass.remarks.filter((remark) => remark.kind === "applied").length,
  );
  button.title = pass.name;
  button.onclick = () => showPass(pass, button);
  return button;
}

function showPassList() {
  for (const { name, passes } of data.builds.filter((build) => build.passes.length)) {
    const buttons = passes.map(passButton);
    const idle = buttons.filter((button) => button.matches(".idle"));
    const fold = element(
      "details",
      "",
      element("summary", "", `${idle.length} changed nothing`),
      ...idle,
    );
    const busy = buttons.filter((button) => !idle.includes(button));
    byId("pass-list").append(element("h3", "", name), ...busy, ...(idle.length ? [fold] : []));
  }
  byId("pass-list").append(element("p", "empty", "No passes."));
  search.oninput = () => {
    const query = search.value.trim().toLowerCase();
    for (const button of all(".pass")) button.hidden = !button.dataset.words?.includes(query);
    for (const fold of all("#pass-list details")) fold.toggleAttribute("open", query !== "");
  };
  // Start at the pass with the most to say.
  const remarks = (/** @type {HTMLElement} */ button) => Number(button.dataset.remarks);
  all(".pass")
    .sort((a, b) => remarks(b) - remarks(a))[0]
    ?.click();
}

/** @param {number} step */
function stepPass(step) {
  showView("passes");
  const buttons = all("#pass-list > .pass:not([hidden]), details[open] > .pass:not([hidden])");
  const next = buttons[buttons.findIndex((button) => button.ariaCurrent) + step];
  next?.click();
  next?.focus();
}

// --- Views, keys and clicks

/** @param {string} chosen */
function showView(chosen) {
  for (const view of VIEWS) {
    byId(view).hidden = view !== chosen;
    Object.assign(byId(`tab-${view}`), {
      ariaSelected: `${view === chosen}`,
      tabIndex: view === chosen ? 0 : -1,
    });
  }
  if ((chosen === "ir" || chosen === "assembly") && !byId(chosen).firstChild) {
    for (const build of data.builds) {
      const holder = element("div", "");
      byId(chosen).append(element("div", "pane", element("h3", "", build.name), holder));
      showListing(holder, toRows(build[chosen], ""));
    }
  }
  revealSelection();
}

/** @param {number} step */
function stepView(step) {
  const view =
    VIEWS.at((VIEWS.findIndex((name) => !byId(name).hidden) + step) % VIEWS.length) ?? "";
  showView(view);
  byId(`tab-${view}`).focus();
}

function switchTheme() {
  const { style } = document.documentElement;
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  style.colorScheme = (style.colorScheme || preferred) === "dark" ? "light" : "dark";
}

/** What keys do, by the element that they are pressed in. The first match wins.
 * @type {[selector: string, actions: Record<string, () => void>][]} */
const KEYS = [
  [
    "#source",
    { ArrowDown: () => selectLine(selectedLine + 1), ArrowUp: () => selectLine(selectedLine - 1) },
  ],
  ["#tabs", { ArrowRight: () => stepView(1), ArrowLeft: () => stepView(-1) }],
  ["nav", { ArrowDown: () => stepPass(1), ArrowUp: () => stepPass(-1) }],
  [
    "#search",
    { Enter: () => all(".pass:not([hidden])")[0]?.click(), Escape: () => byId("source").focus() },
  ],
  [
    "body:not(:has(#search:focus, select:focus))",
    {
      j: () => selectLine(selectedLine + 1),
      k: () => selectLine(selectedLine - 1),
      n: () => stepPass(1),
      p: () => stepPass(-1),
      t: switchTheme,
      g: () => byId("enlarge").click(),
      "/": () => {
        showView("passes");
        search.select();
      },
      ...Object.fromEntries(VIEWS.map((view, index) => [index + 1, () => showView(view)])),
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
document.onclick = (event) => {
  const origin = /** @type {Element} */ (event.target).closest("[data-line]");
  if (origin instanceof HTMLElement) selectLine(Number(origin.dataset.line), origin);
};
picker.onchange = showChange;
byId("enlarge").onclick = () => {
  byId("enlarge").ariaPressed = String(byId("change").classList.toggle("enlarged"));
};
byId("theme").onclick = switchTheme;
for (const view of VIEWS) byId(`tab-${view}`).onclick = () => showView(view);

showSummary();
showSource();
showView(data.builds.some((build) => build.passes.length) ? "passes" : "ir");
showPassList();
