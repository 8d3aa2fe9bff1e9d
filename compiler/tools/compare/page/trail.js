// The trail of what is followed: a column for each stage of its life.

import { plainRow } from "./data.js";
import { byId, element } from "./dom.js";
import { isFollowing, trail } from "./follow.js";
import { showListing } from "./listing.js";
import { currentBuild } from "./passes.js";
import { state, update } from "./state.js";

export function showTrail() {
  if (state.view !== "trail" || !isFollowing()) return;
  byId("trail").replaceChildren();
  for (const { title, rows, view } of trail(currentBuild())) {
    const functions = [...new Set(rows.map((row) => row.function))].join(", ");
    const caption = element("button", "caption", title, " ", element("small", "", functions));
    caption.onclick = () => update(view);
    const holder = element("div", "");
    byId("trail").append(element("div", "pane", caption, holder));
    showListing(holder, rows.length ? rows : [plainRow("not there", "gap")]);
  }
}
