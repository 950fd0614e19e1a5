// A rehearsal: the next instruction, each check's result, and the evidence.

import { button, download } from "../kit/buttons.js";
import { choice, flag, identifier, listOf, more, seconds, serial, series, text, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, table } from "../kit/table.js";
import { answered, badge, loaded, missing, panel } from "../kit/widgets.js";
import { call, path } from "../lib/api.js";
import { several, words } from "../lib/format.js";
import { useLive, useOnce } from "../lib/live.js";
import { choose, href } from "../lib/route.js";
import { component, h } from "../lib/view.js";
import { sentence } from "../lib/wording.js";
import { randomRun } from "../parts/random-run.js";

const DISRUPTIVE = ["day-roll", "new-series"];
const SECONDS_FOR_A_STEP = 300;
const MODES = [
  { value: "guided", text: "fixed checks" },
  { value: "random", text: "random steps" },
];

const RUNS = [
  column("Run", (each) => each.id, "num faint"),
  column("Suite", (each) => each.suite),
  column("Session", (each) => each.session, "fill"),
  column("", (each) => badge(each.state)),
];

/** @type {View} */
export const certify = component(({ here }) => {
  const listed = useLive("/api/certifications");
  const runs = listed.body?.runs ?? [];
  const catalogue = useOnce("/api/certifications/suites");
  const suiteOf = ({ suites }) => suites.find(({ name }) => name === here.suite) ?? suites[0];
  // Choosing a suite shows its checks, unless a run is under way.
  const latest = here.suite && runs[0]?.finished ? undefined : runs[0];
  const id = here.run ?? latest?.id;
  const list = table({
    columns: RUNS,
    rows: runs,
    identity: (each) => each.id,
    pick: (each) => choose({ run: each.id }),
    chosen: (each) => each.id === Number(id),
    none: "There has been none since the venue started.",
  });
  return [
    h(
      ".stack",
      id ? loaded(path`/api/certifications/${id}`, progress) : answered(catalogue, (body) => preview(suiteOf(body))),
    ),
    h(
      ".stack.aside",
      panel(
        "New run",
        { class: "fit" },
        answered(catalogue, (body) => [
          here.suite && suiteOf(body).name !== here.suite && missing(`There is no suite named ${here.suite}.`),
          plan(body, suiteOf(body)),
        ]),
      ),
      panel(
        "Runs",
        {},
        answered(listed, () => list),
      ),
    ),
  ];
});

function preview({ name, about, checks }) {
  const columns = [
    column("Check", (each) => [each.title, h("div.faint", each.name)], "wrap third"),
    column("What a correct client does", (each) => each.lesson, "wrap soft"),
  ];
  const introduction =
    "Start the suite, and do what it says with your own client. It is a rehearsal with gemvenue's own scripts, and not Nasdaq's certification.";
  return panel(
    `Checks of ${name}`,
    {},
    h("p.about", h("b", sentence(about)), " ", introduction),
    table({ key: name, columns, rows: checks, identity: (each) => each.name }),
  );
}

function plan({ suites, on_request: inChecks, on_request_at_random: atRandom }, suite) {
  const onRequest = (mode) => (mode === "random" ? atRandom : inChecks);
  const ofChecks = [...new Set(suite.checks.map(({ feature }) => feature))].filter(Boolean);
  const featuresOf = (mode) => (mode === "random" ? suite.random_features : ofChecks);
  const start = async ({ mode, ...values }) => {
    const supports = featuresOf(mode).filter((feature) => values[feature]);
    const settings = Object.fromEntries(Object.entries(values).filter(([name]) => !featuresOf(mode).includes(name)));
    const run = await call("POST", "/api/certifications", { timeout: SECONDS_FOR_A_STEP, ...settings, supports });
    choose({ run: run.id });
    return `Run ${run.id} of ${run.suite} has started${run.session && ` on ${run.session}`}.`;
  };
  const fields = ({ mode = "guided" }) => [
    choice(
      "Suite",
      "suite",
      suites.map(({ name }) => name),
      { value: suite.name, onChange: (name) => choose({ suite: name, run: null }) },
    ),
    choice("Kind", "mode", MODES),
    suite.protocols.length > 0 && identifier("Session", "session", { hint: "the first that fits", span: "full" }),
    mode === "random" && whole("Steps", "random", { value: 300, required: true }),
    mode === "random" && whole("Seed", "seed", { value: 1, low: 0, required: true }),
    ...featuresOf(mode).map((name) =>
      flag(name.length > 3 ? words(name) : name.toUpperCase(), name, {
        value: ![...DISRUPTIVE, ...onRequest(mode)].includes(name),
      }),
    ),
    ...more([
      seconds("Timeout, s", "timeout", { hint: `${SECONDS_FOR_A_STEP}`, about: "For each step", span: "first" }),
      mode === "random" && seconds("Patience, s", "patience", { hint: "usual", about: "How far the client may lag" }),
      mode === "random" && listOf(serial("Only steps", "steps", { hint: "all" }), { bareCommas: true }),
      mode === "random" && flag("Shrink a failure", "shrink", { value: true }),
      mode !== "random" && series("Series", "series", { hint: "of the first class", reasons: ["unknown-series"] }),
      mode !== "random" &&
        listOf(text("Only checks", "checks", { hint: suite.checks.map(({ name }) => name).join(", "), span: "full" })),
    ]),
  ];
  const note = ({ mode = "guided" }) =>
    mode === "random"
      ? "A random run is too fast for a person: start your driver program first."
      : "It clears the books of the series that it uses.";
  return form({
    key: suite.name,
    columns: 2,
    keeps: true,
    fields,
    note,
    actions: [{ label: "Start", class: "primary", run: start }],
  });
}

function progress(run) {
  const route = path`/api/certifications/${run.id}`;
  const retry = ({ name, status }) =>
    !["waiting", "running"].includes(status) &&
    button("Retry", () => call("POST", `${route}/checks/${name}/retry`).then(() => ""));
  const columns = [
    column("Result", (each) => badge(each.status)),
    column("Check", (each) => each.title, "wrap third"),
    column(
      "",
      (each) => [each.detail, each.status === "failed" && h("div.soft", each.lesson), attempts(each)],
      "wrap grow",
    ),
    column("", retry, "actions"),
  ];
  const resume = async () => {
    const { id, finished, state } = await call("POST", `${route}/resume`);
    return finished ? `Run ${id} has ended: ${state}.` : `Run ${id} goes on from where its client was lost.`;
  };
  const stop = async () => {
    const { id, passed, checks: results } = await call("DELETE", route);
    const total = (wanted) => results.filter(({ status }) => status === wanted).length;
    if (passed) return `Run ${id} had already passed.`;
    return `Run ${id} is stopped, with ${several(total("passed"), "check")} passed and ${total("failed")} failed.`;
  };
  const tools = [
    h("span.faint", `Run ${run.id}`),
    run.interrupted.length > 0 &&
      button("Resume", resume, { class: "primary", title: `Do again: ${run.interrupted.join(", ")}` }),
    run.session && h("a", { href: href({ view: "sessions", session: run.session }) }, "Messages"),
    download("Report", `${route}/report`, `${run.suite}.html`),
    download("JUnit", `${route}/junit`, `${run.suite}.xml`),
    button("Stop", stop, { disabled: run.finished }),
  ];
  const checks = panel(
    `Checks of ${run.suite}`,
    { tools, class: run.random ? "checks fit" : "checks" },
    table({ columns, rows: run.checks, identity: ({ name }) => name }),
  );
  if (run.random) return [checks, randomRun(run.random, run.state)];
  return [panel("Next", { class: "fit next", tools: badge(run.state) }, next(run, route)), checks];
}

/** A check's ended attempts, with each wrong answer. */
function attempts({ history }) {
  const mistakes = ({ question, given, expected, wrong }) =>
    wrong.map((name) =>
      h(
        "div.soft",
        `${question} ${words(name)} was given as ${given[name] ?? "nothing"}, and is ${expected[name] ?? "nothing"}.`,
      ),
    );
  const attempt = ({ number, status, detail, steps, answers }) =>
    h(
      "li",
      h("b", `Attempt ${number} `),
      badge(status),
      ` ${detail}`,
      steps.map((step) => h("div.faint", step)),
      answers.map(mistakes),
    );
  return (
    history.length > 0 && h("details", h("summary", several(history.length, "attempt")), h("ul", history.map(attempt)))
  );
}

function next({ instruction, finished }, route) {
  if (!instruction)
    return h("p.instruction.soft", finished ? "The run has finished." : "The venue is playing its part…");
  const { number, answer_with: wanted } = instruction;
  const answer = async (given) => {
    const values = Object.fromEntries(Object.keys(wanted).map((name) => [name, given[name] ?? null]));
    await call("POST", `${route}/answer`, { instruction: number, answer: values });
  };
  const fields = Object.entries(wanted ?? {}).map(([name, meaning]) =>
    text(words(name), name, { about: meaning, hint: meaning, span: "wide" }),
  );
  const actions = [{ label: fields.length ? "Answer" : "Done", class: "primary", run: answer }];
  return [h("p.instruction", instruction.text), wanted && form({ key: number, layout: "row", fields, actions })];
}
