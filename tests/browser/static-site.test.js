import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import readline from "node:readline";
import test from "node:test";
import { button, openPage, ranked, scratch } from "./harness.js";

test("the site works under a sub-path of a plain file server, and a new release replaces the cached one", async (context) => {
  const root = scratch();
  const site = path.join(root, "some/folder");
  fs.cpSync("dist/site", site, { recursive: true });
  const host = spawn("python3", ["-u", "-m", "http.server", "--bind", "127.0.0.1", "0"], { cwd: root, stdio: ["ignore", "pipe", "ignore"] });
  context.after(() => host.kill());
  const [line] = await once(readline.createInterface(host.stdout), "line");
  const page = await openPage(context, `http://127.0.0.1:${line.match(/port (\d+)/)[1]}/some/folder/`);
  await ranked(page).first().waitFor();
  await page.getByRole("button", { name: "Branch on" }).first().click();
  await button(page, "Back up").waitFor();
  await page.getByRole("link", { name: "First start the server, with make run" }).click();
  await page.getByText("a server is needed").waitFor();

  await page.waitForFunction(() => navigator.serviceWorker.controller);
  const rewrite = (name, from, to) => {
    const file = path.join(site, name);
    fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(from, to));
    // This server compares times to the second.
    fs.utimesSync(file, new Date(), new Date(Date.now() + 5000));
  };
  rewrite("index.html", "<body>", '<body id="next-release">');
  rewrite("service-worker.js", '"digest":"', '"digest":"next');
  await page.reload();
  await button(page, "Reload").click();
  await page.locator("#next-release").waitFor();
  assert.equal((await page.evaluate(() => caches.keys())).length, 1);
});
