// The line that says how the latest action went.

import { component, h, Shared, useShared } from "../lib/view.js";

const NOTICE_MS = 6000;

const notice = new Shared({ text: "", failed: false, warns: false });
let timer = 0;

/** How many actions have succeeded on this page. */
export const successes = new Shared(0);

/**
 * A failure or a warning stays until it is dismissed, or another notice takes its place.
 * @param {string | import("../lib/api.js").Notice} said
 */
export function announce(said, { failed = false } = {}) {
  const { text, warns } = typeof said === "string" ? { text: said, warns: false } : said;
  clearTimeout(timer);
  notice.set({ text, failed, warns });
  if (text && !failed && !warns) timer = setTimeout(() => announce(""), NOTICE_MS);
}

export const notices = component(() => {
  const { text, failed, warns } = useShared(notice);
  const dismiss = h("button.plain", { "aria-label": "Dismiss", onClick: () => announce("") }, "×");
  return h(
    ".notices",
    { role: "status" },
    text && h(".notice", { class: [failed && "error", warns && "warn"] }, h("span", text), dismiss),
  );
});
