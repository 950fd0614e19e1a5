// A session's scripted replies: those that are armed, the requests that they hold, and arming another.

import { button } from "../kit/buttons.js";
import { dialog, dialogButton } from "../kit/dialog.js";
import { amount, choice, series, text, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { answered, badge, empty, loadedOnce, panel } from "../kit/widgets.js";
import { call, path, Refusal } from "../lib/api.js";
import { count, seriesName, several, words } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { component, h, useState } from "../lib/view.js";
import { sentence } from "../lib/wording.js";
import { readSteps, stepFields, stepsInWords, tagsAndValues } from "./reply-steps.js";

const MATCHED = ["client_id", "original_id", "series", "side", "quantity", "price"];
// The requests of each protocol, and an example of its own fields. A guest's protocol is unknown until it logs on.
const ANY_PROTOCOL = { requests: ["order", "cancel", "replace", "quote", "any"], example: "59=3|Account=A" };
const PROTOCOLS = {
  otto: { requests: ["order", "cancel", "replace", "any"], example: "type=B|tif=D" },
  sqf: { requests: ["quote", "any"], example: "type=QA|bid_size=10" },
};

function conditionInWords([name, value]) {
  if (!MATCHED.includes(name)) return value ? `${name}=${value}` : `no ${name}`;
  const label = name.replaceAll("_", " ");
  return value ? `${label} ${name === "series" ? seriesName(value) : value}` : `no ${label}`;
}

function replyInWords({ on, match, steps }) {
  const conditions = Object.entries(match).map(conditionInWords);
  return `On ${on}${conditions.length ? ` with ${conditions.join(", ")}` : ""}: ${stepsInWords(steps)}`;
}

const requestInWords = ({ on, client_id }) => `${on === "any" ? "Request" : words(on)} ${client_id}`.trim();

const failureInWords = ({ client_id: id, step, cause }) =>
  sentence(`${step.do ?? "A reply"} failed${id && ` for ${id}`}: ${cause}`);

const howFar = (steps) => (steps.some((step) => step.do === "wait") ? "Begun" : "Done");

function readMatch(values) {
  const pairs = [...MATCHED.filter((key) => key in values).map((key) => [key, values[key]]), ...(values.match ?? [])];
  const match = Object.fromEntries(pairs);
  if (Object.keys(match).length < pairs.length) throw new Refusal("Give each field only once", { field: "match" });
  return match;
}

/** A reply may be meant for a series that is not listed, so this is no refusal. */
function warningIfUnlisted(osi) {
  const warning = ` ${seriesName(osi)} is not listed, so no request in a listed series will match.`;
  return call("GET", path`/api/series/${osi}`).then(
    () => "",
    ({ reason }) => (reason === "unknown-series" ? warning : ""),
  );
}

const withFaultKinds = (name, draw) => loadedOnce(path`/api/sessions/${name}/faults`, ({ kinds }) => draw(kinds));

function replyForm({ name, protocol }, close) {
  const { requests, example } = PROTOCOLS[protocol] ?? ANY_PROTOCOL;
  const run = async (values) => {
    const reply = await call("POST", path`/api/sessions/${name}/replies`, {
      on: values.on,
      times: values.times,
      match: readMatch(values),
      steps: readSteps(values),
    });
    const warning = values.series ? await warningIfUnlisted(values.series) : "";
    close();
    return `Reply ${reply.id} is armed on ${name}. ${replyInWords(reply)}.${warning}`;
  };
  return withFaultKinds(name, (kinds) =>
    form({
      fields: (edits) => [
        choice("On", "on", requests, { span: "first" }),
        whole("Times", "times", { value: 1, required: true, high: 1_000_000 }),
        text("With client id", "client_id", { hint: "any" }),
        series("In series", "series", { hint: "any" }),
        choice("On side", "side", [{ value: "", text: "either" }, "buy", "sell"]),
        protocol !== "sqf" && text("With original id", "original_id", { hint: "any" }),
        whole("For quantity", "quantity", { low: 0, hint: "any" }),
        amount("At price", "price", { hint: "any" }),
        tagsAndValues("With fields", "match", { hint: example, about: "An empty value means absent" }),
        ...stepFields(edits, kinds, protocol),
      ],
      note: () => "The request is held while the steps run. Unless one deals with it, it proceeds after the last.",
      actions: [{ label: "Arm", class: "primary", run }],
    }),
  );
}

/** Steps to do at once: for a held request, or else for none. `send` returns what to tell the user. */
function stepsForm({ name, protocol }, hasRequest, send, close) {
  const run = async (values) => {
    const said = await send(readSteps(values));
    close();
    return said;
  };
  const note = hasRequest
    ? "The request is held again afterwards, unless a step deals with it."
    : "These steps answer no request, so name the order, trade or quote that each acts on.";
  return withFaultKinds(name, (kinds) =>
    form({
      fields: (edits) => stepFields(edits, kinds, protocol, hasRequest),
      note: () => note,
      actions: [{ label: "Do", class: "primary", run }],
    }),
  );
}

/** @type {Component<{ name: string, protocol: string | undefined }>} */
export const scriptedReplies = component((session) => {
  const { name } = session;
  const route = path`/api/sessions/${name}`;
  const answer = useLive(`${route}/replies`);
  const left = ({ replies, held }) =>
    `${name} has ${several(replies.length, "reply", "replies")} armed and ${several(held.length, "request")} held.`;
  const disarm = ({ id }) =>
    button("×", () => call("DELETE", `${route}/replies/${id}`).then(left), {
      class: "plain",
      name: `Disarm reply ${id}`,
    });
  const [answering, setAnswering] = useState(/** @type {Json} */ (null));
  const answerWith = async (request, steps) => {
    const { held } = await call("POST", `${route}/held/${request.id}`, { steps });
    const isHeld = held.some(({ id }) => id === request.id);
    const standing = `${requestInWords(request)} is ${isHeld ? "still" : "no longer"} held.`;
    if (!steps.length) return standing;
    if (!isHeld && steps.at(-1).do === "reject") return `${requestInWords(request)} is rejected.`;
    return `${howFar(steps)}: ${stepsInWords(steps)}. ${standing}`;
  };
  const doNow = async (steps) => {
    await call("POST", `${route}/steps`, { steps });
    return `${howFar(steps)} on ${name}: ${stepsInWords(steps)}.`;
  };
  const answers = (request) => {
    if (request.state !== "hold") return badge(request.state);
    return [
      button("Go on", () => answerWith(request, [])),
      button("Reject", () => answerWith(request, [{ do: "reject" }])),
      h("button", { type: "button", onClick: () => setAnswering(request) }, "Steps"),
    ];
  };
  const draw = ({ replies, held, failures }) => {
    if (!replies.length && !held.length && !failures.length)
      return empty("No reply is armed. One can make a fill cross a cancel, or reject the next order.");
    return [
      replies.length > 0 &&
        table({
          columns: [
            column("Armed", replyInWords, "wrap grow"),
            column("Times", ({ times }) => count(times), "num"),
            column("", disarm, "actions"),
          ],
          rows: replies,
          identity: ({ id }) => id,
        }),
      held.length > 0 &&
        table({
          columns: [column("Held", requestInWords, "wrap"), column("", answers, "actions")],
          rows: held,
          identity: ({ id }) => id,
        }),
      failures.map((failure) => h("p.about.error", failureInWords(failure))),
    ];
  };
  const { replies = [], held = [], failures = [] } = answer.body ?? {};
  const tools = [
    dialogButton({ label: "New reply", title: `New reply for ${name}`, content: (close) => replyForm(session, close) }),
    dialogButton({
      label: "Do now",
      title: `Steps for ${name}`,
      content: (close) => stepsForm(session, false, doNow, close),
    }),
    button("Clear", () => call("DELETE", `${route}/replies`).then(left), {
      disabled: !(replies.length || held.length || failures.length),
    }),
  ];
  const onClose = () => setAnswering(null);
  const answerDialog =
    answering &&
    dialog({
      title: `Steps for the held ${requestInWords(answering).replace(/^./, (first) => first.toLowerCase())}`,
      onClose,
      content: stepsForm(session, true, (steps) => answerWith(answering, steps), onClose),
    });
  return panel("Scripted replies", { class: "fit replies", tools: [tools, answerDialog] }, answered(answer, draw));
});
