// Price and volume of one series' latest trades.

import { call, query } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { clockTime, count, milliseconds } from "../lib/format.js";
import { bottomLabel, gridLine, multiples, plot, scale, ticks } from "./plot.js";
import { latestTrades } from "./tape.js";
import { empty, loaded } from "./widgets.js";

const MOST_TRADES = 500;
const BARS = 60;
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 86400].map(
  (seconds) => seconds * 1000,
);
let held = { osi: "" };

/** The tape's few trades are laid over a longer run, which is fetched again only when the two no longer meet. */
function tradesOf(osi, latest) {
  const oldest = latest.at(-1);
  if (held.osi !== osi || held.trades.get(oldest.id)?.time !== oldest.time || held.newest > latest[0].id) {
    const mine = (held = { osi, trades: new Map() });
    const keep = ({ trades }) => trades.forEach((trade) => mine.trades.set(trade.id, trade));
    call("GET", query("/api/trades", { series: osi, order: "newest", limit: MOST_TRADES }))
      .then(keep)
      .then(redraw, redraw);
  }
  held.newest = latest[0].id;
  for (const trade of latest) held.trades.set(trade.id, trade);
  const trades = [...held.trades.values()].sort((one, other) => one.id - other.id);
  for (const trade of trades.splice(0, Math.max(0, trades.length - MOST_TRADES))) held.trades.delete(trade.id);
  return trades.filter(({ status }) => status !== "nullified");
}

export function chart(osi) {
  return loaded(latestTrades(osi), ({ trades: latest }) => {
    const trades = latest.length ? tradesOf(osi, latest) : [];
    if (!trades.length) return empty("The chart starts with the first trade.");
    const points = trades.map(({ time, price, size }) => ({ time: milliseconds(time), price: Number(price), size }));
    return plot("Price and volume", (area) => drawing(area, points));
  });
}

function drawing(area, points) {
  const span = Math.max(points.at(-1).time - points[0].time, 5000);
  const [start, end] = [points.at(-1).time - span * 1.02, points.at(-1).time + span * 0.02];
  const prices = points.map(({ price }) => price);
  const margin = Math.max((Math.max(...prices) - Math.min(...prices)) * 0.12, 0.02);
  const [low, high] = [Math.max(0, Math.min(...prices) - margin), Math.max(...prices) + margin];
  const floor = area.bottom - (area.bottom - area.top) * 0.24;
  const x = scale(start, end, area.left, area.right);
  const y = scale(low, high, floor, area.top);
  const line = `M${x(points[0].time)},${y(prices[0])}${points.map((each) => `H${x(each.time)}V${y(each.price)}`).join("")}H${area.right}`;
  const step = TIME_STEPS.find((each) => each >= (span * 90) / (area.right - area.left)) ?? TIME_STEPS.at(-1);
  const last = prices.at(-1);
  return [
    ticks(low, high, (floor - area.top) / 24, 0.01).map((price) =>
      gridLine(area, y(price), Math.abs(y(price) - y(last)) > 16 && price.toFixed(2)),
    ),
    multiples(start, end, step)
      .filter((time) => x(time) > area.left + 16)
      .map((time) => bottomLabel(area, x(time), clockTime(time))),
    h("path.under", { d: `${line}V${floor}H${x(points[0].time)}Z` }),
    h("path.trace", { d: line }),
    volumes(area, floor + 8, points, scale(start, end, 0, BARS)),
    h("rect.flag", { x: area.right + 2, y: y(last) - 9, width: 48, height: 18, rx: 3 }),
    h("text.flag", { x: area.right + 8, y: y(last) + 4 }, last.toFixed(2)),
  ];
}

function volumes(area, top, points, barOf) {
  const sums = Array(BARS).fill(0);
  for (const { time, size } of points) sums[Math.max(0, Math.floor(barOf(time)))] += size;
  const most = Math.max(...sums);
  const y = scale(0, most, area.bottom, top);
  const width = (area.right - area.left) / BARS;
  return [
    gridLine(area, area.bottom, ""),
    h("text", { x: area.right + 8, y: top + 14 }, count(most)),
    sums.map((sum, bar) =>
      h("rect.volume", { x: area.left + bar * width, y: y(sum), width: width * 0.75, height: area.bottom - y(sum) }),
    ),
  ];
}
