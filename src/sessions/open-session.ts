import { and, eq, sql } from "drizzle-orm";
import { findSignInById } from "../directory/accounts/browser-sessions.ts";
import { wasBrowserEnded } from "../directory/accounts/ended-browsers.ts";
import { giveSubject } from "../directory/accounts/give-subject.ts";
import { sectorKey } from "../directory/accounts/sector-key.ts";
import { selectGivenAddress } from "../directory/accounts/shared-address.ts";
import { noteSessionClient } from "../directory/accounts/sign-out.ts";
import { introduceUser, isStillApproved } from "../directory/accounts/user-events.ts";
import { type Application, ensureUsable } from "../directory/applications/application.ts";
import { resourceUseOf } from "../directory/applications/resources/resource.ts";
import { isAccessKeyLive } from "../directory/credentials/access-keys/access-keys.ts";
import {
  type AssuranceClaims,
  type OidcGrant,
  parentSessionOf,
  type SessionEvidence,
  type SessionOrigin,
} from "../durable-objects/family.ts";
import type { GrantManagement } from "../durable-objects/inquiry-state.ts";
import type { Issued } from "../durable-objects/session-ledger.ts";
import { toSeconds } from "../lib/clock.ts";
import type { Database } from "../platform/db/database.ts";
import { applications, ledgers, subjects } from "../platform/db/schema.ts";
import { keyedHash } from "../platform/keys/derivation-key.ts";
import { deliverInBackground } from "../platform/outbox/outbox.ts";
import type { Services } from "../platform/services.ts";
import { judgeAdmission } from "../rules/admission.ts";
import { resolveClaims } from "../rules/claims.ts";
import { directoryFactsOf } from "../rules/directory-claims.ts";
import { ensure, Refusal, type Refused } from "../rules/errors.ts";
import type { Narrowing } from "../rules/layers.ts";
import { withoutGroupScopes } from "../rules/resource-policy.ts";
import { type Access, missingPermissions, policyWithin } from "../rules/scopes.ts";
import { type Authentication, acrOf, browserIdOf, type SignIn } from "../rules/sign-in.ts";
import { judgeStanding, realValues, sessionEmail } from "../rules/standing.ts";
import { readAccountFacts } from "./admission-facts.ts";
import { callLedger } from "./call-ledger.ts";
import { reportedName } from "./ended-sessions.ts";
import { demandUnmet, findDemand } from "./requirements.ts";
import { newGrantId } from "./tokens/grant-id.ts";
import type { Session, Signer } from "./tokens/sign-tokens.ts";

interface Opening<Tokens> {
  readonly application: Application;
  readonly narrowing: Narrowing;
  /** A native client has no browser session. */
  readonly signIn: Omit<SignIn, "browserSessionId"> & Partial<SignIn>;
  /** The access key that the client signed in with, if any. The session ends with that key. */
  readonly accessKeyId?: string | undefined;
  /** The epoch in which the person signed in. */
  readonly epoch: number;
  /** When the person agreed. A withdrawal, or an ending of all their sessions, since then stands. */
  readonly realizedAt: number;
  /** Fixed when the one-time key was made, so that every try opens the same family. */
  readonly familyId: string;
  /** What an OpenID Connect client was granted. Connect has none. */
  readonly access?: Access | undefined;
  /** Set for the code flow, whose sessions are told when the browser signs out. */
  readonly isOfBrowserSession?: boolean;
  /** Set when the person approved in a browser for a device or a backchannel client. */
  readonly isForAnotherDevice?: boolean;
  readonly management?: GrantManagement | undefined;
  /** Spends the one-time key, and throws if another request has. */
  spend(session: Session): Promise<unknown>;
  readonly sign: Signer<Tokens>;
}

/**
 * Opens every user session, whatever its protocol. The family is opened before the key is spent,
 * and nothing is handed out until after, so a fault loses no sign-in and a replay wins no token.
 */
export async function openSession<Tokens>(
  services: Services,
  opening: Opening<Tokens>,
): Promise<Tokens> {
  const { application, signIn, familyId } = opening;
  const about = { application, accountId: signIn.accountId };
  const { subject, issued } = await openFamily(services, opening).catch((error: unknown) => {
    if (error instanceof Refusal && error.status === 403) {
      services.audit.record("token.refused", { ...about, details: { reason: error.reason } });
    }
    throw error;
  });
  const session = { application, subject, familyId };
  // An outside signer can fail, so it signs first. Its tokens leave only if this request spends the key.
  const early = services.options.signer && { tokens: await opening.sign(session, issued) };
  await opening.spend(session);
  const { method } = signIn.authentication;
  services.audit.record("token.issued", { ...about, details: { familyId, method } });
  if (application.hasWebhooks)
    deliverInBackground(services, { accountId: signIn.accountId, applicationId: application.id });
  return early ? early.tokens : opening.sign(session, issued);
}

async function openFamily(services: Services, opening: Opening<unknown>) {
  const { db } = services;
  const { application, narrowing, familyId, access, accessKeyId } = opening;
  const { accountId, authentication, browserSessionId } = opening.signIn;
  ensureUsable(application);

  const writes = recordLedger(db, opening);
  const request = { destination: application, narrowing, evidence: authentication };
  // The sign-in was judged before. This read follows the write that records the ledger, so a change
  // to the account is either seen here or pushed to the ledger.
  const [facts, demand] = await Promise.all([
    readAccountFacts(services, accountId, request, writes),
    findDemand(services, { accountId, authentication, destination: application, narrowing }),
  ]);
  const { standing } = ensure(judgeStanding(facts.standing));
  const { subject } = standing;
  if (!subject) throw new Refusal("ApplicationNotFound");
  if (facts.epoch !== opening.epoch) throw new Refusal("InquiryExpired");
  const { lifetimes } = ensure(judgeAdmission(application, facts, "token"));
  if (demand) throw demandUnmet();
  const isWithdrawn = (standing.withdrawnAt ?? 0) > opening.realizedAt;
  const needed = withoutGroupScopes(resourceUseOf(application, access), access);
  if (isWithdrawn || missingPermissions(needed, standing.permissions).length > 0)
    throw new Refusal("ConsentWithdrawn");
  if (authentication.authenticatedAt <= (standing.signedOutAt ?? 0)) throw new Refusal("SignedOut");

  const name = { applicationId: application.id, subject };
  const grant = await grantOf(services, opening, subject);
  if (grant?.sid && browserSessionId)
    await noteSessionClient(db, { ...name, browserSessionId, sid: grant.sid });
  if (await isSignedOut(services, opening, grant)) throw new Refusal("SignedOut");
  const policy = policyWithin(application.claims, access);
  const canRefresh = !access || access.scopes.includes("offline_access");

  const opened = await callLedger<Issued | Refused>(services, name, async (ledger) =>
    ledger.open({
      standing,
      epoch: facts.epoch,
      subject,
      familyId,
      assurance: assuranceOf(authentication),
      evidence: evidenceOf(authentication),
      realizedAt: opening.realizedAt,
      sessionMaxSeconds: application.sessionMaxSeconds,
      grant,
      basedOn: opening.management?.basedOn,
      isUpdate: opening.management?.updates !== undefined,
      accessKeyId,
      origin: originOf(opening),
      lifetimes: canRefresh
        ? lifetimes
        : { ...lifetimes, refreshTokenTtlSeconds: lifetimes.accessTokenTtlSeconds },
      protocol: access ? "oidc" : "connect",
      email: sessionEmail(standing, authentication.email),
      policy,
      revision: application.revision,
      attemptId: services.attemptId,
      reportAs: reportedName(application, subject),
    }),
  );
  const issued = ensure(opened);
  if (issued.directory) return { subject, issued };
  // An older release's ledger knows no groups or username, for which the standing just read will do.
  const real = realValues(standing, authentication.email);
  const claims = ensure(resolveClaims(policy, { ...standing, real }));
  const directory = directoryFactsOf(standing, authentication.email);
  return { subject, issued: { ...issued, claims, directory } };
}

/**
 * Whether the family's parent session has ended, or its browser was signed out from another. The
 * ledger is on record by now, so whatever ends either of them finds the ledger or is seen here.
 */
async function isSignedOut(
  services: Services,
  { accessKeyId, signIn: { authentication, browserSessionId } }: Opening<unknown>,
  grant: OidcGrant | undefined,
): Promise<boolean> {
  const { db } = services;
  if (accessKeyId) return !(await isAccessKeyLive(db, accessKeyId));
  if (!browserSessionId || (await findSignInById(db, browserSessionId))) return false;
  return (
    parentSessionOf({ grant }) !== undefined ||
    wasBrowserEnded(services, browserIdOf({ authentication, browserSessionId }))
  );
}

async function grantOf(
  services: Services,
  { application, signIn, access, isOfBrowserSession, management }: Opening<unknown>,
  subject: string,
): Promise<OidcGrant | undefined> {
  if (!access) return undefined;
  // A browser session has another name for each application and subject, so it links none of them.
  const sid =
    isOfBrowserSession && signIn.browserSessionId
      ? await keyedHash(services, "sid", signIn.browserSessionId, application.id, subject)
      : undefined;
  const id =
    management && (management.updates ?? (await newGrantId(services, application, subject)));
  return { ...access, sid, id };
}

function originOf({ signIn, isForAnotherDevice }: Opening<unknown>): SessionOrigin | undefined {
  const { authentication, browserSessionId } = signIn;
  if (!browserSessionId) return undefined;
  const browserId = browserIdOf({ authentication, browserSessionId });
  return { browserId, device: authentication.device, isForAnotherDevice };
}

function assuranceOf({
  assurance,
  reportedAs,
  amr,
  authenticatedAt,
}: Authentication): AssuranceClaims {
  return { acr: acrOf(reportedAs ?? assurance), amr, auth_time: toSeconds(authenticatedAt) };
}

function evidenceOf({ method, connectorId, assurance }: Authentication): SessionEvidence {
  return { method, connectorId, level: assurance };
}

/**
 * Gives the account a subject in the application's sector, and notes the ledger that it names, with
 * the address that this sign-in gives the application.
 */
function recordLedger(db: Database, { application, signIn, access, realizedAt }: Opening<unknown>) {
  const { accountId, authentication } = signIn;
  const applicationId = application.id;
  const givenAddress =
    policyWithin(application.claims, access).email === "OFF"
      ? sql`null`
      : selectGivenAddress(db, { accountId, applicationId, email: authentication.email });
  const isApplication = eq(applications.id, applicationId);
  const isSigningIn = and(
    eq(subjects.accountId, accountId),
    eq(subjects.sectorKey, db.select({ sectorKey }).from(applications).where(isApplication)),
    isStillApproved(db, applicationId, realizedAt),
  );
  const ledger = db
    .select({
      applicationId: applications.id,
      subject: subjects.subject,
      accountId: subjects.accountId,
      givenAddress: givenAddress.as("given_address"),
    })
    .from(subjects)
    .innerJoin(applications, isApplication)
    .where(isSigningIn);
  return [
    ...giveSubject(db, accountId, applicationId),
    ...introduceUser(db, { applicationId, isSigningIn, givenAddress }),
    db
      .insert(ledgers)
      .select(ledger)
      .onConflictDoUpdate({
        target: [ledgers.applicationId, ledgers.subject],
        set: { givenAddress: sql`excluded.given_address` },
        setWhere: sql`excluded.given_address != ifnull(${ledgers.givenAddress}, '')`,
      }),
  ];
}
