// The away markets' quotes in one series.

import { call, path } from "../lib/api.js";
import { size } from "../lib/format.js";
import { button, form, input, submit } from "./forms.js";
import { table } from "./table.js";
import { twoSided } from "./ticket.js";
import { badge, panel } from "./widgets.js";

export function awayMarkets({ osi, away }) {
  const route = (market) => path`/api/series/${osi}/away/${market.toUpperCase()}`;
  const set = ({ market, ...quote }) => call("PUT", route(market), quote).then(() => `${market}'s quote is set.`);
  const remove = ({ market }) =>
    button("×", () => call("DELETE", route(market)).then(() => `${market}'s quote is gone.`), {
      class: "plain",
      "aria-label": `Remove ${market}'s quote`,
    });
  const columns = [
    ["Market", (quote) => [quote.market, " ", quote.self_help && badge("self-help")], "grow"],
    ["Size", (quote) => size(quote.bid_size), "num soft"],
    ["Bid", (quote) => quote.bid, "num bid price"],
    ["Ask", (quote) => quote.ask, "num ask price"],
    ["Size", (quote) => size(quote.ask_size), "num soft"],
    ["", remove],
  ];
  return panel(
    "Away markets",
    { fit: true },
    table(columns, away, { key: (quote) => quote.market, none: "No away market quotes this series." }),
    form(
      { class: "row even" },
      set,
      input("Market", "market", { value: "CBOE", required: true }),
      twoSided(),
      submit("Set"),
    ),
  );
}
