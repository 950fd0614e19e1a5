// The one way to build a table. Each row has a key, and keeps its place while the pointer or the focus is on the table.

import { venueRun } from "../lib/api.js";
import { clockTime, count, legible } from "../lib/format.js";
import { href, place } from "../lib/route.js";
import { component, h, useLayoutEffect, useRef, useShared, useState } from "../lib/view.js";
import { isRepeat } from "./buttons.js";
import { announce } from "./notices.js";
import { empty } from "./widgets.js";

export const ROW = 24; // pixels, as --row in the style sheet
const ROWS_AT_ONCE = 200;
const TOUCH_HOLD_MS = 2000; // a finger leaves the table between two taps
export const PAGE = 50; // rows, in a list that takes `offset`

/**
 * @typedef {import("../lib/view.js").Children} Children
 * @typedef {{ heading: Children, cell: (row: any) => Children, classes: string }} Column
 *
 * @typedef {object} TableProps
 * @property {(Column | false)[]} columns
 * @property {any[]} rows
 * @property {(row: any) => string | number} identity
 * @property {(row: any) => void} [pick] For a click or Enter on the row
 * @property {(row: any) => boolean} [chosen]
 * @property {(row: any) => string | false} [mark] The row's classes
 * @property {Children} [none] Shown in place of a table with no rows
 * @property {string} [paging] The key of the address that holds the list's page. A later page can be empty by itself
 * @property {Children[]} [totals] A cell for each column
 * @property {boolean} [isLog] A row that leaves the list is still true
 */

/**
 * @param {Children} heading
 * @param {Column["cell"]} cell
 * @returns {Column}
 */
export const column = (heading, cell, classes = "") => ({ heading, cell, classes });

/**
 * The rows that were shown, in their places and with their latest values, and then any that the list has after them.
 * @param {Map<unknown, any>} shown
 * @param {Map<unknown, any>} latest
 */
function heldStill(shown, latest) {
  const keys = [...latest.keys()];
  const lastShown = keys.findLastIndex((key) => shown.has(key));
  const later = lastShown < 0 ? [] : keys.slice(lastShown + 1);
  return new Map([...shown.keys(), ...later].map((key) => [key, latest.get(key) ?? shown.get(key)]));
}

/** For the buttons of a row that has left. An inert or disabled one would lose the pointer and the focus, and so the hold. */
const DISARMED = {
  "aria-disabled": true,
  onClickCapture(event) {
    event.stopPropagation();
    event.preventDefault();
    if (!isRepeat(event)) announce("That row has left the list, so nothing was sent.", { failed: true });
  },
};

/** Scroll the row's panel, and not the page. */
function bringIntoSight(row) {
  const content = row?.closest("section.panel > .content");
  if (!content) return;
  const below = row.getBoundingClientRect().bottom - content.getBoundingClientRect().bottom;
  if (below > 0) content.scrollTop += below + ROW;
}

/** @param {TableProps} props */
function Table({ columns: given, rows, identity, pick, chosen, mark, none, paging, totals, isLog }) {
  const [most, setMost] = useState(ROWS_AT_ONCE);
  const [, setReleases] = useState(0);
  const element = useRef(/** @type {HTMLElement | null} */ (null));
  const memory = useRef({ shown: new Map(), since: 0, isPointedAt: false, timer: 0 }).current;
  const columns = given.filter((each) => each !== false);
  const run = useShared(venueRun);
  const latest = new Map(rows.slice(0, most).map((row) => [`${run} ${identity(row)}`, row]));
  const isHeld = memory.isPointedAt || Boolean(element.current?.querySelector("tbody :focus-visible"));
  const shown = isHeld && memory.shown.size ? heldStill(memory.shown, latest) : latest;
  const keys = [...latest.keys()];
  const isBehind = shown.size !== latest.size || [...shown.keys()].some((key, index) => key !== keys[index]);
  memory.shown = shown;
  memory.since = isBehind ? memory.since || Date.now() : 0;

  const redraw = () => setReleases((releases) => releases + 1);
  const release = () => {
    memory.shown = new Map();
    redraw();
  };
  useLayoutEffect(() => {
    if (!shown.size) memory.isPointedAt = false; // an element that has gone hears of no pointer leaving
  });
  const chosenKey = chosen && keys.find((key) => chosen(latest.get(key)));
  useLayoutEffect(() => {
    if (!isHeld) bringIntoSight(element.current?.querySelector("tr[aria-current]"));
  }, [chosenKey]);
  if (!shown.size && paging && place()[paging]) return empty("There is nothing on this page of the list.");
  if (!shown.size && none) return empty(none);

  const hold = () => {
    clearTimeout(memory.timer);
    memory.isPointedAt = true;
  };
  const letGo = () => {
    memory.isPointedAt = false;
    redraw();
  };
  const onPointerLeave = ({ pointerType }) => {
    if (pointerType === "touch") memory.timer = setTimeout(letGo, TOUCH_HOLD_MS);
    else letGo();
  };
  // A button can also arrive under a pointer that is at rest.
  const onPointerOver = ({ target }) => target.closest("td.actions") && hold();
  const line = ([key, row], index) => {
    const isOfAnotherRun = !key.startsWith(`${run} `);
    const isGone = isOfAnotherRun || (!isLog && !latest.has(key));
    const onClick = (event) => isRepeat(event) || event.target.closest("a, button, details") || pick?.(row);
    const picking = pick && { tabindex: index ? -1 : 0, onClick, onKeyDown: moveOrPick };
    return h(
      "tr",
      {
        key,
        class: [pick && "pickable", isGone && "gone", mark?.(row)],
        "aria-current": chosen?.(row) || undefined,
        ...picking,
        ...(isOfAnotherRun && DISARMED),
      },
      columns.map(({ cell, classes }) =>
        h(
          "td",
          { class: classes, ...(isGone && classes.includes("actions") && DISARMED) },
          classes.includes("num") ? legible(cell(row)) : cell(row),
        ),
      ),
    );
  };
  const update = `Held still since ${clockTime(memory.since)} · Update`;
  const more = () => setMost(most + ROWS_AT_ONCE);
  return h(
    ".table",
    { ref: element, onPointerLeave, onFocusOut: () => setTimeout(redraw) },
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          columns.map(({ heading, classes }) => h("th", { class: classes, scope: "col" }, heading)),
        ),
      ),
      h("tbody", { onPointerMove: hold, onPointerDown: hold, onPointerOver }, [...shown].map(line)),
      totals &&
        h(
          "tfoot",
          h(
            "tr",
            columns.map(({ classes }, index) => h("td", { class: classes }, totals[index])),
          ),
        ),
    ),
    isBehind && h(".held", h("button", { type: "button", onClick: release }, update)),
    rows.length > most &&
      h(".pager", h("button", { type: "button", onClick: more }, `Show more of the ${count(rows.length)}`)),
  );
}

export const table = component(Table);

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

/**
 * Links to the first and the next page.
 * @param {string} name The key of the address that holds the place in the list
 * @param {string | number | null} next
 */
export function pager(name, next, [first, note, further] = ["First page", "", "Next page"]) {
  const here = place();
  const to = (value, text) => h("a", { href: href({ ...here, [name]: value }) }, text);
  // It stays in sight on a later page, which could be taken for the first.
  if (here[name])
    return h("nav.pager.later", to(null, first), h("span.as-of", note), next != null && to(next, further));
  return next != null && h("nav.pager", to(next, further));
}

/** For a list that starts with the newest. */
export const olderPager = (name, next) => pager(name, next, ["Newest", "These are not the newest", "Older"]);

/** For a list that takes `offset`. */
export function offsetPager(rows, total) {
  const here = place();
  const start = Number(here.offset ?? 0);
  const end = start + rows.length;
  if (!start && end >= total) return null;
  const to = (offset, text) => h("a", { href: href({ ...here, offset: offset > 0 ? offset : null }) }, text);
  const lastStart = PAGE * Math.floor((total - 1) / PAGE);
  return h(
    "nav.pager",
    start > 0 && [to(0, "First"), to(Math.min(start - PAGE, lastStart), "Previous")],
    rows.length > 0 && h("span.faint", `${count(start + 1)}–${count(end)} of ${count(total)}`),
    end < total && [to(end, "Next"), to(lastStart, "Last")],
  );
}

/**
 * A page's rows, led by the chosen one if it belongs to another page.
 * @param {any[]} rows
 * @param {any} chosen
 * @param {string} key The field that names a row
 */
export function withChosen(rows, chosen, key) {
  return chosen && !rows.some((row) => row[key] === chosen[key]) ? [chosen, ...rows] : rows;
}
