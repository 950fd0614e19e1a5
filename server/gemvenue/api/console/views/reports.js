// The compliance reports, a replay's report for its quoter, and the rulings on trades.

import { date, identifier } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { answered, empty, missing, picker, seriesLink, tradeLink } from "../kit/widgets.js";
import { path, query, Refusal, save } from "../lib/api.js";
import { clockTime, day, grouped, words } from "../lib/format.js";
import { useLive, useOnce } from "../lib/live.js";
import { choose } from "../lib/route.js";
import { component, h, useState } from "../lib/view.js";
import { quoterReport } from "../parts/quoter-report.js";
import { rulings, useRevisions } from "../parts/rulings.js";

const MOST_ROWS = 500;
const NUMBER = /^-?[0-9.]+%?$/;
const AMOUNT = /^-?\d+(\.\d+)?$/;
const NAMES_SOMETHING = /(^|_)(id|account|firm|class|underlying|rule)$/;
const DATE = /^\d{4}-\d\d-\d\d$/;
const DATES = /(^|_)(date|day|expiry|expiration)$/;
const ROLES = { pmm: "PMM", cmm: "CMM" };
// Left out of a narrow window, so that the verdict stays in sight.
const WORKING = ["classes", "open_seconds", "quoted_seconds", "required_percent"];
const QUOTER = "quoter";

/** @type {View} */
export const reports = component(({ here }) => {
  const catalogue = useOnce("/api/reports");
  const { body: replay, error: noReplay } = useLive("/api/replay");
  const draw = ({ reports: all }) => {
    if (replay === undefined && !noReplay) return empty("Loading…");
    const names = [...(replay ? [QUOTER] : []), ...all.map(({ name }) => name)];
    const name = here.report ?? names[0];
    const tabs = picker(
      "Reports",
      names.map((each) => ({ to: { ...here, report: each }, current: each === name, text: words(each) })),
    );
    if (!names.includes(name)) return [h("header", tabs), missing(`This venue has no report named ${name}.`)];
    return name === QUOTER
      ? quoterReport({ tabs, replay, here })
      : report({ tabs, here, chosen: all.find((each) => each.name === name) });
  };
  return [h("section.panel", { "aria-label": "Reports" }, answered(catalogue, draw)), rulings({})];
});

/**
 * It is read when it is asked for, and again when a trade is revised.
 * @type {Component<{ tabs: import("preact").VNode, here: Place, chosen: Json }>}
 */
const report = component(({ tabs, here: { from, to, firm }, chosen }) => {
  const [runs, setRuns] = useState(0);
  const route = (filters) => query(path`/api/reports/${chosen.name}`, filters);
  const revisions = useRevisions();
  const answer = useOnce(
    revisions !== undefined && route({ from, to, firm, limit: MOST_ROWS + 1 }),
    `${runs} ${revisions}`,
  );
  const run = (given) => {
    if (given.from > given.to) throw new Refusal("To must not be before From", { field: "to" });
    choose({ from: null, to: null, firm: null, ...given });
    setRuns(runs + 1);
  };
  const download = (given) => {
    run(given);
    return save(route({ ...given, format: "csv" }), `${chosen.name}.csv`);
  };
  const filters = form({
    layout: "inline",
    filtering: JSON.stringify([chosen.name, from, to, firm]),
    fields: [
      date("From", "from", { value: from }),
      date("To", "to", { value: to }),
      identifier("Firm", "firm", { value: firm, hint: "all", reasons: ["unknown-firm"] }),
    ],
    actions: [
      { label: "Run", local: true, run },
      { label: "CSV", local: true, run: download },
    ],
  });
  const asOf = answer.readAt && h("span.as-of", `As of ${clockTime(answer.readAt)}, real time`);
  return [
    h("header", tabs, h(".tools", filters)),
    h("p.about.dated", chosen.description, asOf),
    h(
      ".content",
      answered(answer, (body) => rowsOf(body, answer.readAt, firm)),
    ),
  ];
});

function cell(name, value) {
  if (name === "met" && !value) return h("span.badge.bad", "no");
  if (name === "role") return ROLES[value] ?? value;
  if (DATES.test(name) && DATE.test(value)) return day(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (name === "trade_id") return tradeLink(value);
  if (name === "series" && value) return seriesLink(value);
  return AMOUNT.test(value) && !NAMES_SOMETHING.test(name) ? grouped(String(value)) : value;
}

function rowsOf({ columns, rows }, readAt, firm) {
  const isFigure = (name) => rows.every((row) => row[name] == null || row[name] === "" || NUMBER.test(row[name]));
  const spare = columns.includes("trade_id") ? ["date", "time"] : WORKING; // a trade's dialog has its time
  const classesOf = (name) => [isFigure(name) && "num", spare.includes(name) && "roomy"].filter(Boolean).join(" ");
  return [
    table({
      key: readAt,
      columns: columns.map((name) => column(words(name), ({ row }) => cell(name, row[name]), classesOf(name))),
      rows: rows.slice(0, MOST_ROWS).map((row, number) => ({ row, number })),
      identity: ({ number }) => number,
      mark: ({ row }) => row.status === "nullified" && "nullified",
      none: `Nothing to report ${firm ? `on ${firm} ` : ""}for these days.`,
    }),
    rows.length > MOST_ROWS && empty(`Only the first ${MOST_ROWS} rows can be shown. The CSV has them all.`),
  ];
}
