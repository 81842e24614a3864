import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { PROGRAM, assertAccessible, button, choose, download, dropFromDisk, link, openPage, post, ranked, rowsOf, scratch, sparsebranch, startServer } from "./harness.js";

test("from the first visit, through a dropped folder and the live chart, to a copied command that runs", async (context) => {
  const [server, folder] = [await startServer(context), path.join(scratch(), "it's bids")];
  const page = await openPage(context, server.url, { permissions: ["clipboard-read", "clipboard-write"] });
  assert.match(await page.locator(".proof").innerText(), /^\d\.\d\d× faster\s+than stock SCIP/);
  await link(page, "Learn from your own instances").click();
  await page.getByText("No instances yet").waitFor();

  fs.mkdirSync(path.join(folder, "older"), { recursive: true });
  const { files } = sparsebranch(folder, "generate", "auctions", "--size", "tiny", "--count", 12, "--out", ".");
  fs.copyFileSync(path.join(folder, files[0]), path.join(folder, "older/again.lp"));
  for (const name of ["broken.lp", "notes.txt", ".hidden.lp"]) fs.writeFileSync(path.join(folder, name), "Minimize\n x +");
  await dropFromDisk(page, folder);
  for (const words of ["12 of 14 stored", "1 file that the family already has", "notes.txt", "These look like one family"]) {
    await page.getByText(words).waitFor();
  }
  assert.match(await page.getByRole("alert").innerText(), /broken\.lp, line 2/);

  await page.getByLabel("Time budget").selectOption("15");
  await button(page, "Learn").click();
  await page.getByRole("heading", { name: /× so far/ }).waitFor();
  const line = page.locator("#search .plot > svg .line.series-1");
  const early = await line.getAttribute("d");
  await line.and(page.locator(`:not([d="${early}"])`)).waitFor({ state: "attached" });
  await page.getByRole("heading", { name: "How the search went" }).waitFor();
  await page.locator(".dropped tbody tr").first().waitFor();
  const handedBack = await page.getByRole("rowheader", { name: "This model:" }).innerText();
  const accented = await page.locator(".card:has-text('Solved over time') figcaption span:has(.series-1)").innerText();
  assert.ok([`This model: ${accented}`, "This model: SCIP (stock) baseline"].includes(handedBack), `${handedBack}; ${accented}`);
  assert.doesNotMatch(await page.locator("#result").innerText(), /--/);
  await assertAccessible(page);

  const [saved] = await Promise.all([page.waitForEvent("download"), link(page, "Download model").click()]);
  await saved.saveAs(path.join(folder, saved.suggestedFilename()));
  assert.equal(JSON.parse(fs.readFileSync(await saved.path(), "utf8")).measured.text, await page.locator(".verdict").innerText());
  await button(page, "Copy: On the command line").click();
  await page.getByText("Copied").waitFor();
  const command = await page.evaluate(() => navigator.clipboard.readText());
  const printed = execFileSync("/bin/sh", ["-c", command], { cwd: folder, env: { PATH: path.dirname(PROGRAM) }, encoding: "utf8" });
  assert.match(printed, /^Status +optimal/);

  const headline = await page.locator(".outcome strong").innerText();
  for (const tab of ["Jobs", "Benchmarks"]) {
    await link(page, tab).click();
    await page.getByRole("link", { name: `Learn from it's bids ${headline}` }).waitFor();
  }
});

test("an archive of two kinds of problem is split, and one of them benchmarked", async (context) => {
  const [server, folder] = [await startServer(context), scratch()];
  const page = await openPage(context, `${server.url}#/instances`);
  sparsebranch(folder, "generate", "auctions", "--size", "tiny", "--count", 3, "--out", "mixed");
  sparsebranch(folder, "generate", "facilities", "--size", "tiny", "--count", 2, "--out", "mixed");
  execFileSync("tar", ["czf", "mixed.tar.gz", "mixed"], { cwd: folder });
  await page.getByLabel("Into the family").fill("<i>all</i>");
  await page.locator(".drop-zone input").setInputFiles(path.join(folder, "mixed.tar.gz"));
  await page.getByText("These look like 2 families").waitFor();
  await button(page, "Split them").click();
  await page.getByRole("heading", { name: "<i>all</i> 2" }).waitFor();
  await page.locator("input[webkitdirectory]").setInputFiles(path.join(folder, "mixed"));
  await page.getByRole("heading", { name: "<i>all</i>", exact: true }).waitFor();

  const bids = page.locator(".family", { hasText: "<i>all</i> 1" });
  await bids.getByText("Benchmark a learned model").click();
  await bids.getByLabel("SCIP against").selectOption("builtin:auctions-small");
  await button(bids, "Benchmark").click();
  const summary = rowsOf(await download(page, button(page, "Download summary CSV")));
  assert.deepEqual(summary.map((row) => [row.method, row.solved]), [["scip (stock)", "3"], ["auctions-small", "3"]]);
  assert.equal(await page.locator("main i").count(), 0);
});

test("behind a token: generate, solve, and follow the result to its solution and nodes", async (context) => {
  const token = "0123456789abcdef";
  const page = await openPage(context, `${(await startServer(context, "--token", token)).url}#/instances`);
  await page.getByLabel("Token").fill(token);
  await button(page, "Sign in").click();
  await page.getByLabel("Count").fill("1");
  await button(page, "Generate").click();
  await page.locator(":focus", { hasText: "Added 1 instance to “auctions-small”" }).waitFor();
  await page.getByRole("button", { name: "auctions-small-s0-000.lp" }).click();
  await page.getByText("500 (500 binary)").waitFor();
  await page.getByLabel("Solve with").selectOption("builtin:auctions-small");
  await button(page, "Solve").click();
  assert.match(await download(page, link(page, "Download solution")), /^solution status: optimal/);
  assert.equal(await link(page, "auctions-small").getAttribute("href"), "#/models/auctions-small");
  await button(page, "Explore its nodes").click();
  await page.getByRole("heading", { name: "auctions-small-s0-000.lp" }).waitFor();
  await page.getByText("These scores equal those recorded").waitFor();

  await link(page, "Learn").click();
  await button(page, "Delete family").click();
  await page.getByText("No instances yet").waitFor();
});

test("a solve names its stored model, and keeps its result once that is deleted", async (context) => {
  const { url } = await startServer(context);
  const upload = async (place, file) => {
    const body = new FormData();
    body.append("file", new Blob([fs.readFileSync(file)]), path.basename(file));
    return (await (await fetch(`${url}api/${place}`, { method: "POST", body })).json()).id;
  };
  const folder = scratch();
  const { files } = sparsebranch(folder, "generate", "auctions", "--size", "tiny", "--count", 1, "--out", ".");
  const instance = await upload("instances", path.join(folder, files[0]));
  const model = await upload("models", "static/models/auctions-small.json");
  const job = await post(`${url}api/jobs`, { kind: "solve", instance, model });
  const page = await openPage(context, `${url}#/jobs/${job.id}`);
  await link(page, "auctions-small").click();
  await page.locator("#formula").waitFor();

  assert.ok((await fetch(`${url}api/models/${model}`, { method: "DELETE" })).ok);
  await page.goBack();
  await page.reload();
  await page.getByText("With a model that this page cannot load.").waitFor();
  assert.match(await download(page, link(page, "Download solution")), /^solution status: optimal/);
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
  await page.getByText("Features of setcover-small").waitFor();
});

test("every view is accessible and fits a phone, with no figure cut off", async (context) => {
  const { url } = await startServer(context);
  await post(`${url}api/families`, { family: "auctions", size: "tiny", count: 2 });
  const page = await openPage(context, url, { viewport: { width: 360, height: 740 } });
  const views = { "": "#why", models: ".heat-map", instances: ".family", jobs: ".empty", benchmarks: ".overview", "benchmarks/auctions-small": ".plot" };
  for (const [place, landmark] of Object.entries(views)) {
    await page.goto(`${url}#/${place}`);
    await page.locator(landmark).first().waitFor();
    await assertAccessible(page);
  }
  assert.ok(await page.locator(".scroller:has(.summary)").evaluate((table) => table.scrollWidth <= table.clientWidth));
});

test("the page's files arrive whole in each encoding, and Brotli is the smallest", async (context) => {
  const { url } = await startServer(context);
  for (const name of ["index.html", "app_bg.wasm", "sample-nodes.json", "service-worker.js"]) {
    const sizes = [];
    for (const encoding of ["br", "gzip", "identity"]) {
      const reply = await fetch(url + name, { headers: { "accept-encoding": encoding } });
      assert.ok(fs.readFileSync(`dist/site/${name}`).equals(Buffer.from(await reply.arrayBuffer())), `${name}, ${encoding}`);
      sizes.push(Number(reply.headers.get("content-length")));
    }
    assert.ok(sizes[0] < sizes[1] && sizes[1] < sizes[2], `${name}: ${sizes}`);
  }
});
