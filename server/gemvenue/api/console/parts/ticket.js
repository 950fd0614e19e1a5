// Orders and quotes by hand, so that a person can be their own client's counterparty.

import { call, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { check, figure, filledIn, form, input, select, submit } from "./forms.js";
import { empty, loaded, panel } from "./widgets.js";

const CAPACITIES = ["customer", "professional", "firm", "broker-dealer", "away-maker", "maker"];

export function fillTicket(values) {
  const { elements } = document.getElementById("ticket");
  for (const [name, value] of Object.entries(values)) elements[name].value = value;
  elements.quantity.select();
}

export const ticketTerms = () => filledIn(document.getElementById("ticket"));

function clearUnusedPrices({ target: { value: type, form } }) {
  if (!type.endsWith("limit")) form.elements.price.value = "";
  if (!type.startsWith("stop")) form.elements.stop_price.value = "";
}

export function orderTicket({ osi }) {
  const send = async (terms, side) => {
    const order = await call("POST", "/api/orders", { ...terms, side, series: osi });
    const fills = order.filled ? `, ${order.filled} filled at ${order.average_price}` : "";
    return `Order ${order.id} to ${side} ${order.quantity} is ${order.status}${fills}.`;
  };
  return panel(
    "Order",
    { fit: true },
    form(
      { id: "ticket", class: "grid" },
      send,
      // The default button is disabled, so that Enter in a field cannot choose a side.
      submit("", { disabled: true, hidden: true }),
      figure("Quantity", "quantity", { value: "10", required: true }),
      figure("Price", "price"),
      select("Type", "type", ["limit", "market", "stop", "stop-limit"], { onchange: clearUnusedPrices }),
      select("Time in force", "time_in_force", ["day", "ioc", "fok", "gtc", "opening"]),
      figure("Stop price", "stop_price"),
      figure("Display", "display", { placeholder: "all" }),
      input("Firm", "firm", { value: "DESK" }),
      select("Capacity", "capacity", CAPACITIES),
      select("Routing", "routing", ["dnr", "find", "srch"]),
      h(".across", check("All or none", "all_or_none"), check("Add liquidity", "add_liquidity"), check("ISO", "iso")),
      h(".across", submit("Buy", { value: "buy", class: "buy" }), submit("Sell", { value: "sell", class: "sell" })),
    ),
  );
}

export function twoSided() {
  return [figure("Bid size", "bid_size"), figure("Bid", "bid"), figure("Ask", "ask"), figure("Ask size", "ask_size")];
}

export function quoteTicket({ osi, underlying }) {
  const send = async ({ firm, ...quote }, method) => {
    await call(method, path`/api/series/${osi}/quotes/${firm}`, method === "PUT" ? quote : undefined);
    return `${firm}'s quote is ${method === "PUT" ? "in" : "withdrawn"}.`;
  };
  const fields = ({ pmm, cmms }) => {
    // Last first: in the demo, that is the maker which the simulated market leaves to the user.
    const makers = [pmm, ...cmms].filter(Boolean).reverse();
    if (!makers.length) return empty(`${underlying} has no market makers. Name a pmm or cmms in the config.`);
    const buttons = h(
      ".across",
      select("Maker", "firm", makers),
      submit("Quote", { value: "PUT" }),
      submit("Withdraw", { value: "DELETE" }),
    );
    return form({ class: "grid four" }, send, twoSided(), buttons);
  };
  return panel("Quote", { fit: true }, loaded(path`/api/classes/${underlying}`, fields));
}
