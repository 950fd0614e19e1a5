// Every review, bust and adjustment, and each agreement that awaits a party.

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

const isOfReview = ({ reason }) => /^\w+ error review:/.test(reason);

function kindOf(revision) {
  if (isOfReview(revision)) return "review";
  return revision.reason.includes(" by the operator: ") ? "operator" : "agreement";
}

/** What awaits a decision comes first, and then the newest. A review stands for the change that it made. */
function inOrder(reviews, { revisions, proposals }) {
  const made = ({ trade_id: id, ruling, price }) =>
    revisions.find(
      (each) => isOfReview(each) && each.trade_id === id && each.ruling === ruling && each.price === price,
    );
  const told = new Set(reviews.map(made));
  const rows = [
    ...proposals.map((each) => ({ ...each, id: `proposal ${each.trade_id}`, kind: "agreement", ruling: "pending" })),
    ...reviews.map((each) => ({ ...each, time: made(each)?.time ?? each.filed_at, number: made(each)?.number })),
    ...revisions
      .filter((each) => !told.has(each))
      .map((each) => ({ ...each, id: `change ${each.trade_id} ${each.number}`, kind: kindOf(each) })),
  ];
  const isPending = ({ ruling }) => Number(ruling === "pending");
  return rows.sort(
    (one, other) =>
      isPending(other) - isPending(one) ||
      (other.time ?? "").localeCompare(one.time ?? "") ||
      other.trade_id - one.trade_id ||
      (other.number ?? 0) - (one.number ?? 0),
  );
}

export const rulings = component(() => {
  const reviewed = useLive("/api/reviews?order=newest");
  const changed = useLive("/api/revisions");
  const provider = useLive("/api/tp-provider").body;
  const draw = ({ reviews, next }, changes) => {
    const rows = inOrder(reviews, changes);
    const none = "No trade has been reviewed, adjusted or busted. Choose one in the tape.";
    return [
      table({
        columns: COLUMNS,
        rows,
        identity: ({ id }) => id,
        pick: (ruling) => choose({ trade: ruling.trade_id }),
        none,
      }),
      (next || changes.truncated) && h("p.about", "These are the latest. The blotter has the status of every trade."),
    ];
  };
  return panel(
    "Rulings",
    { class: "rulings", tools: provider && providerTools(provider) },
    answered(reviewed, (page) => answered(changed, (changes) => draw(page, changes))),
  );
});
