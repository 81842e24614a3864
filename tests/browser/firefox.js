// The main path and the offline path in Firefox: `make check-firefox`. Playwright cannot drive its long-term release.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import puppeteer from "puppeteer-core";
import { scratch, sparsebranch, startServer } from "./harness.js";

async function openInFirefox(context, url) {
  const executablePath = process.env.FIREFOX ?? execFileSync("sh", ["-c", "command -v firefox-esr || command -v firefox"]).toString().trim();
  const [browser, faults] = [await puppeteer.launch({ browser: "firefox", executablePath }), []];
  context.after(async () => {
    await browser.close();
    assert.deepEqual(faults, []);
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  await page.goto(url);
  return page;
}

const shows = (page, words) => page.waitForFunction((words) => document.body.textContent.includes(words), {}, words);
const give = async (page, ...files) => (await page.waitForSelector(".drop-zone input")).uploadFile(...files);
const verdictOn = async (page) => (await page.waitForSelector(".verdict")).evaluate((element) => element.textContent);

test("files are uploaded and learned from, and the model is explained", async (context) => {
  const [page, folder] = [await openInFirefox(context, (await startServer(context)).url), scratch()];
  const { files } = sparsebranch(folder, "generate", "auctions", "--size", "tiny", "--count", 8, "--out", ".");
  await page.locator(".welcome .button").click();
  await shows(page, "No instances yet");
  await give(page, ...files.map((file) => path.join(folder, file)));
  await shows(page, "8 of 8 stored");
  await (await page.waitForSelector("[aria-label='Time budget']")).select("15");
  await page.locator(".family button.primary").click();
  const verdict = await verdictOn(page);
  await page.locator("#usage a[href^='#/models']").click();
  await shows(page, "How it was learned");
  assert.equal(await verdictOn(page), verdict);
});

test("with the server stopped, a file is ranked, checked and branched on", async (context) => {
  const [server, file] = [await startServer(context), path.join(scratch(), "textbook.lp")];
  fs.writeFileSync(file, "Maximize\n 5 x + 8 y\nSubject To\n x + y <= 6\n 5 x + 9 y <= 45\nGeneral\n x y\nEnd\n");
  const page = await openInFirefox(context, server.url);
  await page.waitForFunction(() => navigator.serviceWorker.controller !== null);
  await server.stop();
  await page.reload();
  await shows(page, "These scores equal those recorded");
  await give(page, file);
  await shows(page, "LP bound 41.25");
  await page.locator("#check button").click();
  await page.waitForSelector("#check-verdict");
  await page.locator("[aria-label='Branch on y']").click();
  await shows(page, "your branch y ≥ 4 · 1 candidate · LP bound 41");
});
