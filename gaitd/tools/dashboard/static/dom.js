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

const lastShown = new WeakMap();

/** Whether the content differs from the one that this node was last asked about. */
export function isNewFor(node, content) {
  const key = JSON.stringify(content);
  const isNew = lastShown.get(node) !== key;
  lastShown.set(node, key);
  return isNew;
}

/** Rebuilds the children only when the items differ, so that a tap or an open menu survives a redraw. */
export function setChildren(parent, items, build) {
  if (isNewFor(parent, items)) parent.replaceChildren(...items.map(build));
}

const rootStyle = getComputedStyle(document.documentElement);

export const colour = (name) => rootStyle.getPropertyValue(`--${name}`);

/** A cleared drawing context that counts in CSS pixels and is sharp on any screen. */
export function freshCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = `12px ${rootStyle.fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return { pen, width, height };
}
