// The main path and the offline path in Firefox: `make check-firefox`.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import path from "node:path";
import test from "node:test";
import { firefox } from "playwright-core";
import { button, drop, link, ranked, scratch, sparsebranch, startServer } from "./harness.js";

async function openInFirefox(context, url) {
  const executablePath = process.env.FIREFOX ?? execFileSync("sh", ["-c", "command -v firefox-esr || command -v firefox"]).toString().trim();
  // An ordinary Firefox, over WebDriver BiDi.
  const browser = await firefox.launch({ channel: "moz-firefox", executablePath });
  const page = await browser.newPage();
  const faults = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  context.after(async () => {
    await browser.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  return page;
}

test("files are uploaded and learned from, and the model is explained", async (context) => {
  const [page, folder] = [await openInFirefox(context, (await startServer(context)).url), scratch()];
  const { files } = sparsebranch(folder, "generate", "auctions", "--size", "tiny", "--count", 8, "--out", ".");
  await link(page, "Learn from your own instances").click();
  await page.getByText("No instances yet").waitFor();
  await page.locator(".drop-zone input").setInputFiles(files.map((file) => path.join(folder, file)));
  await page.getByText("8 of 8 stored").waitFor();
  await page.getByLabel("Time budget").selectOption("15");
  await button(page, "Learn").click();
  const verdict = await page.locator(".verdict").innerText();
  await link(page, "Explain it").click();
  await page.getByRole("heading", { name: "How it was learned" }).waitFor();
  assert.equal(await page.locator(".verdict").innerText(), verdict);
});

test("with the server stopped, a file is ranked, checked and branched on", async (context) => {
  const server = await startServer(context);
  const page = await openInFirefox(context, server.url);
  await page.getByText("These scores equal those recorded").waitFor();
  await page.waitForFunction(() => navigator.serviceWorker.controller !== null);
  await server.stop();
  await page.reload();
  await ranked(page).first().waitFor();
  await drop(page, "textbook.lp", "Maximize\n 5 x + 8 y\nSubject To\n x + y <= 6\n 5 x + 9 y <= 45\nGeneral\n x y\nEnd\n");
  await page.getByText("LP bound 41.25").waitFor();
  await button(page, "Run strong branching").click();
  await page.locator("#check-verdict").waitFor();
  await button(page, "Branch on y").click();
  await button(page, "y ≥ 4: 41").waitFor();
});
