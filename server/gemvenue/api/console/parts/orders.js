// A list of orders in any status, refused ones included.

import { button } from "../kit/buttons.js";
import { column, olderPager, table } from "../kit/table.js";
import { answered, badge, loaded, panel, seriesLink, side } from "../kit/widgets.js";
import { call, query } from "../lib/api.js";
import { count, day, dotted, legible, size, timeSince } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { choose, go, href } from "../lib/route.js";
import { component, h } from "../lib/view.js";

export function cancelButton({ id, status }) {
  const cancel = async () => {
    const order = await call("DELETE", `/api/orders/${id}`);
    return `Order ${order.id}, ${order.client_id}, is ${order.status}.`;
  };
  return status === "open" && button("Cancel", cancel);
}

/** A refused order's price is as the client wrote it, such as 0.5. */
const withCents = (written) => (/^\d{1,9}(\.\d?)?$/.test(written) ? Number(written).toFixed(2) : written);

/** The price at which the venue works an order in place of its own, if any. */
export function givenPrice({ ranked_at: rankedAt, limit, price: own }) {
  const given = rankedAt ?? limit;
  return given && given !== own ? legible(given) : undefined;
}

function price(order) {
  const stop = order.stop_price && h("span.faint", `stop ${legible(order.stop_price)} `);
  const own = order.price ? legible(withCents(order.price)) : order.type && "MKT";
  const given = givenPrice(order);
  if (!given) return [stop, own];
  return [stop, h("span", { title: `Sent at ${own}` }, h("span.faint", `${own} → `), given)];
}

/** An order's part in an auction or a cross, which keeps it off the book. */
function auctionRole({ instructions: { auction, auction_id: respondsTo, cross_id: crossId }, cross_role: role }) {
  if (!auction) return respondsTo ? "response" : "";
  const name = auction.length === 3 ? auction.toUpperCase() : auction.replace("-cross", "");
  if (respondsTo) return `${name} response`;
  return crossId || auction !== "block" ? `${name} ${role ?? "cross"}` : "block auction";
}

/** The terms that change how an order trades, beyond its prices and its part in an auction. */
export function termsInWords(order) {
  const { instructions: given } = order;
  return dotted(
    order.type,
    given.expire_date ? `until ${day(given.expire_date)}` : order.time_in_force,
    given.all_or_none && "all or none",
    given.iso && "ISO",
    given.add_liquidity && "add liquidity",
    given.sweep && "sweep",
    given.display && `display ${count(given.display)}`,
    given.auto_match && "auto-match",
    given.preferred && `prefers ${given.preferred}`,
    order.routing !== "dnr" && order.routing,
    order.routing === "dnr" && order.ranked_at && "do not route",
  );
}

export const auctionBadge = (order) => auctionRole(order) && h("span.badge.warn", auctionRole(order));

const inFull = (text) => h("span", { title: text }, text);

const status = (order) => [
  badge(order.status),
  " ",
  auctionBadge(order),
  order.text && h("span.soft.why", " ", order.text),
];

const CANCEL = column("", cancelButton, "actions pinned");
const fullColumns = (date) => [
  column("Time", (order) => timeSince(order.time, date), "faint roomy"),
  column("Order", (order) => order.id, "num faint optional"),
  column("Session", (order) => inFull(order.session), "clip roomy"),
  column("Client id", (order) => inFull(order.client_id), "clip code"),
  column("Series", (order) => order.series && seriesLink(order.series)),
  column("Side", (order) => side(order.side)),
  column("Quantity", (order) => size(order.quantity), "num"),
  column("Price", price, "num price"),
  column("Filled", (order) => size(order.filled), "num optional"),
  column("Average", (order) => order.average_price, "num optional"),
  column("Open", (order) => size(order.leaves), "num optional"),
  column("Terms", (order) => inFull(dotted(termsInWords(order), order.capacity)), "soft optional clip terms"),
  column("Status", status, "wrap grow status"),
  column("", (order) => dotted(timeSince(order.time, date), order.session), "faint origin"),
];
const BRIEF = [
  column(
    "Session",
    (order) => [inFull(order.session), auctionRole(order) && h("div.role", inFull(auctionRole(order)))],
    "fill",
  ),
  column("Open", (order) => side(order.side, `${order.side} ${count(order.leaves)}`)),
  column("Price", price, "num price"),
];

/** A refused order has no story, so choosing it shows its messages. */
function open({ id, client_id, session }, date) {
  if (id) choose({ order: id, on: date });
  else go({ view: "search", q: client_id, session, date });
}

/** `search` holds the filters of /api/orders. An order of a past day has no Cancel: its id may be another's today. */
export function orderList(search, none, today) {
  const date = search.date || today;
  return loaded(query("/api/orders", search), ({ orders, next }) => [
    table({
      columns: [...fullColumns(date), date === today && CANCEL],
      rows: orders,
      identity: (order) => order.place,
      paging: "after",
      isLog: search.status === "all",
      pick: (order) => open(order, search.date),
      none,
    }),
    olderPager("after", next),
  ]);
}

/** @type {Component<{ osi: string }>} */
export const workingOrders = component(({ osi }) => {
  const answer = useLive(query("/api/orders", { series: osi, mine: true, limit: 20 }));
  const draw = ({ orders, next }) => [
    table({
      columns: [...BRIEF, CANCEL],
      rows: orders,
      identity: (order) => order.place,
      pick: open,
      none: "No client has an open order here.",
    }),
    next &&
      h("nav.pager", h("a", { href: href({ view: "orders", status: "open", series: osi }) }, "More under Orders")),
  ];
  const listed = answer.body?.orders.length;
  const tools = listed > 0 && h("span.faint", answer.body.next ? `over ${listed} open` : `${listed} open`);
  return panel("Working orders", { tools }, answered(answer, draw));
});
