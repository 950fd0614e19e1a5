// Members' risk counts, their blocks and their positions, and makers' quote protections.

import { button } from "../kit/buttons.js";
import { flag, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, offsetPager, PAGE, table, withChosen } from "../kit/table.js";
import { answered, badge, empty, filterBox, meter, missing, panel } from "../kit/widgets.js";
import { call, path, query, warned } from "../lib/api.js";
import { count, dotted, several, words } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { choose } from "../lib/route.js";
import { component, h, useFirst } from "../lib/view.js";
import { addMember, blocked, membership } from "../parts/membership.js";
import { positions } from "../parts/positions.js";
import { protections, thresholds } from "../parts/protections.js";

/** @type {View} */
export const members = component(({ here }) => {
  const page = useLive(query("/api/members", { offset: here.offset, limit: PAGE, contains: here.find?.trim() }));
  const firm = here.firm ?? page.body?.members[0]?.firm;
  const group = here.group ?? "";
  const member = useLive(firm && path`/api/members/${firm}`);
  const appointments = useLive(member.body && path`/api/members/${firm}/classes?limit=1000`).body;
  const appointed = appointments?.classes ?? [];
  const usual = useFirst(appointed[0]?.symbol, `${firm} ${here.class}`);
  const symbol = here.class?.toUpperCase() ?? usual;
  const appointment = appointed.find((each) => each.symbol === symbol);
  const isMissing = appointments && symbol && !appointment;
  const none = here.find ? "No member matches." : "There are no members. Add one, or log on as a guest.";
  const list = ({ members: found, total }) => [
    table({
      columns: COLUMNS,
      rows: withChosen(found, !here.find && member.body, "firm").flatMap(rowsOf),
      identity: (row) => `${row.firm} ${row.group}`,
      chosen: (row) => row.firm === firm && row.group === group,
      pick: (row) => choose({ firm: row.firm, group: row.group, class: null }),
      paging: "offset",
      none,
    }),
    offsetPager(found, total),
  ];
  return [
    h(
      ".stack",
      panel(
        "Members",
        { tools: [filterBox("Firm", "find", "offset"), addMember()], class: "list" },
        answered(page, list),
      ),
      appointed.length > 0 && protections(firm, appointments, symbol),
      member.body && positions(firm),
    ),
    h(
      ".stack.aside",
      limits(firm, group, member),
      appointment && thresholds(firm, appointment),
      isMissing && panel("Thresholds", { class: "fit" }, missing(`${firm} is not a maker in ${symbol}.`)),
      member.body && membership(member.body, group),
    ),
  ];
});

/** One row for the firm's own sessions, and one for each of its risk groups. */
function rowsOf({ firm, blocks, purged, programs }) {
  const isKilled = blocks.some(({ cause }) => cause === "kill-switch");
  return programs.map((program) => ({
    ...program,
    firm,
    isKilled,
    blocks: blocks.filter(({ group, cause }) => group === program.group || (cause === "kill-switch" && !group)),
    purged: program.group ? [] : purged,
  }));
}

function stateOf({ blocks, purged }) {
  if (blocks.length) return "blocked";
  return purged.length ? "purged" : "enabled";
}

function why({ blocks, purged }) {
  const reasons = [...new Set(blocks.map(({ text }) => text)), purged.length && `purged in ${purged.join(", ")}`]
    .filter(Boolean)
    .join("; ");
  return h("span", { title: reasons }, reasons);
}

function actions(row) {
  const post = (action) => async () =>
    `${row.firm} is ${stateOf(await call("POST", path`/api/members/${row.firm}/${action}`))}.`;
  const confirm = `Cancel all of ${row.firm}'s orders, in every group, and refuse new ones?`;
  // Both act on the whole firm, so a group's row has no Kill, and its Re-enable names the firm.
  const label = row.group ? `Re-enable ${row.firm}` : "Re-enable";
  return [
    stateOf(row) !== "enabled" &&
      button(label, post("reenable"), { class: "primary", title: `Lift every block and purge of ${row.firm}` }),
    !row.group && button("Kill", post("kill"), { confirm, disabled: row.isKilled }),
  ];
}

const counter = (name) => [
  column(words(name), (row) => meter(row[name].count, row[name].limit), "roomy"),
  column("Window", (row) => `${count(row[name].window_ms)} ms`, "num faint optional"),
];

const counts = ({ orders, contracts }) => dotted(several(orders.count, "order"), several(contracts.count, "contract"));

const COLUMNS = [
  column("Firm", (row) => [h("b", row.firm), row.group && h("span.soft", ` · ${row.group}`)], "clip"),
  column("State", (row) => [badge(stateOf(row)), h(".cramped", why(row)), h(".cramped.faint", counts(row))]),
  ...counter("orders"),
  ...counter("contracts"),
  column("Why", why, "fill roomy"),
  column("", actions, "actions"),
];

function limits(firm, group, member) {
  if (!firm) return panel("Limits", {}, empty("A member's rate limits are set here."));
  const name = dotted(firm, group);
  const programOf = ({ programs }) => programs.find((program) => program.group === group);
  const run = async (changes) => {
    const after = await call("PATCH", path`/api/members/${firm}/limits`, { ...changes, group });
    const { orders, contracts, ...flags } = programOf(after);
    const rate = ({ limit, window_ms }, unit) => `${count(limit)} ${unit} in ${count(window_ms)} ms`;
    const switched = Object.entries({ cancel_all: "Cancel all", include_affiliate: "Add affiliate" })
      .filter(([key]) => key in changes)
      .map(([key, label]) => ` ${label} is ${flags[key] ? "on" : "off"}.`);
    const rates = `${rate(orders, "orders")} and ${rate(contracts, "contracts")}`;
    return warned(`The limits of ${name} are ${rates}.${switched.join("")}`, blocked(after, group));
  };
  const draw = (found) => {
    const program = programOf(found);
    if (!program) return empty(`${firm} has no risk group ${group}.`);
    const pair = (key) => [
      whole(words(key), key, { value: program[key].limit, hint: "default" }),
      whole(`${words(key)}' window, ms`, `${key}_window_ms`, { value: program[key].window_ms, hint: "default" }),
    ];
    const fields = [
      ...pair("orders"),
      ...pair("contracts"),
      flag("Cancel all", "cancel_all", {
        value: program.cancel_all,
        about: "Also cancel resting orders when a count is exceeded",
      }),
      flag("Add affiliate", "include_affiliate", {
        value: program.include_affiliate,
        about: "Add in the counts of the affiliated exchange",
      }),
    ];
    return [
      found.blocks.map((block) => h("p.about.error", dotted(block.group, block.text))),
      form({ key: name, columns: 2, fields, actions: [{ label: "Set limits", changesOnly: true, run }] }),
    ];
  };
  return panel(`Limits of ${name}`, { class: "fit" }, answered(member, draw));
}
