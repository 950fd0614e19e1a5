// The classes and their underlyings: halting, opening and pricing them.

import { button } from "../kit/buttons.js";
import { price } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, offsetPager, table, withChosen } from "../kit/table.js";
import { badge } from "../kit/widgets.js";
import { call, exchange, path, warned } from "../lib/api.js";
import { count, legible } from "../lib/format.js";
import { choose, href } from "../lib/route.js";
import { h } from "../lib/view.js";

const STATES = { Open: "open", Halt: "halted", "Limit state": "limit" };

/** A class that is outside its hours is closed, whatever its underlying does. */
export const classState = ({ closed, underlying }) => (closed ? "closed" : underlying.state);

async function setUnderlying(symbol, change) {
  const { body: after, warning } = await exchange("PUT", path`/api/classes/${symbol}/underlying`, change);
  const state = after.state === "limit" ? "in a limit state" : after.state;
  return warned(`${symbol}'s underlying is ${state}${after.price ? `, at ${legible(after.price)}` : ""}.`, warning);
}

function stateButtons({ symbol, underlying }) {
  return Object.entries(STATES).map(([label, state]) =>
    button(label, () => setUnderlying(symbol, { state }), { disabled: state === underlying.state }),
  );
}

const COLUMNS = [
  column("Class", ({ symbol }) => h("a", { href: href({ view: "market", class: symbol }) }, h("b", symbol))),
  column("Kind", (each) => each.kind, "soft roomy"),
  column("Series", (each) => count(each.series), "num roomy"),
  column("Price", (each) => each.underlying.price, "num price roomy"),
  column("State", (each) => badge(classState(each)), "grow"),
  column("", stateButtons, "actions"),
];

export function classList({ classes, total }, chosen) {
  return [
    table({
      columns: COLUMNS,
      rows: withChosen(classes, chosen, "symbol"),
      identity: ({ symbol }) => symbol,
      chosen: ({ symbol }) => symbol === chosen?.symbol,
      pick: ({ symbol }) => choose({ class: symbol }),
      paging: "offset",
      none: "Nothing is listed. Add a class.",
    }),
    offsetPager(classes, total),
  ];
}

export function underlyingForm({ symbol, underlying }) {
  const force = async () => {
    const { opened } = await call("POST", path`/api/classes/${symbol}/open`);
    if (!opened) throw new Error(`No series of ${symbol} was waiting to open`);
    return `${count(opened)} series of ${symbol} opened.`;
  };
  return form({
    key: symbol,
    layout: "row",
    // A simulated price moves all the time, and would change under the fingers if it were the field's value.
    fields: [price("Underlying price", "price", { hint: legible(underlying.price) ?? "none", required: true })],
    actions: [
      { label: "Set price", run: (change) => setUnderlying(symbol, change) },
      { label: "Force open", run: force, uses: [] },
    ],
  });
}
