// What is on the screen is named by the address, as #view?key=value, so that it can be bookmarked and sent.

import { query } from "./api.js";

export function place() {
  const [view, search] = location.hash.slice(1).split("?");
  return { view: view || "market", ...Object.fromEntries(new URLSearchParams(search)) };
}

export function href({ view, ...values }) {
  return query(`#${view}`, values);
}

export function go(to) {
  location.hash = href(to);
}

/** Stay in this view, with these values changed. */
export function choose(values) {
  go({ ...place(), ...values });
}
