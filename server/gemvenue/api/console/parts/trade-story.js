// One trade: the arithmetic that allocated it, its reviews, and the means to review, adjust or bust it.

import { choice, price, text } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { badge, details, loaded, orderLink, seriesLink } from "../kit/widgets.js";
import { call, path, query } from "../lib/api.js";
import { count, day, legible, pair, timeOfDay } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { choose } from "../lib/route.js";
import { component, h } from "../lib/view.js";
import { sentence } from "../lib/wording.js";

const NEIGHBOURS = 50; // the venue looks no further for the other trades of an allocation

const mayBeCut = ({ id }, allocation) => allocation.some((share) => Math.abs(share.trade_id - id) === NEIGHBOURS);

const PARTIES = [
  { value: "buy", text: "buyer" },
  { value: "sell", text: "seller" },
];
const SHARES = [
  column("Trade", (share) => share.trade_id, "num faint"),
  column("Firm", (share) => share.firm, "clip"),
  column("Size", (share) => count(share.size), "num"),
  column("Why", (share) => share.explanation, "wrap grow"),
];
const REVIEWS = [
  column("Claim", (review) => `${review.kind}, by the ${review.side}er`, "soft roomy"),
  column("Ruling", (review) => badge(review.ruling)),
  column("Reason", (review) => review.reason, "wrap grow"),
];
const CHANGES = [
  column("Time", ({ time }) => time && timeOfDay(time), "faint roomy"),
  column("Ruling", (change) => badge(change.ruling)),
  column("Reason", (change) => change.reason, "wrap grow"),
];

export const tradeStory = (id) => loaded(path`/api/trades/${id}/explain`, story);

function story({ trade, explanation, allocation, before }) {
  const party = ({ firm, capacity, quote, order_id, client_id }) => [
    firm,
    h("span.faint", ` ${capacity} · `),
    quote ? h("span.faint", "quote") : orderLink(order_id, client_id, trade.date),
  ];
  return [
    h("h1", `${count(trade.size)} `, seriesLink(trade.series), ` at ${legible(trade.price)} `, badge(trade.status)),
    h("p.explanation", explanation),
    details({
      Time: `${day(trade.date)} ${timeOfDay(trade.time, 6)}`,
      Kind: trade.kind,
      "BBO before": pair(before.bid, before.ask),
      "Away before": pair(before.away_bid, before.away_ask),
      "Traded at": trade.original_price === trade.price ? undefined : trade.original_price,
    }),
    details({ Buyer: party(trade.buy), Seller: party(trade.sell) }),
    h(
      "h3",
      mayBeCut(trade, allocation)
        ? `Its allocation, as far as ${NEIGHBOURS} trades each way`
        : "Everyone who shared in it at this price",
    ),
    table({
      columns: SHARES,
      rows: allocation,
      identity: (share) => share.trade_id,
      chosen: (share) => share.trade_id === trade.id,
      pick: (share) => choose({ trade: share.trade_id }),
    }),
    trade.status !== "nullified" && rulingForms(trade),
    loaded(query("/api/revisions", { trade_id: trade.id }), changes),
    loaded(
      query("/api/reviews", { trade_id: trade.id }),
      ({ reviews }) => reviews.length > 0 && reviewsOf({ trade, reviews }),
    ),
  ];
}

function changes({ revisions, proposals, truncated }) {
  const rows = [...proposals.map((proposal) => ({ ...proposal, number: 0, ruling: "pending" })), ...revisions];
  return (
    rows.length > 0 && [
      h("h3", truncated ? "Its latest changes" : "Its changes, newest first"),
      table({ columns: CHANGES, rows, identity: ({ number }) => number }),
    ]
  );
}

const ruled = ({ trade_id, ruling, reason }) => `Ruling on trade ${trade_id}: ${ruling}. ${sentence(reason)}`;

function rulingForms({ id }) {
  const ask = (action) => (body) => call("POST", `/api/trades/${id}/${action}`, body).then(ruled);
  const agree =
    (action) =>
    ({ party, agreed }) =>
      ask("agreement")({ side: party, action, price: agreed });
  return [
    h("h3", "Review"),
    h(
      ".side-by-side",
      form({
        layout: "row",
        keeps: true,
        fields: [choice("Error", "kind", ["obvious", "catastrophic"]), choice("Claimant", "side", PARTIES)],
        actions: [{ label: "Review", run: ask("review") }],
      }),
      form({
        layout: "row",
        fields: [price("New price", "price", { required: true, reasons: ["price"] }), text("Reason", "reason")],
        actions: [
          { label: "Adjust", run: ask("adjust") },
          { label: "Bust", run: ask("bust"), uses: ["reason"], class: "danger", confirm: `Nullify trade ${id}?` },
        ],
      }),
    ),
    h("h3", "Agreement, once both parties give the same terms"),
    form({
      layout: "row",
      keeps: true,
      fields: [
        choice("Party", "party", PARTIES),
        price("Agreed price", "agreed", { required: true, reasons: ["price"] }),
      ],
      actions: [
        { label: "Agree to adjust", run: agree("adjust") },
        { label: "Agree to nullify", run: agree("nullify"), uses: ["party"] },
      ],
    }),
  ];
}

/** @type {Component<{ trade: Json, reviews: Json[] }>} */
const reviewsOf = component(({ trade: { id, series }, reviews }) => {
  const isProviderDown = useLive("/api/tp-provider").body?.down;
  const waiting = reviews.find((review) => review.awaits_price);
  const priced = reviews.findLast((review) => review.source === "provider");
  const challenge = async ({ grounds }) => {
    const review = await call("POST", `/api/reviews/${priced.id}/challenge`, { reason: grounds });
    if (!review.awaits_price) return `The challenge is recorded. ${ruled(review)}`;
    return `The challenge is recorded. The ruling on trade ${id} holds until a corrected price comes.`;
  };
  const setAsOfficial = (body) => call("POST", `/api/reviews/${waiting.id}/theoretical-price`, body).then(ruled);
  const run = async (body) => {
    const answer = await call("PUT", path`/api/series/${series}/theoretical-price`, body);
    const review = answer.reviews.find((each) => each.trade_id === id);
    return review && !review.awaits_price ? ruled(review) : "The price is posted, but the review has not been decided.";
  };
  return [
    h("h3", "Its reviews"),
    table({ columns: REVIEWS, rows: reviews, identity: (review) => review.id }),
    waiting &&
      form({
        key: waiting.id,
        layout: "row",
        fields: [price("Theoretical Price", "price", { required: true })],
        actions: [isProviderDown ? { label: "Set as an official", run: setAsOfficial } : { label: "Post", run }],
      }),
    priced &&
      !waiting &&
      form({
        key: "challenge",
        layout: "row",
        fields: [text("Grounds", "grounds", { required: true, about: "Why the provider's price is wrong" })],
        actions: [{ label: "Challenge", run: challenge }],
      }),
  ];
});
