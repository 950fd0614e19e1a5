// The latest trades, newest first. Choosing one explains it.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, seriesName, timeOfDay } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { table } from "./table.js";
import { badge, loaded, side } from "./widgets.js";

const ARROWS = { buy: "▲", sell: "▼" };

export const latestTrades = (series) => query("/api/trades", { series, order: "newest", limit: 40 });

function price(trade) {
  if (!trade.aggressor) return [trade.price, h("span.arrow")];
  return side(trade.aggressor, [
    trade.price,
    h("span.arrow", { title: `the ${trade.aggressor}er took` }, ARROWS[trade.aggressor]),
  ]);
}

function remark({ status, kind }) {
  if (status !== "active") return badge(status);
  return kind !== "regular" && h("span.faint", kind);
}

/** Of one series, or of all. */
export function tape(series) {
  const columns = [
    ["Time", (trade) => timeOfDay(trade.time, series ? 3 : 0), "faint"],
    !series && ["Series", (trade) => seriesName(trade.series)],
    ["Size", (trade) => count(trade.size), "num"],
    ["Price", price, "num price"],
    series && ["Buyer", (trade) => trade.buy.firm, "clip"],
    series && ["Seller", (trade) => trade.sell.firm, "clip"],
    series && ["Rule", (trade) => trade.rule, "soft"],
    series && ["", remark, "remark"],
  ];
  return loaded(latestTrades(series), ({ trades }) =>
    table(columns.filter(Boolean), trades, {
      key: (trade) => trade.id,
      pick: (trade) => choose({ trade: trade.id }),
      mark: (trade) => trade.status,
      none: "No trades yet today. Send an order from your client, or from a series' ticket.",
    }),
  );
}
