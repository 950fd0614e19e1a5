// A table whose rows can be reached and chosen by keyboard.

import { h } from "../lib/dom.js";
import { empty } from "./widgets.js";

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
