// Builds elements, and brings those on the page up to date. Text only ever becomes text nodes.

import { plain } from "./format.js";

/**
 * @typedef {Node | string | number | false | null | undefined | Child[]} Child
 * @typedef {Record<string, string | number | boolean | undefined | ((event: Event) => void)>} Attributes
 */

const handlers = ["onclick", "oninput", "onchange", "onsubmit", "onkeydown"];

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {Child[]} children @returns {Node[]} */
function nodes(children) {
  return children.flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => child instanceof Node ? child : document.createTextNode(plain(String(child))));
}

/**
 * @param {string} selector A tag and its classes, as "p.dim.small".
 * @param {Attributes | null} [attributes]
 * @param {...Child} children
 */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ").trim();
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (handlers.includes(name)) element[name] = value;
    else if (name.startsWith("aria-") && value !== undefined) element.setAttribute(name, String(value));
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/**
 * Makes an element's content like the children, and keeps the nodes that it can. A live
 * update then takes away neither the focus, the scroll position, nor what is being typed.
 * @param {HTMLElement} parent
 * @param {...Child} children
 */
export function show(parent, ...children) {
  const focused = document.activeElement;
  const hadFocus = focused !== parent && parent.contains(focused);
  const key = focused?.getAttribute("data-key");
  patchChildren(parent, nodes(children));
  if (hadFocus && key && (!focused.isConnected || focused.getAttribute("data-key") !== key)) {
    // The row has moved, and the focus follows it.
    parent.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
  }
}

/** @param {Node} parent @param {Node[]} wanted */
function patchChildren(parent, wanted) {
  const present = [...parent.childNodes];
  wanted.forEach((node, i) => {
    const old = present[i];
    if (!old) parent.appendChild(node);
    else if (old.nodeName !== node.nodeName || old.id !== node.id) old.replaceWith(node);
    else if (old instanceof HTMLElement) patch(old, /** @type {HTMLElement} */ (node));
    else if (old.nodeValue !== node.nodeValue) old.nodeValue = node.nodeValue;
  });
  for (const old of present.slice(wanted.length)) old.remove();
}

/** @param {HTMLElement} old @param {HTMLElement} wanted */
function patch(old, wanted) {
  const { value, checked } = /** @type {HTMLInputElement} */ (wanted);
  const valueChanged = old.getAttribute("value") !== wanted.getAttribute("value");
  for (const name of old.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const attribute of wanted.attributes) {
    if (old.getAttribute(attribute.name) !== attribute.value) old.setAttribute(attribute.name, attribute.value);
  }
  for (const name of handlers) old[name] = wanted[name];
  patchChildren(old, [...wanted.childNodes]);
  if (old instanceof HTMLInputElement) old.checked = checked;
  if ((valueChanged && old instanceof HTMLInputElement || old instanceof HTMLSelectElement) && old.value !== value) old.value = value;
}
