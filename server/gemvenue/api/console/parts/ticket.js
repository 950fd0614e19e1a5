// Orders and quotes by hand, so that a person can be their own client's counterparty.

import { choice, date, flag, identifier, listOf, more, price, printable, text, whole } from "../kit/fields.js";
import { form, NO_PROBLEM, placed, readFields } from "../kit/form.js";
import { answered, empty, loaded, panel } from "../kit/widgets.js";
import { call, path, Refusal } from "../lib/api.js";
import { useLive } from "../lib/live.js";
import { component } from "../lib/view.js";
import { orderOutcome, quoteOutcome } from "./outcomes.js";

const CAPACITIES = ["customer", "professional", "firm", "broker-dealer", "away-maker", "maker"];
const DESK = "DESK";
const MOST_CONTRACTS = 999_999;

/** @param {import("../kit/form.js").Edits} edits */
function orderFields({ type = "limit", time_in_force: timeInForce, block }) {
  const hasLimit = type.endsWith("limit");
  return [
    whole("Quantity", "quantity", {
      value: 10,
      required: true,
      high: MOST_CONTRACTS,
      reasons: ["quantity", "size-protection"],
    }),
    hasLimit && price("Price", "price", { required: true, reasons: ["price", "price-protection"] }),
    type.startsWith("stop") && price("Stop price", "stop_price", { required: true, reasons: ["stop-price"] }),
    choice("Type", "type", ["limit", "market", "stop", "stop-limit"], { reasons: ["order-type"] }),
    choice("Time in force", "time_in_force", ["day", "ioc", "fok", "gtc", "gtd", "opening"], {
      reasons: ["time-in-force"],
    }),
    timeInForce === "gtd" && date("Expire date", "expire_date", { required: true, span: "wide" }),
    whole("Display", "display", { hint: "all", high: MOST_CONTRACTS, reasons: ["reserve"] }),
    choice("Routing", "routing", ["dnr", "find", "srch"]),
    identifier("Firm", "firm", {
      value: DESK,
      required: true,
      reasons: ["kill-switch", "rate-protection", "not-appointed"],
    }),
    choice("Capacity", "capacity", CAPACITIES, { span: "wide", reasons: ["capacity"] }),
    flag("All or none", "all_or_none"),
    flag("Add liquidity", "add_liquidity", { reasons: ["add-liquidity"] }),
    flag("ISO", "iso", { reasons: ["iso"] }),
    ...more([
      printable("Client id", "client_id", { hint: "made up", span: "first" }),
      choice("Position", "position", ["open", "close"]),
      identifier("Preferred maker", "preferred"),
      whole("Least display", "display_low", { high: MOST_CONTRACTS, about: "The bounds of a random refresh" }),
      whole("Most display", "display_high", { high: MOST_CONTRACTS, about: "The bounds of a random refresh" }),
      choice("Refresh", "refresh", ["after-trade", "when-empty"]),
      printable("Account", "account"),
      printable("Sub-account", "sub_account"),
      printable("Text", "text"),
      printable("Give-up", "give_up"),
      printable("CMTA", "cmta"),
      flag("Block auction", "block", { span: "first" }),
      flag("Sweep", "sweep", { about: "A market maker's sweep" }),
      block === "true" &&
        listOf(text("Disclose", "disclose", { hint: "side, price, size, firm, give-up, cmta", span: "full" })),
    ]),
  ].filter((field) => field !== false);
}

async function isUnknown(firm) {
  try {
    await call("GET", path`/api/members/${firm}`);
    return false;
  } catch (error) {
    if (error instanceof Refusal && error.reason === "unknown-firm") return true;
    throw error;
  }
}

/** The venue makes a firm on first use, so a mistyped name would otherwise pass unseen. */
async function enter(terms) {
  const madeFirm = terms.firm !== DESK && (await isUnknown(terms.firm));
  return { order: await call("POST", "/api/orders", terms), madeFirm };
}

/** @typedef {{ draft: import("../kit/form.js").Draft, complaint: import("../kit/form.js").Complaint }} Ticket */

/**
 * Send the ticket's terms as a response to an auction. A refusal that is a field's fault is also shown beside it.
 * @param {Ticket} ticket
 * @param {{ series: string, side: string, auction_id: number }} response
 */
export async function sendResponse({ draft: [edits], complaint: [, setProblem] }, response) {
  const fields = orderFields(edits);
  setProblem(NO_PROBLEM);
  try {
    if ((edits.type ?? "limit") !== "limit") throw new Refusal("Type must be limit for a response", { field: "type" });
    const terms = readFields(fields, edits, { uses: ["quantity", "price", "firm", "capacity"] });
    return await enter({ ...terms, ...response });
  } catch (error) {
    const problem = placed(error, fields);
    if (!problem.field) throw error;
    setProblem(problem);
    throw new Error(`A response takes its terms from the order ticket. ${problem.text}`);
  }
}

/** @param {Ticket} ticket */
export function orderTicket(osi, ticket) {
  const send = (side) => async (terms) => {
    const entered = await enter({ ...terms, side, series: osi });
    return orderOutcome(entered, terms.block ? " began a block auction, and" : "");
  };
  const actions = [
    { label: "Buy", class: "buy", run: send("buy") },
    { label: "Sell", class: "sell", run: send("sell") },
  ];
  // Enter in a field must not choose a side.
  return panel(
    "Order",
    { class: "fit" },
    form({ id: "ticket", fields: orderFields, actions, ...ticket, keeps: true, needsClick: true }),
  );
}

/** @param {{ bid?: string, bid_size?: number, ask?: string, ask_size?: number }} present */
export function twoSided(present = {}) {
  const size = (label, name) => whole(label, name, { value: present[name] || null, high: MOST_CONTRACTS });
  const reasons = ["crossed-quote"];
  return [
    size("Bid size", "bid_size"),
    price("Bid", "bid", { value: present.bid, reasons }),
    price("Ask", "ask", { value: present.ask }),
    size("Ask size", "ask_size"),
  ];
}

/** It throws unless there is a side, and each side has both a price and a size. */
export function checkSides(quote) {
  for (const [name, label] of [
    ["bid", "Bid"],
    ["ask", "Ask"],
  ]) {
    const size = `${name}_size`;
    if (quote[name] && !quote[size]) throw new Refusal(`${label} size is needed with a price`, { field: size });
    if (quote[size] && !quote[name]) throw new Refusal(`${label} is needed with a size`, { field: name });
  }
  if (!quote.bid && !quote.ask) throw new Refusal("Give a bid, an ask or both, each with its size", { field: "bid" });
}

/** @type {Component<{ osi: string, underlying: string }>} */
export const quoteTicket = component(({ osi, underlying }) => {
  const standing = useLive(path`/api/series/${osi}/quotes`);
  const route = (firm) => path`/api/series/${osi}/quotes/${firm}`;
  const quote = async ({ firm, ...sides }) => {
    checkSides(sides);
    return quoteOutcome(firm, await call("PUT", route(firm), sides));
  };
  const withdraw = async ({ firm }) => quoteOutcome(firm, await call("DELETE", route(firm)));
  const draw = ({ pmm, cmms }) => {
    // Last first: in the demo, that is the maker which the simulated market leaves to the user.
    const makers = [pmm, ...cmms].filter(Boolean).reverse();
    if (!makers.length) return empty(`${underlying} has no market makers. Appoint one under Members.`);
    const reasons = ["reentry-required", "replenish-required", "not-appointed", "kill-switch"];
    return answered(standing, ({ quotes }) =>
      form({
        columns: 4,
        id: "quote",
        fields: ({ firm: maker = makers[0] }) => [
          ...twoSided(quotes.find(({ firm }) => firm === maker)),
          choice("Maker", "firm", makers, { reasons }),
        ],
        actions: [
          { label: "Quote", run: quote },
          { label: "Withdraw", run: withdraw, uses: ["firm"] },
        ],
      }),
    );
  };
  return panel("Quote", { class: "fit" }, loaded(path`/api/classes/${underlying}`, draw));
});
