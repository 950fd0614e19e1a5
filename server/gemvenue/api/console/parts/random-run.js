// A random certification run: how far it has got, what it has covered, and its failure in the fewest steps.

import { copyButton } from "../kit/buttons.js";
import { column, table } from "../kit/table.js";
import { badge, details, panel, track } from "../kit/widgets.js";
import { count, several } from "../lib/format.js";
import { component, h, useRef } from "../lib/view.js";

const STEPS = [
  column("Step", (step) => step.number, "num faint"),
  column("What happened", (step) => step.text, "wrap grow"),
];
const SITUATIONS = [
  column("Situation", (row) => row.text, "wrap grow"),
  column("Times", (row) => count(row.times) || h("span.faint", "never"), "num"),
];

export function randomRun({ seed, steps: all, only, done, phase, covered, not_covered: missed, failure }, state) {
  const steps = only.length || all;
  const situations = [
    ...Object.entries(covered).map(([text, times]) => ({ text, times })),
    ...missed.map((text) => ({ text })),
  ];
  const progress = h(
    ".progress",
    { role: "progressbar", "aria-valuenow": Math.floor((100 * done) / steps) },
    track(done / steps),
    `${count(done)} of ${several(steps, "step")}`,
  );
  return [
    panel(`Random run, seed ${seed}`, { class: "fit", tools: badge(phase === "shrinking" ? phase : state) }, progress),
    failure && failure.kind !== "stopped" && failed({ failure }),
    panel(
      "Situations",
      {},
      table({ columns: SITUATIONS, rows: situations, identity: ({ text }) => text, none: "None has arisen yet." }),
    ),
  ];
}

/** @type {Component<{ failure: Json }>} */
const failed = component(({ failure: { step, ref, expected, actual, mistake, steps, shrunk, command } }) => {
  const source = useRef(null);
  // A line breaks only between options.
  const options = command.split(/ (?=--)/).map((option, index) => [index > 0 && " ", h("span", option)]);
  const tools = [
    h("span.faint", `${shrunk ? "shrunk to " : ""}${several(steps.length, "step")}`),
    command && copyButton(source),
  ];
  return panel(
    `Failure at step ${step}`,
    { class: "fit warning", tools },
    details({ About: ref || undefined, Expected: expected, Actual: actual }),
    mistake && h("p.explanation", mistake),
    steps.length > 0 && table({ columns: STEPS, rows: steps, identity: ({ number }) => number }),
    h("pre.command", { ref: source, title: "The command that repeats it" }, options),
  );
});
