// Assembles dist/site from static/, the compiled WebAssembly and HiGHS. Files that have not changed
// are left alone, so that Cargo does not rebuild the program that embeds them.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import zlib from "node:zlib";

const SITE = "dist/site";
const SERVICE_WORKER = "service-worker.js";

/** @param {string} folder */
function filesIn(folder) {
  const names = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names.filter((name) => fs.statSync(path.join(folder, name)).isFile()).sort();
}

/** @param {string} name */
const parsed = (name) => JSON.parse(fs.readFileSync(`static/${name}.json`, "utf8"));

/** @param {string} folder */
function namesIn(folder) {
  const names = filesIn(`static/${folder}`).map((name) => path.basename(name, ".json"));
  // Real families first, by title; then by family, and by size.
  const ranks = { "real-": "0", "public-": "1", "-small": "-1", "-medium": "-2", "-large": "-3" };
  const titled = (/** @type {string} */ name) => (name.startsWith("real-") ? `real-${parsed(`${folder}/${name}`).title}` : name);
  const key = (/** @type {string} */ name) => Object.entries(ranks).reduce((text, [part, rank]) => text.replace(part, rank), titled(name));
  const keyed = names.map((name) => ({ name, key: key(name) }));
  return keyed.sort((one, other) => one.key.localeCompare(other.key, "en")).map(({ name }) => name);
}

/** What the last build left. @param {string} name */
function built(name) {
  const file = path.join(SITE, name);
  return fs.existsSync(file) ? fs.readFileSync(file) : undefined;
}

/** @type {Map<string, Buffer>} */
const site = new Map(filesIn("static").map((name) => [name, fs.readFileSync(`static/${name}`)]));
for (const [name, source] of Object.entries({
  "app.js": "target/glue/app.js",
  "app_bg.wasm": "target/glue/app_bg.wasm",
  "highs.js": "node_modules/highs/build/highs.mjs",
  "highs.wasm": "node_modules/highs/build/highs.wasm",
  "highs-licence.txt": "node_modules/highs/LICENSE",
})) {
  site.set(name, fs.readFileSync(source));
}
const benchmarks = namesIn("benchmarks").map((name) => [name, parsed(`benchmarks/${name}`).title]);
const rules = namesIn("models").flatMap((name) => {
  const { terms, family } = parsed(`models/${name}`);
  return terms.length > 0 ? [[name, family]] : [];
});
site.set("catalogue.json", Buffer.from(JSON.stringify({ models: namesIn("models"), benchmarks, rules })));

const hash = createHash("sha256");
site.forEach((content, name) => hash.update(name).update(content));
const release = { digest: hash.digest("hex").slice(0, 16), files: [...site.keys()].filter((name) => name !== SERVICE_WORKER) };
const template = String(site.get(SERVICE_WORKER));
site.set(SERVICE_WORKER, Buffer.from(template.replace(/^const release = .*$/m, `const release = ${JSON.stringify(release)};`)));
// For servers that know of them; the offline copy lists none. HiGHS loads later, and would take longest to pack.
for (const [name, content] of [...site].filter(([name]) => !name.startsWith("highs"))) {
  const earlier = built(`${name}.br`);
  const unpacked = earlier && zlib.brotliDecompressSync(earlier, { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH });
  site.set(`${name}.br`, earlier && unpacked?.equals(content) ? earlier : zlib.brotliCompressSync(content));
}

fs.mkdirSync(SITE, { recursive: true });
for (const name of filesIn(SITE).filter((name) => !site.has(name))) fs.rmSync(path.join(SITE, name));
for (const [name, content] of site) {
  if (built(name)?.equals(content)) continue;
  const target = path.join(SITE, name);
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(target, content);
}
