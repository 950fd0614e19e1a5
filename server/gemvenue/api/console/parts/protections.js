// A maker's quote protections: its counts in each class, and its thresholds in one.

import { button } from "../kit/buttons.js";
import { whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { badge, meter, panel } from "../kit/widgets.js";
import { call, path, warned } from "../lib/api.js";
import { count, words } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { h } from "../lib/view.js";
import { sentence } from "../lib/wording.js";

const THRESHOLDS = ["percentage", "volume", "delta", "vega", "contract_limit"];

const inForce = ({ limits }) =>
  limits.contract_limit ? ["contract_limit"] : THRESHOLDS.filter((name) => limits[name]);

function counts(row) {
  if (row.purged) return [badge("purged"), " ", row.purged];
  const meters = inForce(row).map((name) =>
    h("span.counted", h("span.faint", `${words(name)} `), meter(row.counts[name], row.limits[name])),
  );
  return meters.length ? meters : h("span.faint", "No threshold is set");
}

export function protections(firm, { classes, total }, chosen) {
  const resume = ({ symbol, purged, limits }) => {
    const [label, action] = limits.contract_limit ? ["Replenish", "replenish"] : ["Re-enter", "reenter"];
    const work = async () => {
      const after = await call("POST", path`/api/members/${firm}/classes/${symbol}/${action}`);
      if (after.purged) throw new Error(`${firm} is still purged in ${symbol}: ${after.purged}`);
      if (limits.contract_limit) return `${firm}'s contract limit in ${symbol} is replenished.`;
      return `${firm} has re-entered ${symbol}, and can quote again.`;
    };
    return (purged || limits.contract_limit > 0) && button(label, work);
  };
  const list = table({
    key: firm,
    columns: [
      column("Class", (row) => [h("b", row.symbol), h("span.faint", ` ${row.role.toUpperCase()}`)]),
      column("Quotes", (row) => count(row.quotes), "num roomy"),
      column("Counts", counts, "wrap grow"),
      column("", resume, "actions"),
    ],
    rows: classes,
    identity: (row) => row.symbol,
    chosen: (row) => row.symbol === chosen,
    pick: (row) => choose({ class: row.symbol }),
  });
  const tools = total > classes.length && h("span.as-of", `Only ${count(classes.length)} of ${count(total)} classes`);
  return panel(`Quote protections of ${firm}`, { tools }, list);
}

export function thresholds(firm, { symbol, limits }) {
  const run = async (changes) => {
    const body = Object.fromEntries(Object.entries(changes).map(([name, value]) => [name, value ?? 0]));
    const after = await call("PATCH", path`/api/members/${firm}/classes/${symbol}/limits`, body);
    const set = inForce(after).map((name) => `${words(name).toLowerCase()} ${count(after.limits[name])}`);
    const within = set.length && !after.limits.contract_limit ? `, in ${count(after.limits.window_ms)} ms` : "";
    const purge = after.purged ? sentence(`It is purged: ${after.purged}`) : "";
    return warned(`${firm}'s thresholds in ${symbol}: ${set.join(", ") || "none"}${within}.`, purge);
  };
  const fields = [
    ...THRESHOLDS.map((name) => whole(words(name), name, { value: limits[name] || null, low: 0, hint: "off" })),
    whole("Window, ms", "window_ms", { value: limits.window_ms, required: true, low: 100, high: 30_000 }),
  ];
  const note = () => "A contract limit takes the place of the other four.";
  const actions = [{ label: "Set thresholds", changesOnly: true, run }];
  const replenish = async (body) => {
    const after = await call("POST", path`/api/members/${firm}/classes/${symbol}/replenish`, body);
    return `${firm}'s count in ${symbol} is ${count(after.counts.contract_limit)}${after.purged ? ", and it is still purged" : ""}.`;
  };
  return panel(
    `Thresholds of ${firm} in ${symbol}`,
    { class: "fit" },
    form({ key: `${firm} ${symbol}`, fields, note, actions }),
    limits.contract_limit > 0 &&
      form({
        key: `replenish ${firm} ${symbol}`,
        layout: "row",
        fields: [whole("Contracts to take off the count", "contracts", { required: true })],
        actions: [{ label: "Take off", run: replenish }],
      }),
  );
}
