// Starts the page, and then keeps a copy of it for use with no network.
import { watchActions } from "./actions.js";
import init, { start } from "./app.js";
import { helpKeyboard } from "./keyboard.js";

/** The first view gets the network to itself for this long before the rest is fetched. */
const CACHE_DELAY_MILLISECONDS = 1000;

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

function keepOfflineCopy() {
  // Browsers offer this only to pages on HTTPS or loopback.
  if (!("serviceWorker" in navigator)) return;
  let hasCopy = navigator.serviceWorker.controller !== null;
  navigator.serviceWorker.addEventListener("controllerchange", () => {
    element("update").hidden = !hasCopy;
    hasCopy = true;
  });
  element("reload").addEventListener("click", () => location.reload());
  navigator.serviceWorker
    .register("service-worker.js")
    .then((registration) => registration.update())
    .catch(() => console.info("The offline copy was not updated."));
}

try {
  await init();
  start(element("app"));
  helpKeyboard(element("app"));
  watchActions(element("app"));
} catch (error) {
  element("boot").className = "notice error boot";
  element("boot").textContent =
    `The page could not start (${error}). It needs a browser with WebAssembly SIMD, from 2023 or later.`;
}
setTimeout(keepOfflineCopy, CACHE_DELAY_MILLISECONDS);
