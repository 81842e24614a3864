// Does the page's heavy work off its main thread. The page cancels it by ending the worker.
import { Engine, initSync } from "./app.js";
import { LpSolver } from "./lp-solver.js";

const PROGRESS_INTERVAL_MILLISECONDS = 100;

const solver = new LpSolver();
/** @type {Engine} */
let engine;
let lastProgress = 0;

/** @param {number} progress */
function reportProgress(progress) {
  if (performance.now() - lastProgress < PROGRESS_INTERVAL_MILLISECONDS) return;
  lastProgress = performance.now();
  postMessage({ progress });
}

/** @param {unknown} error */
function describe(error) {
  if (error instanceof WebAssembly.RuntimeError) {
    return "The browser could not finish this, most likely for lack of memory. The command line handles larger files.";
  }
  return error instanceof Error ? error.message : String(error);
}

/** @param {MessageEvent<{request: string, module?: WebAssembly.Module, name: string, bytes: Uint8Array}>} event */
async function answer({ data: { request, module, name, bytes } }) {
  try {
    if (module) {
      initSync({ module });
      engine = new Engine(name, bytes);
    }
    if (engine.needsSolver(request)) await solver.start();
    postMessage({ reply: engine.answer(request, solver, reportProgress) });
  } catch (error) {
    postMessage({ error: describe(error) });
  }
}

onmessage = answer;
