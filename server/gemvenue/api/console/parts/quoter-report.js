// How a quoter has done in a replay.

import { choice } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { eastern, plot } from "../kit/plot.js";
import { column, table } from "../kit/table.js";
import { answered, badge, details, empty } from "../kit/widgets.js";
import { query, save } from "../lib/api.js";
import { clockTime, count, dollars, fineDollars, milliseconds, timeOfDay } from "../lib/format.js";
import { useOnce } from "../lib/live.js";
import { choose } from "../lib/route.js";
import { component, h, useState } from "../lib/view.js";
import { profit } from "./positions.js";
import { useRevisions } from "./rulings.js";

const ROUTE = "/api/replay/report";

const percent = (value) => (value == null ? "–" : `${value}%`);

const CSV_TABLES = [
  "fills",
  "summary",
  "profit",
  "counterparties",
  "markouts",
  "counterparty_markouts",
  "purges",
  "obligations",
];

const MARKOUTS = [
  column("After", (row) => `${count(row.seconds)} s`, "grow"),
  column("Contracts", (row) => count(row.contracts), "num"),
  column("Each", (row) => profit(row.per_contract, fineDollars), "num"),
  column("Total", (row) => profit(row.total), "num"),
];

const TABLES = {
  counterparties: {
    title: "Fills by counterparty",
    columns: [
      column("Capacity", (row) => row.capacity, "grow"),
      column("Fills", (row) => count(row.fills), "num"),
      column("Contracts", (row) => count(row.contracts), "num"),
      column("Profit", (row) => profit(row.profit), "num"),
    ],
  },
  markouts: { title: "Markouts", columns: MARKOUTS },
  obligations: {
    title: "Quoting obligation",
    columns: [
      column("Role", (row) => row.role, "grow"),
      column("Quoted", (row) => percent(row.percent), "num"),
      column("Required", (row) => percent(row.required_percent), "num"),
      column("", (row) => badge(row.met ? "met" : "missed")),
    ],
  },
  purges: {
    title: "Purges",
    columns: [
      column("Time", (row) => timeOfDay(row.time), "faint"),
      column("Class", (row) => row.underlying),
      column("Why", (row) => row.text, "wrap grow"),
    ],
  },
};

/** @type {Component<{ tabs: import("preact").VNode, replay: Json, here: Place }>} */
export const quoterReport = component(({ tabs, replay, here }) => {
  const [runs, setRuns] = useState(0);
  const firm = replay.quoters.includes(here.firm) ? here.firm : replay.quoters[0];
  const revisions = useRevisions();
  const answer = useOnce(
    firm && revisions !== undefined && query(ROUTE, { firm, fills: false }),
    `${runs} ${replay.finished} ${revisions}`,
  );
  if (!firm)
    return [
      h("header", tabs),
      empty("No maker has a session. Give one a session, and quote with it while the day is replayed."),
    ];
  const tables = CSV_TABLES.map((value) => ({ value, text: value.replace("_", " ") }));
  const tools = form({
    key: firm,
    layout: "inline",
    keeps: true,
    fields: [
      choice("Firm", "firm", replay.quoters, { value: firm, onChange: (chosen) => choose({ firm: chosen }) }),
      choice("CSV of", "table", tables),
    ],
    actions: [
      { label: "Run", local: true, run: () => setRuns(runs + 1) },
      { label: "HTML", local: true, run: () => save(query(ROUTE, { firm, format: "html" }), `${firm}.html`) },
      {
        label: "CSV",
        local: true,
        run: ({ table }) => save(query(ROUTE, { firm, format: "csv", table }), `${firm}-${table}.csv`),
      },
    ],
  });
  const { body, readAt } = answer;
  const extent = body && (body.finished ? "The whole replay" : `The replay up to ${timeOfDay(body.to)}`);
  const asOf = readAt && h("span.as-of", `${extent}, as of ${clockTime(readAt)}, real time`);
  return [
    h("header", tabs, h(".tools", tools)),
    h("p.about.dated", `How ${firm}'s quotes have done in the replay`, asOf),
    h(".content", answered(answer, figures)),
  ];
});

function figures(report) {
  const { summary } = report;
  const section = ([name, { title, columns }]) => {
    const rows = report[name].map((row, number) => ({ ...row, number }));
    return h(
      "div",
      h("h3", title),
      table({ columns, rows, identity: ({ number }) => number, none: "There are none." }),
    );
  };
  const times = report.profit.map(({ time }) => milliseconds(time) / 1000);
  const profits = report.profit.map((point) => point.profit && Number(point.profit));
  return h(
    ".quoter",
    details({
      Profit: profit(summary.profit),
      Fees: dollars(summary.fees),
      Fills: count(summary.fills),
      Contracts: count(summary.contracts),
      "Bid at the NBBO": percent(summary.bid_at_nbbo_percent),
      "Ask at the NBBO": percent(summary.ask_at_nbbo_percent),
      "Both at the NBBO": percent(summary.both_at_nbbo_percent),
      Purges: count(summary.purges),
      "Fills left out": summary.fills_left_out ? count(summary.fills_left_out) : undefined,
      "Series not opened": summary.unopened_series ? count(summary.unopened_series) : undefined,
    }),
    times.length > 1 && plot({ label: "Profit over time", design, data: [times, profits] }),
    h(".tables", Object.entries(TABLES).map(section)),
  );
}

/** @type {(colour: import("../kit/plot.js").Colour) => import("../kit/plot.js").Design} */
const design = (colour) => ({
  tzDate: eastern,
  axes: [
    { size: 22, space: 80, values: (_, times) => times.map((time) => clockTime(time * 1000)), grid: { show: false } },
    { side: 1, size: 64, space: 24 },
  ],
  series: [
    { label: "Time", value: (chart, time) => clockTime((time ?? chart.data[0].at(-1)) * 1000) },
    {
      label: "Profit",
      stroke: colour("accent"),
      fill: colour("accent", 0.08),
      width: 1.5,
      value: (chart, value) => dollars(value ?? chart.data[1].at(-1)),
    },
  ],
});
