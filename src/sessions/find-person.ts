import { eq } from "drizzle-orm";
import { findSignInByToken } from "../directory/accounts/browser-sessions.ts";
import { selectEmails } from "../directory/accounts/read-standing.ts";
import { forcedConnectorsAt, readSsoFacts } from "../directory/accounts/sso-policy.ts";
import {
  BUILT_IN_NARROWING,
  type BuiltInApplication,
  builtInOf,
  CONSOLE,
  PORTAL,
  withConnector,
} from "../directory/applications/built-in.ts";
import {
  hasOperatorChosenPasswords,
  isConsoleUserByOthersRule,
} from "../directory/credentials/passwords/passwords.ts";
import type { Person } from "../directory/person.ts";
import { findLocale } from "../i18n/languages.ts";
import { accounts, emails } from "../platform/db/schema.ts";
import type { Services } from "../platform/services.ts";
import { initialStanding, judgeAdmission } from "../rules/admission.ts";
import { judgeAuthentication } from "../rules/authentication.ts";
import { perProfileClaim } from "../rules/claims.ts";
import type { SignIn } from "../rules/sign-in.ts";
import { findPendingRequirement } from "./requirements.ts";

/** The person who is signed in to the portal or the console, if that application admits their session. */
export async function findPerson(
  services: Services,
  application: BuiltInApplication,
  sessionToken: string | undefined,
): Promise<Person | undefined> {
  const { db } = services;
  const signIn = await findSignInByToken(db, sessionToken);
  if (!signIn) return undefined;
  const { authentication } = signIn;
  const rules = withConnector(builtInOf(services, application), authentication.connectorAnchor);
  // An operator's risk functions are not asked about a method that is refused anyway.
  if (!judgeAuthentication({ rules: rules.authenticationRules }, authentication).allowed)
    return undefined;

  const [[[account], owned], sso, requirement] = await Promise.all([
    db.batch([
      db.select().from(accounts).where(eq(accounts.id, signIn.accountId)),
      selectEmails(db, eq(emails.accountId, signIn.accountId)),
    ]),
    readSsoFacts(services, application, signIn, authentication),
    findPendingRequirement(services, { ...signIn, destination: application }),
  ]);
  if (!account || requirement) return undefined;
  const addresses = owned.map(({ address }) => address);
  const standing = { ...initialStanding({ emails: addresses }), status: account.status };
  const facts = { narrowing: BUILT_IN_NARROWING, evidence: authentication, standing, sso };
  if (!judgeAdmission(rules, facts, "page").allowed) return undefined;
  if (
    authentication.method === "PASSWORD" &&
    !(await takesPasswordOf(services, application, signIn))
  )
    return undefined;

  const proved = owned.find(({ address }) => address === authentication.email);
  const { adminEmails, supportEmails } = services.settings;
  const isAmong = async (listed: readonly string[]) =>
    !account.testUser && (await hasProvedOneOf(services, listed, owned, signIn));
  const isOperator = await isAmong(adminEmails);
  return {
    ...signIn,
    // Signing in again at an address that was since removed would start another account.
    authentication: { ...authentication, email: proved?.address },
    alias: account.alias ?? "",
    ...perProfileClaim((claim) => account[claim] ?? undefined),
    locale: findLocale(services.options, account.locale),
    emails: addresses,
    isOperator,
    isSupport: !isOperator && (await isAmong(supportEmails)),
    isTestUser: account.testUser,
  };
}

/**
 * Whether a session that a password opened counts here. Unless the operator has chosen passwords,
 * some organization's rule let it in. It then opens only the portal, and not for an operator or a
 * member, whose portal could add a way into the console.
 */
async function takesPasswordOf(
  services: Services,
  application: BuiltInApplication,
  signIn: SignIn,
): Promise<boolean> {
  return application.id === PORTAL.id
    ? !(await isConsoleUserByOthersRule(services, signIn))
    : hasOperatorChosenPasswords(services.db);
}

/**
 * An address that gives a role must have been proved by Postern's own code. A session through a
 * connector counts only if that connector is the one that an operator has forced on the address.
 */
async function hasProvedOneOf(
  services: Services,
  listed: readonly string[],
  owned: readonly { address: string; provedBy: string }[],
  { authentication: { connectorId } }: SignIn,
): Promise<boolean> {
  for (const { address, provedBy } of owned) {
    if (provedBy !== "EMAIL_VERIFICATION" || !listed.includes(address)) continue;
    if (!connectorId) return true;
    if ((await forcedConnectorsAt(services, CONSOLE, { address })).includes(connectorId))
      return true;
  }
  return false;
}
