import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { button, choose, download, link, openPage, ranked, rowsOf, scratch, sparsebranch, startServer } from "./harness.js";

test("upload, learn, benchmark and download", async (context) => {
  const [server, folder] = [await startServer(context), scratch()];
  const page = await openPage(context, `${server.url}#/instances`);
  await page.getByText("No instances yet").waitFor();
  const { files } = sparsebranch(folder, "generate", "auctions", "--size", "tiny", "--count", 12, "--out", ".");
  fs.writeFileSync(path.join(folder, "broken.lp"), "Minimize\n x +");
  await page.getByLabel("Into the family").fill("<i>bids</i>");
  await page.locator("input[type=file]").setInputFiles(["broken.lp", ...files].map((file) => path.join(folder, file)));
  await page.getByText("12 of 13 stored").waitFor();
  assert.match(await page.getByRole("alert").innerText(), /broken\.lp, line 2/);

  await page.getByLabel("Time budget").selectOption("15");
  await button(page, "Learn").click();
  await page.locator("#progress").getByText("left").waitFor();
  const model = await download(page, link(page, "Download model"));
  assert.equal(JSON.parse(model).measured.text, await page.locator(".verdict").innerText());
  fs.writeFileSync(path.join(folder, "model.json"), model);
  assert.equal(sparsebranch(folder, "solve", files[0], "--model", "model.json").status, "optimal");
  await link(page, "Explain it").click();
  await page.getByRole("heading", { name: "<i>bids</i>" }).waitFor();

  await link(page, "Instances").click();
  await page.getByLabel("SCIP against").selectOption({ label: "<i>bids</i>.json" });
  await button(page, "Benchmark").click();
  const summary = rowsOf(await download(page, button(page, "Download summary CSV")));
  assert.deepEqual(summary.map((row) => [row.method, row.solved]), [["scip (stock)", "12"], ["<i>bids</i>", "12"]]);
  assert.equal(await page.locator("main i").count(), 0);
});

test("behind a token: generate, solve, and follow the result to its solution and nodes", async (context) => {
  const token = "0123456789abcdef";
  const page = await openPage(context, `${(await startServer(context, "--token", token)).url}#/instances`);
  await page.getByLabel("Token").fill(token);
  await button(page, "Sign in").click();
  await page.getByLabel("Count").fill("1");
  await button(page, "Generate").click();
  await page.getByRole("button", { name: "auctions-small-s0-000.lp" }).click();
  await page.getByText("500 (500 binary)").waitFor();
  await page.getByLabel("Solve with").selectOption("builtin:auctions-small");
  await button(page, "Solve").click();
  assert.match(await download(page, link(page, "Download solution")), /^solution status: optimal/);
  await button(page, "Explore its nodes").click();
  await page.getByRole("heading", { name: "auctions-small-s0-000.lp" }).waitFor();
  await page.getByText("These scores equal those recorded").waitFor();

  await link(page, "Instances").click();
  await button(page, "Delete family").click();
  await page.getByText("No instances yet").waitFor();
});

test("a dropped benchmark can be sorted, and a dropped model is kept", async (context) => {
  const page = await openPage(context, `${(await startServer(context)).url}#/benchmarks`);
  const run = (method, cpu_seconds) => ({ instance: "a", seed: 0, method, status: "optimal", objective: 1, nodes: 1, cpu_seconds });
  const methods = ["slow", "quick"].map((name) => ({ name, rule: "scip", settings: [] }));
  const benchmark = { format: "sparsebranch-benchmark", version: 1, time_limit: 9, methods, runs: [run("slow", 6), run("quick", 2)] };
  await choose(page, "mine.json", JSON.stringify(benchmark));
  await page.locator(".summary").getByText("3.00×").waitFor();
  await button(page, "Time (s) ↕").click();
  assert.deepEqual(await page.locator(".summary tbody th").allInnerTexts(), ["quick", "slow baseline"]);

  await link(page, "Models").click();
  await page.locator(".heat-map").waitFor();
  await choose(page, "new.json", '{"format": "sparsebranch-model", "version": 99}');
  assert.match(await page.getByRole("alert").innerText(), /version 99, newer/);
  await choose(page, "copy.json", fs.readFileSync("static/models/setcover-small.json"));
  await page.waitForURL(/models\/local-/);
  await page.reload();
  assert.match(await page.locator("#formula").innerText(), /^score = /);
  await button(page, "Use in Explore").click();
  await ranked(page).first().waitFor();
  await page.getByText("Term of setcover-small").waitFor();
});

test("no view is wider than a phone", async (context) => {
  const { url } = await startServer(context);
  const body = JSON.stringify({ family: "auctions", size: "tiny", count: 2 });
  await fetch(`${url}api/families`, { method: "POST", headers: { "content-type": "application/json" }, body });
  const page = await openPage(context, url, { viewport: { width: 360, height: 740 } });
  for (const [tab, landmark] of [["Explore", "#why"], ["Models", ".heat-map"], ["Benchmarks", ".plot"], ["Instances", ".family"], ["Jobs", ".empty"]]) {
    await link(page, tab).click();
    await page.locator(landmark).first().waitFor();
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, tab);
  }
});
