// The option chain. Only the rows in sight are drawn and streamed. Pages around them are read once, for scrolling.

import { isRepeat } from "../kit/buttons.js";
import { ROW } from "../kit/table.js";
import { badge } from "../kit/widgets.js";
import { call, path, query } from "../lib/api.js";
import { delta, legible, pair, percent, seriesName, shortDay, size, strike } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { go, href } from "../lib/route.js";
import {
  component,
  h,
  useEffect,
  useLayoutEffect,
  useMemo,
  useRedraw,
  useRef,
  useSize,
  useState,
} from "../lib/view.js";

const HEADINGS = 2 * ROW;
const SPARE = 4; // rows drawn beyond each edge
const PAGE = 100;
const REST_MS = 150;

const none = () => h("span.faint", "–");
const cell = (heading, classes, draw) => ({ heading, classes, draw });
const OUTER = [
  cell("State", "state", ({ state }) => (state === "open" ? h("span.faint", "open") : badge(state))),
  cell("IV", "greek soft", (series) => percent(series.implied_volatility)),
  cell("Delta", "greek soft", (series) => delta(series.delta)),
  cell("Volume", "volume", (series) => size(series.volume)),
];
const INNER = [
  cell("Last", "last", (series) => series.last),
  cell("Away", "away faint", (series) => pair(series.away_bid, series.away_ask)),
  cell("Size", "size soft", (series) => customerMarked(series.bid)),
  cell("Bid", "bid price", (series) => series.bid?.price ?? none()),
  cell("Ask", "ask price", (series) => series.ask?.price ?? none()),
  cell("Size", "size soft", (series) => customerMarked(series.ask)),
];
const CELLS = { call: [...OUTER, ...INNER], put: [...INNER, ...OUTER.toReversed()] };

/** Where each chain was left, so that Back returns to the same row. */
const positions = new Map();

function customerMarked(best) {
  if (!best?.customer_size) return size(best?.size);
  return h("span.customer", { title: `${best.customer_size} for Public Customers` }, size(best.size));
}

function hasLongPrice(series) {
  const prices = [series?.last, series?.bid?.price, series?.ask?.price, series?.away_bid, series?.away_ask];
  return prices.some((price) => Number(price) >= 1000);
}

function inSight(top, height, total) {
  const offset = Math.max(0, Math.min(Math.floor(top / ROW), total - 1) - SPARE);
  return { offset, limit: Math.min(Math.ceil(height / ROW) + 2 * SPARE, total - offset) };
}

/**
 * The rows that are known, by their index. The stream follows only once scrolling rests, since each change to it makes
 * the venue read every route again. Then the other rows are forgotten, so that no old price is scrolled into sight.
 */
function useRows(route, sight, total) {
  const redraw = useRedraw();
  const known = useRef({ rows: new Map(), pages: new Set() }).current;
  const [rested, setRested] = useState(sight);
  const isResting = rested.offset === sight.offset && rested.limit === sight.limit;
  const { body } = useLive(route(rested.offset, rested.limit));
  useMemo(() => {
    if (body && isResting) for (const each of [known.rows, known.pages]) each.clear();
    for (const [index, row] of body?.rows.entries() ?? []) known.rows.set(rested.offset + index, row);
  }, [body]);
  useEffect(() => {
    if (isResting) return;
    const end = Math.min(total, sight.offset + sight.limit + PAGE / 2);
    for (let start = Math.max(0, Math.floor(sight.offset / PAGE - 0.5)) * PAGE; start < end; start += PAGE) {
      if (known.pages.has(start)) continue;
      known.pages.add(start);
      const keep = ({ rows }) => {
        for (const [index, row] of rows.entries())
          if (!known.rows.has(start + index)) known.rows.set(start + index, row);
      };
      call("GET", route(start, PAGE)).then(keep).then(redraw, redraw); // if it fails, the stream fills them in
    }
    const timer = setTimeout(() => setRested(sight), REST_MS);
    return () => clearTimeout(timer);
  }, [sight.offset, sight.limit]);
  return known.rows;
}

function Chain({ name, optionClass, expiries, base, total }) {
  const redraw = useRedraw();
  const { ref, height } = useSize();
  if (!positions.has(name)) {
    const row = Math.min(expiries[0].at_the_money - base, total - 1);
    positions.set(name, { row, right: "call", top: Math.max(0, row - Math.floor(innerHeight / 4 / ROW)) * ROW });
  }
  const position = positions.get(name);
  const route = (offset, limit) =>
    query(path`/api/classes/${optionClass.symbol}/chain`, { offset: base + offset, limit });
  const sight = inSight(position.top, height || innerHeight, total);
  const rows = useRows(route, sight, total);
  useLayoutEffect(() => {
    if (!ref.current) return;
    ref.current.scrollTop = position.top;
    if (document.activeElement === document.body) ref.current.focus({ preventScroll: true });
  }, []);

  const onScroll = (event) => {
    position.top = event.target.scrollTop;
    redraw();
  };
  const onKeyDown = (event) => {
    const series = rows.get(position.row)?.[position.right];
    if (event.key === "Enter" && series) go({ view: "series", osi: series.osi });
    else if (moveCursor(event, position, total)) redraw();
  };
  const starts = new Set(expiries.map((expiry) => expiry.offset - base));
  const lines = Array.from({ length: sight.limit }, (_, rank) => {
    const index = sight.offset + rank;
    const cursor = position.row === index && position.right;
    return line({ key: index, index, row: rows.get(index), optionClass, cursor, position, starts: starts.has(index) });
  });
  const aria = {
    role: "grid",
    "aria-label": `${optionClass.symbol} option chain`,
    "aria-rowcount": total,
    "aria-activedescendant": "chain-cursor",
  };
  // It stays so, since columns that came and went with the prices in sight would jump.
  position.isWide ||= [...rows.values()].some(({ call, put }) => hasLongPrice(call) || hasLongPrice(put));
  const style = { height: `${total * ROW}px`, paddingTop: `${sight.offset * ROW}px` };
  return h(
    ".chain",
    { ref, class: position.isWide && "wide", tabindex: 0, onScroll, onKeyDown, ...aria },
    headings(),
    h(".rows", { style }, lines),
  );
}

/** `expiries` are those to show, which follow one another in the class's whole chain. */
export function chain(optionClass, expiries) {
  const base = expiries[0].offset;
  const total = expiries.reduce((sum, expiry) => sum + expiry.rows, 0);
  const name = [optionClass.symbol, base, total].join();
  return component(Chain)({ key: name, name, optionClass, expiries, base, total });
}

function headings() {
  const names = (right) =>
    h(
      ".half",
      { class: right },
      CELLS[right].map(({ heading, classes }) => h("span", { class: classes }, heading)),
    );
  return h(
    ".headings",
    h(".line.rights", h("span", "Calls"), h("span"), h("span", "Puts")),
    h(".line", names("call"), h(".middle", h("span", "Expiry"), h("span", "Strike")), names("put")),
  );
}

// A weekly, PM-settled or quarterly root is marked with its letter; any other is an adjusted one.
function rootMark(root, symbol) {
  const suffix = root.at(-1);
  return root.slice(0, -1) === symbol.slice(0, 5) && "WPQ".includes(suffix) ? suffix : "adj";
}

/**
 * A row that has not changed gives the same element, which Preact then passes over.
 * @type {Component<Record<"row" | "index" | "optionClass" | "cursor" | "position" | "starts", any>>}
 */
const line = component((props) => {
  const { row, cursor, optionClass } = props;
  return useMemo(() => (row ? drawLine(props) : h(".line")), [row, cursor, optionClass.underlying.price]);
});

function drawLine({ row, index, optionClass: { symbol, underlying }, cursor, position, starts }) {
  const price = Number(underlying.price ?? Number.NaN);
  const mark = row.root !== symbol && h("sup", { title: `Root ${row.root}` }, rootMark(row.root, symbol));
  const half = (right, isInTheMoney) => {
    const series = row[right];
    if (!series) return h("span.half");
    const props = {
      id: cursor === right ? "chain-cursor" : undefined,
      role: "gridcell",
      class: [right, isInTheMoney && "in-the-money", series.state !== "open" && "not-open"],
      href: href({ view: "series", osi: series.osi }),
      title: seriesName(series.osi),
      tabindex: -1,
      onClick: (event) => (isRepeat(event) ? event.preventDefault() : Object.assign(position, { row: index, right })),
    };
    return h(
      "a.half",
      props,
      CELLS[right].map(({ classes, draw }) => h("span", { class: classes }, legible(draw(series)))),
    );
  };
  return h(
    ".line",
    { role: "row", "aria-rowindex": index + 1, class: starts && "starts" },
    half("call", Number(row.strike) < price),
    h(".middle", { role: "rowheader" }, h("span.faint", shortDay(row.expiry)), h("b", strike(row.strike), mark)),
    half("put", Number(row.strike) > price),
  );
}

/** Returns whether the key was one that moves it. */
function moveCursor(event, position, total) {
  const element = event.currentTarget;
  const page = Math.floor((element.clientHeight - HEADINGS) / ROW);
  const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: total, Home: -total }[event.key];
  const right = { ArrowLeft: "call", ArrowRight: "put" }[event.key];
  if (!step && !right) return false;
  event.preventDefault();
  position.row = Math.max(0, Math.min(total - 1, position.row + (step ?? 0)));
  position.right = right ?? position.right;
  const top = position.row * ROW;
  element.scrollTop = Math.min(top, Math.max(element.scrollTop, top + ROW + HEADINGS - element.clientHeight));
  return true;
}
