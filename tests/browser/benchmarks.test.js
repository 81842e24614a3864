import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { choose, link, openPage, scratch, sparsebranch, startServer } from "./harness.js";

test("each published benchmark opens under its own title", async (context) => {
  const page = await openPage(context, `${(await startServer(context)).url}#/benchmarks`);
  const files = fs.readdirSync("static/benchmarks");
  assert.ok(files.length > 0);
  for (const file of files) {
    const { title } = JSON.parse(fs.readFileSync(path.join("static/benchmarks", file), "utf8"));
    await link(page.getByRole("navigation"), title).click();
    await page.getByRole("heading", { name: title, exact: true }).waitFor();
  }
});

test("a reproduction's report opens with its tables and heat map, and a damaged one is refused", async (context) => {
  const folder = scratch();
  const report = sparsebranch(folder, "reproduce", "--scale", "smoke", "--method", "QL,QL-500", "--out", "report");
  assert.throws(() => sparsebranch(folder, "reproduce", "--scale", "smoke", "--method", "GNN-C", "--out", "report"), /--features network/);
  const page = await openPage(context, `${(await startServer(context)).url}#/benchmarks`);

  report.tables[0].title = "<img src=x onerror=alert(1)>";
  await choose(page, "report.json", JSON.stringify(report));
  await page.getByRole("heading", { name: report.title }).waitFor();
  await page.reload();
  await page.locator(".heat-map").waitFor();
  assert.deepEqual(await page.locator(".card h3").allTextContents(), [...report.tables, report.heat_map].map((table) => table.title));
  const shown = await page.locator(".heat-map tbody td").allTextContents();
  assert.deepEqual(shown.map((text) => text.slice(1)), report.heat_map.rows.map(([, [value]]) => Math.abs(value).toFixed(2)));

  report.tables[1].rows[0][1].pop();
  await choose(page, "cut.json", JSON.stringify(report));
  await page.getByText("cut.json: the rows of 'The cost of collection' do not match its header").waitFor();
});

test("a shipped model has one figure: in the overview, under Models, in its benchmark and on the command line", async (context) => {
  const page = await openPage(context, `${(await startServer(context)).url}#/benchmarks`);
  const { summary } = JSON.parse(fs.readFileSync("static/benchmarks/auctions-small.json", "utf8"));
  const timeOf = (method) => summary.find((row) => row.method === method).time;
  const [overPaper, overStock] = ["scip (paper)", "scip (stock)"].map((rival) => `${(timeOf(rival) / timeOf("auctions-small")).toFixed(2)}×`);
  const row = page.getByRole("row", { name: "Auctions, small" });
  await row.waitFor();
  assert.deepEqual((await row.locator("td").allInnerTexts()).slice(0, 2), [overStock, overPaper]);
  assert.equal(await page.locator(".card h2").first().innerText(), "Real families");
  const { real } = JSON.parse(fs.readFileSync("static/overview.json", "utf8"));
  for (const { title, is_proven } of real) {
    assert.equal((await page.locator(".card").first().getByRole("row", { name: title }).innerText()).includes("gain not proven"), !is_proven, title);
  }
  await link(page, "Models").click();
  assert.equal(await page.locator(".outcome strong").innerText(), `${overStock} faster than stock SCIP`);
  const { text } = sparsebranch(scratch(), "explain", "builtin:auctions-small").measured;
  assert.ok(text.startsWith(`Faster: ${overStock}`) && text.includes(overPaper), text);
});

test("a shipped model for a deadline has the figure of its benchmark, and links to it", async (context) => {
  const page = await openPage(context, `${(await startServer(context)).url}#/benchmarks`);
  const { summary } = JSON.parse(fs.readFileSync("static/benchmarks/deadline-setcover-large.json", "utf8"));
  const gain = `${summary[1].speedup.ratio.toFixed(2)}×`;
  const generated = page.locator(".card", { hasText: "The paper's generated families" });
  assert.equal(await generated.getByRole("row", { name: "Set cover, large" }).locator("td").first().innerText(), gain);
  await link(page, "Models").click();
  await link(page, "setcover-large").click();
  await page.locator(".outcome", { hasText: gain }).waitFor();
  await page.locator('a[href="#/benchmarks/deadline-setcover-large"]', { hasText: "See its benchmark" }).waitFor();
});
