// The auctions running in one series. They last a tenth of a second, so they stay in sight only on a manual clock.

import { button } from "../kit/buttons.js";
import { column, table } from "../kit/table.js";
import { loaded, panel, side } from "../kit/widgets.js";
import { query } from "../lib/api.js";
import { count, timeOfDay, words } from "../lib/format.js";
import { h } from "../lib/view.js";
import { orderOutcome } from "./outcomes.js";
import { sendResponse } from "./ticket.js";

/** @param {import("./ticket.js").Ticket} ticket */
export function auctions(series, ticket) {
  const respond = ({ id, side: theirs }) => {
    const send = (mine) => async () => {
      const entered = await sendResponse(ticket, { series, side: mine, auction_id: id });
      return orderOutcome(entered, ` at ${entered.order.price}, a response in auction ${id},`);
    };
    const title = "Respond with the ticket's quantity, price, firm and capacity";
    return [
      theirs !== "buy" && button("Buy", send("buy"), { title }),
      theirs !== "sell" && button("Sell", send("sell"), { title }),
    ];
  };
  const about = (auction) => [
    `${auction.kind === "pim" ? "PIM" : words(auction.kind)} ${auction.id}: `,
    terms(auction),
    h("div.faint", `ends ${timeOfDay(auction.ends_at, 3)}`),
  ];
  const terms = (auction) => {
    if (!auction.side && !auction.size && !auction.price) return h("span.faint", "not disclosed");
    return [auction.side && side(auction.side), " ", count(auction.size), auction.price && ` at ${auction.price}`];
  };
  const columns = [column("Auction", about, "wrap grow"), column("Respond", respond, "actions")];
  const list = (page) =>
    table({ columns, rows: page.auctions, identity: ({ id }) => id, none: "No auction is running." });
  return panel("Auctions", {}, loaded(query("/api/auctions", { series }), list));
}
