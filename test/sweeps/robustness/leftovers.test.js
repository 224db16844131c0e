import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { DurableObject, env } from "cloudflare:workers";
import { beforeAll, expect, test, vi } from "vitest";
import * as worker from "../../../src/index.ts";
import { DAY, SECOND } from "../../../src/lib/clock.ts";
import { CHECKPOINT_MEMORY, REFRESH_TTL_SECONDS } from "../../../src/rules/limits.ts";
import { advance } from "../../support/clock.js";
import { SETTINGS, server } from "../../support/server.js";
import { emptyAllObjects, OBJECT_BINDINGS, storedObjects } from "./support/objects.js";
import { storedTables } from "./support/tables.js";
import { aDemoKey, aFullServer, useEveryFlow } from "./support/tour.js";

/** Rows that end by themselves. */
const TRANSIENT = `audit_events browser_sessions daily_counts initial_tokens invitations outbox
  refused_requests session_clients webhook_deliveries`.split(/\s+/);
/**
 * Rows that stay until someone removes them. `ledgers` has one for each account and application, and
 * the tour's one self-registered client is disabled.
 */
const LASTING =
  `access_keys accounts application_keys applications blocks completed_steps connectors domains
  emails erased_identities exchanges factors grants groups group_invitations
  group_members identities imported_ids ledgers members organizations passkeys passwords
  platform_keys realm recovery_codes registrations resource_mentions resources retired_anchors sectors subjects
  unverified_emails usernames webhook_users webhooks`.split(/\s+/);

const SECRET_FIELDS =
  /^(?:hiddenKey|confirmationKey|accessKeySecret|steamTicketHex|password|code|code_verifier|token|(?:access|refresh)_?token|device_?code|client_?(?:secret|assertion)|id_token_hint|auth_req_id|subject_token|ticket)$/i;
/** A shorter one, such as six digits, can turn up by chance. */
const TELLING_LENGTH = 12;

const secrets = new Set([SETTINGS.MASTER_KEYS]);
const logged = [];
let stored;

async function noteSecrets(request) {
  const body = await request.text();
  const fields = body.startsWith("{")
    ? Object.entries(JSON.parse(body))
    : new URLSearchParams(body);
  const [scheme, credentials = ""] = request.headers.get("Authorization")?.split(" ") ?? [];
  const cookies = request.headers.get("Cookie")?.matchAll(/postern-(?:session|browser-\w+)=(\w+)/g);
  const found = [
    ...[...fields].filter(([name]) => SECRET_FIELDS.test(name)).map(([, value]) => value),
    ...[...(cookies ?? [])].map(([, value]) => value),
    scheme === "Basic" ? atob(credentials).split(":")[1] : credentials,
  ];
  for (const secret of found) if (secret.length >= TELLING_LENGTH) secrets.add(secret);
}

async function objectsByBinding() {
  const objects = {};
  for (const binding of OBJECT_BINDINGS) objects[binding] = await storedObjects(binding);
  return objects;
}

async function expectEmptiedByAlarm(isMeant) {
  for (const [binding, objects] of Object.entries(await objectsByBinding())) {
    for (const { id } of objects.filter((object) => isMeant(object.id))) {
      const stub = env[binding].get(env[binding].idFromString(id));
      expect(await runDurableObjectAlarm(stub), `an alarm of ${binding}`).toBe(true);
      expect(await runInDurableObject(stub, (_, { storage }) => storage.getAlarm())).toBeNull();
    }
  }
}

const namesOfFilled = (lists) => Object.keys(lists).filter((name) => lists[name].length > 0);

beforeAll(async () => {
  for (const level of ["log", "info", "warn", "error"])
    vi.spyOn(console, level).mockImplementation((...line) => logged.push(line));
  await emptyAllObjects();
  const demoKey = await aDemoKey();
  Object.assign(server, aFullServer(demoKey.settings, { beforeRequest: noteSecrets }));
  const { factor, directory } = await useEveryFlow(demoKey);
  for (const secret of [factor.key, ...factor.recoveryCodes])
    secrets.add(secret).add(secret.replaceAll("-", ""));
  for (const secret of directory.webhookSecrets) secrets.add(secret.replace("whsec_", ""));
  stored = { tables: await storedTables(), objects: await objectsByBinding() };
}, 120_000);

test("every table is classed as lasting or transient", () => {
  expect(Object.keys(stored.tables).sort()).toEqual([...LASTING, ...TRANSIENT].sort());
});

test("the tour leaves something in every table and every class of object", () => {
  const filled = namesOfFilled(stored.tables);
  expect(Object.keys(stored.tables).filter((name) => !filled.includes(name))).toEqual([]);
  const classes = Object.values(worker).filter(
    ({ prototype }) => prototype instanceof DurableObject,
  );
  expect(namesOfFilled(stored.objects)).toEqual(OBJECT_BINDINGS);
  expect(OBJECT_BINDINGS).toHaveLength(classes.length);
});

test("no secret of any flow is in storage, the log or an audit event", () => {
  expect(secrets.size).toBeGreaterThan(80);
  expect(logged.length).toBeGreaterThan(100);
  const places = { ...stored.tables, ...stored.objects, logged, events: server.events };
  const leaks = Object.entries(places).flatMap(([place, contents]) => {
    const text = JSON.stringify(contents);
    const found = [...secrets, "PRIVATE KEY"].filter((secret) => text.includes(secret));
    return found.map((secret) => `${place}: ${secret}`);
  });
  expect(leaks).toEqual([]);
});

test("when all has expired, no object holds data and the transient tables are empty", async () => {
  const home = aFullServer(
    { AUDIT_RETENTION_DAYS: "1" },
    { transport: async () => new Response() },
  );
  // The first run has events of its own to record, such as a rotation of the platform's key.
  advance(REFRESH_TTL_SECONDS.max * SECOND + DAY);
  await home.cron();
  advance(2 * DAY);
  await home.cron();

  const checkpoints = [..."0123456789abcdef"].map((shard) =>
    env.REPLAY_SET.idFromName(`checkpoints:${shard}`).toString(),
  );
  await expectEmptiedByAlarm((id) => !checkpoints.includes(id));
  // The two runs have left their own checkpoints.
  advance(CHECKPOINT_MEMORY + 2 * DAY);
  await expectEmptiedByAlarm((id) => checkpoints.includes(id));
  expect(namesOfFilled(await objectsByBinding())).toEqual([]);
  const tables = await storedTables();
  expect(TRANSIENT.flatMap((name) => tables[name].map((row) => ({ [name]: row })))).toEqual([]);
  // The anchor of a self-registered client that has gone is held for nobody.
  const isLasting = ({ anchor = "" }) => !/^0/.test(anchor);
  expect(tables.retired_anchors.filter((row) => !isLasting(row))).toEqual([]);
  const before = {
    ...stored.tables,
    retired_anchors: stored.tables.retired_anchors.filter(isLasting),
  };
  expect(LASTING.filter((name) => tables[name].length < before[name].length)).toEqual([]);
});
