// The questions that the page asks.

import { byId, show } from "./dom.js";

const dialog = (/** @type {string} */ id) => /** @type {HTMLDialogElement} */ (byId(id));

/** @param {string} fault What was wrong with the last one. @returns {Promise<string>} */
export function askForToken(fault) {
  const login = dialog("login");
  const input = /** @type {HTMLInputElement} */ (byId("token"));
  show(byId("login-fault"), fault);
  // There is nothing to see without one, so Escape does not close it.
  login.onclose = () => login.open || login.showModal();
  login.showModal();
  return new Promise((resolve) => {
    login.onsubmit = (event) => {
      event.preventDefault();
      resolve(input.value.trim());
      input.value = "";
      login.onclose = null;
      login.close();
    };
  });
}

/** @param {string} title @param {string} text @param {string} verb @returns {Promise<boolean>} */
export function confirmed(title, text, verb) {
  const confirm = dialog("confirm");
  show(byId("confirm-title"), title);
  show(byId("confirm-text"), text);
  show(byId("confirm-yes"), verb);
  confirm.returnValue = "";
  confirm.showModal();
  return new Promise((resolve) => {
    confirm.onclose = () => resolve(confirm.returnValue === "yes");
  });
}

export const showKeys = () => dialog("keys").showModal();
