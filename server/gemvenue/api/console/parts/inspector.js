// The dialog that explains one trade or one order, over whichever view is open.

import { call, path, query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, timeOfDay } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { button, figure, form, notices, select, submit } from "./forms.js";
import { way } from "./messages.js";
import { table } from "./table.js";
import { badge, details, loaded, orderLink, seriesLink, side, tradeLink } from "./widgets.js";

const close = () => choose({ trade: null, order: null });

export function inspector(trade, order, date) {
  const title = trade ? `Trade ${trade}` : `Order ${order}`;
  const content = trade
    ? loaded(path`/api/trades/${trade}/explain`, tradeStory)
    : loaded(query(path`/api/orders/${order}/explain`, { date }), (answer) => orderStory(answer, date));
  return h(
    "dialog.panel",
    {
      "aria-label": title,
      updated: (dialog) => dialog.open || dialog.shown || ((dialog.shown = true), dialog.showModal()),
      onclose: close,
      onclick: (event) => void (event.target === event.currentTarget && event.target.close()),
    },
    h(
      "header",
      h("h2", title),
      h("button.plain", { "aria-label": "Close", onclick: (event) => event.target.closest("dialog").close() }, "×"),
    ),
    h(".content", { key: title }, content),
    notices(),
  );
}

function tradeStory({ trade, explanation, allocation, before }) {
  const party = (name) => [
    [side(name, name === "buy" ? "Buyer" : "Seller")],
    [
      trade[name].firm,
      h("span.faint", ` ${trade[name].capacity} · `),
      trade[name].quote ? h("span.faint", "quote") : orderLink(trade[name].order_id, trade[name].client_id),
    ],
  ];
  const pair = (bid, ask) => (bid || ask) && `${bid ?? "–"} × ${ask ?? "–"}`;
  const shares = [
    ["Trade", (share) => share.trade_id, "num faint"],
    ["Firm", (share) => share.firm, "clip"],
    ["Size", (share) => count(share.size), "num"],
    ["Why", (share) => share.explanation, "wrap grow"],
  ];
  return [
    h("h1", `${count(trade.size)} `, seriesLink(trade.series), ` at ${trade.price} `, badge(trade.status)),
    h("p.explanation", explanation),
    details([
      ["Time", timeOfDay(trade.time, 6)],
      ["Kind", trade.kind],
      ["BBO before", pair(before.bid, before.ask)],
      ["Away before", pair(before.away_bid, before.away_ask)],
      ...(trade.original_price === trade.price ? [] : [["Traded at", trade.original_price]]),
    ]),
    details([party("buy"), party("sell")]),
    h("h3", "Everyone who shared in it at this price"),
    table(shares, allocation, {
      key: (share) => share.trade_id,
      chosen: (share) => share.trade_id === trade.id,
      pick: (share) => choose({ trade: share.trade_id }),
    }),
    trade.status !== "nullified" && review(trade),
  ];
}

function review({ id }) {
  const ask = (action) => async (body) => {
    const { ruling, reason } = await call("POST", `/api/trades/${id}/${action}`, body);
    return `Ruling: ${ruling}. ${reason}`;
  };
  return [
    h("h3", "Review"),
    h(
      ".actions",
      form(
        { class: "row" },
        ask("review"),
        select("Error", "kind", ["obvious", "catastrophic"]),
        select("Claimant", "side", ["buy", "sell"]),
        submit("Review"),
      ),
      form(
        { class: "row" },
        ask("adjust"),
        figure("New price", "price", { required: true }),
        submit("Adjust"),
        button("Bust", () => ask("bust")({}), { class: "danger", confirm: `Nullify trade ${id}?` }),
      ),
    ),
  ];
}

export function cancelButton({ id, status }) {
  return (
    status === "open" &&
    button("Cancel", () => call("DELETE", `/api/orders/${id}`).then(() => `Order ${id} is cancelled.`))
  );
}

const MOMENTS = [
  ["Time", ({ step, message }) => timeOfDay((step ?? message).time, 6), "faint"],
  ["Step", ({ step, message }) => (message ? way(message) : step.trade_id ? tradeLink(step.trade_id, step.event) : step.event)],
  ["What happened", ({ step, message }) => step?.text ?? h("span", { title: message.summary }, message.words), "words wrap grow"],
];

function moments({ timeline, truncated }) {
  return [
    truncated && h("p.faint", "This is only part of a long story."),
    table(MOMENTS, timeline, { mark: ({ message }) => message && `outcome ${message.outcome}` }),
  ];
}

function orderStory({ order, why }, date) {
  return [
    h(
      "h1",
      side(order.side),
      ` ${count(order.quantity)} `,
      seriesLink(order.series),
      ` at ${order.price ?? "market"} `,
      badge(order.status),
      cancelButton(order),
      order.status === "open" &&
        button("Fill", () => call("POST", `/api/orders/${order.id}/fill`, {}).then(() => `Order ${order.id} is filled.`)),
    ),
    why.text && h("p.explanation", why.text),
    details([
      ["Client id", order.client_id],
      ["Session", order.session],
      ["Firm", `${order.firm}, ${order.capacity}`],
      ["Filled", order.filled && `${count(order.filled)} at ${order.average_price}`],
      ["Open", count(order.leaves)],
    ]),
    h("h3", "Its story, with its messages at their real times"),
    loaded(query(path`/api/orders/${order.id}/timeline`, { date }), moments),
  ];
}
