// Measures the page and the server: node tests/browser/benchmark.js, after make build.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { choose, modelFile, openPage, post, ranked, scratch, sparsebranch, startServer } from "./harness.js";

const cleanups = [];
const context = { after: (cleanup) => cleanups.push(cleanup) };
const percentile = (values, share) => values.toSorted((one, other) => one - other)[Math.floor(share * (values.length - 1))];
const features = [...fs.readFileSync("docs/features.md", "utf8").split("## The features")[1].matchAll(/^\| `(\w+)`/gm)].map((match) => match[1]);

function table(candidates) {
  const row = (_, index) => [`v${index}`, ...features.map(() => Math.random().toFixed(4))].join();
  return [["name", ...features].join(), ...Array.from({ length: candidates }, row)].join("\n");
}

async function firstRanking(url) {
  const page = await openPage(context, `${url}icon.svg`);
  const sizes = [];
  page.context().on("requestfinished", (request) => sizes.push(request.sizes()));
  const start = performance.now();
  await page.goto(url);
  await ranked(page).first().waitFor();
  const milliseconds = performance.now() - start;
  const bytes = (await Promise.all(sizes)).reduce((sum, size) => sum + size.responseBodySize + size.responseHeadersSize, 0);
  console.log(`first ranking: ${milliseconds.toFixed(0)} ms, ${(bytes / 1000).toFixed(0)} kB in ${sizes.length} requests`);
  return page;
}

async function scoring(page) {
  const used = features.slice(0, 66);
  const terms = used.flatMap((first, index) => used.slice(index).map((second) => [Math.random(), first, second]));
  const inBrowser = await page.evaluate(async ([model, csv]) => {
    const scorer = new (await import("./app.js")).TableScorer(model, csv);
    // The browser's clock is coarse, so each reading covers many calls.
    return Array.from({ length: 21 }, () => {
      const start = performance.now();
      for (let call = 0; call < 100; call++) scorer.score();
      return (performance.now() - start) / 100;
    });
  }, [modelFile("large", ...terms.slice(-2000)), table(1000)]);
  const lines = execFileSync("cargo", ["bench", "--quiet", "--bench", "kernel"]).toString().trim().split("\n");
  const [milliseconds, native] = [percentile(inBrowser, 0.5), JSON.parse(lines.at(-1)).vector_us / 1000];
  console.log(`1,000 candidates × 2,000 terms: ${milliseconds.toFixed(3)} ms, ${(milliseconds / native).toFixed(2)} times native\n${lines.join("\n")}`);
}

async function scrolling(page) {
  await choose(page, "long.csv", table(5000));
  await page.getByText("5000 candidates").waitFor();
  const frames = await page.locator(".candidates").evaluate(async (element) => {
    element.scrollIntoView();
    const times = [];
    for (let frame = 0; frame < 300; frame++) {
      element.scrollTop += 120;
      times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, index) => time - times[index]);
  });
  console.log(`scrolling 5,000 candidates: median frame ${percentile(frames, 0.5).toFixed(1)} ms, 95th percentile ${percentile(frames, 0.95).toFixed(1)} ms`);
}

async function archives(url) {
  for (const seed of [1, 2, 3, 4]) {
    const [folder, body] = [scratch(), new FormData()];
    sparsebranch(folder, "generate", "auctions", "--size", "tiny", "--count", 500, "--seed", seed, "--out", "files");
    body.set("family", "archives");
    body.set("file", new File([execFileSync("tar", ["-czf-", "files"], { cwd: folder, maxBuffer: 1 << 28 })], "files.tar.gz"));
    const start = performance.now();
    const { stored } = await (await fetch(`${url}api/uploads`, { method: "POST", body })).json();
    console.log(`archive ${seed}: ${stored.length} files in ${(performance.now() - start).toFixed(0)} ms`);
  }
}

async function readersUnderLoad(url) {
  const { cores } = await (await fetch(`${url}api/status`)).json();
  for (const { id } of await post(`${url}api/families`, { family: "setcover", size: "large", count: cores })) {
    await post(`${url}api/jobs`, { kind: "solve", instance: id });
  }
  const [paths, latencies] = [["api/jobs", "api/instances", "api/models", ""], []];
  let errors = 0;
  const reader = async () => {
    for (let turn = 0; turn < 100; turn++) {
      const start = performance.now();
      const isFine = await fetch(url + paths[turn % paths.length]).then(async (reply) => (await reply.arrayBuffer(), reply.ok), () => false);
      errors += Number(!isFine);
      latencies.push(performance.now() - start);
    }
  };
  await Promise.all(Array.from({ length: 50 }, reader));
  const running = (await (await fetch(`${url}api/jobs`)).json()).filter((job) => job.state === "running").length;
  console.log(`50 readers beside ${running} solves: ${errors} errors in ${latencies.length} requests, 99th percentile ${percentile(latencies, 0.99).toFixed(0)} ms`);
}

try {
  const { url } = await startServer(context);
  const page = await firstRanking(url);
  await scoring(page);
  await scrolling(page);
  await archives((await startServer(context)).url);
  await readersUnderLoad(url);
} finally {
  for (const cleanup of cleanups) await cleanup();
}
