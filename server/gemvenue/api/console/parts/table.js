// A table whose rows can be reached and chosen by keyboard.

import { h } from "../lib/dom.js";
import { href, place } from "../lib/route.js";
import { empty } from "./widgets.js";

export const ROW = 24; // pixels, as --row in the style sheet

/** Columns are `[heading, cell(row), classes]`. Options: `key(row)`, `pick(row)`, `chosen(row)`, `mark(row)`, `none`. */
export function table(columns, rows, { key, pick, chosen, mark, none } = {}) {
  if (!rows.length && none) return empty(none);
  const line = (row, index) =>
    h(
      "tr",
      {
        key: key?.(row),
        class: [pick && "pickable", mark?.(row)].filter(Boolean).join(" "),
        "aria-current": chosen?.(row) && "true",
        tabindex: pick && (index ? "-1" : "0"),
        onclick: pick && ((event) => void (event.target.closest("a, button, input") || pick(row))),
        onkeydown: pick && moveOrPick,
      },
      columns.map(([, cell, classes]) => h("td", { class: classes }, cell(row))),
    );
  const headings = columns.map(([heading, , classes]) => h("th", { class: classes, scope: "col" }, heading));
  return h("table", h("thead", h("tr", headings)), h("tbody", rows.map(line)));
}

function moveOrPick(event) {
  const row = event.currentTarget;
  const actions = {
    ArrowDown: () => row.nextElementSibling?.focus(),
    ArrowUp: () => row.previousElementSibling?.focus(),
    Enter: () => row.click(),
  };
  if (event.target === row && actions[event.key]) {
    event.preventDefault();
    actions[event.key]();
  }
}

/** Links to the first and the next page. `name` is the key of the address that holds the place in the list. */
export function pager(name, current, next) {
  const to = (value, text) => h("a", { href: href({ ...place(), [name]: value }) }, text);
  return (
    (current || next != null) &&
    h("nav.pager", current && to(null, "First page"), next != null && to(next, "Next page"))
  );
}

/** The offset of the page after this one, if there is one. */
export function nextOffset(offset, rows, total) {
  const next = Number(offset ?? 0) + rows.length;
  return next < total ? next : null;
}
