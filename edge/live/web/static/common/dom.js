// Builds and updates the page. Strings only ever become text nodes and attribute values.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svgElement(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(SVG, tag), attributes, children);
}

/** Make a parent's children like these, in place, so that focus and a click under way survive. */
export function show(parent, ...children) {
  const wanted = toNodes(children);
  wanted.forEach((node, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(node);
    else if (present.nodeName !== node.nodeName) present.replaceWith(node);
    else update(present, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

/** Like `show`, but hide a parent that has no content. */
export function showIfAny(parent, content) {
  parent.hidden = !content;
  show(parent, content);
}

function update(present, wanted) {
  if (present.nodeType === Node.TEXT_NODE) {
    if (present.data !== wanted.data) present.data = wanted.data;
    return;
  }
  for (const name of present.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (present.getAttribute(name) !== value) present.setAttribute(name, value);
  }
  present.onclick = wanted.onclick;
  show(present, ...wanted.childNodes);
}

function fill(node, { onclick, ...attributes }, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  // The second click of a double click would undo a switch, or hit whatever took its place.
  if (onclick) node.onclick = (event) => event.detail > 1 || onclick(event);
  node.append(...toNodes(children));
  return node;
}

function toNodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}
