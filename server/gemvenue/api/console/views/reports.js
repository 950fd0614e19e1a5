// The compliance reports, and the rulings on trades. A report is read when it is asked for, not streamed.

import { call, path, query, request } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { button, form, input, submit } from "../parts/forms.js";
import { table } from "../parts/table.js";
import { badge, empty, loaded, panel, seriesLink, tabs, tradeLink } from "../parts/widgets.js";

const MOST_ROWS = 500;
const NUMBER = /^-?[0-9.]+%?$/;
const RULINGS = [
  ["Trade", (review) => tradeLink(review.trade_id, review.trade_id), "num"],
  ["Series", (review) => seriesLink(review.series)],
  ["Kind", (review) => review.kind, "soft"],
  ["Ruling", (review) => badge(review.ruling)],
  ["Theoretical", (review) => review.theoretical_price, "num price"],
  ["Price", (review) => review.price, "num price"],
  ["Reason", (review) => review.reason, "wrap grow"],
];
let read = { route: "" };

export function reports(here) {
  const rulings = ({ reviews }) =>
    table(RULINGS, reviews, { none: "No trade has been reviewed. Choose one in the tape." });
  return [
    h(
      "section.panel",
      { "aria-label": "Reports" },
      loaded("/api/reports", ({ reports: all }) => report(all, here)),
    ),
    panel("Reviews", { fit: true }, loaded("/api/reviews", rulings)),
  ];
}

function report(all, { report: name, from, to, firm }) {
  const chosen = all.find((each) => each.name === name) ?? all[0];
  const route = (more) => query(path`/api/reports/${chosen.name}`, { from, to, firm, ...more });
  const run = (values) => {
    read = { route: "" };
    choose({ from: null, to: null, firm: null, ...values });
  };
  const choices = all.map((each) => ({
    to: { view: "reports", report: each.name, from, to, firm },
    current: each === chosen,
    text: words(each.name),
  }));
  const tools = form(
    { class: "inline" },
    run,
    input("From", "from", { type: "date", value: from }),
    input("To", "to", { type: "date", value: to }),
    input("Firm", "firm", { value: firm, placeholder: "all" }),
    submit("Run"),
    button("CSV", () => download(route({ format: "csv" }), `${chosen.name}.csv`)),
  );
  return [
    h("header", tabs("Reports", choices), h(".tools", tools)),
    h("p.about", chosen.description),
    h(".content", rows(route({ limit: MOST_ROWS }))),
  ];
}

function rows(route) {
  if (read.route !== route) {
    const mine = (read = { route });
    call("GET", route)
      .then(
        (body) => (mine.body = body),
        (error) => (mine.error = error.message),
      )
      .then(redraw);
  }
  if (read.error) return h("p.empty.error", { role: "alert" }, read.error);
  if (!read.body) return empty("Loading…");
  const { columns, rows: found } = read.body;
  const isFigure = (name) => found.every((row) => row[name] == null || row[name] === "" || NUMBER.test(row[name]));
  const cell = (value) => (typeof value === "boolean" ? (value ? "yes" : "no") : value);
  read.drawn ??= [
    table(
      columns.map((name) => [words(name), (row) => cell(row[name]), isFigure(name) && "num"]),
      found,
      { none: "Nothing to report for these days." },
    ),
    found.length === MOST_ROWS && empty(`These are the first ${MOST_ROWS} rows. The CSV has them all.`),
  ];
  return read.drawn;
}

async function download(route, name) {
  const file = URL.createObjectURL(await (await request("GET", route)).blob());
  Object.assign(document.createElement("a"), { href: file, download: name }).click();
  URL.revokeObjectURL(file);
}

addEventListener("hashchange", () => (read = { route: "" }));
