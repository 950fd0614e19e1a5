// What a firm holds, by account and series, with its totals.

import { column, table } from "../kit/table.js";
import { loaded, panel, seriesLink } from "../kit/widgets.js";
import { path } from "../lib/api.js";
import { count, dollars, sum } from "../lib/format.js";
import { h } from "../lib/view.js";

export const profit = (amount, write = dollars) => h("span", { class: amount < 0 && "ask" }, write(amount));

const COLUMNS = [
  column("Series", (each) => [seriesLink(each.series), h(".cramped.faint", each.account)]),
  column("Account", (each) => each.account, "fill roomy"),
  column("Position", (each) => count(each.quantity), "num"),
  column("Average", (each) => each.average_price, "num roomy"),
  column("Midpoint", (each) => each.midpoint, "num roomy"),
  column("Realised", (each) => profit(each.realised), "num"),
  column("Unrealised", (each) => profit(each.unrealised), "num"),
  column("Fees", (each) => dollars(each.fees), "num"),
];

export function positions(firm) {
  const list = ({ positions: rows, classes }) => {
    // The classes' figures include expired series, which have no rows.
    const [realised, unrealised, fees] = ["realised", "unrealised", "fees"].map((key) =>
      sum(classes.map((each) => each[key])),
    );
    const isBeyondRows = (key, total) => sum(rows.map((row) => row[key])) !== total;
    const hasExpired = isBeyondRows("realised", realised) || isBeyondRows("fees", fees);
    return table({
      columns: COLUMNS,
      rows,
      identity: ({ account, series }) => `${account} ${series}`,
      totals: [
        hasExpired ? "Total, with expired series" : "Total",
        "",
        "",
        "",
        "",
        profit(realised),
        profit(unrealised),
        dollars(fees),
      ],
      none: !classes.length && `${firm} has no positions.`,
    });
  };
  return panel(`Positions of ${firm}`, { class: "positions" }, loaded(path`/api/members/${firm}/positions`, list));
}
