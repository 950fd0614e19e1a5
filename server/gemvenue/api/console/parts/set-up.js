// Adding a session or a class to the running venue, and deleting or resetting one.

import { button } from "../kit/buttons.js";
import { dialogButton } from "../kit/dialog.js";
import {
  choice,
  fieldKind,
  flag,
  identifier,
  listOf,
  more,
  price,
  secret,
  serial,
  symbol,
  text,
  whole,
} from "../kit/fields.js";
import { form } from "../kit/form.js";
import { call, exchange, path, Refusal, warned } from "../lib/api.js";
import { count, readSeries, several, shortDay } from "../lib/format.js";
import { choose } from "../lib/route.js";

const isoDate = fieldKind("text", (typed) => {
  if (!/^20\d\d-\d\d-\d\d$/.test(typed)) throw new Error("must be written as 2027-01-15");
  return typed;
});

function rarerSessionFields(protocol, dialect) {
  const isFix = protocol === "fix";
  const isDrop = isFix && dialect === "drop";
  const onlyListens = isDrop || protocol === "cti";
  return [
    listOf(identifier("Other firms", "other_firms", { span: "first" })),
    !onlyListens && identifier("Risk group", "risk_group"),
    !onlyListens &&
      protocol !== "sqf" &&
      choice("If it would take", "add_liquidity", ["reprice", "cancel"], { about: "For an add-liquidity order" }),
    onlyListens && listOf(serial("OCC numbers", "select_occ")),
    onlyListens && listOf(serial("CMTA numbers", "select_cmta")),
    onlyListens && listOf(text("Accounts", "select_accounts", { hint: "all" })),
    isDrop && choice("Content", "content", ["both", "trades", "orders"]),
    isFix && listOf(serial("Tags to omit", "omit_tags")),
    isFix && flag("Nanoseconds", "nanoseconds"),
    isFix && !isDrop && flag("Pending reports", "pending_reports"),
    protocol === "cti" && flag("Extended cancels", "extended_cancels"),
  ];
}

export function addSession() {
  const content = (close) => {
    const run = async (settings) => {
      const { body, warning } = await exchange("POST", "/api/sessions", settings);
      const { name, protocol, firm } = body;
      close();
      choose({ session: name, find: name, offset: null, online: null, older: null });
      return warned(`${name} is added, on ${protocol.toUpperCase()} for ${firm}.`, warning);
    };
    const fields = ({ protocol = "fix", dialect = "gemx" }) => [
      identifier("Name", "name", { required: true, autofocus: true, about: "The SenderCompID, or the Soup username" }),
      identifier("Firm", "firm", { required: true }),
      choice("Protocol", "protocol", ["fix", "otto", "sqf", "cti"]),
      protocol === "fix" && choice("Version", "version", ["FIX.4.2", "FIX.4.4", "FIXT.1.1"]),
      protocol === "fix" && choice("Dialect", "dialect", ["gemx", "standard", "drop"]),
      secret("Password", "password", { hint: "none" }),
      protocol !== "cti" && flag("Cancel on disconnect", "cancel_on_disconnect", { span: "first" }),
      protocol === "fix" && flag("Reset on logon", "reset_on_logon"),
      protocol === "fix" && flag("Drop copy", "drop_copy"),
      ...more(rarerSessionFields(protocol, dialect)),
    ];
    return form({ fields, actions: [{ label: "Add", class: "primary", run }] });
  };
  return dialogButton({ label: "Add", title: "Add a session", content });
}

export function addClass() {
  const content = (close) => {
    const run = async (settings) => {
      if (!settings.expiries && !settings.weeklies && !settings.monthlies)
        throw new Refusal("Give expiries, or a number of weeklies or monthlies", { field: "expiries" });
      const { body: added, warning } = await exchange("POST", "/api/classes", settings);
      close();
      choose({ class: added.symbol });
      return warned(`${added.symbol} is listed, with ${count(added.series)} series.`, warning);
    };
    const fields = [
      symbol("Symbol", "symbol", { required: true, autofocus: true }),
      price("Underlying price", "underlying_price"),
      choice("Increments", "increments", ["penny", "nickel", "all-penny"]),
      listOf(isoDate("Expiries", "expiries", { hint: "2027-01-15, 2027-02-19" })),
      whole("Weeklies", "weeklies", { low: 0, hint: "0" }),
      whole("Monthlies", "monthlies", { low: 0, hint: "0" }),
      listOf(price("Strikes", "strikes", { required: true, hint: "95, 100, 105", span: "full" })),
      identifier("Primary maker", "pmm"),
      listOf(identifier("Other makers", "cmms", { hint: "CMA, CMB" })),
      flag("Simulated market", "simulated"),
      ...more([
        choice("Kind", "kind", ["equity", "etf", "index", "currency"]),
        whole("Unit of trading", "unit", { hint: "100", high: 65_535 }),
        whole("Width multiplier", "width_multiplier", { hint: "1", high: 255 }),
        listOf(isoDate("Expiries that are quarterly", "quarterly_expiries", { span: "full" })),
      ]),
    ];
    return form({ fields, actions: [{ label: "Add", class: "primary", run }] });
  };
  return dialogButton({ label: "Add", title: "Add a class", content });
}

const RIGHTS = [
  { value: "CP", text: "calls and puts" },
  { value: "C", text: "calls" },
  { value: "P", text: "puts" },
];

export function addSeries(name) {
  const content = (close) => {
    const run = async ({ root, expiries, strikes, rights }) => {
      const written = expiries.flatMap((expiry) =>
        strikes.flatMap((strike) => [...rights].map((right) => `${root} ${shortDay(expiry)} ${strike} ${right}`)),
      );
      const unreadable = written.find((each) => !readSeries(each));
      if (unreadable) throw new Refusal(`${unreadable} cannot be written as an OSI symbol`);
      const answer = await call("POST", path`/api/classes/${name}/series`, { symbols: written.map(readSeries) });
      close();
      const known = answer.already_listed.length;
      return `${name} has ${count(answer.listed.length)} new series${known ? `, and had ${count(known)} already` : ""}.`;
    };
    const fields = [
      listOf(isoDate("Expiries", "expiries", { required: true, autofocus: true, hint: "2027-01-15", span: "full" })),
      listOf(price("Strikes", "strikes", { required: true, hint: "95, 100, 105", span: "full" })),
      choice("Kinds", "rights", RIGHTS),
      symbol("Root", "root", { value: name, required: true }),
    ];
    return form({ columns: 2, fields, actions: [{ label: "Add", class: "primary", run }] });
  };
  return dialogButton({ label: "Add series", title: `Add series to ${name}`, content });
}

export const cleared = ({ cancelled_orders, withdrawn_quotes }) =>
  `${several(cancelled_orders, "order")} cancelled and ${several(withdrawn_quotes, "quote")} withdrawn`;

/**
 * @param {"sessions" | "classes"} kind
 * @param {string} name
 * @param {string} key The key of the address that names it
 */
export function deleteButton(kind, name, key) {
  const remove = async () => {
    const answer = await call("DELETE", path`/api/${kind}/${name}`);
    choose({ [key]: null, find: null });
    return `${name} is deleted, with ${cleared(answer)}.`;
  };
  return button("Delete", remove, { class: "danger", confirm: `Delete ${name}, and cancel whatever it has open?` });
}

/**
 * @param {"members" | "classes"} kind
 * @param {string} name
 * @param {string} what All that goes
 */
export function resetButton(kind, name, what) {
  const reset = async () => `${name} is reset, with ${cleared(await call("POST", path`/api/${kind}/${name}/reset`))}.`;
  return button(`Reset ${name}`, reset, { class: "danger", confirm: `Clear ${name}'s ${what}?` });
}
