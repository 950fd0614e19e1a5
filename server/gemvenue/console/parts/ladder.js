// The depth of one book, by kind of participant. Choosing a price puts it in the ticket.

import { path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, size } from "../lib/format.js";
import { table } from "./table.js";
import { fillTicket } from "./ticket.js";
import { loaded } from "./widgets.js";

const KINDS = [
  ["customer", "Cust", "Priority Customers"],
  ["professional", "Prof", "Professional Customers"],
  ["quotes", "Quote", "Makers' quotes"],
  ["other", "Other", "Firms, broker-dealers and makers' orders"],
  ["reserve", "Rsrv", "Reserve size, which is not displayed"],
];

export function ladder({ osi }) {
  return loaded(path`/api/series/${osi}/book?limit=9`, ({ bids, asks }) => {
    const rows = [
      ...asks.map((level) => ({ ...level, side: "ask" })).reverse(),
      ...bids.map((level, index) => ({ ...level, side: "bid", touch: !index && asks.length })),
    ];
    const largest = Math.max(...rows.map((level) => level.size + level.reserve));
    const bar = (level) =>
      h(".bar", KINDS.map(([kind]) => h("span", { class: `kind-${kind}`, style: `width:${(100 * level[kind]) / largest}%` })));
    const columns = [
      ["Price", price, "num price"],
      ["Size", (level) => count(level.size), "num"],
      ["", bar, "grow"],
      ...KINDS.map(([kind, short, title]) => [
        h("span.keyed", { class: `kind-${kind}`, title }, short),
        (level) => size(level[kind]),
        "num soft tight",
      ]),
    ];
    return table(columns, rows, {
      key: (level) => level.side + level.price,
      mark: (level) => `${level.side}-level${level.touch ? " starts" : ""}`,
      pick: (level) => fillTicket({ price: level.price ?? "" }),
      none: "The book is empty. Enter an order or a quote in the ticket.",
    });
  });
}

function price(level) {
  const behind = level.displayed_at && h("sup", { title: `Displayed at ${level.displayed_at}, behind an away market` }, "*");
  return h("span", { class: level.side }, behind, level.price ?? "MKT");
}
