// Views describe the page with `h`, and `render` changes only what differs, so that focus, selection and typing
// survive each update. Strings only ever become text nodes and attributes: nothing here parses markup.

const SVG = "http://www.w3.org/2000/svg";

/** `h("td.num", {title: "..."}, "1.05")`. Props are optional; null and false children are left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasProps = rest[0]?.constructor === Object && !("tag" in rest[0]);
  const props = hasProps ? { ...rest.shift() } : {};
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  return { tag: tag || "div", props, children: nodes(rest) };
}

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (typeof child === "object" ? child : { tag: "", props: {}, text: String(child) }));
}

export function render(parent, ...children) {
  const updated = [];
  reconcile(parent, nodes(children), updated);
  for (const element of updated) element.described.props.updated(element);
}

function reconcile(parent, wanted, updated) {
  const names = identities(wanted);
  const kept = new Map([...parent.childNodes].map((node) => [node.identity, node]));
  const needed = new Set(names);
  for (const [name, node] of kept) if (!needed.has(name)) node.remove();
  let next = parent.firstChild;
  wanted.forEach((child, index) => {
    const node = kept.get(names[index]) ?? create(parent, child);
    node.identity = names[index];
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    update(node, child, updated);
  });
}

/** A child is known by its key, or else by its place among the others of its tag. */
function identities(children) {
  const seen = new Map();
  return children.map(({ tag, props }) => {
    const name = `${tag} ${props.key ?? ""}`;
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return `${name} ${seen.get(name)}`;
  });
}

function create(parent, { tag }) {
  if (!tag) return document.createTextNode("");
  const drawn = tag === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
}

function update(node, child, updated) {
  if (!child.tag) {
    if (node.data !== child.text) node.data = child.text;
    return;
  }
  if (node.described === child) return;
  const before = node.described?.props ?? {};
  for (const name in { ...before, ...child.props }) {
    if (before[name] !== child.props[name]) setProp(node, name, child.props[name]);
  }
  node.described = child;
  reconcile(node, child.children, updated);
  if (child.props.updated) updated.push(node);
}

function setProp(node, name, value) {
  if (name === "key" || name === "updated") return;
  if (name.startsWith("on")) node[name] = value ?? null;
  else if (name === "style") node.style.cssText = value ?? "";
  else if (value == null || value === false) node.removeAttribute(name);
  else node.setAttribute(name, value === true ? "" : value);
}

let draw = () => {};
let queued = false;

export function drawWith(drawPage) {
  draw = drawPage;
  redraw();
}

/** Draw the page again at the next frame. */
export function redraw() {
  if (queued) return;
  queued = true;
  requestAnimationFrame(() => {
    queued = false;
    draw();
  });
}
