// What the page needs of the browser that is shorter to say in JavaScript than through bindings.

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<File[]>} named by their paths within what was dropped
 */
async function filesBelow(entry) {
  if (entry.isFile) {
    /** @type {File} */
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [Object.defineProperty(file, "webkitRelativePath", { value: entry.fullPath.slice(1) })];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    // A reader hands out a long folder in batches.
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files;
    for (const child of batch.filter(({ name }) => !name.startsWith("."))) files.push(...(await filesBelow(child)));
  }
}

/**
 * The files of a drop, with those in its folders. It must be called while the event is handled.
 * @param {DragEvent} event
 */
export async function droppedFiles({ dataTransfer }) {
  const items = [...(dataTransfer?.items ?? [])].filter(({ kind }) => kind === "file");
  const found = items.map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesBelow(entry) : [item.getAsFile()];
  });
  return (await Promise.all(found)).flat().filter((file) => file !== null);
}

/** @param {HTMLElement} element */
export async function copyTextOf(element) {
  try {
    await navigator.clipboard.writeText(element.textContent ?? "");
  } catch {
    // A page on plain HTTP has no clipboard, but may copy a selection.
    getSelection()?.selectAllChildren(element);
    if (!document.execCommand("copy")) throw new Error("The browser refused; the text is selected for you to copy.");
  }
}

/** @param {HTMLElement} element */
export function reveal(element) {
  if (element.tabIndex < 0) element.tabIndex = -1;
  element.focus({ preventScroll: true });
  // What follows a heading must show too.
  const { top } = element.getBoundingClientRect();
  if (!element.id) element.scrollIntoView({ block: "nearest" });
  else if (top < 0 || top > innerHeight / 3) element.scrollIntoView({ block: "start" });
}

/** @param {HTMLElement} scroller */
export function scrollToCurrent(scroller) {
  const [box, current] = [scroller, scroller.querySelector("[aria-current]")].map((each) => each?.getBoundingClientRect());
  if (!box || !current) return;
  scroller.scrollBy(current.x + current.width / 2 - box.x - box.width / 2, current.y + current.height / 2 - box.y - box.height / 2);
}
