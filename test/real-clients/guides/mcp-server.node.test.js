import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  Client,
  DpopSession,
  StreamableHTTPClientTransport,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import { decodeJwt } from "jose";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { buildWorker } from "../../../src/cli/local/worker-options.ts";
import { installCommand } from "../../../src/management/templates/client-library.ts";
import { aPage, hasChromium, signInByEmail } from "../../support/node/chromium.js";
import { aFolder, ROOT } from "../../support/node/local-server.js";
import { freePort, postern, readGuide, runShell } from "./support/guide.js";
import { hasLibraries, install } from "./support/libraries.js";

const port = await freePort();
const url = `http://127.0.0.1:${port}/mcp`;
const guide = readGuide("mcp-server", { "https://notes.example.com/mcp": url });
// The browser needs some page to return to, and the server's 404 will do.
const REDIRECT_URI = new URL("/callback", url).href;

/** What an MCP host gives the SDK: its own metadata, and somewhere to keep things. */
function aHost(dpop) {
  const kept = {};
  const keep = (name) => (value) => void Object.assign(kept, { [name]: value });
  const authProvider = {
    redirectUrl: REDIRECT_URI,
    clientMetadata: {
      client_name: "An MCP host",
      redirect_uris: [REDIRECT_URI],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: "none",
    },
    clientInformation: () => kept.client,
    saveClientInformation: keep("client"),
    tokens: () => kept.tokens,
    saveTokens: keep("tokens"),
    codeVerifier: () => kept.codeVerifier,
    saveCodeVerifier: keep("codeVerifier"),
    discoveryState: () => kept.discovery,
    saveDiscoveryState: keep("discovery"),
    redirectToAuthorization: keep("signInUrl"),
    ...(dpop && { dpop: () => dpop }),
  };
  return {
    kept,
    aTransport: () => new StreamableHTTPClientTransport(new URL(url), { authProvider }),
  };
}

/** Signs in, presses Continue, and gives the query with which the browser returns. */
async function signIn(link, email) {
  const page = await aPage();
  await page.goto(String(link));
  await signInByEmail(page, postern, email);
  await page.waitForSelector("[value=approve]");
  expect(await page.innerText("main")).toContain("An MCP host");
  await page.click("[value=approve]");
  await page.waitForURL(`${REDIRECT_URI}?*`);
  return new URL(page.url()).searchParams;
}

/** Unpacks the archive that Postern serves, since npm would ask a registry for its one dependency. */
async function installServer(folder) {
  const block = guide.block("npm install");
  expect(block).toContain(installCommand(postern.origin));
  mkdirSync(join(folder, "node_modules/postern-client"), { recursive: true });
  symlinkSync(join(ROOT, "node_modules/jose"), join(folder, "node_modules/jose"));
  const unpack = "tar -xz --strip-components 1 -C node_modules/postern-client -f ./";
  await install(block.replace("npm install ./", unpack), folder);
}

describe.runIf(hasChromium && hasLibraries())("an MCP server on workerd, by its guide", () => {
  const folder = aFolder(afterAll);
  let workerd;
  afterAll(() => workerd?.dispose());

  beforeAll(async () => {
    writeFileSync(join(folder, "mcp.yaml"), guide.block("registration-template"));
    await runShell(guide.block("npx postern apply"), { cwd: folder });

    await installServer(folder);
    writeFileSync(join(folder, "wrangler.toml"), guide.block("compatibility_date"));
    writeFileSync(join(folder, "server.js"), guide.block("McpServer"));
    const worker = await buildWorker(join(folder, "wrangler.toml"));
    workerd = new Miniflare(
      convertV4MiniflareOptions({ ...worker, cf: false, host: "127.0.0.1", port }),
    );
    await workerd.ready;
  });

  test.each([
    ["Bearer", "legacy"],
    ["DPoP", "auto"],
  ])(
    "the SDK's client registers, signs a person in with their address, and refreshes in three calls at once, by %s",
    async (tokenType, mode) => {
      const emailAddress = `mcp.${mode}@example.com`;
      const dpop = tokenType === "DPoP" ? await DpopSession.create() : undefined;
      const { kept, aTransport } = aHost(dpop);
      const client = new Client(
        { name: "host", version: "1.0.0" },
        { versionNegotiation: { mode } },
      );
      onTestFinished(() => client.close());
      const whoami = async () =>
        JSON.parse((await client.callTool({ name: "whoami" })).content[0].text);

      const refused = aTransport();
      await expect(client.connect(refused)).rejects.toThrow(UnauthorizedError);
      await refused.finishAuth(await signIn(kept.signInUrl, emailAddress));
      expect(kept.tokens.token_type).toBe(tokenType);

      await client.connect(aTransport());
      const me = {
        subject: decodeJwt(kept.tokens.access_token).sub,
        emailAddress,
        clientId: kept.client.client_id,
        scopes: expect.arrayContaining(["notes:read"]),
      };
      expect(await whoami()).toEqual(me);

      for (const calls of [3, 1]) {
        const spent = kept.tokens.refresh_token;
        kept.tokens = { ...kept.tokens, access_token: "no-longer-good" };
        const answers = await Promise.all(Array.from({ length: calls }, whoami));
        expect(answers).toEqual(Array(calls).fill(me));
        expect(kept.tokens.refresh_token).not.toBe(spent);
      }
    },
  );

  test("the server refuses a page of another origin", async () => {
    const response = await fetch(url, { headers: { Origin: "https://other.example" } });
    expect(response.status).toBe(403);
  });
});
