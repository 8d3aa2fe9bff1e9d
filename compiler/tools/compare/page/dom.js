// Finding and making elements. Program text only ever becomes text nodes, never markup.

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} selector @param {ParentNode} within */
export function all(selector, within = document) {
  return /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);
}

/** @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {string} className @param {(Node | string)[]} children */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Whether some of `node` shows in the scrolling or clipping element `frame`.
 * @param {Element} node @param {Element} frame */
export function isInSight(node, frame) {
  const [a, b] = [node.getBoundingClientRect(), frame.getBoundingClientRect()];
  return a.bottom > b.top && a.top < b.bottom && a.right > b.left && a.left < b.right;
}

/** @param {number} value @param {number} least @param {number} most */
export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

/** Calls `move` with each step of a drag that starts on `handle`, and `end` after the last.
 * @param {HTMLElement} handle @param {(event: PointerEvent, dx: number, dy: number) => void} move
 * @param {() => void} end */
export function onDrag(handle, move, end) {
  handle.onpointerdown = (down) => {
    let last = down;
    window.onpointermove = (event) => {
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      // A hand shakes a little in a click, which must still reach what was clicked.
      if (!event.buttons || (last === down && Math.hypot(dx, dy) < 4)) return;
      handle.setPointerCapture(event.pointerId);
      last = event;
      move(event, dx, dy);
    };
    window.onpointerup = () => {
      window.onpointerup = null;
      window.onpointermove = null;
      if (last !== down) end();
    };
  };
}
