// Members' risk counters, their blocks, and makers' quote protections.

import { call, path, query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, words } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { button, check, figure, form, submit } from "../parts/forms.js";
import { nextOffset, pager, table } from "../parts/table.js";
import { badge, empty, loaded, meter, panel, seriesLink } from "../parts/widgets.js";

const THRESHOLDS = ["percentage", "volume", "delta", "vega", "contract_limit"];

const post = (route, done) => () => call("POST", route).then(() => done);

export function members({ firm, offset }) {
  return loaded(query("/api/members", { offset }), (page) => {
    const chosen = page.members.find((member) => member.firm === firm) ?? page.members[0];
    if (!chosen) return empty("There are no members. Name a firm in the config, or log on as a guest.");
    return [
      panel(
        "Members",
        {},
        programs(page.members, chosen),
        pager("offset", offset, nextOffset(offset, page.members, page.total)),
      ),
      h(".pair", { key: chosen.firm }, appointments(chosen.firm), positions(chosen.firm), limits(chosen)),
    ];
  });
}

function programs(list, chosen) {
  const rows = list.flatMap(({ firm, blocks, programs }) =>
    programs.map((program) => ({ ...program, firm, blocks: blocks.filter(({ group }) => group === program.group) })),
  );
  const counter = (name) => [
    [words(name), (row) => meter(row[name].count, row[name].limit)],
    ["Window", (row) => `${count(row[name].window_ms)} ms`, "num faint"],
  ];
  const action = ({ firm, blocks }) =>
    blocks.length
      ? button("Re-enable", post(path`/api/members/${firm}/reenable`, `${firm} is re-enabled.`), { class: "primary" })
      : button("Kill", post(path`/api/members/${firm}/kill`, `${firm} is blocked.`), {
          confirm: `Cancel all of ${firm}'s orders, and refuse new ones?`,
        });
  const columns = [
    ["Firm", (row) => [h("b", row.firm), row.group && h("span.soft", ` · ${row.group}`)], "clip"],
    ["State", (row) => badge(row.blocks.length ? "blocked" : "enabled")],
    ...counter("orders"),
    ...counter("contracts"),
    ["Why", (row) => row.blocks.map(({ text }) => text).join("; "), "wrap grow"],
    ["", action, "num"],
  ];
  return table(columns, rows, {
    key: (row) => `${row.firm} ${row.group}`,
    chosen: (row) => row.firm === chosen.firm,
    pick: ({ firm }) => choose({ firm }),
  });
}

function positions(firm) {
  const columns = [
    ["Series", (each) => seriesLink(each.series), "grow"],
    ["Position", (each) => count(each.quantity), "num"],
    ["Average", (each) => each.average_price, "num"],
    ["Realised", (each) => each.realised, "num"],
    ["Fees", (each) => each.fees, "num"],
  ];
  const list = (page) => table(columns, page.positions, { none: `${firm} has not traded.` });
  return panel("Positions", {}, loaded(path`/api/members/${firm}/positions`, list));
}

function appointments(firm) {
  const resume = ({ symbol, purged, limits }) => {
    const [label, action] = limits.contract_limit ? ["Replenish", "replenish"] : ["Re-enter", "reenter"];
    const work = post(path`/api/members/${firm}/classes/${symbol}/${action}`, `${firm} may quote ${symbol}.`);
    return (purged || limits.contract_limit > 0) && button(label, work);
  };
  const columns = [
    ["Class", (row) => [h("b", row.symbol), h("span.faint", ` ${row.role.toUpperCase()}`)]],
    ["Quotes", (row) => count(row.quotes), "num"],
    ...THRESHOLDS.map((name) => [words(name), (row) => meter(row.counts[name], row.limits[name])]),
    ["", (row) => row.purged && [badge("purged"), " ", row.purged], "wrap grow"],
    ["", resume, "num"],
  ];
  const list = ({ classes }) =>
    table(columns, classes, { key: (row) => row.symbol, none: `${firm} is not a market maker.` });
  return panel(`Quote protections of ${firm}`, {}, loaded(path`/api/members/${firm}/classes`, list));
}

function limits({ firm, programs }) {
  const [own] = programs;
  const set = (body) => call("PUT", path`/api/members/${firm}/limits`, body).then(() => `${firm}'s limits are set.`);
  const fields = (name) => [
    figure(words(name), name, { value: own[name].limit }),
    figure("In window, ms", `${name}_window_ms`, { value: own[name].window_ms }),
  ];
  return panel(
    `Limits of ${firm}`,
    {},
    form(
      { class: "grid two" },
      set,
      fields("orders"),
      fields("contracts"),
      h(
        ".across",
        check("Cancel all", "cancel_all", own.cancel_all),
        check("Add affiliate", "include_affiliate", own.include_affiliate),
      ),
      h(".across", submit("Set limits")),
    ),
  );
}
