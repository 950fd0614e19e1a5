// Faults on a session: what is armed, arming more, and clearing them.

import { button } from "../kit/buttons.js";
import { choice, text, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { answered, panel } from "../kit/widgets.js";
import { call, path, Refusal } from "../lib/api.js";
import { count, labelled, several, words } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { component } from "../lib/view.js";

const MOST_COUNT = 1_000_000;
const LABELS = {
  ms: "Delay, ms",
  inbound_ms: "Inbound, ms",
  outbound_ms: "Outbound, ms",
  jitter_ms: "Jitter, ms",
  gap_ms: "Gap, ms",
};
const ANY_OF = new Intl.ListFormat("en-GB", { type: "disjunction" });
const AT_LEAST_1 = ["count", "ms", "bytes", "numbers", "next_in", "next_out"];
const NEED_AN_OPTION = { latency: ["inbound_ms", "outbound_ms", "jitter_ms"], "set-sequence": ["next_in", "next_out"] };
const EFFECTS = {
  gap: "Messages are numbered and stored, but not sent.",
  duplicate: "Each message is sent again at once.",
  garble: "Each message has a wrong CheckSum.",
  delay: "Each message is held, with all that follows it.",
  "mute-heartbeats": "The venue withholds its heartbeats.",
  disconnect: "The connection closes now, without a logout.",
  logout: "The venue logs the session out now.",
  "reject-next": "The next requests are rejected.",
  "pend-next": "A Pending Response comes before the next replies.",
  "test-request": "The venue sends a TestRequest now.",
  "set-sequence": "Sets the next sequence number in either direction.",
  skip: "Sequence numbers are used up now, and a resend gap-fills them.",
  reword: "The next messages carry this Text (58).",
  latency: "Every byte is delayed, until it is cleared.",
  fragment: "The venue's writes are split, until it is cleared.",
};

const shownValue = (value) => (typeof value === "number" ? count(value) : String(value ?? ""));
const labelOf = (option) => LABELS[option] ?? words(option);

/** The field for one option of a fault. It is left empty for the venue's default, which is its hint. */
export function optionField(option, usual, name = option) {
  const hint = shownValue(usual);
  if (typeof usual === "string") return text(labelOf(option), name, { hint, span: "full" });
  return whole(labelOf(option), name, {
    hint,
    low: Number(AT_LEAST_1.includes(option)),
    ...(option === "count" && { high: MOST_COUNT }),
  });
}

export const kindField = (kinds) =>
  choice(
    "Fault",
    "kind",
    Object.keys(kinds).map((value) => ({ value, text: words(value) })),
  );

/** One option of a fault, as in "delay 1,000 ms". */
export function optionInWords([name, value]) {
  if (name === "count") return several(value, "time");
  return labelled(labelOf(name), name === "text" ? `“${value}”` : shownValue(value));
}

function optionsInWords(options) {
  const shown = Object.entries(options).filter(([, value]) => value);
  return shown.map(optionInWords).join(", ");
}

/** @type {Component<{ name: string }>} */
export const sessionFaults = component(({ name }) => {
  const route = path`/api/sessions/${name}/faults`;
  const answer = useLive(route);
  const run = async (fault) => {
    const needed = NEED_AN_OPTION[fault.kind];
    if (needed && !needed.some((option) => fault[option]))
      throw new Refusal(`Fill in ${ANY_OF.format(needed.map((option) => labelOf(option).split(",")[0]))}`, {
        field: needed[0],
      });
    const session = await call("POST", route, fault);
    const armed = (await call("GET", route)).armed[fault.kind];
    if (armed) return `${words(fault.kind)} is armed on ${name}: ${optionsInWords(armed)}.`;
    const numbers = session.next_in
      ? `, expects ${count(session.next_in)} and sends ${count(session.next_out)} next`
      : "";
    return `${words(fault.kind)} is done. ${name} is ${session.connected ? "connected" : "offline"}${numbers}.`;
  };
  const clear = async () => {
    const left = Object.keys((await call("DELETE", route)).armed);
    return left.length ? `${name} still has ${left.join(", ")}.` : `${name} has no fault armed.`;
  };
  const draw = ({ kinds, armed }) => {
    const [first] = Object.keys(kinds);
    const fields = ({ kind = first }) => [
      kindField(kinds),
      ...Object.entries(kinds[kind] ?? {}).map(([option, usual]) => optionField(option, usual)),
    ];
    const rows = Object.entries(armed).map(([kind, options]) => ({ kind, options }));
    return [
      form({ fields, keeps: true, note: ({ kind = first }) => EFFECTS[kind], actions: [{ label: "Arm", run }] }),
      table({
        columns: [
          column("Armed", ({ kind }) => words(kind)),
          column("Left", ({ options }) => optionsInWords(options), "wrap grow soft"),
        ],
        rows,
        identity: ({ kind }) => kind,
        none: "No fault is armed.",
      }),
    ];
  };
  const isArmed = Object.keys(answer.body?.armed ?? {}).length > 0;
  return panel(
    `Faults for ${name}`,
    { class: "fit", tools: button("Clear", clear, { disabled: !isArmed }) },
    answered(answer, draw),
  );
});
