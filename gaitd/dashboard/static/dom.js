// Everything that reaches the page goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function fromTemplate(id) {
  return byId(id).content.firstElementChild.cloneNode(true);
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const shownItems = new WeakMap();

/** Rebuilds the children only when the items differ, so that a tap or an open menu survives a redraw. */
export function setChildren(parent, items, build) {
  const key = JSON.stringify(items);
  if (shownItems.get(parent) === key) return;
  shownItems.set(parent, key);
  parent.replaceChildren(...items.map(build));
}

const rootStyle = getComputedStyle(document.documentElement);

export const colour = (name) => rootStyle.getPropertyValue(`--${name}`);

/** A cleared drawing context that counts in CSS pixels and is sharp on any screen. */
export function freshCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${rootStyle.fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return { pen, width, height };
}
