// The depth of one book, by kind of participant. Choosing a price puts it in the ticket.

import { path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { size } from "../lib/format.js";
import { ROW, table } from "./table.js";
import { fillTicket } from "./ticket.js";
import { loaded } from "./widgets.js";

const KINDS = [
  ["customer", "Cust", "Priority Customers"],
  ["professional", "Prof", "Professional Customers"],
  ["quotes", "Quote", "Makers' quotes"],
  ["other", "Other", "Firms, broker-dealers and makers' orders"],
  ["reserve", "Rsrv", "Reserve size, which is not displayed"],
];

const AROUND = 400; // pixels of the window that the rows cannot have

export function ladder({ osi }) {
  const depth = Math.max(5, Math.floor((innerHeight - AROUND) / ROW / 2));
  return loaded(path`/api/series/${osi}/book?limit=${depth}`, ({ bids, asks }) => {
    // Blank rows keep the best prices in one place while levels come and go.
    const half = (levels, side) => Array.from({ length: depth }, (_, rank) => ({ ...levels[rank], side, rank }));
    const rows = bids.length || asks.length ? [...half(asks, "ask").reverse(), ...half(bids, "bid")] : [];
    const largest = Math.max(...[...bids, ...asks].map((level) => level.size + level.reserve));
    const bar = (level) =>
      h(
        ".bar",
        KINDS.map(([kind]) =>
          h("span", { class: `kind-${kind}`, style: `width:${(100 * (level[kind] ?? 0)) / largest}%` }),
        ),
      );
    const columns = [
      ["Price", price, "num price"],
      ["Size", (level) => size(level.size), "num"],
      ["", bar, "grow"],
      ...KINDS.map(([kind, short, title]) => [
        h("span.keyed", { class: `kind-${kind}`, title }, short),
        (level) => size(level[kind]),
        "num soft tight",
      ]),
    ];
    return table(columns, rows, {
      key: ({ side, rank }) => side + rank,
      mark: ({ side, rank, count }) => `${count ? `${side}-level` : ""}${side === "bid" && !rank ? " starts" : ""}`,
      pick: (level) => level.price && fillTicket({ price: level.price }),
      none: "The book is empty. Enter an order or a quote in the ticket.",
    });
  });
}

function price(level) {
  const behind =
    level.displayed_at && h("sup", { title: `Displayed at ${level.displayed_at}, behind an away market` }, "*");
  return level.count && h("span", { class: level.side }, behind, level.price ?? "MKT");
}
