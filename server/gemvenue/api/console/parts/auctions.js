// The auctions running in one series. They last a tenth of a second, so they stay in sight only on a manual clock.

import { call, query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { size, timeOfDay } from "../lib/format.js";
import { button } from "./forms.js";
import { table } from "./table.js";
import { ticketTerms } from "./ticket.js";
import { loaded, panel, side } from "./widgets.js";

function respond({ id, series, side: theirs }) {
  const send = (mine) => async () => {
    const { quantity, price, firm, capacity } = ticketTerms();
    const order = await call("POST", "/api/orders", {
      series,
      side: mine,
      quantity,
      price,
      firm,
      capacity,
      auction_id: id,
    });
    return `Order ${order.id} is a response in auction ${id}.`;
  };
  const title = "Respond with the ticket's quantity, price, firm and capacity";
  return [
    theirs !== "buy" && button("Buy", send("buy"), { title }),
    theirs !== "sell" && button("Sell", send("sell"), { title }),
  ];
}

const COLUMNS = [
  [
    "Kind",
    (auction) => h("span", { title: `Auction ${auction.id} ends at ${timeOfDay(auction.ends_at, 3)}` }, auction.kind),
  ],
  ["Side", (auction) => auction.side && side(auction.side)],
  ["Size", (auction) => size(auction.size), "num"],
  ["Price", (auction) => auction.price, "num price"],
  ["Respond", respond, "num"],
];

export function auctions(series) {
  const list = (page) => table(COLUMNS, page.auctions, { key: ({ id }) => id, none: "No auction is running." });
  return panel("Auctions", {}, loaded(query("/api/auctions", { series }), list));
}
