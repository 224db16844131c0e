import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { vi } from "vitest";
import { migrate } from "../../../../src/cli/local/migrate.ts";
import { checkPort } from "../../../../src/cli/local/server.ts";
import { buildWorker } from "../../../../src/cli/local/worker-options.ts";
import { PACKAGE_MIGRATIONS } from "../../../../src/cli/package.ts";
import { outboundService } from "../../../stand-ins/outbound.js";
import { PROVIDER_SETTINGS } from "../../../stand-ins/provider-clients.js";
import {
  ADMIN_TOKEN,
  aFolder,
  bundlingOnce,
  ROOT,
  serverAt,
} from "../../../support/node/local-server.js";
import { runPostern, startPostern } from "../../../support/node/postern-command.js";
import { REDIRECT_URI } from "./sign-in.js";

const METHODS = ["PASSWORD", "EMAIL_VERIFICATION", "GOOGLE_OAUTH"];

/** An empty Postern on workerd, whose every outbound request goes to a stand-in. */
export async function aRealm({ entry, settings, outbound = outboundService } = {}) {
  const variables = entry ? { POSTERN_WRANGLER: undefined } : bundlingOnce();
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  const worker = await buildWorker(join(ROOT, "wrangler.toml"), entry);
  const port = await checkPort(0);
  const origin = `http://localhost:${port}`;
  const own = { PUBLIC_URL: origin, ADMIN_TOKEN, MAIL_TRANSPORT: "mailbox", RATE_LIMITS: "off" };
  const MASTER_KEYS = `a-master-key-for-tests-${crypto.randomUUID()}`;
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      ...worker,
      bindings: { ...worker.bindings, ...PROVIDER_SETTINGS, ...own, MASTER_KEYS, ...settings },
      outboundService: outbound,
      port,
      cf: false,
      handleStructuredLogs: () => undefined,
    }),
  );
  const db = await miniflare.getD1Database("DB");
  await migrate(db, PACKAGE_MIGRATIONS);
  const server = serverAt(origin);

  return {
    ...server,
    stop: () => miniflare.dispose(),
    countAccounts: () => db.prepare("select count(*) as count from accounts").first("count"),

    /** An application that is not first-party, so a newcomer is asked for consent. */
    async anApplication(anchor, { methods = METHODS, ...fields } = {}) {
      const oidc = {
        redirectUris: [REDIRECT_URI],
        allowedScopes: ["openid", "email", "profile"],
        tokenEndpointAuthMethod: "none",
      };
      const saved = await server.admin("PUT", `/applications/${anchor}`, {
        name: anchor,
        claims: { email: "OPTIONAL", firstName: "OPTIONAL", lastName: "OPTIONAL" },
        authenticationRules: methods.map((method) => ({ method, payload: {} })),
        realizeRules: [{ constraintType: "EMAIL", payload: { allowedEmails: ["*"] } }],
        returnRules: [{ returnMethod: "OIDC", payload: oidc }],
        ...fields,
      });
      if (saved.anchor !== anchor) throw new Error(JSON.stringify(saved));
      return { origin, anchor };
    },
  };
}

/** A folder with these files, in which the command runs against an application's server. */
export function aTerminal(whenDone, files = {}) {
  const folder = aFolder(whenDone);
  const write = (name, contents) => writeFileSync(join(folder, name), contents);
  for (const [name, contents] of Object.entries(files)) write(name, contents);
  const launchWith =
    (launch) =>
    ({ origin, anchor }, words, env) =>
      launch(folder, [...words, "--application", anchor, "--url", origin], {
        env: { POSTERN_ADMIN_TOKEN: ADMIN_TOKEN, ...env },
      });
  return { folder, write, run: launchWith(runPostern), start: launchWith(startPostern) };
}
