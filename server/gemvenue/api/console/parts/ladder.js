// The depth of one book, by kind of participant. Choosing a price puts it in the ticket.

import { toggle } from "../kit/buttons.js";
import { column, ROW, table } from "../kit/table.js";
import { answered, panel } from "../kit/widgets.js";
import { path } from "../lib/api.js";
import { legible, several, size } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { component, h, useLayoutEffect, useSize, useState } from "../lib/view.js";

const MOST_LEVELS = 1000;

/** @type {[string, string, string][]} */
const KINDS = [
  ["customer", "Cust", "Priority Customers"],
  ["professional", "Prof", "Professional Customers"],
  ["quotes", "Quote", "Makers' quotes"],
  ["other", "Other", "Firms, broker-dealers and makers' orders"],
  ["reserve", "Rsrv", "Reserve size, which is not displayed"],
];

/**
 * It shows as many levels as fit, so that the best prices are always in sight, and says when there are more.
 * @type {Component<{ osi: string, onPick: (price: string) => void }>}
 */
export const ladder = component(({ osi, onPick }) => {
  const { ref, height } = useSize();
  const [showsAll, setShowsAll] = useState(false);
  const fitting = Math.max(2, Math.floor((height - ROW) / ROW));
  // A side gets all the rows but one at most, so this many levels tell whether it is cut.
  const answer = useLive(height > 0 && path`/api/series/${osi}/book?limit=${showsAll ? MOST_LEVELS : fitting}`);
  const { bids = [], asks = [] } = answer.body ?? {};
  const rows = shareRows(fitting, bids.length, asks.length);
  const [shownBids, shownAsks] = showsAll ? [bids, asks] : [bids.slice(0, rows.bid), asks.slice(0, rows.ask)];
  useLayoutEffect(() => {
    const bestBid = /** @type {HTMLElement | null | undefined} */ (ref.current?.querySelector("tr.starts"));
    ref.current?.parentElement?.scrollTo(0, showsAll && bestBid ? bestBid.offsetTop - height / 2 : 0);
  }, [showsAll, Boolean(answer.body)]);
  const ifCut = (shown, all, name) =>
    (shown.length < all.length || all.length === MOST_LEVELS) && several(shown.length, name);
  const cut = [ifCut(shownBids, bids, "bid"), ifCut(shownAsks, asks, "offer")].filter(Boolean).join(" and ");
  const tools = [
    cut && h("span.as-of", `Only the best ${cut}`),
    (cut || showsAll) && toggle("All levels", showsAll, () => setShowsAll(!showsAll)),
  ];
  const draw = () => levels(shownBids, shownAsks, rows, onPick);
  return panel("Depth", { class: "depth", tools }, h(".ladder", { ref }, height > 0 && answered(answer, draw)));
});

/** Each side has half of the rows. One that needs more takes the other's blank ones, but for one. */
function shareRows(total, bids, asks) {
  const half = Math.floor(total / 2);
  const wanted = (mine, theirs) => Math.max(half, Math.min(mine, total - Math.max(1, Math.min(theirs, half))));
  const bid = asks > half && bids <= half ? total - wanted(asks, bids) : wanted(bids, asks);
  return { bid, ask: total - bid };
}

function levels(bids, asks, rows, onPick) {
  // Blank rows keep the best prices in one place while levels come and go.
  const half = (given, side) =>
    Array.from({ length: Math.max(rows[side], given.length) }, (_, rank) => ({ ...given[rank], side, rank }));
  const largest = Math.max(1, ...[...bids, ...asks].map((level) => level.size + level.reserve));
  const share = (level, kind) =>
    h("span", { class: `kind-${kind}`, style: { width: `${(100 * (level[kind] ?? 0)) / largest}%` } });
  const byKind = ([kind, short, title]) =>
    column(h("span.keyed", { class: `kind-${kind}`, title }, short), (level) => size(level[kind]), "num soft tight");
  return table({
    columns: [
      column("Price", price, "num price"),
      column("Size", (level) => size(level.size), "num"),
      column(
        "",
        (level) =>
          h(
            ".bar",
            KINDS.map(([kind]) => share(level, kind)),
          ),
        "grow",
      ),
      ...KINDS.map(byKind),
    ],
    rows: bids.length || asks.length ? [...half(asks, "ask").reverse(), ...half(bids, "bid")] : [],
    identity: ({ side, rank, count, price }) => (count ? `${side} at ${price}` : `${side} ${rank}`),
    mark: ({ side, rank, count }) => `${count ? `${side}-level` : ""} ${side === "bid" && !rank ? "starts" : ""}`,
    pick: (level) => level.price && onPick(level.price),
    none: "The book is empty. Enter an order or a quote in the ticket.",
  });
}

function price(level) {
  const behind =
    level.displayed_at && h("sup", { title: `Displayed at ${level.displayed_at}, behind an away market` }, "*");
  return level.count && h("span", { class: level.side }, behind, legible(level.price) ?? "MKT");
}
