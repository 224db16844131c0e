import { ApplicationCache } from "./applications/application-cache.ts";
import { AuditTrail } from "./audit/audit-trail.ts";
import { type Database, openPrimary } from "./db/database.ts";
import type { Env } from "./env.ts";
import { BoundedMap } from "./lib/bounded-map.ts";
import { now } from "./lib/clock.ts";
import { randomId } from "./lib/ids.ts";
import { Sealer } from "./lib/sealing.ts";
import { AUDIT_REPEATS } from "./limits.ts";
import { Mailbox } from "./mail/mailbox.ts";
import { readSettings, type Settings } from "./settings.ts";

/** What an isolate keeps between requests. It holds finished values only, never a promise. */
export interface Deployment {
  readonly env: Env;
  readonly settings: Settings;
  readonly db: Database;
  readonly sealer: Sealer;
  readonly applications: ApplicationCache;
  readonly mailbox: Mailbox;
  /** When each event that is stored once was last stored. */
  readonly recentlyAudited: BoundedMap<string, number>;
  readonly keys: { derivation?: CryptoKey };
}

/** All that a feature can use while it serves one request or cron run. */
export interface Services extends Deployment {
  /** Names the request in the log and the audit events. */
  readonly requestId: string;
  /** Goes with each call that changes an object, so that a repeat of the call is recognised. */
  readonly attemptId: string;
  readonly receivedAt: number;
  readonly audit: AuditTrail;
  waitUntil(work: Promise<unknown>): void;
}

export function openDeployment(env: Env): Deployment {
  const settings = readSettings(env);
  return {
    env,
    settings,
    db: openPrimary(env.DB),
    sealer: new Sealer(settings.masterKeys),
    applications: new ApplicationCache(),
    mailbox: new Mailbox(),
    recentlyAudited: new BoundedMap(AUDIT_REPEATS.remembered),
    keys: {},
  };
}

export function servicesFor(deployment: Deployment, context: ExecutionContext): Services {
  const requestId = randomId();
  return {
    ...deployment,
    requestId,
    attemptId: requestId,
    receivedAt: now(),
    audit: new AuditTrail(requestId),
    waitUntil: (work) => context.waitUntil(work),
  };
}
