// The first screen: the chain of one class, the tape, and how to connect.

import { path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, day } from "../lib/format.js";
import { chain } from "../parts/chain.js";
import { connect } from "../parts/connect.js";
import { tape } from "../parts/tape.js";
import { badge, empty, loaded, panel, tabs } from "../parts/widgets.js";
import { classPicker, withClasses } from "../parts/classes.js";

export function market(here) {
  return [
    h(
      "section.panel",
      { "aria-label": "Option chain" },
      withClasses(here.class, (chosen, page) => classChain(chosen, page, here)),
    ),
    h(".stack", panel("Trades", {}, tape()), connect()),
  ];
}

function classChain(chosen, page, here) {
  const { symbol, pmm, increments, underlying } = chosen;
  const about = [`${count(chosen.series)} series`, `${increments} increments`, pmm && `primary maker ${pmm}`]
    .filter(Boolean)
    .join(" · ");
  return [
    h("header.classes", classPicker(page, symbol), h(".tools", h("span.faint", about), badge(underlying.state))),
    loaded(path`/api/classes/${symbol}/expiries`, ({ expiries }) => {
      if (!expiries.length) return empty(`${symbol} has no series. Give it expiries and strikes in the config.`);
      const only = expiries.filter(({ date }) => date === here.expiry);
      const choices = [{ date: "" }, ...expiries].map(({ date }) => ({
        to: { view: "market", class: symbol, expiry: date },
        current: date === (only[0]?.date ?? ""),
        text: date ? day(date) : "All expiries",
      }));
      return [tabs("Expiries", choices), chain(chosen, only.length ? only : expiries)];
    }),
  ];
}
