import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { onTestFinished } from "vitest";
import { aFolder } from "../../../support/node/local-server.js";
import { install } from "./libraries.js";

/** Builds the page of the single-page guide, and serves it at `origin` until the test ends. */
export async function serveSinglePage(guide, origin) {
  const folder = aFolder(onTestFinished);
  await install(guide.block("npm install"), folder);
  const entry = join(folder, "sign-in.js");
  writeFileSync(entry, guide.block("UserManager"));
  const built = buildSync({ entryPoints: [entry], bundle: true, format: "esm", write: false });
  const site = createServer(({ url }, response) => {
    const isScript = url === "/sign-in.js";
    response.setHeader("Content-Type", isScript ? "text/javascript" : "text/html");
    response.end(isScript ? built.outputFiles[0].text : readFileSync(join(folder, "index.html")));
  });
  const { hostname, port } = new URL(origin);
  await once(site.listen(port, hostname), "listening");
  onTestFinished(() => void site.close());
}

/** Gives the person and the tokens that oidc-client-ts keeps for a page. */
export async function storedUser(page) {
  return JSON.parse(await page.evaluate("sessionStorage.getItem(sessionStorage.key(0))"));
}
