// A list of orders in any status, refused ones included.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, size, timeOfDay } from "../lib/format.js";
import { choose, go } from "../lib/route.js";
import { cancelButton } from "./inspector.js";
import { pager, table } from "./table.js";
import { badge, loaded, seriesLink, side } from "./widgets.js";

const COLUMNS = [
  ["Time", (order) => timeOfDay(order.time), "faint"],
  ["Order", (order) => order.id, "num faint optional"],
  ["Session", (order) => order.session, "clip"],
  ["Client id", (order) => order.client_id, "clip code"],
  ["Series", (order) => order.series && seriesLink(order.series)],
  ["Side", (order) => side(order.side)],
  ["Quantity", (order) => size(order.quantity), "num"],
  ["Price", (order) => order.price, "num price"],
  ["Filled", (order) => size(order.filled), "num optional"],
  ["Open", (order) => size(order.leaves), "num optional"],
  ["Terms", (order) => [order.type, order.time_in_force, order.capacity].filter(Boolean).join(" · "), "soft optional"],
  ["Status", (order) => [badge(order.status), order.text && h("span.soft", ` ${order.text}`)], "wrap grow"],
  ["", cancelButton, "num pinned"],
];
const BRIEF = [
  ["Session", (order) => order.session, "fill"],
  ["Side", (order) => side(order.side)],
  ["Open", (order) => count(order.leaves), "num"],
  ["Price", (order) => order.price, "num price"],
  ["", cancelButton, "num"],
];

/** A refused order has no story, so choosing it shows its messages. */
function open({ id, client_id, session }, date) {
  if (id) choose({ order: id });
  else go({ view: "search", q: client_id, session, date });
}

/** `search` holds the filters of /api/orders. */
export function orderList(search, none, brief = false) {
  return loaded(query("/api/orders", search), (page) => [
    table(brief ? BRIEF : COLUMNS, page.orders, { pick: (order) => open(order, search.date), none }),
    brief ? page.next && h("p.about", "There are more under Orders.") : pager("after", search.after, page.next),
  ]);
}
