// One push stream carries every route that the page read while it was last drawn.

import { access, request } from "./api.js";
import { redraw } from "./dom.js";

const LEASE_SECONDS = 10; // a tab that freezes does not renew it, so the venue stops working for that tab
const SILENCE_MS = (LEASE_SECONDS + 10) * 1000;
const RETRY_MS = 1000;
const SETTLE_MS = 40;

export const link = { state: "connecting", cause: "" };
const answers = new Map();
let wanted = new Set();
let watched = [];
let stream = null;
let timer = 0;

/** `{body}` or `{error}` as the route last answered; `{}` until it has. */
export function live(route) {
  wanted.add(route);
  return answers.get(route) ?? {};
}

/** Call after each drawing. */
export function watchWhatWasRead() {
  const routes = [...wanted].sort();
  wanted = new Set();
  if (routes.join() === watched.join()) return;
  watched = routes;
  for (const route of answers.keys()) if (!routes.includes(route)) answers.delete(route);
  refresh(SETTLE_MS);
}

/** Open the stream anew, which reads every route at once. */
export function refresh(delay = 0) {
  if (timer && delay) return;
  clearTimeout(timer);
  timer = setTimeout(follow, delay);
}

async function follow() {
  timer = 0;
  stream?.abort();
  if (document.hidden || access.refused || !watched.length) return;
  const mine = (stream = new AbortController());
  const routes = watched;
  const search = new URLSearchParams([["seconds", LEASE_SECONDS], ...routes.map((route) => ["watch", route])]);
  try {
    const signal = AbortSignal.any([mine.signal, AbortSignal.timeout(SILENCE_MS)]);
    const response = await request("GET", `/api/stream?${search}`, { signal });
    setLink("live", "");
    for await (const { watch, status, body } of events(response)) {
      answers.set(routes[watch], status < 400 ? { body } : { error: body.cause });
      redraw();
    }
    refresh();
  } catch (error) {
    if (mine.signal.aborted) return;
    setLink("reconnecting", error instanceof TypeError ? "The venue cannot be reached." : error.message);
    refresh(RETRY_MS);
  }
}

function setLink(state, cause) {
  Object.assign(link, { state, cause });
  redraw();
}

async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const parts = (unread + read.value).split("\n\n");
    unread = parts.pop();
    for (const part of parts) yield JSON.parse(part.slice("data: ".length));
  }
}

document.addEventListener("visibilitychange", () => refresh());
