import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import test from "node:test";
import { assertAccessible, button, choose, link, openPage, post, scratch, startServer } from "./harness.js";

test("learning by a deadline ends in a verdict on plans, with their plot", async (context) => {
  const { url } = await startServer(context);
  await post(`${url}api/families`, { family: "indset", size: "small", count: 6 });
  const page = await openPage(context, `${url}#/instances`);
  await page.getByLabel("Goal").first().selectOption("deadline");
  await page.getByLabel("Deadline (s)").first().fill("0.5");
  await page.getByLabel("Time budget").selectOption("15");
  await button(page, "Learn").click();
  await page.locator("#plans .plot > svg .line").first().waitFor({ state: "attached" });
  await page.getByRole("columnheader", { name: "Primal integral" }).waitFor();
  assert.doesNotMatch(await page.locator(".verdict").innerText(), /faster/i);
  await assertAccessible(page);

  await link(page, "Learn").click();
  await page.getByText("Benchmark a learned model").click();
  const form = page.locator("details", { hasText: "SCIP against" }).first();
  assert.equal(await form.getByLabel("Deadline (s)").inputValue(), "0.5");
  assert.match(await form.locator("option").first().innerText(), / · 15 s · the best plan by 0\.5 s$/);
});

test("Explore computes a model's predicted plan from the LP", async (context) => {
  const page = await openPage(context, `${(await startServer(context)).url}#/models`);
  const weights = [{ clue: "constant", coefficient: -2 }, { clue: "lp_value", coefficient: 4 }];
  const hints = { search: { share: 0.75, guides: ["prediction"] }, prediction: { before_lp: [], after_lp: weights } };
  await choose(page, "plans.json", JSON.stringify({ format: "sparsebranch-model", version: 4, intercept: 0, terms: [], hints }));
  await page.waitForURL(/models\/local-/);
  await button(page, "Use in Explore").click();
  await link(page, "Explore").and(page.locator("[aria-current]")).waitFor();
  // The LP takes all of a, half of b and none of c.
  const file = path.join(scratch(), "bag.lp");
  fs.writeFileSync(file, "max\n 9 a + 6 b + c\nst\n 2 a + 2 b + 2 c <= 3\nbinary\n a b c\nend\n");
  await page.locator(".drop-zone input").setInputFiles(file);
  await page.locator("#prediction tbody tr").first().waitFor();
  assert.deepEqual(await page.locator("#prediction tbody td:last-child").allInnerTexts(), ["88.1%", "50.0%", "11.9%"]);
});
