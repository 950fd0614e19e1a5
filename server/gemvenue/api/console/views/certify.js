// A guided rehearsal: the next instruction, each check's result, and the evidence.

import { call, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { live } from "../lib/live.js";
import { choose, href } from "../lib/route.js";
import { button, check, download, form, input, select, submit } from "../parts/forms.js";
import { table } from "../parts/table.js";
import { badge, empty, loaded, panel } from "../parts/widgets.js";

export function certify({ run, suite }) {
  const runs = live("/api/certifications").body?.runs ?? [];
  const id = run ?? runs[0]?.id;
  const columns = [
    ["Run", (each) => each.id, "num faint"],
    ["Suite", (each) => each.suite],
    ["Session", (each) => each.session, "fill"],
    ["", (each) => badge(verdict(each))],
  ];
  return [
    h(".stack", id ? loaded(path`/api/certifications/${id}`, progress) : introduction()),
    h(
      ".stack",
      panel("New run", { fit: true }, loaded("/api/certifications/suites", ({ suites }) => plan(suites, suite))),
      panel("Runs", {}, table(columns, runs, { pick: (each) => choose({ run: each.id }), chosen: (each) => each.id === Number(id), none: "There are none yet." })),
    ),
  ];
}

const verdict = ({ finished, passed }) => (finished ? (passed ? "passed" : "failed") : "running");

function introduction() {
  const text = "Start a suite, and do what it says with your own client. This is a rehearsal with gemvenue's own scripts, and not Nasdaq's certification.";
  return panel("Certification", {}, empty(text));
}

function plan(suites, chosen) {
  const suite = suites.find(({ name }) => name === chosen) ?? suites[0];
  const features = [...new Set(suite.checks.map(({ feature }) => feature))].filter(Boolean);
  const start = async ({ session, suite: _, ...claimed }) => {
    const run = await call("POST", "/api/certifications", { suite: suite.name, session, supports: Object.keys(claimed), timeout: 300 });
    choose({ run: run.id });
  };
  return form(
    { class: "grid two" },
    start,
    select("Suite", "suite", suites.map(({ name }) => name), { value: suite.name, onchange: ({ target }) => choose({ suite: target.value }) }),
    suite.protocols.length > 0 && input("Session", "session", { placeholder: "the first that fits" }),
    h("p.across.soft", `${suite.about}. It clears the orders and quotes of one series.`),
    h(".across.wrapped", { key: suite.name }, features.map((name) => check(words(name), name, name !== "day-roll"))),
    h(".across", submit("Start", { class: "primary" })),
  );
}

function progress(run) {
  const route = path`/api/certifications/${run.id}`;
  const retry = ({ name, status }) =>
    ["failed", "not-run"].includes(status) && button("Retry", () => call("POST", `${route}/checks/${name}/retry`).then(() => ""));
  const columns = [
    ["Result", (each) => badge(each.status)],
    ["Check", (each) => each.title],
    ["", (each) => [each.detail, each.status === "failed" && h("div.soft", each.lesson)], "wrap grow"],
    ["", retry, "num"],
  ];
  const tools = [
    run.session && h("a", { href: href({ view: "sessions", session: run.session }) }, "Messages"),
    download("Report", `${route}/report`, `${run.suite}.html`),
    download("JUnit", `${route}/junit`, `${run.suite}.xml`),
    !run.finished && button("Stop", () => call("DELETE", route).then(() => "The run is stopped.")),
  ];
  return [
    panel("Next", { fit: true, tools: badge(verdict(run)) }, next(run, route)),
    panel(`Checks of ${run.suite}`, { tools }, table(columns, run.checks, { key: ({ name }) => name })),
  ];
}

function next({ instruction, finished }, route) {
  if (!instruction) return h("p.instruction.soft", finished ? "The run has finished." : "The venue is playing its part…");
  const { number, text, answer_with: fields } = instruction;
  const answer = (given) => {
    const values = Object.fromEntries(Object.keys(fields).map((name) => [name, given[name] ?? null]));
    return call("POST", `${route}/answer`, { instruction: number, answer: values }).then(() => "");
  };
  const boxes = Object.entries(fields ?? {}).map(([name, meaning]) => input(words(name), name, { title: meaning, placeholder: meaning, class: "wide" }));
  return [h("p.instruction", text), fields && form({ class: "row", key: number }, answer, boxes, submit(boxes.length ? "Answer" : "Done", { class: "primary" }))];
}
