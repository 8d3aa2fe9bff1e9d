// What the page opens on: the verdict, the answers of the four classic optimizations, the figures.

import { data } from "./data.js";
import { byId, element } from "./dom.js";
import { stopFollowing } from "./follow.js";
import { remarkElement } from "./source.js";
import { update } from "./state.js";

/** How many remarks of a topic show at first. */
const FIRST_REMARKS = 4;

/** A remark, with a link to the pass run that decided it.
 * @param {Remark} remark */
function answerElement(remark) {
  const link = element("button", "link", remark.pass);
  link.title = `Show pass run ${remark.run} at this line`;
  link.onclick = () => {
    stopFollowing();
    const place = { build: "", pass: `${remark.run}`, function: "", camera: "" };
    update({ view: "passes", line: `${remark.line}`, ...place });
  };
  const node = remarkElement(remark);
  node.append(" ", link);
  return node;
}

/** @param {Topic} topic @param {Remark[]} remarks */
function topicElement({ name, title, isClassic, silence }, remarks) {
  const done = remarks.filter((remark) => remark.kind === "applied").length;
  const tally = remarks.length ? `${done} done, ${remarks.length - done} missed` : "";
  const heading = element("h2", "", title, " ", element("small", "tally", tally));
  const card = element("section", isClassic ? "answer classic" : "answer", heading);
  card.id = `topic-${name}`;
  if (!remarks.length) card.append(element("p", "empty", silence));

  const shown = name === "routine" ? 0 : FIRST_REMARKS;
  card.append(...remarks.slice(0, shown).map(answerElement));
  if (remarks.length > shown) {
    const label = shown ? `${remarks.length - shown} more` : "Show them";
    const rest = element("details", "", element("summary", "", label));
    for (const remark of remarks.slice(shown)) rest.append(answerElement(remark));
    card.append(rest);
  }
  return card;
}

export function showSummary() {
  byId("verdict").textContent = data.verdict.headline;
  byId("verdict").className = data.verdict.kind;
  byId("evidence").textContent = data.verdict.evidence.join("\n");
  for (const topic of data.topics) {
    const remarks = data.remarks.filter((remark) => remark.topic === topic.name);
    if (topic.isClassic || remarks.length) byId("answers").append(topicElement(topic, remarks));
  }
  for (const { name, values, changes } of data.figures) {
    const { text, trend } = changes.at(-1) ?? { text: "", trend: "" };
    const term = element("dt", "", name);
    const details = [element("dd", "values", values.join(" → ")), element("dd", trend, text)];
    byId("figures").append(element("div", "", term, ...details));
  }
  byId("notes").textContent = data.notes.join(" ");
}
