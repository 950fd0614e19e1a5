// One order: its terms, why it rests, all that happened to it, and the means to fill or cancel it.

import { flag, price, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { badge, details, loaded, seriesLink, side, tradeLink } from "../kit/widgets.js";
import { call, path, query } from "../lib/api.js";
import { count, day, legible, timeOfDay, words } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { component, h } from "../lib/view.js";
import { way } from "./messages.js";
import { auctionBadge, cancelButton, givenPrice, termsInWords } from "./orders.js";

const CLEARING = { sub_account: "Sub-account", give_up: "Give-up", cmta: "CMTA" };

function stepName({ step, message }) {
  if (message) return way(message);
  return step.trade_id ? tradeLink(step.trade_id, step.event) : step.event;
}

const MOMENTS = [
  column("Time", ({ step, message }) => [timeOfDay((step ?? message).time, 6), message && " real"], "faint roomy"),
  column("Step", stepName),
  column(
    "What happened",
    ({ step, message }) => step?.text ?? h("span", { title: message.summary }, message.words),
    "words wrap grow",
  ),
];

function moments({ timeline, truncated }) {
  // Steps are only ever added at the end, so a step is known by its number among them.
  let steps = 0;
  const rows = timeline.map((moment) => ({ ...moment, key: moment.message?.id ?? `step ${steps++}` }));
  return [
    truncated && h("p.faint", "This is only part of a long story."),
    table({
      columns: MOMENTS,
      rows,
      identity: ({ key }) => key,
      mark: ({ message }) => message && `outcome ${message.outcome}`,
    }),
  ];
}

/** What else the order was sent with. */
function otherTerms({ position, instructions: given, clearing }) {
  return {
    Position: position ?? undefined,
    "Display range": given.display_high && `${count(given.display_low)} to ${count(given.display_high)}`,
    Refresh: given.refresh,
    Discloses: given.disclose?.join(", "),
    "Cross id": given.cross_id,
    Auction: given.auction_id,
    "Auto-match limit": given.auto_match_limit,
    ...Object.fromEntries(Object.entries(clearing).map(([name, value]) => [CLEARING[name] ?? words(name), value])),
  };
}

function fillForm({ id, leaves }) {
  const run = async ({ sweep, ...terms }) => {
    const order = await call("POST", `/api/orders/${id}/fill`, { ...terms, sweep });
    return `Order ${order.id} has filled ${count(order.filled)} of ${count(order.quantity)}, at an average of ${order.average_price}.`;
  };
  return form({
    layout: "row",
    fields: [
      whole("Size", "size", { high: leaves, hint: "all" }),
      price("Price", "price", { hint: "its own", reasons: ["price"] }),
      flag("Fill others too", "sweep", { about: "Also trade with the orders that are ahead of it" }),
    ],
    actions: [{ label: "Fill", run }],
  });
}

/** @type {Component<{ id: string, date: string | undefined }>} */
export const orderStory = component(({ id, date: wanted }) => {
  const today = useLive("/api/clock").body?.date;
  const date = wanted === today ? null : wanted;
  const draw = ({ order, why }) => {
    const isOpen = order.status === "open" && !date;
    const terms = [
      side(order.side),
      ` ${count(order.quantity)} `,
      seriesLink(order.series),
      ` at ${legible(order.price) ?? "market"} `,
      givenPrice(order) && `→ ${givenPrice(order)} `,
    ];
    return [
      h("h1", terms, badge(order.status), auctionBadge(order), isOpen && cancelButton(order)),
      why.text && h("p.explanation", why.text),
      details({
        Day: date ? day(date) : undefined,
        "Client id": order.client_id,
        Session: order.session,
        Firm: `${order.firm}, ${order.capacity}`,
        Terms: termsInWords(order),
        "Works at": givenPrice(order),
        "Displayed at": order.displayed_at ? legible(order.displayed_at) : undefined,
        "Stop price": order.stop_price ?? undefined,
        Filled: order.filled && `${count(order.filled)} at ${order.average_price}`,
        Open: count(order.leaves),
        ...otherTerms(order),
      }),
      isOpen && fillForm(order),
      h("h3", "Its story, with its messages at their real times"),
      loaded(query(path`/api/orders/${order.id}/timeline`, { date }), moments),
    ];
  };
  return loaded(query(path`/api/orders/${id}/explain`, { date }), draw);
});
