// What holds for every action: a double click does it once, and its error comes into view.
import { reveal } from "./browser.js";

/**
 * By the second click, another button may have come under the pointer.
 * @param {MouseEvent} event
 */
function ignoreSecondClick(event) {
  const button = /** @type {Element} */ (event.target).closest("button:not(.link, [data-repeats]), a.button");
  if (event.detail < 2 || !button) return;
  event.preventDefault();
  event.stopPropagation();
}

/** @param {MutationRecord[]} changes */
function revealError(changes) {
  const added = changes.flatMap((change) => [...change.addedNodes]).filter((node) => node instanceof HTMLElement);
  const error = added.find((element) => element.isConnected && element.role === "alert");
  const isTyping = document.activeElement?.matches("textarea, input:not([type=file])");
  if (error && !isTyping) reveal(error);
}

/** @param {HTMLElement} root */
export function watchActions(root) {
  addEventListener("click", ignoreSecondClick, { capture: true });
  new MutationObserver(revealError).observe(root, { childList: true, subtree: true });
}
