import { and, eq, sql } from "drizzle-orm";
import { isNotErased } from "../accounts/accounts.ts";
import { newSubject } from "../accounts/handles.ts";
import { readStanding, sectorKey } from "../accounts/read-standing.ts";
import { type Application, ensureUsable } from "../applications/application.ts";
import { markFirstSignIn } from "../applications/first-sign-in.ts";
import type { Database } from "../db/database.ts";
import { accounts, applications, ledgers, subjects } from "../db/schema.ts";
import type { Issued } from "../durable-objects/session-ledger.ts";
import { ensure, Refusal, type Refused } from "../errors.ts";
import { judgeAttempt, type Narrowing } from "../rules/layers.ts";
import type { SignIn } from "../rules/sign-in.ts";
import { judgeStanding, sessionEmail } from "../rules/standing.ts";
import type { Services } from "../services.ts";
import { signTokens, type TokenPair } from "../tokens/sign-tokens.ts";
import { callLedger } from "./call-ledger.ts";

interface Opening {
  readonly application: Application;
  readonly narrowing: Narrowing;
  readonly signIn: SignIn;
  /** The epoch in which the person signed in. */
  readonly epoch: number;
  /** Fixed when the one-time key was made, so that every try opens the same family. */
  readonly familyId: string;
  /** Spends the one-time key, and throws if another request has. */
  spend(): Promise<unknown>;
}

/**
 * Opens every user session, whatever its protocol. The family is opened before the key is spent,
 * and nothing is signed until after, so a fault loses no sign-in and a replay wins no token.
 */
export async function openSession(services: Services, opening: Opening): Promise<TokenPair> {
  const { application, signIn, familyId } = opening;
  const about = { application, accountId: signIn.accountId };
  const { subject, issued } = await openFamily(services, opening).catch((error: unknown) => {
    if (error instanceof Refusal && error.status === 403) {
      services.audit.record("token.refused", { ...about, details: { reason: error.reason } });
    }
    throw error;
  });
  await opening.spend();
  const { method } = signIn.authentication;
  services.audit.record("token.issued", { ...about, details: { familyId, method } });
  return signTokens(services.settings, { application, subject, familyId }, issued);
}

async function openFamily(services: Services, opening: Opening) {
  const { application, narrowing, familyId } = opening;
  const { accountId, authentication } = opening.signIn;
  ensureUsable(application);

  const writes = recordLedger(services.db, accountId, application.id);
  const current = await readStanding(services, accountId, application.id, writes);
  const { standing } = ensure(judgeStanding(current.standing));
  const { subject } = standing;
  if (!subject) throw new Refusal("ApplicationNotFound");
  if (current.epoch !== opening.epoch) throw new Refusal("InquiryExpired");
  const attempt = { narrowing, evidence: authentication, identity: standing };
  const { lifetimes } = ensure(judgeAttempt(application, attempt));

  const name = { applicationId: application.id, subject };
  const opened = await callLedger<Issued | Refused>(services, name, async (ledger) =>
    ledger.open({
      ...current,
      subject,
      familyId,
      lifetimes,
      protocol: "connect",
      email: sessionEmail(standing, authentication.email),
      policy: application.claims,
      revision: application.revision,
      attemptId: services.attemptId,
    }),
  );
  return { subject, issued: ensure(opened) };
}

/** Gives the account a subject in the application's sector, and notes the ledger that it names. */
function recordLedger(db: Database, accountId: string, applicationId: string) {
  const isApplication = eq(applications.id, applicationId);
  const subject = db
    .select({
      accountId: accounts.id,
      sectorKey: sectorKey.as("sector_key"),
      subject: sql`${newSubject()}`.as("subject"),
    })
    .from(accounts)
    .innerJoin(applications, isApplication)
    .where(isNotErased(accountId));
  const ledger = db
    .select({
      applicationId: applications.id,
      subject: subjects.subject,
      accountId: subjects.accountId,
    })
    .from(subjects)
    .innerJoin(applications, isApplication)
    .where(and(eq(subjects.accountId, accountId), eq(subjects.sectorKey, sectorKey)));
  return [
    markFirstSignIn(db, applicationId),
    db
      .insert(subjects)
      .select(subject)
      .onConflictDoNothing({ target: [subjects.accountId, subjects.sectorKey] }),
    db.insert(ledgers).select(ledger).onConflictDoNothing(),
  ];
}
