// Every review, and every trade that was busted or adjusted without one.

import { button } from "../kit/buttons.js";
import { column, table } from "../kit/table.js";
import { answered, badge, panel, seriesLink, tradeLink } from "../kit/widgets.js";
import { call } from "../lib/api.js";
import { useLive } from "../lib/live.js";
import { choose } from "../lib/route.js";
import { component, h } from "../lib/view.js";

const REVISED = "/api/trades/revised";

/** Text that changes whenever a trade is busted or adjusted; undefined until it is known. */
export function useRevisions() {
  return useLive(REVISED)
    .body?.trades.map(({ id, status, price }) => `${id} ${status} ${price}`)
    .join();
}

const COLUMNS = [
  column("Trade", (ruling) => tradeLink(ruling.trade_id), "num"),
  column("Series", (ruling) => seriesLink(ruling.series)),
  column("Kind", (ruling) => ruling.kind, "soft roomy"),
  column("Ruling", (ruling) => badge(ruling.ruling)),
  column("Traded at", (ruling) => ruling.original_price, "num roomy"),
  column("Theoretical", (ruling) => ruling.theoretical_price, "num roomy"),
  column("Price", (ruling) => ruling.ruling !== "nullified" && ruling.price, "num price"),
  column("Reason", (ruling) => ruling.reason, "wrap grow roomy"),
];

function providerTools({ down, outage }) {
  const declare = async () =>
    `The provider is ${(await call("PUT", "/api/tp-provider", { down: !down })).down ? "down" : "up"}.`;
  return [
    h(
      "span",
      { class: down ? "as-of" : "faint", title: outage },
      `Theoretical Price provider: ${down ? "down" : "up"}`,
    ),
    button(down ? "Bring up" : "Take down", declare),
  ];
}

export const rulings = component(() => {
  const reviewed = useLive("/api/reviews?order=newest");
  const revised = useLive(REVISED).body;
  const provider = useLive("/api/tp-provider").body;
  const draw = ({ reviews, next }) => {
    const explains = (trade) => (review) =>
      review.trade_id === trade.id && review.ruling === trade.status && review.price === trade.price;
    const others = (revised?.trades ?? [])
      .filter((trade) => !reviews.some(explains(trade)))
      .map((trade) => ({
        ...trade,
        id: `trade ${trade.id}`,
        trade_id: trade.id,
        ruling: trade.status,
        // Past a page of reviews, an older one may explain it.
        kind: next ? "" : "direct",
        reason: next ? "Choose it to see any review" : "By the operator, a script or the parties' agreement",
      }));
    const isPending = (ruling) => Number(ruling.ruling === "pending");
    const rows = [...reviews, ...others].sort(
      (one, other) => isPending(other) - isPending(one) || other.trade_id - one.trade_id,
    );
    const none = "No trade has been reviewed, adjusted or busted. Choose one in the tape.";
    return [
      table({
        columns: COLUMNS,
        rows,
        identity: ({ id }) => id,
        pick: (ruling) => choose({ trade: ruling.trade_id }),
        none,
      }),
      (next || revised?.next) && h("p.about", "These are the latest. The blotter has the status of every trade."),
    ];
  };
  return panel("Rulings", { class: "rulings", tools: provider && providerTools(provider) }, answered(reviewed, draw));
});
