import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { button, choose, download, drop, link, modelFile, number, openPage, ranked, rowsOf, scratch, sparsebranch, startServer } from "./harness.js";

// The LP optimum is 41.25, at x = 2.25 and y = 3.75. Its children are worth 41.11 (x ≤ 2), 39 (x ≥ 3),
// 39 (y ≤ 3) and 41 (y ≥ 4).
const TEXTBOOK = "Maximize\n 5 x + 8 y\nSubject To\n x + y <= 6\n 5 x + 9 y <= 45\nGeneral\n x y\nEnd\n";

async function explore(context) {
  const server = await startServer(context);
  const page = await openPage(context, server.url);
  await ranked(page).first().waitFor();
  return { page, server };
}

test("the first visit ranks a recorded node as SCIP's solve did, and its groups add up to the lead", async (context) => {
  const { page } = await explore(context);
  const [recorded] = JSON.parse(fs.readFileSync("static/sample-nodes.json", "utf8")).nodes;
  const best = recorded.scores.indexOf(Math.max(...recorded.scores));
  assert.equal(await ranked(page).first().innerText(), recorded.column_names[recorded.node.candidates[best].column]);
  await page.getByText("These scores equal those recorded").waitFor();

  const terms = (await page.locator("#why .terms tbody .figure").allInnerTexts()).map(number);
  const [first, second] = recorded.scores.toSorted((one, other) => other - one);
  assert.ok(Math.abs(terms.reduce((sum, term) => sum + term) - (first - second)) < 1e-3);

  await button(page, "Run strong branching").click();
  await page.locator("#check-verdict").waitFor();
  assert.equal(await page.locator("#check .plot > svg .mark").count(), recorded.scores.length);
});

test("a node gives the same features and scores natively and in WebAssembly", async (context) => {
  const [{ page }, folder] = [await explore(context), scratch()];
  const model = "builtin:setcover-small";
  const [instance] = sparsebranch(folder, "generate", "setcover", "--size", "tiny", "--count", 1, "--out", ".").files;
  // With no cuts, so that it branches.
  fs.writeFileSync(path.join(folder, "bare.set"), "emphasis: separating off\nemphasis: heuristics off\npresolving/maxrestarts = 0");
  sparsebranch(folder, "solve", instance, "--model", model, "--settings", "bare.set", "--record", "nodes.json");
  await page.getByLabel("Rule", { exact: true }).selectOption("setcover-small");
  await page.locator("input[type=file]").setInputFiles(path.join(folder, "nodes.json"));
  await page.getByRole("heading", { name: "setcover-tiny" }).waitFor();
  await page.getByText("These scores equal those recorded").waitFor();

  fs.writeFileSync(path.join(folder, "features.csv"), await download(page, button(page, "Download features")));
  const native = sparsebranch(folder, "score", "features.csv", "--model", model).candidates;
  const inBrowser = rowsOf(await download(page, button(page, "Download scores")));
  const recorded = JSON.parse(fs.readFileSync(path.join(folder, "nodes.json"), "utf8")).nodes[0].scores;
  assert.ok(recorded.length > 1 && inBrowser.length === recorded.length);
  recorded.forEach((score, index) => {
    assert.ok(Math.abs(score - inBrowser[index].score) < 1e-9 && Math.abs(score - native[index].score) < 1e-9);
  });

  // Every feature, against those that SCIP's own process sampled at the same root.
  sparsebranch(folder, "collect", instance, "--model", model, "--settings", "bare.set", "--sample-rate", 1, "--rows", 1, "--out", "samples");
  const manifest = JSON.parse(fs.readFileSync(path.join(folder, "samples/manifest.json"), "utf8"));
  const shard = fs.readFileSync(path.join(folder, "samples", manifest.shards[0].file));
  const header = shard.indexOf("NUMPY");
  const start = header + 9 + shard.readUInt16LE(header + 7);
  rowsOf(fs.readFileSync(path.join(folder, "features.csv"), "utf8")).forEach((row, candidate) => {
    manifest.features.forEach((name, column) => {
      const sampled = shard.readFloatLE(start + 4 * (candidate * manifest.features.length + column));
      assert.ok(Math.abs(sampled - row[name]) < 1e-5, `${name}: ${row[name]} against ${sampled}`);
    });
  });
});

test("with the server stopped: reload, drop a file, rank, check, branch and walk back", async (context) => {
  const { page, server } = await explore(context);
  await choose(page, "mine.json", modelFile("mine", [1, "floor_distance"]));
  await page.getByText("Features of mine").waitFor();
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  await server.stop();
  await page.reload();
  await ranked(page).first().waitFor();
  await page.getByLabel("Rule", { exact: true }).selectOption({ label: "mine (loaded)" });

  await drop(page, "textbook.lp", TEXTBOOK);
  await page.getByText("LP bound 41.25").waitFor();
  await page.getByText("no presolve, cuts or branching history").waitFor();
  assert.deepEqual(await ranked(page).allInnerTexts(), ["y", "x"]);
  assert.match(await page.locator("#node-facts").innerText(), /maximise/);
  // 3.75 is a quarter from 4, the least of the two candidates, and so scales to 0.
  const distance = page.locator(".feature", { hasText: "ceil_distance" });
  assert.deepEqual([await distance.locator(".raw").textContent(), await distance.locator("input").inputValue()], ["raw0.25", "0"]);
  await button(page, "Run strong branching").click();
  assert.match(await page.locator("#gains").innerText(), /on y .* down 2\.25, up 0\.25/);
  assert.match(await page.locator("#check-verdict").innerText(), /y, is strong branching's too/);

  await button(page, "Branch on y").click();
  await page.getByText("your branch y ≥ 4 · 1 candidate · LP bound 41", { exact: false }).waitFor();
  await button(page, "Branch on x").click();
  await page.getByText("This LP is infeasible").waitFor();
  await button(page, "y ≤ 3: not solved yet").press("Enter");
  await button(page, "y ≤ 3: ✓ 39").waitFor();
  await button(page, "Back up").click();
  await page.locator("#check-verdict").waitFor();

  await link(page, "Benchmarks").click();
  await page.locator(".overview a").first().click();
  await page.locator(".summary tbody tr").first().waitFor();
  await link(page, "Jobs").click();
  await page.getByText("make run").waitFor();
});

test("a pasted table is scored, changed, compared and downloaded", async (context) => {
  const { page } = await explore(context);
  await choose(page, "down.json", modelFile("down", [-1, "objective"]));
  await page.getByText("Features of down").waitFor();
  await choose(page, "up.json", modelFile("up", [2, "objective", "floor_distance"]));
  await page.getByText("Features of up").waitFor();
  await button(page, "Paste a table").click();
  await page.locator("textarea").fill("name\tobjective\nx\t1");
  await button(page, "Score the table").click();
  assert.match(await page.getByRole("alert").innerText(), /the table lacks: floor_distance/);

  await page.locator("textarea").fill("Name\tObjective\tfloor_distance\n=a\t1\t0,5\nb\t0,5\t0,25");
  await button(page, "Score the table").click();
  await page.getByRole("heading", { name: "pasted.csv" }).waitFor();
  assert.equal(await download(page, button(page, "Download scores")), "candidate,score,rank\n'=a,1,1\nb,0.25,2\n");
  await page.getByLabel("Compare with").selectOption({ label: "down (loaded)" });
  await page.locator("#candidates").getByText("−1.0000 #2").waitFor();

  await page.getByLabel("floor_distance", { exact: true }).fill("0.1");
  await page.keyboard.press("Enter");
  await button(page, "Undo 1 change").waitFor();
  assert.deepEqual(await ranked(page).allInnerTexts(), ["b", "=a"]);
});

test("a long table draws only the rows in view, down to the last", async (context) => {
  const { page } = await explore(context);
  await choose(page, "m.json", modelFile("m", [-1, "objective"]));
  await page.getByText("Features of m").waitFor();
  await choose(page, "long.csv", ["name,objective", ...Array.from({ length: 5000 }, (_, index) => `v${index},${index}`)].join("\n"));
  await page.getByText("5000 candidates").waitFor();
  await page.locator(".candidates").evaluate((element) => element.scrollTo(0, element.scrollHeight));
  await button(page, "v4999").click();
  await page.getByText("ranked 5000 of 5000").waitFor();
  assert.ok((await ranked(page).count()) < 100);
});

test("heavy work can be cancelled, and the page goes on", async (context) => {
  const [{ page }, folder] = [await explore(context), scratch()];
  const [file] = sparsebranch(folder, "generate", "setcover", "--size", "large", "--count", 1, "--out", ".").files;
  await page.locator("input[type=file]").setInputFiles(path.join(folder, file));
  await page.getByText("2000 rows ·").waitFor();
  await button(page, "Run strong branching").click();
  await button(page, "Cancel").click();
  await page.locator(".activity").waitFor({ state: "detached" });
  assert.equal(await page.locator("#check-verdict").count(), 0);
  await page.getByRole("button", { name: "Branch on" }).first().click();
  await button(page, "Back up").waitFor();
});

test("faults and warnings are shown, and markup stays text", async (context) => {
  const { page } = await explore(context);
  await choose(page, "bad.lp", "Minimize\n x + [ x ^ 2 ]");
  assert.match(await page.getByRole("alert").innerText(), /bad\.lp, line 2: quadratic terms/);
  assert.ok((await ranked(page).count()) > 1, "the sample is still there");

  const markup = "<img/src=x/onerror=alert(1)>";
  const columns = ` M 'MARKER' 'INTORG'\n ${markup} z -1 r 2\n M 'MARKER' 'INTEND'`;
  await choose(page, "<b>a.mps", `ROWS\n N z\n L r\nCOLUMNS\n${columns}\nRHS\n R r 1\n`);
  await page.getByRole("heading", { name: "<b>a.mps" }).waitFor();
  assert.deepEqual(await ranked(page).allInnerTexts(), [markup]);
  assert.match(await page.getByLabel("Warnings").innerText(), /may be cut off/);
  await button(page, `Branch on ${markup}`).click();
  await button(page, "Back up").waitFor();
  assert.equal(await page.locator("main img, main b").count(), 0);
});

test("the shipped rule that fits a file is picked, and any other is warned of", async (context) => {
  const [{ page }, folder] = [await explore(context), scratch()];
  const [file] = sparsebranch(folder, "generate", "setcover", "--count", 1, "--out", ".").files;
  await page.locator("input[type=file]").setInputFiles(path.join(folder, file));
  await page.getByText("Features of setcover-small").waitFor();
  assert.equal(await page.locator("#misfit").count(), 0);
  await drop(page, "textbook.lp", TEXTBOOK);
  await page.getByText("Features of auctions-small").waitFor();
  await page.locator("input[type=file]").setInputFiles(path.join(folder, file));
  await page.getByText("Features of setcover-small").waitFor();
  await page.getByLabel("Rule", { exact: true }).selectOption("auctions-small");
  assert.match(await page.locator("#misfit").innerText(), /auctions-small does not fit.*500 rows against/);
  await button(page, "Use setcover-small, which fits better").click();
  await page.locator("#misfit").waitFor({ state: "detached" });

  for (const [content, words] of [
    ["Minimize\n x\nSubject To\n 2 x >= 1\nEnd\n", "This file is a pure LP"],
    ["Minimize\n x\nSubject To\n x + y >= 3\nBinary\n x y\nEnd\n", "This file is infeasible"],
    ["Minimize\n x + y\nSubject To\n 2 x >= 1\n 2 y >= 1\nGeneral\n x y\nEnd\n", "It ties for first place with y"],
  ]) {
    await choose(page, "small.lp", content);
    await page.getByText(words).waitFor();
  }
});

test("the keyboard crosses a table in one step, moves within it by arrows, and keeps its place", async (context) => {
  const { page } = await explore(context);
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
  const names = await ranked(page).allInnerTexts();
  let tabs = 0;
  for (; (await focused()) !== "Run strong branching" && tabs < 40; tabs++) await page.keyboard.press("Tab");
  assert.ok(tabs <= 25, `${tabs} tabs`);
  await page.keyboard.press("Enter");
  await page.locator("#check-verdict").waitFor();
  assert.equal(await page.evaluate(() => document.activeElement.id), "check");

  await button(page, names[0]).focus();
  for (const key of ["ArrowDown", "ArrowDown", "ArrowUp", "ArrowRight"]) await page.keyboard.press(key);
  assert.equal(await focused(), `Branch on ${names[1]}`);
  await page.getByRole("heading", { name: `Why not ${names[1]}?` }).waitFor();
  await page.keyboard.press("Enter");
  await button(page, "Back up").waitFor();
  assert.match(await page.locator("#node-facts").innerText(), new RegExp(`^Below the recorded node.*your branch ${names[1]} `));
  await page.locator("#node-heading:focus").waitFor();
});

test("a rule with signals scores a recorded node as SCIP did, and says what the page cannot know of its own", async (context) => {
  const [{ page }, folder] = [await explore(context), scratch()];
  const settings = ["emphasis: separating off", "emphasis: heuristics off", "presolving/maxrestarts = 0"];
  const rule = JSON.parse(modelFile("knowing", [1, "scip_score"], [2, "node_depth", "floor_distance"]));
  const hints = { cutoffs: { relative: true, distances: [0.02, 0.5] } };
  fs.writeFileSync(path.join(folder, "knowing.json"), JSON.stringify({ ...rule, version: 3, settings, hints }));
  const [instance] = sparsebranch(folder, "generate", "setcover", "--size", "tiny", "--count", 1, "--out", ".").files;
  sparsebranch(folder, "solve", instance, "--model", "knowing.json", "--record", "nodes.json");
  await page.locator("input[type=file]").setInputFiles(path.join(folder, "knowing.json"));
  await page.getByText("Features of knowing").waitFor();
  await page.locator("input[type=file]").setInputFiles(path.join(folder, "nodes.json"));
  await page.getByRole("heading", { name: "setcover-tiny" }).waitFor();
  await page.getByText("These scores equal those recorded").waitFor();
  assert.equal(await page.locator("#unknown-features").count(), 0);

  await drop(page, "textbook.lp", TEXTBOOK);
  assert.match(await page.locator("#unknown-features").innerText(), /only a running SCIP knows: scip_score, node_depth/);
  await link(page, "Models").click();
  await page.getByRole("link", { name: "knowing" }).click();
  assert.match(await page.locator("#habits").innerText(), /within 2% of the root's bound/);
});
