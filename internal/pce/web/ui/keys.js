// The keys that work anywhere on the page. index.html lists them for the user.

import { showKeys } from "./dialogs.js";
import { byId } from "./dom.js";
import { toggleTheme } from "./palette.js";
import { go, place } from "./place.js";

/** Changes the tab, and then moves the focus, once the tab is there. @param {string} tab @param {string} [id] */
export function openTab(tab, id = `tab-${tab}`) {
  go({ tab });
  queueMicrotask(() => byId(id).focus());
}

function letGo() {
  if (place.link) go({ link: "" });
  else if (place.site) go({ site: "" });
  else go({ pcc: "", lsp: "" });
}

/** @type {Record<string, () => void>} */
const actions = {
  "/": () => openTab("lsps", "search"),
  f: () => byId("finder").querySelector("input").focus(),
  m: () => byId("map").focus(),
  l: () => byId("lsp").focus(),
  1: () => openTab("lsps"),
  2: () => openTab("links"),
  3: () => openTab("paths"),
  4: () => openTab("cluster"),
  t: toggleTheme,
  "?": showKeys,
  Escape: letGo,
};

export function startKeys() {
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented || document.querySelector("dialog[open]")) return;
    const { target, key } = event;
    if (target.matches("input:not([type=checkbox]), select")) {
      // Escape first empties a search box, as the browser has it, and then leaves it.
      if (key === "Escape" && !(target.type === "search" && target.value)) target.blur();
    } else if (Object.hasOwn(actions, key)) {
      event.preventDefault();
      actions[key]();
    }
  });
}
