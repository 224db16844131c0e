import { generateKeyPairSync, randomBytes } from "node:crypto";
import { migrate } from "../../src/cli/local/migrate.ts";
import { PACKAGE_MIGRATIONS } from "../../src/cli/package.ts";
import { PUBLIC_CLIENT } from "../code-flow.ts";
import { type Answer, post, textIn } from "../http.ts";
import { startWorkerd } from "./workerd.ts";

export const ADMIN_TOKEN = randomBytes(32).toString("hex");

/** Every application's client-auth keys. */
export const CLIENT_KEYS = generateKeyPairSync("rsa", {
  modulusLength: 2048,
  publicKeyEncoding: { type: "spki", format: "pem" },
  privateKeyEncoding: { type: "pkcs8", format: "pem" },
});

export type Postern = Awaited<ReturnType<typeof startPostern>>;

/** From the wrangler.toml that is deployed, with the audit log and the metrics on. */
export async function startPostern(launch: { entry?: string; inspectorPort?: number } = {}) {
  const server = await startWorkerd({
    ...launch,
    config: "wrangler.toml",
    bindings: { ADMIN_TOKEN, MASTER_KEYS: randomBytes(32).toString("hex"), RATE_LIMITS: "off" },
    analyticsEngineDatasets: { METRICS: { dataset: "postern" } },
  });
  const { origin } = server;
  await migrate(await server.database(), PACKAGE_MIGRATIONS);

  async function admin(method: string, path: string, body: object): Promise<Answer> {
    const headers = { Authorization: `Bearer ${ADMIN_TOKEN}` };
    const response = await fetch(`${origin}/admin/v1${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    return { status: response.status, body: Object(await response.json()) };
  }

  return {
    ...server,

    async addApplication(anchor: string, ruleEntries = 1): Promise<string> {
      return textIn(
        await admin("PUT", `/applications/${anchor}`, applicationWith(ruleEntries)),
        "anchor",
      );
    },

    /** Straight into D1, numbered from 1, since a sign-in for each would take minutes. */
    async addAccounts(count: number): Promise<void> {
      const db = await server.database();
      const numbers =
        "with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ?)";
      const inserts = [
        "accounts (id, status, version, alias, created_at) select printf('acc_%032x', n), 'ACTIVE', 1, 'alias-' || n, 0",
        "emails (address, account_id, is_primary, proved_by, proved_at) select 'seeded-' || n || '@example.com', printf('acc_%032x', n), 1, 'EMAIL_VERIFICATION', 0",
      ];
      await db.batch(
        inserts.map((insert) =>
          db.prepare(`${numbers} insert into ${insert} from numbers`).bind(count),
        ),
      );
    },

    /** Gives one of those accounts an access key, and returns what opens a session with it. */
    async addAccessKey(applicationAnchor: string, account: number): Promise<() => Promise<string>> {
      const accountId = `acc_${account.toString(16).padStart(32, "0")}`;
      const made = await admin("POST", `/applications/${applicationAnchor}/access-keys`, {
        accountId,
      });
      const key = {
        applicationAnchor,
        accessKeyIdentifier: textIn(made, "accessKeyIdentifier"),
        accessKeySecret: textIn(made, "accessKeySecret"),
      };
      return async () =>
        textIn(await post(`${origin}/direct-issue/access-key`, key), "refreshToken");
    },
  };
}

/** The entry that admits everyone comes last. */
function applicationWith(ruleEntries: number) {
  const others = Array.from(
    { length: ruleEntries - 1 },
    (_, index) => `guest-${index}@example.org`,
  );
  const oidc = {
    redirectUris: [PUBLIC_CLIENT.redirectUri],
    allowedScopes: ["openid", "email", "offline_access"],
    tokenEndpointAuthMethod: "none",
  };
  return {
    name: "Benchmark",
    firstParty: true,
    clientAuthPublicKey: CLIENT_KEYS.publicKey,
    claims: { email: "OPTIONAL", firstName: "OFF", lastName: "OFF" },
    authenticationRules: ["EMAIL_VERIFICATION", "ACCESS_KEY_DIRECT"].map((method) => ({
      method,
      payload: {},
    })),
    realizeRules: [
      { constraintType: "EMAIL", payload: { allowedEmails: [...others, "*@example.com"] } },
    ],
    returnRules: [
      ...["STATUS_POLL", "DEVICE_CODE", "DIRECT_ISSUE"].map((returnMethod) => ({
        returnMethod,
        payload: {},
      })),
      { returnMethod: "OIDC", payload: oidc },
    ],
  };
}
