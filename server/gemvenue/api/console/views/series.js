// One series: its book, its trades, what is being auctioned or opened, and the means to trade in it.

import { path, query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, day, size, strike } from "../lib/format.js";
import { go, href } from "../lib/route.js";
import { auctions } from "../parts/auctions.js";
import { awayMarkets } from "../parts/away.js";
import { chart } from "../parts/chart.js";
import { form, input, submit } from "../parts/forms.js";
import { ladder } from "../parts/ladder.js";
import { opening } from "../parts/opening.js";
import { orderList } from "../parts/orders.js";
import { pager, table } from "../parts/table.js";
import { tape } from "../parts/tape.js";
import { orderTicket, quoteTicket } from "../parts/ticket.js";
import { badge, details, loaded, panel, seriesLink, side } from "../parts/widgets.js";

export function series({ osi, after }) {
  return osi ? loaded(path`/api/series/${osi}`, screen) : finder(after);
}

const CHOICES = [
  ["Series", (each) => seriesLink(each.osi)],
  ["State", (each) => badge(each.state)],
  ["Bid", (each) => each.bid && side("buy", each.bid.price), "num"],
  ["Ask", (each) => each.ask && side("sell", each.ask.price), "num"],
  ["Last", (each) => each.last, "num"],
  ["Volume", (each) => size(each.volume), "num"],
  ["Underlying", (each) => each.underlying_price, "num"],
  ["OSI symbol", (each) => each.osi, "code faint grow"],
];

function finder(after) {
  const open = ({ osi }) => go({ view: "series", osi });
  const tools = form({ class: "inline" }, open, input("OSI symbol", "osi", { class: "wide", required: true }), submit("Open"));
  const list = (page) => [table(CHOICES, page.series, { pick: open, none: "Nothing is listed." }), pager("after", after, page.next)];
  return panel("Series", { tools }, loaded(query("/api/series", { after }), list));
}

function screen(info) {
  const { osi, state } = info;
  const waits = state !== "open" && state !== "closed";
  return [
    summary(info),
    h(".stack", panel("Depth", {}, ladder(info)), working(osi), awayMarkets(info)),
    h(".stack", waits ? opening(osi) : panel("Price and volume", {}, chart(osi)), panel("Trades", {}, tape(osi))),
    h(".stack.ticket", { key: osi }, orderTicket(info), quoteTicket(info), auctions(osi)),
  ];
}

function working(series) {
  const orders = orderList({ series, mine: true, limit: 20 }, "You have no open order here.", true);
  return panel("Working orders", { fit: true }, orders);
}

function summary(info) {
  const best = (name, top) => top && [side(name, top.price), h("span.faint", ` × ${count(top.size)}`)];
  const national =
    (info.national_bid || info.national_ask) && `${info.national_bid ?? "–"} × ${info.national_ask ?? "–"}`;
  return h(
    "section.panel.summary",
    h(
      "div",
      h(
        "h1",
        h("a", { href: href({ view: "market", class: info.underlying }) }, info.underlying),
        ` ${day(info.expiry)} ${strike(info.strike)} ${info.type}`,
      ),
      h("code.faint", info.osi),
    ),
    badge(info.state),
    details([
      ["Bid", best("buy", info.bid)],
      ["Ask", best("sell", info.ask)],
      ["NBBO", national],
      ["Underlying", info.underlying_price],
      ["IV", info.implied_volatility && `${(100 * info.implied_volatility).toFixed(1)}%`],
      ["Delta", info.delta?.toFixed(2)],
      ["Last", info.last],
      ["Volume", count(info.volume)],
      ["Instrument", info.instrument_id],
    ]),
  );
}
