// Nothing that a user gives is dropped, nothing is done twice, and what the page says is true.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { assertAccessible, button, choose, download, dropFromDisk, link, modelFile, openPage, post, ranked, rowsOf, scratch, sparsebranch, startServer } from "./harness.js";

const textbook = (most) => `Maximize\n 5 x + 8 y\nSubject To\n x + y <= 6\n 5 x + 9 y <= ${most}\nGeneral\n x y\nEnd\n`;
const get = async (url) => (await fetch(url)).json();
const focused = (page, selector) => page.locator(`${selector}:focus`).waitFor();

function chooseAll(page, files) {
  const given = Object.entries(files).map(([name, text]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) }));
  return page.locator(".drop-zone input").setInputFiles(given);
}

function benchmarkFile(title, times) {
  const runs = Object.entries(times).map(([method, cpu_seconds]) => ({ instance: "a", seed: 0, method, status: "optimal", objective: 1, nodes: 1, cpu_seconds }));
  const methods = Object.keys(times).map((name) => ({ name, rule: "scip", settings: [] }));
  return JSON.stringify({ format: "sparsebranch-benchmark", version: 1, title, time_limit: 99, methods, runs });
}

test("Explore takes every file, in any order, and says only what is so", async (context) => {
  const page = await openPage(context, (await startServer(context)).url, { viewport: { width: 1280, height: 800 } });
  await ranked(page).first().waitFor();
  await choose(page, "first.csv", "name,objective\na,1\nb,2");
  await focused(page, "[role=alert]");
  await choose(page, "up.json", modelFile("up", [1, "objective"], [1, "scip_score"]));
  await page.getByRole("heading", { name: "first.csv" }).waitFor();
  assert.deepEqual(await ranked(page).allInnerTexts(), ["b", "a"]);
  await page.getByLabel("Warnings").getByText("scip_score").waitFor();
  await choose(page, "refused.lp", "Minimize\n x +");
  await focused(page, "[role=alert]");
  await choose(page, "down.json", modelFile("down", [-1, "objective"]));
  await page.getByLabel("Warnings").waitFor({ state: "detached" });

  const table = "name,floor_distance\nc,1\nd,2";
  await chooseAll(page, { "second.csv": table, "third.csv": `${table}\ne,3`, "far.json": modelFile("far", [1, "floor_distance"]) });
  await page.getByRole("heading", { name: "second.csv" }).waitFor();
  await page.getByLabel("File", { exact: true }).selectOption({ label: "third.csv" });
  await button(page, "e").waitFor();
  await page.getByLabel("Compare with").selectOption({ label: "up (loaded)" });
  await page.locator("#candidates").getByText("up: ").waitFor();
  assert.deepEqual(await ranked(page).allInnerTexts(), ["e", "d", "c"]);

  await chooseAll(page, { "bare.json": modelFile("bare"), "textbook.lp": textbook(45) });
  await page.getByText("bare has no learned rule").waitFor();
  await page.getByText("LP bound 41.25").waitFor();
  await focused(page, "#node-heading");
  assert.ok((await ranked(page).last().boundingBox()).y < 780, "the ranking is in view");
  await button(page, "Branch on y").dblclick();
  await page.getByText("your branch y ≥ 4 ·").waitFor();
  await button(page, "Back up").click();
  await button(page, "Branch on x").click();
  await page.getByText("your branch x ≤ 2 ·").waitFor();
  await button(page, "Undo the last branching").click();
  await button(page, "y ≥ 4: 41").waitFor();
  assert.equal(await page.locator("#tree .node").count(), 3);

  for (const [rows, flaw] of [
    ["x <= 1\n y <= 1\nBinary\n b\nSOS\n pair: S1:: x:1 y:2", "the ordered set 'pair'"],
    ["x + y <= 5\n b >= 1\n off: b = 1 -> x + y <= 1\nBinary\n b", "the row 'off'"],
    ["x + y <= 5\n shut: x + y - 1e8 b <= 0\nBinary\n b", "the row 'shut'"],
  ]) {
    await choose(page, "flawed.lp", `Maximize\n x + y - 9 b\nSubject To\n ${rows}\nEnd\n`);
    await page.getByText(`breaks ${flaw}`).waitFor();
    assert.doesNotMatch(await page.locator("#tree svg").textContent(), /✓/);
  }
  await choose(page, "large.lp", "Maximize\n x\nSubject To\n 1e15 x <= 2.5e15\nGeneral\n x\nEnd\n");
  await page.getByText("LP bound 2.5").waitFor();
});

test("a folder dropped on the welcome goes to Learn, keeps its paths, and is reported on", async (context) => {
  const [{ url }, folder] = [await startServer(context), path.join(scratch(), "plant")];
  const weeks = { week1: textbook(41), week2: textbook(42), week3: textbook(41), week4: textbook(44).replace("End", "") };
  for (const [week, text] of Object.entries(weeks)) {
    fs.mkdirSync(path.join(folder, week), { recursive: true });
    fs.writeFileSync(path.join(folder, week, "model.lp"), text);
  }
  const page = await openPage(context, url);
  await ranked(page).first().waitFor();
  let release;
  const left = new Promise((resolve) => (release = resolve));
  await page.route("**/api/uploads", async (route) => (await left, route.continue()));
  await dropFromDisk(page, folder);
  await page.getByText("0 of 4 stored").waitFor();
  await link(page, "Jobs").click();
  await page.getByText("No jobs yet").waitFor();
  release();
  await link(page, "Learn").click();
  await page.getByText("3 of 4 stored in “plant”").waitFor();
  await page.getByText(/week[13]\/model.lp \(the same as week[13]\/model.lp\)/).waitFor();
  await page.getByText("may be cut off: week4/model.lp").waitFor();
  await page.getByText("3 instances, 1 with warnings").waitFor();

  await button(page, "Rename this family").click();
  await page.keyboard.type(" two\n");
  await page.getByRole("heading", { name: "plant two" }).waitFor();
  await page.getByRole("button", { name: "week2/model.lp" }).click();
  await button(page, "Rename this file").click();
  await page.getByLabel("New name of this file").fill("second.lp");
  await button(page, "Save").click();
  await page.getByRole("button", { name: "second.lp" }).waitFor();
  await button(page, "Solve").dblclick();
  await link(page, "Download solution").waitFor();
  assert.equal((await get(`${url}api/jobs`)).length, 1);

  const busy = (await post(`${url}api/families`, { family: "setcover", size: "large", count: 2 }))[1];
  await post(`${url}api/jobs`, { kind: "solve", instance: busy.id });
  await link(page, "Learn").click();
  await button(page.locator(".family", { hasText: "setcover-large" }), "Delete family").click();
  await focused(page, "[role=alert]");
  assert.equal((await get(`${url}api/instances`)).length, 5);
});

test("two benchmarks are both kept, and any method can be the baseline", async (context) => {
  const page = await openPage(context, `${(await startServer(context)).url}#/benchmarks`);
  const times = { tuned: 4, mine: 2, "scip (stock)": 12 };
  await chooseAll(page, { "one.json": benchmarkFile("One", times), "bad.json": "{", "two.json": benchmarkFile("Two", times) });
  assert.match(await page.getByRole("alert").innerText(), /^bad\.json/);
  await page.getByRole("heading", { name: "Two" }).waitFor();
  await link(page, "One").waitFor();
  const gains = async () => rowsOf(await download(page, button(page, "Download summary CSV"))).map((row) => [row.method, Number(row.speedup).toFixed(1)]);
  assert.deepEqual((await gains()).slice(1), [["tuned", "3.0"], ["mine", "6.0"]]);
  await page.getByLabel("Baseline", { exact: true }).selectOption("tuned");
  await page.getByRole("rowheader", { name: "tuned baseline" }).waitFor();
  assert.deepEqual((await gains()).slice(1), [["mine", "2.0"], ["scip (stock)", "0.3"]]);
  assert.equal(await page.locator(".proven").count(), 0, "one instance proves nothing");
});

test("a model says what it is for, is uploaded once, and offers only code that runs", async (context) => {
  const { url } = await startServer(context);
  const page = await openPage(context, `${url}#/models/setcover-small`, { permissions: ["clipboard-read", "clipboard-write"] });
  assert.equal(await link(page, "See its benchmark").getAttribute("href"), "#/benchmarks/setcover-small");
  assert.ok(await button(page, "Copy: On the command line").isDisabled());
  await button(page, "Copy: In Python, before you solve").click();
  await page.getByText("Copied").waitFor();

  const origin = { family: "plant", date: "2026-03-01", budget_seconds: 120 };
  const model = { ...JSON.parse(modelFile("near", [1, "objective"])), settings: ["limits/gap = 0.01"], origin };
  await choose(page, "near.json", JSON.stringify(model));
  await page.getByText("on 2026-03-01, with a budget of 2 min").waitFor();
  await page.getByRole("link", { name: "near 2026-03-01 · 2 min · a plan within 1% of the optimum" }).waitFor();
  assert.equal(await page.getByText("Copied").count(), 0);
  await focused(page, "#chosen");
  await button(page, "Upload to the server").evaluate((control) => (control.click(), control.click()));
  await page.waitForURL(/models\/server-/);
  await button(page, "Upload to the server").waitFor({ state: "detached" });
  await button(page, "Rename this model").click();
  await page.getByRole("link", { name: "near 2026" }).click();
  await page.getByLabel("New name of this model").waitFor({ state: "detached" });
  await page.goBack();
  await button(page, "Upload to the server").waitFor({ state: "detached" });
  await button(page, "Rename this model").click();
  await page.getByLabel("New name of this model").fill("nearer");
  await button(page, "Save").click();
  await page.getByRole("heading", { name: "nearer" }).waitFor();
  assert.deepEqual((await get(`${url}api/models`)).map((entry) => entry.name), ["nearer.json"]);

  const folder = scratch();
  fs.writeFileSync(path.join(folder, "nearer.json"), await download(page, button(page, "Download")));
  fs.writeFileSync(path.join(folder, "a.lp"), textbook(45));
  const { methods } = sparsebranch(folder, "bench", "a.lp", "--model", "nearer.json", "--out", "results");
  assert.deepEqual(methods.map((method) => method.settings), [model.settings, model.settings]);

  await page.setViewportSize({ width: 390, height: 800 });
  await page.evaluate(() => (document.documentElement.style.fontSize = "24px"));
  await assertAccessible(page);
});

test("a time-out is counted as its caption says, and a gain that is only a bound has its sign", async (context) => {
  const page = await openPage(context, `${(await startServer(context)).url}#/benchmarks`);
  // SCIP was stopped after 12 s of a limit of 99.
  const file = JSON.parse(benchmarkFile("", { "scip (stock)": 12, mine: 3 }));
  file.runs[0].status = "time_limit";
  for (const [title, fields, words, gain] of [
    ["As the paper counts", {}, "a time-out counts as the limit", "33.00×"],
    ["As bounds", { version: 3, time_outs_are_bounds: true }, "counts as the time that it had", "≥ 4.00×"],
  ]) {
    await choose(page, "b.json", JSON.stringify({ ...file, title, ...fields }));
    await page.getByRole("heading", { name: title }).waitFor();
    assert.ok((await page.locator("#chosen").innerText()).includes(words), title);
    await link(page, "Overview").click();
    await page.locator("#own a", { hasText: title }).getByText(`mine: ${gain}`).waitFor();
  }
});

test("the tree follows the current node, and a long name keeps its end", async (context) => {
  const page = await openPage(context, (await startServer(context)).url, { viewport: { width: 390, height: 800 } });
  await ranked(page).first().waitFor();
  // No branching ends this: the sum is 8.5.
  const names = Array.from({ length: 17 }, (_, at) => `units_made_at_the_northern_plant_in_week_${at + 10}`);
  const sum = names.map((name) => `2 ${name}`).join(" + ");
  await choose(page, "odd.lp", `Minimize\n ${sum}\nSubject To\n ${sum} = 17\nBinary\n ${names.join(" ")}\nEnd\n`);
  await page.getByText("LP bound 17").waitFor();
  for (let depth = 1; depth <= 7; depth++) {
    const name = await ranked(page).first().innerText();
    await button(page, `Branch on ${name}`).click();
    await page.locator("#tree [aria-current] .decision", { hasText: new RegExp(`^….*week_${name.slice(-2)} `) }).waitFor();
    await page.waitForFunction((name) => ![name, undefined].includes(document.querySelector("#candidates tbody th")?.textContent), name);
  }
  const [node, view] = await Promise.all(["#tree [aria-current]", "#tree .scroller"].map((it) => page.locator(it).boundingBox()));
  assert.ok((await page.locator("#tree svg").boundingBox()).width > view.width, "the tree must be wider than its view");
  assert.ok(node.x >= view.x && node.x + node.width <= view.x + view.width + 1, JSON.stringify([node, view]));
  assert.ok(node.y >= view.y && node.y + node.height <= view.y + view.height + 1, JSON.stringify([node, view]));
});
