// The option chain. Only the rows in sight are drawn, and only those near them are asked for.

import { path, query } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { day, seriesName, size, strike } from "../lib/format.js";
import { live } from "../lib/live.js";
import { go, href } from "../lib/route.js";
import { badge } from "./widgets.js";

const ROW = 24; // pixels, as --row in the style sheet
const HEADINGS = 2 * ROW;
const BLOCK = 8; // rows are asked for in blocks, so that a little scrolling keeps the same stream
const MOST_REMEMBERED = 3000;
const CELLS = [
  ["State", "state", (series) => series.state !== "open" ? badge(series.state) : h("span.faint", "open")],
  ["Volume", "", (series) => size(series.volume)],
  ["Last", "", (series) => series.last],
  ["Away", "away faint", (series) => (series.away_bid || series.away_ask) && `${series.away_bid ?? "–"} × ${series.away_ask ?? "–"}`],
  ["Size", "soft", (series) => customerMarked(series.bid)],
  ["Bid", "bid price", (series) => series.bid?.price],
  ["Ask", "ask price", (series) => series.ask?.price],
  ["Size", "soft", (series) => customerMarked(series.ask)],
];
const OUTER = CELLS.slice(0, 4);
const INNER = CELLS.slice(4);
const COLUMNS = { call: CELLS, put: [...INNER, ...OUTER.toReversed()] };

let shown = { name: "" };

function customerMarked(best) {
  if (!best?.customer_size) return size(best?.size);
  return h("span.customer", { title: `${best.customer_size} for Public Customers` }, size(best.size));
}

/** `expiries` are those to show, which follow one another in the class's whole chain. */
export function chain(optionClass, expiries) {
  const base = expiries[0].offset;
  const total = expiries.reduce((sum, expiry) => sum + expiry.rows, 0);
  const name = [optionClass.symbol, base, total].join();
  if (shown.name !== name) {
    const row = expiries[0].at_the_money - base;
    const height = innerHeight;
    shown = { name, rows: new Map(), cursor: { row, right: "call" }, height, top: Math.max(0, row * ROW - height / 3) };
  }
  const first = Math.min(Math.floor(shown.top / ROW), total - 1);
  const inSight = Math.ceil(shown.height / ROW);
  const offset = Math.max(0, Math.floor(first / BLOCK - 0.5) * BLOCK);
  const limit = Math.min(inSight + 2 * BLOCK, total - offset);
  const { body } = live(query(path`/api/classes/${optionClass.symbol}/chain`, { offset: base + offset, limit }));
  if (shown.rows.size > MOST_REMEMBERED) shown.rows.clear();
  body?.rows.forEach((row, index) => shown.rows.set(offset + index, row));

  const starts = new Set(expiries.map((expiry) => expiry.offset - base));
  const lines = Array.from({ length: limit }, (_, index) => line(offset + index, optionClass, starts.has(offset + index)));
  return h(
    ".chain",
    {
      key: name,
      role: "grid",
      tabindex: "0",
      "aria-label": `${optionClass.symbol} option chain`,
      "aria-rowcount": total,
      "aria-activedescendant": "chain-cursor",
      onscroll: (event) => measure(event.target),
      onkeydown: (event) => moveCursor(event, total),
      updated: measure,
    },
    headings(),
    h(".rows", { style: `height:${total * ROW}px;padding-top:${offset * ROW}px` }, lines),
  );
}

function measure(element) {
  if (!element.placed) element.scrollTop = shown.top;
  element.placed = true;
  if (shown.top !== element.scrollTop || shown.height !== element.clientHeight) {
    Object.assign(shown, { top: element.scrollTop, height: element.clientHeight });
    redraw();
  }
}

function headings() {
  const names = (right) =>
    h(".half", { class: right }, COLUMNS[right].map(([name, classes]) => h("span", { class: classes }, name)));
  return h(
    ".headings",
    h(".line.rights", h("span", "Calls"), h("span"), h("span", "Puts")),
    h(".line", names("call"), h(".middle", h("span", "Expiry"), h("span", "Strike")), names("put")),
  );
}

function line(index, { symbol, underlying }, startsExpiry) {
  const price = Number(underlying.price ?? NaN);
  const row = shown.rows.get(index);
  if (!row) return h(".line", { key: index });
  const adjusted = row.root !== symbol && h("sup", { title: `Adjusted series, root ${row.root}` }, "adj");
  return h(
    ".line",
    { key: index, role: "row", "aria-rowindex": index + 1, class: startsExpiry && "starts" },
    half(row, index, "call", Number(row.strike) < price),
    h(".middle", { role: "rowheader" }, h("span.faint", day(row.expiry).slice(0, -5)), h("b", strike(row.strike), adjusted)),
    half(row, index, "put", Number(row.strike) > price),
  );
}

function half(row, index, right, inTheMoney) {
  const series = row[right];
  if (!series) return h("span.half");
  const atCursor = shown.cursor.row === index && shown.cursor.right === right;
  return h(
    "a.half",
    {
      id: atCursor && "chain-cursor",
      role: "gridcell",
      class: `${right}${inTheMoney ? " in-the-money" : ""}`,
      href: href({ view: "series", osi: series.osi }),
      title: seriesName(series.osi),
      tabindex: "-1",
    },
    COLUMNS[right].map(([, classes, cell]) => h("span", { class: classes }, cell(series))),
  );
}

function moveCursor(event, total) {
  const { cursor } = shown;
  const element = event.currentTarget;
  const page = Math.floor((element.clientHeight - HEADINGS) / ROW);
  const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: total, Home: -total }[event.key];
  const right = { ArrowLeft: "call", ArrowRight: "put" }[event.key];
  const series = shown.rows.get(cursor.row)?.[cursor.right];
  if (event.key === "Enter" && series) go({ view: "series", osi: series.osi });
  if (!step && !right) return;
  event.preventDefault();
  shown.cursor = { row: Math.max(0, Math.min(total - 1, cursor.row + (step ?? 0))), right: right ?? cursor.right };
  const top = shown.cursor.row * ROW;
  element.scrollTop = Math.min(top, Math.max(element.scrollTop, top + ROW + HEADINGS - element.clientHeight));
  redraw();
}
