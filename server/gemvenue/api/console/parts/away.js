// Other exchanges' quotes in one series.

import { button } from "../kit/buttons.js";
import { symbol } from "../kit/fields.js";
import { form, useDraft } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { badge, panel } from "../kit/widgets.js";
import { call, path } from "../lib/api.js";
import { pair, size } from "../lib/format.js";
import { component, h } from "../lib/view.js";
import { checkSides, twoSided } from "./ticket.js";

const USUAL_MARKET = "CBOE";

/** @type {Component<{ osi: string, away: Json[] }>} */
export const awayMarkets = component(({ osi, away }) => {
  const draft = useDraft();
  const [, setEdits] = draft;
  const route = (market) => path`/api/series/${osi}/away/${market}`;
  const quoteOf = (quotes, market) => quotes.find((each) => each.market === market.trim().toUpperCase());
  const outcome = (market, answer) => {
    const quote = quoteOf(answer.away, market);
    const aside = quote?.self_help ? ", which self-help leaves unprotected" : "";
    return `${market} quotes ${quote ? pair(quote.bid, quote.ask) : "nothing"}${aside}.`;
  };
  const set = async ({ market, ...sides }) => {
    checkSides(sides);
    return outcome(market, await call("PUT", route(market), sides));
  };
  const remove = ({ market }) =>
    button("×", async () => outcome(market, await call("DELETE", route(market))), {
      class: "plain",
      name: `Remove ${market}'s quote`,
    });
  const list = table({
    columns: [
      column("Market", (quote) => [quote.market, " ", quote.self_help && badge("self-help")], "grow"),
      column("Size", (quote) => size(quote.bid_size), "num soft"),
      column("Bid", (quote) => quote.bid, "num bid price"),
      column("Ask", (quote) => quote.ask, "num ask price"),
      column("Size", (quote) => size(quote.ask_size), "num soft"),
      column("", remove, "actions"),
    ],
    rows: away,
    identity: (quote) => quote.market,
    pick: ({ market }) => setEdits(() => ({ market })),
    none: "No away market quotes this series.",
  });
  const fields = ({ market = USUAL_MARKET }) => [
    symbol("Market", "market", { value: USUAL_MARKET, required: true }),
    ...twoSided(quoteOf(away, market)),
  ];
  return panel(
    "Away markets",
    { class: "away" },
    h(".scrolls", list),
    form({ layout: "row", draft, fields, actions: [{ label: "Set", run: set }] }),
  );
});
