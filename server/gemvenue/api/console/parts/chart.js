// Price and volume of one series' latest trades.

import { CENTS, eastern, plot, stepped } from "../kit/plot.js";
import { answered, empty, panel } from "../kit/widgets.js";
import { query } from "../lib/api.js";
import { clockTime, count, dollars, milliseconds, several } from "../lib/format.js";
import { useLive, useOnce } from "../lib/live.js";
import { component, h, useMemo, useRef } from "../lib/view.js";
import { latestTrades } from "./tape.js";

const MOST_TRADES = 500;
const SHORTEST_SPAN_SECONDS = 10;
const VOLUME_SHARE = 0.22; // of the height

/**
 * The latest trades and the revised ones are laid over a longer run, which is read again whenever the latest do not
 * follow on from it.
 */
function useTrades(osi) {
  const latest = useLive(latestTrades(osi));
  const revised = useLive(query("/api/trades/revised", { series: osi, limit: MOST_TRADES }));
  const held = useRef({ trades: new Map(), run: undefined, gaps: 0 }).current;
  useMemo(() => {
    const oldest = latest.body?.trades.at(-1);
    const meets = oldest && held.trades.get(oldest.id)?.time === oldest.time;
    if (meets) return;
    held.trades.clear();
    if (latest.body?.next) held.gaps += 1;
  }, [latest.body]);
  const run = useOnce(
    held.gaps > 0 && query("/api/trades", { series: osi, order: "newest", limit: MOST_TRADES }),
    held.gaps,
  ).body;
  const trades = useMemo(() => {
    const earlier = run === held.run ? [] : (run?.trades ?? []);
    held.run = run;
    for (const trade of [...earlier, ...(latest.body?.trades ?? [])]) held.trades.set(trade.id, trade);
    for (const trade of revised.body?.trades ?? []) if (held.trades.has(trade.id)) held.trades.set(trade.id, trade);
    const kept = [...held.trades.values()].sort((one, other) => one.id - other.id).slice(-MOST_TRADES);
    held.trades = new Map(kept.map((trade) => [trade.id, trade]));
    return kept;
  }, [run, latest.body, revised.body]);
  const standing = useMemo(() => trades.filter(({ status }) => status !== "nullified"), [trades]);
  return { answer: latest, trades: standing, isFull: trades.length === MOST_TRADES };
}

/** @type {Component<{ osi: string }>} */
export const chart = component(({ osi }) => {
  const { answer, trades, isFull } = useTrades(osi);
  const data = useMemo(() => columnsOf(trades), [trades]);
  const draw = () => {
    if (!trades.length) return empty("The chart starts with the first trade that stands.");
    const label = `Price and volume of ${several(trades.length, "trade")}, the last at ${trades.at(-1).price}`;
    return plot({ label, design, data });
  };
  const tools = isFull && h("span.faint", `the last ${MOST_TRADES} trades`);
  return panel("Price and volume", { class: "chart", tools }, answered(answer, draw));
});

/**
 * Trades of one instant are one point: their whole size, and their last, lowest and highest prices.
 * @returns {uPlot.AlignedData}
 */
function columnsOf(trades) {
  const points = new Map();
  for (const { time, price, size } of trades) {
    const seconds = milliseconds(time) / 1000;
    const last = Number(price);
    const { total = 0, low = last, high = last } = points.get(seconds) ?? {};
    points.set(seconds, { total: total + size, last, low: Math.min(low, last), high: Math.max(high, last) });
  }
  const values = [...points.values()];
  const columns = ["total", "last", "low", "high"].map((name) => values.map((point) => point[name]));
  return [[...points.keys()], ...columns];
}

/** The legend's prices, of the point under the pointer or else of the latest. */
function pricesAt(chart, index) {
  const [times, , ...prices] = chart.data;
  const [last, low, high] = prices.map((column) => dollars(column[index ?? times.length - 1]));
  return low === high ? last : `${low}–${high}, last ${last}`;
}

/** An upright line with capped ends through the prices of each instant that has more than one. */
function rangeLines(chart) {
  const [times, , , lows, highs] = chart.data;
  const stroke = new Path2D();
  const cap = 4 * devicePixelRatio;
  for (const [index, time] of times.entries()) {
    if (lows[index] === highs[index]) continue;
    const x = chart.valToPos(time, "x", true);
    const [bottom, top] = [lows, highs].map((prices) => chart.valToPos(prices[index], "y", true));
    stroke.moveTo(x, bottom);
    stroke.lineTo(x, top);
    for (const y of [bottom, top]) {
      stroke.moveTo(x - cap, y);
      stroke.lineTo(x + cap, y);
    }
  }
  return { stroke };
}

/** @type {(colour: import("../kit/plot.js").Colour) => import("../kit/plot.js").Design} */
const design = (colour) => ({
  tzDate: eastern,
  scales: {
    x: {
      range: ({ data: [times] }) => {
        const last = times[times.length - 1];
        const span = Math.max(last - times[0], SHORTEST_SPAN_SECONDS);
        return [last - 1.02 * span, last + 0.03 * span];
      },
    },
    y: {
      range: (_, low, high) => {
        const span = Math.max(high - low, 0.04);
        return [low - 0.45 * span, high + 0.1 * span];
      },
    },
    size: { range: (_, __, most) => [0, most / VOLUME_SHARE] },
  },
  axes: [
    { size: 22, space: 80, values: (_, times) => times.map((time) => clockTime(time * 1000)), grid: { show: false } },
    {
      side: 1,
      size: 58,
      space: 22,
      incrs: CENTS,
      values: (_, prices) => prices.map((price) => (price < 0 ? "" : dollars(price))),
    },
  ],
  series: [
    { label: "Time", value: (chart, time) => clockTime((time ?? chart.data[0].at(-1)) * 1000) },
    {
      label: "Size",
      scale: "size",
      fill: colour("faint", 0.55),
      width: 0,
      paths: uPlot.paths.bars?.({ size: [0.6, 6, 3] }),
      points: { show: false },
      value: (chart, size) => count(size ?? chart.data[1].at(-1)),
    },
    {
      label: "Price",
      stroke: colour("accent"),
      fill: colour("accent", 0.08),
      width: 1.5,
      paths: stepped(1),
      points: { size: 5, fill: colour("accent") },
      value: (chart, _, __, index) => pricesAt(chart, index),
    },
    // These two stretch the axis over every price, and the second draws the line between them.
    { label: "Low", class: "unlisted", paths: () => null, points: { show: false } },
    {
      label: "High",
      class: "unlisted",
      stroke: colour("accent"),
      width: 1.5,
      paths: rangeLines,
      points: { show: false },
    },
  ],
});
