// One series: its book, its trades, what is being auctioned or opened, and the means to trade in it.

import { path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, day, strike } from "../lib/format.js";
import { go, href } from "../lib/route.js";
import { auctions } from "../parts/auctions.js";
import { awayMarkets } from "../parts/away.js";
import { chart } from "../parts/chart.js";
import { form, input, submit } from "../parts/forms.js";
import { ladder } from "../parts/ladder.js";
import { opening } from "../parts/opening.js";
import { tape } from "../parts/tape.js";
import { orderTicket, quoteTicket } from "../parts/ticket.js";
import { badge, empty, details, loaded, panel, side } from "../parts/widgets.js";

export function series({ osi }) {
  return osi ? loaded(path`/api/series/${osi}`, screen) : finder();
}

function finder() {
  const open = ({ osi }) => go({ view: "series", osi });
  return panel(
    "Series",
    { fit: true },
    empty("Choose a series in the ", h("a", { href: "#market" }, "chain"), ", or type its OSI symbol."),
    form({ class: "row" }, open, input("OSI symbol", "osi", { class: "wide", required: true }), submit("Open")),
  );
}

function screen(info) {
  const { osi, state } = info;
  const waits = state !== "open" && state !== "closed";
  return [
    summary(info),
    h(".stack", panel("Depth", {}, ladder(info)), awayMarkets(info)),
    h(".stack", waits ? opening(osi) : panel("Price and volume", {}, chart(osi)), panel("Trades", {}, tape(osi))),
    h(".stack", { key: osi }, orderTicket(info), quoteTicket(info), auctions(osi)),
  ];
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
      ["Last", info.last],
      ["Volume", count(info.volume)],
      ["Instrument", info.instrument_id],
    ]),
  );
}
