// One series: its book, its trades, what is being auctioned or opened, and the means to trade in it.

import { series as seriesField } from "../kit/fields.js";
import { form, NO_PROBLEM, useComplaint, useDraft } from "../kit/form.js";
import { column, pager, table } from "../kit/table.js";
import { answered, badge, details, loaded, panel, seriesLink, side } from "../kit/widgets.js";
import { call, path, query, venueRun } from "../lib/api.js";
import { count, day, delta, pair, percent, readSeries, size, strike } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { go, href } from "../lib/route.js";
import { component, h, useShared } from "../lib/view.js";
import { auctions } from "../parts/auctions.js";
import { awayMarkets } from "../parts/away.js";
import { chart } from "../parts/chart.js";
import { ladder } from "../parts/ladder.js";
import { opening } from "../parts/opening.js";
import { workingOrders } from "../parts/orders.js";
import { tape } from "../parts/tape.js";
import { orderTicket, quoteTicket } from "../parts/ticket.js";

/** @type {View} */
export const series = component(({ here }) => {
  const osi = here.osi && (readSeries(here.osi) ?? here.osi);
  const answer = useLive(osi && path`/api/series/${osi}`);
  if (!osi || answer.error) return finder(here.after, answer.error);
  return answered(answer, (info) => screen({ key: info.osi, info, before: here.before }));
});

const CHOICES = [
  column("Series", (each) => seriesLink(each.osi)),
  column("State", (each) => badge(each.state)),
  column("Bid", (each) => each.bid && side("buy", each.bid.price), "num"),
  column("Ask", (each) => each.ask && side("sell", each.ask.price), "num"),
  column("Last", (each) => each.last, "num roomy"),
  column("Volume", (each) => size(each.volume), "num roomy"),
  column("Underlying", (each) => each.underlying_price, "num roomy"),
  column("OSI symbol", (each) => each.osi, "code faint grow roomy"),
];

const open = ({ osi }) => go({ view: "series", osi });

function finder(after, error) {
  const tools = form({
    layout: "inline",
    fields: [
      seriesField("Series", "osi", {
        required: true,
        hint: "XYZ 15Jan27 100 C",
        span: "wide",
        reasons: ["unknown-series"],
      }),
    ],
    actions: [{ label: "Open", local: true, run: ({ osi }) => call("GET", path`/api/series/${osi}`).then(open) }],
  });
  const list = (page) => [
    table({
      columns: CHOICES,
      rows: page.series,
      identity: ({ osi }) => osi,
      pick: open,
      paging: "after",
      none: "Nothing is listed. Add a class under Controls.",
    }),
    pager("after", page.next),
  ];
  const problem = error && h("p.banner", { role: "alert" }, error);
  return panel("Series", { tools, class: "finder" }, problem, loaded(query("/api/series", { after, limit: 50 }), list));
}

/** @type {Component<{ info: Json, before: string | undefined }>} */
const screen = component(({ info, before }) => {
  const { osi, state } = info;
  const run = useShared(venueRun); // the chart keeps trades by their ids, which another run uses again
  const ticket = { draft: useDraft(), complaint: useComplaint() };
  const [, setEdits] = ticket.draft;
  const [, setProblem] = ticket.complaint;
  const onPick = (price) => {
    setProblem(NO_PROBLEM);
    setEdits((edits) => ({ ...edits, price, type: edits.type?.startsWith("stop") ? "stop-limit" : "limit" }));
    /** @type {HTMLInputElement} */ (document.querySelector("#ticket [name=quantity]")).select();
  };
  const isWaiting = state !== "open" && state !== "closed";
  return [
    summary(info),
    h(".stack.book", ladder({ osi, onPick }), awayMarkets({ osi, away: info.away })),
    h(
      ".stack.activity",
      isWaiting ? opening(osi) : chart({ key: run, osi }),
      h(".pair", workingOrders({ osi }), auctions(osi, ticket)),
      panel("Trades", {}, tape({ osi, before })),
    ),
    h(".stack.ticket", orderTicket(osi, ticket), quoteTicket({ osi, underlying: info.underlying })),
  ];
});

function summary(info) {
  const best = (name, top) => top && [side(name, top.price), h("span.faint", ` × ${count(top.size)}`)];
  const classLink = h("a", { href: href({ view: "market", class: info.underlying }) }, info.underlying);
  return h(
    "section.panel.summary",
    h(
      "div",
      h("h1", classLink, ` ${day(info.expiry)} ${strike(info.strike)} ${info.type}`),
      h("code.faint", info.osi, " · ", h("a", { href: href({ view: "series" }) }, "Another")),
    ),
    badge(info.state),
    details({
      Bid: best("buy", info.bid),
      Ask: best("sell", info.ask),
      NBBO: pair(info.national_bid, info.national_ask),
      Underlying: info.underlying_price,
      IV: percent(info.implied_volatility),
      Delta: delta(info.delta),
      Last: info.last,
      Volume: count(info.volume),
      Instrument: info.instrument_id,
    }),
  );
}
