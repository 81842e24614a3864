// Arrow keys within long lists, and a place for the focus when its element goes away.

const CONTROLS = "button, input, a[href], [role=button]";
const PAGE_ROWS = 10;

/** @param {Element} row */
const controlsOf = (row) => /** @type {HTMLElement[]} */ (row.matches(CONTROLS) ? [row] : [...row.querySelectorAll(CONTROLS)]);

/** @param {Element} list */
const rowsOf = (list) => [...list.querySelectorAll("[data-row]")];

/**
 * A long list draws only the rows in view, so its ends exist only once it has scrolled there.
 * @param {Element} list
 * @param {boolean} isFirst
 */
async function goToEnd(list, isFirst) {
  list.scrollTop = isFirst ? 0 : list.scrollHeight;
  for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
  controlsOf(rowsOf(list).at(isFirst ? 0 : -1) ?? list)[0]?.focus();
}

/** @param {KeyboardEvent} event */
function moveWithinList(event) {
  const control = /** @type {HTMLElement} */ (event.target);
  const row = control.closest("[data-row]");
  const list = row?.closest("[data-arrows]");
  if (!row || !list || event.altKey || event.ctrlKey || event.metaKey) return;
  const [rows, controls] = [rowsOf(list), controlsOf(row)];
  const column = controls.indexOf(control);
  const down = { ArrowDown: 1, ArrowUp: -1, PageDown: PAGE_ROWS, PageUp: -PAGE_ROWS }[event.key];
  const across = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (down) {
    const next = rows[Math.min(Math.max(rows.indexOf(row) + down, 0), rows.length - 1)];
    controlsOf(next)[column]?.focus();
  } else if (control instanceof HTMLInputElement) {
    // The other keys move its caret.
    return;
  } else if (across) {
    controls[column + across]?.focus();
  } else if (event.key === "Home" || event.key === "End") {
    goToEnd(list, event.key === "Home");
  } else {
    return;
  }
  event.preventDefault();
}

/** @param {HTMLElement} root */
export function helpKeyboard(root) {
  root.addEventListener("keydown", moveWithinList);
  /** @type {HTMLElement[]} the element that had the focus, and then its sections from the inside out */
  let trail = [];
  root.addEventListener("focusin", (event) => {
    const [focused, ...above] = /** @type {HTMLElement[]} */ (event.composedPath());
    trail = [focused, ...above.filter((each) => each instanceof HTMLElement && each.matches("section, main"))];
  });
  const rescueFocus = () => {
    const [focused, ...sections] = trail;
    const isLost = focused && (!focused.isConnected || focused.matches(":disabled"));
    const heir = sections.find((section) => section.isConnected);
    if (!isLost || !heir || ![document.body, focused].some((each) => each === document.activeElement)) return;
    heir.tabIndex = -1;
    heir.focus({ preventScroll: true });
  };
  new MutationObserver(rescueFocus).observe(root, { childList: true, subtree: true, attributeFilter: ["disabled"] });
}
