// Choosing a class.

import { path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { go } from "../lib/route.js";
import { form } from "./forms.js";
import { empty, loaded, tabs } from "./widgets.js";

const MOST_TABS = 8;

/** Draw with the named class, or else the first, and with the first page of classes. */
export function withClasses(symbol, draw) {
  return loaded(`/api/classes?limit=${MOST_TABS}`, (page) => {
    if (!page.total) return empty("Nothing is listed. Add a [[class]] to the config; `gemvenue init` writes one.");
    const chosen = symbol ? page.classes.find((each) => each.symbol === symbol) : page.classes[0];
    return chosen ? draw(chosen, page) : loaded(path`/api/classes/${symbol}`, (other) => draw(other, page));
  });
}

export function classPicker({ classes, total }, chosen) {
  const choices = classes.map(({ symbol, underlying }) => ({
    to: { view: "market", class: symbol },
    current: symbol === chosen,
    text: [h("b", symbol), h("span", underlying.price && Number(underlying.price).toFixed(2))],
  }));
  const find = ({ symbol }) => go({ view: "market", class: symbol?.toUpperCase() });
  const box = h("input", { name: "symbol", type: "search", placeholder: `${total} classes`, "aria-label": "Class" });
  return [tabs("Classes", choices), total > classes.length && form({}, find, box)];
}
