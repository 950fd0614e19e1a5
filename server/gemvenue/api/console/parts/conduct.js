// What a session has done today that the venue tolerated, but that the specification or good practice forbids.

import { dialogButton } from "../kit/dialog.js";
import { column, table } from "../kit/table.js";
import { answered } from "../kit/widgets.js";
import { path } from "../lib/api.js";
import { clockTime, count } from "../lib/format.js";
import { useOnce } from "../lib/live.js";
import { component, h } from "../lib/view.js";
import { sentence } from "../lib/wording.js";

const finding = ({ text, fix, messages }) => [
  sentence(text),
  h("div.soft", sentence(fix)),
  messages.map((message) => h("div.faint", { title: message.summary }, message.words)),
];
const COLUMNS = [
  column("Finding, remedy and examples", finding, "wrap grow"),
  column("Times", (row) => count(row.count), "num"),
];

/** @type {Component<{ name: string }>} */
const conduct = component(({ name }) => {
  const answer = useOnce(path`/api/sessions/${name}/conduct`);
  const none = `${name} has done nothing today that the specification or good practice forbids.`;
  return answered(answer, ({ findings }) => [
    h("p.as-of", `As of ${clockTime(answer.readAt)}, real time`),
    table({ columns: COLUMNS, rows: findings, identity: ({ kind, text }) => `${kind} ${text}`, none }),
  ]);
});

export const conductButton = (name) =>
  dialogButton({ label: "Conduct", title: `Conduct of ${name}`, content: () => conduct({ name }) });
