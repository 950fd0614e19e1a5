// Preact, with a short way to give classes, and values that several components share.

import { useLayoutEffect, useReducer, useRef, useState } from "../vendor/preact/hooks.js";
import { createElement, isValidElement } from "../vendor/preact/preact.js";

export { useEffect, useId, useLayoutEffect, useMemo, useRef, useState } from "../vendor/preact/hooks.js";
export { Fragment, render } from "../vendor/preact/preact.js";

/** @typedef {import("preact").ComponentChildren} Children */

/**
 * An element, as in `h("td.num", { title: "..." }, "1.05")`. The props are optional, and `class` may be a list.
 * @param {string} selector
 * @param {...any} rest
 * @returns {import("preact").VNode<any>}
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasProps = rest[0]?.constructor === Object && !isValidElement(rest[0]);
  const props = hasProps ? rest.shift() : {};
  const names = [...classes, props.class].flat().filter(Boolean).join(" ");
  return createElement(tag || "div", { ...props, class: names || undefined }, ...rest);
}

/**
 * Make a component callable, so that the type checker sees its props. Only components may use hooks.
 * @template [P={}]
 * @param {(props: P) => Children} draw
 * @returns {Component<P>}
 */
export function component(draw) {
  return (props) => createElement(/** @type {any} */ (draw), props);
}

/** A function that draws this component again. */
export function useRedraw() {
  const [, bump] = useReducer((drawings) => drawings + 1, 0);
  return () => bump(undefined);
}

/**
 * A value that lives outside the components.
 * @template T
 */
export class Shared {
  /** @type {Set<() => void>} */
  readers = new Set();

  /** @param {T} value */
  constructor(value) {
    this.value = value;
  }

  /** @param {T} value */
  set(value) {
    this.value = value;
    for (const redraw of this.readers) redraw();
  }
}

/**
 * @template T
 * @param {Shared<T>} shared
 */
export function useShared(shared) {
  const redraw = useRedraw();
  const drawn = shared.value;
  useLayoutEffect(() => {
    shared.readers.add(redraw);
    if (shared.value !== drawn) redraw();
    return () => shared.readers.delete(redraw);
  }, [shared]);
  return drawn;
}

/**
 * The first `value` that was known since `scope` changed, for a default that must not move by itself.
 * @template T
 * @param {T} value
 * @param {unknown} scope
 */
export function useFirst(value, scope) {
  const first = useRef({ value, scope });
  if (first.current.scope !== scope || first.current.value === undefined) first.current = { value, scope };
  return first.current.value;
}

/** A ref to give an element, and that element's size in pixels. */
export function useSize() {
  /** @type {import("preact").RefObject<HTMLElement>} */
  const ref = useRef(null);
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const element = /** @type {HTMLElement} */ (ref.current);
    const observer = new ResizeObserver(() => setSize({ width: element.clientWidth, height: element.clientHeight }));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return { ref, ...size };
}
