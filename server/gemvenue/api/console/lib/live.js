// One push stream carries every route that some component on the page is reading.

import { access, exchange, inSentences, query, RUN_HEADER, request, venueRun } from "./api.js";
import { Shared, useEffect, useLayoutEffect, useMemo, useRef, useShared, useState } from "./view.js";
import { sentence } from "./wording.js";

const LEASE_SECONDS = 10; // a tab that freezes does not renew it, so the venue stops working for that tab
const SILENCE_MS = (LEASE_SECONDS + 10) * 1000;
const RETRY_MS = 1000;
const SETTLE_MS = 20;
const CATCH_UP_MS = 1000;
const LONGEST_PAGE = 1000;

/** @typedef {{ body?: any, error?: string, reason?: string, warning?: string }} Answer Empty until it has come. */

/** `since` is the real time at which the figures stopped being live. */
export const link = new Shared({ state: "connecting", cause: "", since: 0 });

/** @type {Map<string, { answer: Shared<Answer>, text: string, users: number }>} */
const watches = new Map();
/** @type {Shared<Answer>} */
const NOTHING = new Shared({});
/** @type {(() => void)[]} */
const waiting = [];
let stream = new AbortController();
let timer = 0;

/**
 * The route's latest answer. Without a route, it reads nothing.
 * @param {string | false | null | undefined} route
 * @returns {Answer}
 */
export function useLive(route) {
  const watch = useMemo(() => route && watchOf(route), [route]);
  useLayoutEffect(() => {
    if (!watch || !route) return;
    watches.set(route, watch);
    if (++watch.users === 1) followSoon(SETTLE_MS);
    return () => {
      if (--watch.users === 0) followSoon(SETTLE_MS);
    };
  }, [watch]);
  return useShared(watch ? watch.answer : NOTHING);
}

/** @param {string} route */
function watchOf(route) {
  const watch = watches.get(route) ?? { answer: new Shared({}), text: "", users: 0 };
  watches.set(route, watch);
  return watch;
}

/**
 * The route's answer, read when the route or `version` changes and after a lost link or a new run. `readAt` is the real time.
 * @param {string | false | null | undefined} route
 * @param {unknown} [version]
 * @param {(route: string) => Promise<Answer>} [read]
 * @returns {Answer & { readAt?: number }}
 */
export function useOnce(route, version, read = (target) => exchange("GET", target)) {
  const [latest, setLatest] = useState({ route, answer: {} });
  const { since } = useShared(link);
  const run = useShared(venueRun);
  useEffect(() => {
    if (!route || since) return;
    let isWanted = true;
    read(route)
      .then((answer) => ({ ...answer, readAt: Date.now() }))
      .catch((refusal) => ({ error: sentence(refusal.message), reason: refusal.reason }))
      .then((answer) => isWanted && setLatest({ route, answer }));
    return () => {
      isWanted = false;
    };
  }, [route, version, since, run]);
  return latest.route === route ? latest.answer : {};
}

/**
 * The whole of a list that takes `offset`, which is too long to stream. New entries join its end, so it is read again
 * when its length or its last entry changes.
 * @param {string | false} route
 * @param {string} key Of the list in the answer
 * @param {(entry: any) => unknown} lasting What is used of an entry
 * @returns {Answer}
 */
export function useWhole(route, key, lasting) {
  const [last, setLast] = useState(0);
  const { body } = useLive(route && query(route, { offset: last, limit: 1 }));
  const mark = useRef("");
  if (body && last === Math.max(0, body.total - 1)) mark.current = JSON.stringify([last, body[key].map(lasting)]);
  useLayoutEffect(() => {
    if (body) setLast(Math.max(0, body.total - 1));
  }, [body]);
  return useOnce(mark.current && route, mark.current, async (target) => {
    const entries = [];
    for (let total = 1; entries.length < total; ) {
      const page = (await exchange("GET", query(target, { offset: entries.length, limit: LONGEST_PAGE }))).body;
      entries.push(...page[key]);
      total = page.total;
    }
    return { body: { [key]: entries }, warning: "" };
  });
}

/** Read every route again. It resolves once the page has the answers, so that a form can show what it changed. */
export function catchUp() {
  return new Promise((resolve) => {
    waiting.push(() => resolve(undefined));
    setTimeout(resolve, CATCH_UP_MS);
    follow();
  });
}

/** @param {number} delay */
function followSoon(delay) {
  timer ||= setTimeout(follow, delay);
}

async function follow() {
  clearTimeout(timer);
  timer = 0;
  stream.abort();
  for (const [route, { users }] of watches) if (!users) watches.delete(route);
  if (document.hidden || access.value.refused || !watches.size) {
    release();
    return;
  }
  const mine = new AbortController();
  stream = mine;
  const followed = [...watches.values()];
  const search = new URLSearchParams([
    ["seconds", `${LEASE_SECONDS}`],
    ["one_run", "true"],
    ...[...watches.keys()].map((route) => ["watch", route]),
  ]);
  try {
    const signal = AbortSignal.any([mine.signal, AbortSignal.timeout(SILENCE_MS)]);
    const response = await request("GET", `/api/stream?${search}`, { signal });
    if (link.value.state !== "live") link.set({ state: "live", cause: "", since: 0 });
    const run = response.headers.get(RUN_HEADER) ?? "";
    const arrived = [];
    for await (const event of events(response)) {
      arrived.push(event);
      const isLast = event.watch === followed.length - 1;
      // Another run's first answers are shown all at once, so that the page never mixes two runs.
      if (run !== venueRun.value && !isLast) continue;
      if (run !== venueRun.value) venueRun.set(run);
      for (const each of arrived.splice(0)) take(followed[each.watch], answerOf(each));
      if (isLast) release();
    }
    followSoon(0);
  } catch (error) {
    if (mine.signal.aborted) return;
    const cause =
      error instanceof Error && "reason" in error ? sentence(error.message) : "The venue cannot be reached.";
    link.set({ state: "reconnecting", cause, since: link.value.since || Date.now() });
    release();
    followSoon(RETRY_MS);
  }
}

function answerOf({ status, body, warnings = [] }) {
  if (status >= 400) return { error: inSentences([body.cause]), reason: body.reason };
  return { body, warning: inSentences(warnings) };
}

/** A new stream repeats every answer, and one that has not changed draws nothing. */
function take(watch, answer) {
  const text = JSON.stringify(answer);
  if (text === watch.text) return;
  watch.text = text;
  watch.answer.set(answer);
}

function release() {
  for (const resolve of waiting.splice(0)) resolve();
}

async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const parts = (unread + read.value).split("\n\n");
    unread = parts.pop() ?? "";
    for (const part of parts) yield JSON.parse(part.slice("data: ".length));
  }
}

document.addEventListener("visibilitychange", follow);
