// The day's trades, newest first. Choosing one explains it.

import { whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, olderPager, table } from "../kit/table.js";
import { badge, loaded, side } from "../kit/widgets.js";
import { call, path, query } from "../lib/api.js";
import { count, legible, seriesName, timeOfDay } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { h } from "../lib/view.js";

const ARROWS = { buy: "▲", sell: "▼" };

export const latestTrades = (series, after = "") => query("/api/trades", { series, order: "newest", limit: 40, after });

function price(trade) {
  if (!trade.aggressor) return [legible(trade.price), h("span.arrow")];
  const arrow = h("span.arrow", { title: `the ${trade.aggressor}er took` }, ARROWS[trade.aggressor]);
  return side(trade.aggressor, [trade.price, arrow]);
}

function remark({ status, kind }) {
  if (status !== "active") return badge(status);
  return kind !== "regular" && h("span.faint", kind);
}

const OF_ALL = [
  column("Time", (trade) => timeOfDay(trade.time), "faint"),
  column("Series", (trade) => seriesName(trade.series), "wrap grow"),
  column("Size", (trade) => count(trade.size), "num"),
  column("Price", price, "num price"),
];
const OF_ONE = [
  column("Time", (trade) => timeOfDay(trade.time, 3), "faint"),
  column("Trade", (trade) => trade.id, "num faint roomy"),
  column("Size", (trade) => count(trade.size), "num"),
  column("Price", price, "num price"),
  column("Buyer", (trade) => trade.buy.firm, "clip"),
  column("Seller", (trade) => trade.sell.firm, "clip"),
  column("Rule", (trade) => trade.rule, "soft roomy"),
  column("", remark, "remark grow"),
];

/**
 * Of the series that the address names, or of all.
 * @param {Place} here
 */
export function tape({ osi, before }) {
  return loaded(latestTrades(osi, before), ({ trades, next }) => [
    table({
      columns: osi ? OF_ONE : OF_ALL,
      rows: trades,
      identity: (trade) => trade.id,
      isLog: true,
      paging: "before",
      pick: (trade) => choose({ trade: trade.id }),
      mark: (trade) => trade.status,
      none: "No trades yet today. Send an order from your client, or from a series' ticket.",
    }),
    olderPager("before", next),
  ]);
}

export function tradeFinder() {
  const run = async ({ id }) => choose({ trade: (await call("GET", path`/api/trades/${id}`)).id });
  return form({
    layout: "inline",
    fields: [whole("Trade id", "id", { required: true, reasons: ["unknown-trade"] })],
    actions: [{ label: "Find", local: true, run }],
  });
}
