// Keeps one whole release of the page, and replaces it only with another whole release.
const scope = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

/** The build fills this in, so each release changes this file and the browser notices. */
const release = { digest: "", files: /** @type {string[]} */ ([]) };

// Several sites may share an origin, each under its own path.
const prefix = `sparsebranch ${scope.registration.scope} `;
const cacheName = prefix + release.digest;

async function install() {
  const cache = await caches.open(cacheName);
  await cache.addAll(["./", ...release.files].map((file) => new Request(file, { cache: "no-cache" })));
  await scope.skipWaiting();
}

async function activate() {
  const older = (await caches.keys()).filter((name) => name.startsWith(prefix) && name !== cacheName);
  await Promise.all(older.map((name) => caches.delete(name)));
  await scope.clients.claim();
}

/** @param {Request} request */
async function respond(request) {
  return (await caches.match(request, { cacheName, ignoreSearch: true, ignoreVary: true })) ?? fetch(request);
}

scope.addEventListener("install", (event) => event.waitUntil(install()));
scope.addEventListener("activate", (event) => event.waitUntil(activate()));
scope.addEventListener("fetch", (event) => {
  const isForServer = event.request.url.startsWith(`${scope.registration.scope}api/`);
  if (event.request.method === "GET" && !isForServer) event.respondWith(respond(event.request));
});
