// Adding, resetting and deleting a member, appointing it as a maker, and counting what it does on the affiliate.

import { button } from "../kit/buttons.js";
import { dialogButton } from "../kit/dialog.js";
import { choice, flag, identifier, listOf, text, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { panel } from "../kit/widgets.js";
import { call, path, Refusal, warned } from "../lib/api.js";
import { dotted, several } from "../lib/format.js";
import { choose } from "../lib/route.js";
import { h } from "../lib/view.js";
import { sentence } from "../lib/wording.js";
import { cleared, resetButton } from "./set-up.js";

const ROLES = [
  { value: "cmm", text: "competitive" },
  { value: "pmm", text: "primary" },
];

export function addMember() {
  const content = (close) => {
    const run = async ({ risk_groups: groups = [], ...settings }) => {
      const { firm } = await call("POST", "/api/members", {
        ...settings,
        risk_groups: groups.map((name) => ({ name })),
      });
      close();
      choose({ firm, group: null, class: null, find: null, offset: null });
      return `${firm} is a member. Add a session for it under Sessions.`;
    };
    const fields = [
      identifier("Firm", "firm", { required: true, autofocus: true }),
      listOf(identifier("Risk groups", "risk_groups", { hint: "none", span: "wide" })),
      flag("Anti-internalization", "anti_internalization", { value: true }),
      flag("Cancel Timer", "cancel_timer", { about: "Return its orders if a series has not opened by then" }),
    ];
    return form({ fields, actions: [{ label: "Add", class: "primary", run }] });
  };
  return dialogButton({ label: "Add", title: "Add a member", content });
}

function appointForm(firm, close) {
  const route = (symbol) => path`/api/members/${firm}/classes/${symbol}`;
  const appoint = async ({ symbol, role }) => {
    const made = await call("PUT", route(symbol), { role });
    close();
    choose({ firm, class: made.symbol });
    return `${firm} is a ${made.role.toUpperCase()} in ${made.symbol}.`;
  };
  const end = async ({ symbol }) => {
    const { withdrawn_quotes: quotes } = await call("DELETE", route(symbol));
    close();
    choose({ class: null });
    return `${firm}'s appointment in ${symbol.toUpperCase()} is ended, with ${several(quotes, "quote")} withdrawn.`;
  };
  return form({
    columns: 2,
    fields: [
      text("Class", "symbol", { required: true, autofocus: true, reasons: ["unknown-class"] }),
      choice("As maker", "role", ROLES),
    ],
    actions: [
      { label: "Appoint", class: "primary", run: appoint },
      { label: "End appointment", class: "danger", uses: ["symbol"], run: end },
    ],
  });
}

/** Why the member's group may not trade, or nothing if it may. */
export function blocked({ blocks }, group) {
  const block = blocks.find((each) => each.group === group || (each.cause === "kill-switch" && !each.group));
  return block ? sentence(`It is blocked: ${block.text}`) : "";
}

function affiliateForm(firm, group, close) {
  const run = async (given) => {
    if (!given.orders && !given.contracts) throw new Refusal("Give orders, contracts or both", { field: "orders" });
    const after = await call("POST", path`/api/members/${firm}/affiliate`, { ...given, group });
    const { orders, contracts } = after.programs.find((each) => each.group === group);
    close();
    const name = dotted(firm, group);
    const counts = `${several(orders.count, "order")} and ${several(contracts.count, "contract")}`;
    return warned(`The counts of ${name} are ${counts}.`, blocked(after, group));
  };
  return form({
    columns: 2,
    fields: [
      whole("Orders entered", "orders", { low: 0, hint: "0", autofocus: true }),
      whole("Contracts traded", "contracts", { low: 0, hint: "0" }),
    ],
    note: () => "They count as done just now on the affiliated exchange, and need Add affiliate in the limits.",
    actions: [{ label: "Count", class: "primary", run }],
  });
}

function deleteButton({ firm, deletable }) {
  const remove = async () => {
    const answer = await call("DELETE", path`/api/members/${firm}`);
    const stays = await call("GET", path`/api/members/${firm}`).catch((refusal) => {
      if (refusal.reason !== "unknown-firm") throw refusal;
    });
    choose({ firm: stays ? firm : null, group: null, class: null, find: null });
    if (stays)
      return `${firm} has lost the settings that were added. It stays, since the config or the venue needs it.`;
    return `${firm} is deleted, with ${cleared(answer)}.`;
  };
  const confirm =
    deletable === "settings"
      ? `Delete the settings that were added to ${firm}? The firm itself stays.`
      : `Delete ${firm} with its sessions and appointments, and cancel whatever it has open?`;
  return button("Delete", remove, { class: "danger", confirm });
}

export function membership(member, group) {
  const { firm } = member;
  const buttons = [
    dialogButton({
      label: "Appoint",
      title: `Appoint ${firm} as a maker`,
      content: (close) => appointForm(firm, close),
    }),
    dialogButton({
      label: "Affiliate",
      title: `Activity of ${dotted(firm, group)} on the affiliate`,
      content: (close) => affiliateForm(firm, group, close),
    }),
    resetButton("members", firm, "orders, quotes, ids, sequence numbers, blocks and faults"),
    member.deletable && deleteButton(member),
  ];
  return panel(`Member ${firm}`, { class: "fit" }, h(".button-row", buttons));
}
