// What became of an order or a quote on arrival, in words. All of it comes from the venue's answer.

import { warned } from "../lib/api.js";
import { count, legible, pair } from "../lib/format.js";
import { sentence } from "../lib/wording.js";

/** `role` follows the order's terms in the sentence. */
export function orderOutcome({ order, madeFirm }, role) {
  const { id, firm, side, quantity, status, filled, average_price: average, text } = order;
  const fills = filled ? `, ${count(filled)} filled at ${legible(average)}` : "";
  const done = sentence(`Order ${id} to ${side} ${count(quantity)}${role} is ${status}${fills}${text && `: ${text}`}`);
  return warned(`${done} Its firm is ${firm}.`, madeFirm ? "There was no firm of that name, so it was made." : "");
}

function sideOutcome({ side, price, size, fills, leaves, displayed_at: displayedAt, text }) {
  const gone = size - leaves - fills.reduce((total, fill) => total + fill.size, 0);
  const parts = [
    ...fills.map((fill) => `${count(fill.size)} traded at ${legible(fill.price)}`),
    gone > 0 && `${count(gone)} removed${text && ` (${text})`}`,
    leaves > 0 && `${count(leaves)} resting`,
    displayedAt && `repriced to show at ${legible(displayedAt)}`,
  ];
  return `${side === "buy" ? "Bid" : "Offer"} of ${count(size)} at ${legible(price)}: ${parts.filter(Boolean).join(", ")}.`;
}

/** A quote with no sides is a withdrawal. */
export function quoteOutcome(firm, { sides, replaced, purged, state, bid, ask }) {
  const market =
    state === "open"
      ? `The best prices are ${pair(bid?.price, ask?.price) ?? "blank"}.`
      : `The series is ${state}, so nothing is displayed.`;
  const withdrawal = replaced ? `${firm}'s quote is withdrawn.` : `${firm} had no quote here to withdraw.`;
  const done = sides.length ? `${firm} quoted. ${sides.map(sideOutcome).join(" ")}` : withdrawal;
  return warned(`${done} ${market}`, purged ? sentence(`${firm} is purged in this class: ${purged}`) : "");
}
