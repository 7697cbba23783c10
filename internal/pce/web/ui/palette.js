// Light and dark. The colours are page.css's, so the canvas and the rest cannot differ.

import { redraw } from "./redraw.js";

const names = ["ground", "surface", "grid", "text", "dim", "good", "warn", "bad", "packet", "circuit", "used", "lit", "busy", "full", "path0", "path1", "path2", "path3"];
const themeKey = "pcenode-theme";
const root = document.documentElement;
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** @type {Record<string, string> | undefined} */
let colours;
/** Chromium drops the change event of a media query that is read first, so that event alone would not do. */
let madeDark = false;

/** The colours by name, and the font. It is another object when the theme has changed. */
export function palette() {
  if (!colours || madeDark !== isDark()) {
    madeDark = isDark();
    // A custom property reads back as written. Only a property that uses it resolves light-dark().
    const probe = document.body.appendChild(document.createElement("i"));
    colours = { font: getComputedStyle(probe).fontFamily };
    for (const name of names) {
      probe.style.color = `var(--${name})`;
      colours[name] = getComputedStyle(probe).color;
    }
    probe.remove();
  }
  return colours;
}

/** The colour of the nth of several paths. Only the first has the first colour. @param {number} n */
export const pathColour = (n) => `path${n && 1 + (n - 1) % 3}`;

export const isDark = () => root.dataset.theme ? root.dataset.theme === "dark" : prefersDark.matches;

function applyTheme() {
  root.dataset.theme = localStorage.getItem(themeKey) ?? "";
  redraw();
}

/** Going back to the system's theme forgets the choice, so that the page follows the system again. */
export function toggleTheme() {
  if (isDark() === prefersDark.matches) localStorage.setItem(themeKey, isDark() ? "light" : "dark");
  else localStorage.removeItem(themeKey);
  applyTheme();
}

prefersDark.addEventListener("change", applyTheme);
applyTheme();
