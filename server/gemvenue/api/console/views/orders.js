// Open orders, and any order of today by its id.

import { call, path, query } from "../lib/api.js";
import { count, size } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { form, input, submit } from "../parts/forms.js";
import { cancelButton } from "../parts/inspector.js";
import { pager, table } from "../parts/table.js";
import { loaded, panel, seriesLink, side } from "../parts/widgets.js";

const COLUMNS = [
  ["Order", (order) => order.id, "num faint"],
  ["Session", (order) => order.session, "clip"],
  ["Client id", (order) => order.client_id, "clip code"],
  ["Firm", (order) => order.firm, "clip"],
  ["Capacity", (order) => order.capacity, "soft"],
  ["Series", (order) => seriesLink(order.series)],
  ["Side", (order) => side(order.side)],
  ["Quantity", (order) => count(order.quantity), "num"],
  ["Price", (order) => order.price, "num price"],
  ["Filled", (order) => size(order.filled), "num"],
  ["Open", (order) => count(order.leaves), "num"],
  ["Type", (order) => order.type, "soft"],
  ["Time in force", (order) => order.time_in_force, "soft"],
  ["", cancelButton, "num"],
];

async function find({ session, id }) {
  if (!id) return choose({ session, after: null });
  const order = await call("GET", session ? path`/api/sessions/${session}/orders/${id}` : path`/api/orders/${id}`);
  choose({ order: order.id });
}

export function orders({ session, after }) {
  const tools = form(
    { class: "inline" },
    find,
    input("Session", "session", { value: session, placeholder: "all" }),
    input("Id", "id", { class: "wide", placeholder: "order id, or session's ClOrdID" }),
    submit("Find"),
  );
  const list = (page) => [
    table(COLUMNS, page.orders, {
      key: (order) => order.id,
      pick: (order) => choose({ order: order.id }),
      none: "No order is open. A finished one can still be found by its id.",
    }),
    pager("after", after, page.next),
  ];
  return panel("Open orders", { tools }, loaded(query("/api/orders", { session, after }), list));
}
