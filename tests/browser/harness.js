// The real program and a real Chromium, on loopback.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import axe from "axe-core";
import { chromium } from "playwright-core";

export const PROGRAM = path.resolve("target/release/sparsebranch");

const SCRATCH = fs.mkdtempSync(path.join(os.tmpdir(), "sparsebranch-"));
process.on("exit", () => fs.rmSync(SCRATCH, { recursive: true, force: true }));

export const scratch = () => fs.mkdtempSync(path.join(SCRATCH, "test-"));

export function sparsebranch(folder, ...words) {
  const options = { cwd: folder, stdio: ["ignore", "pipe", "pipe"], maxBuffer: 1 << 28 };
  return JSON.parse(execFileSync(PROGRAM, [...words.map(String), "--json"], options));
}

export async function startServer(context, ...options) {
  const words = ["serve", "--port", "0", "--data-dir", scratch(), "--json", ...options];
  const child = spawn(PROGRAM, words, { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  const stop = () => (child.kill("SIGKILL"), exited);
  context.after(stop);
  const [line] = await once(readline.createInterface(child.stdout), "line");
  return { url: JSON.parse(line).url, stop };
}

export async function post(url, content) {
  const headers = { "content-type": "application/json" };
  return (await fetch(url, { method: "POST", headers, body: JSON.stringify(content) })).json();
}

/** A page that fails the test if it throws, breaks its content policy or asks another site for anything. */
export async function openPage(context, url, options = {}) {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  const browser = await chromium.launch({ executablePath, args });
  const page = await (await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options })).newPage();
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content.Security.Policy|panicked/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
  page.on("dialog", (dialog) => (dialog.type() === "confirm" ? dialog.accept() : faults.push(dialog.message())));
  context.after(async () => {
    await browser.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

export const button = (page, name) => page.getByRole("button", { name, exact: true });
export const link = (page, name) => page.getByRole("link", { name, exact: true });
export const ranked = (page) => page.locator("#candidates tbody th");
export const number = (text) => Number(text.replaceAll("−", "-"));

export function choose(page, name, content) {
  return page.locator(".drop-zone input").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(content) });
}

export async function drop(page, name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([name, content]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content], name));
      return transfer;
    },
    [name, content],
  );
  await page.dispatchEvent(".drop-zone", "drop", { dataTransfer });
}

/** As from a file manager, which alone can drop a folder. */
export async function dropFromDisk(page, ...files) {
  const session = await page.context().newCDPSession(page);
  await page.locator(".drop-zone").scrollIntoViewIfNeeded();
  const { x, y } = await page.locator(".drop-zone").boundingBox();
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", { type, x: x + 20, y: y + 20, data: { items: [], files, dragOperationsMask: 1 } });
  }
}

/** No axe-core rule is broken, in either colour scheme, and nothing is wider than the window. */
export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"], preload: false }));
    assert.deepEqual(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`), [], `${page.url()}, ${colorScheme}`);
  }
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), page.viewportSize().width, page.url());
}

export async function download(page, control) {
  const [started] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return fs.readFileSync(await started.path(), "utf8");
}

export function modelFile(name, ...terms) {
  const term = ([coefficient, ...features]) => ({ features, coefficient, standardised: coefficient });
  return JSON.stringify({ format: "sparsebranch-model", version: 1, name, intercept: 0, terms: terms.map(term) });
}

/** The rows of CSV that holds no quoted cells, as objects. */
export function rowsOf(csv) {
  const [header, ...rows] = csv.trim().split("\n").map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
}
