import { findSignInById, findSignInByToken } from "../../directory/accounts/browser-sessions.ts";
import { findIdentity } from "../../directory/accounts/identities.ts";
import { readOutsideMemberships } from "../../directory/accounts/read-outside-groups.ts";
import { resourceUseOf } from "../../directory/applications/resources/resource.ts";
import { readFactors } from "../../directory/credentials/factors/factors.ts";
import type { Database } from "../../platform/db/database.ts";
import { judgeAuthentication } from "../../rules/authentication.ts";
import { authenticationLayer } from "../../rules/layers.ts";
import { isOwnResource } from "../../rules/resource-policy.ts";
import type { SignIn } from "../../rules/sign-in.ts";
import type { Standing } from "../../rules/standing.ts";
import { type AccountFacts, readAccountFacts } from "../../sessions/admission-facts.ts";
import {
  findPendingRequirement,
  isProvisional,
  type PendingRequirement,
} from "../../sessions/requirements.ts";
import { type Interaction, ticketSignInOf } from "../inquiries/interaction.ts";
import { withGroupsToCome } from "./provider-groups.ts";

/** All that is read about the person who is signed in, in order to judge them. */
export interface SignInFacts extends AccountFacts {
  readonly signIn: SignIn;
  readonly requirement: PendingRequirement | undefined;
}

/** There are no facts when the browser has no session that this inquiry can use. */
export async function loadSignInFacts(interaction: Interaction): Promise<SignInFacts | undefined> {
  const { services, application: destination, inquiry } = interaction;
  const { narrowing } = inquiry;
  const signIn = ticketSignInOf(interaction) ?? (await findUsableSession(interaction));
  if (!signIn || (await cannotBeCompleted(services.db, signIn))) return undefined;
  const request = { destination, narrowing, evidence: signIn.authentication };
  const [facts, requirement] = await Promise.all([
    readAccountFacts(services, signIn.accountId, request),
    findPendingRequirement(services, { ...signIn, destination, narrowing }),
  ]);
  const standing = await withResourceGroups(interaction, signIn, facts.standing);
  // A sign-in with a link to come is provisional, so that link's groups lead only to its second factor.
  const { pendingLink } = signIn.authentication;
  return withGroupsToCome({ ...facts, standing, signIn, requirement }, destination, pendingLink);
}

/**
 * A standing has another organization's groups only once the person has agreed to its resource.
 * The consent page needs them sooner, in order to list the scopes that the person can get.
 */
async function withResourceGroups(
  { services, application, inquiry }: Interaction,
  { accountId }: SignIn,
  standing: Standing,
): Promise<Standing> {
  const use = resourceUseOf(application, inquiry.access);
  if (standing.status === "DELETED" || !use?.resource.scopeGroups || isOwnResource(use))
    return standing;
  const { organization } = use.resource;
  const member = { accountId, addresses: standing.emails };
  const memberships = await readOutsideMemberships(services.db, organization, member);
  return { ...standing, resourceGroups: memberships.map((it) => ({ ...it, organization })) };
}

/** The session that began in this inquiry comes first, since another tab may have changed the cookie. */
async function findUsableSession({
  services: { db },
  application,
  inquiry,
  protocol,
  browser,
}: Interaction) {
  const [own, current] = await Promise.all([
    inquiry.signIn && findSignInById(db, inquiry.signIn.browserSessionId),
    findSignInByToken(db, browser.sessionToken),
  ]);
  const signIn = own && !(current && isSteppedUpFrom(own, current)) ? own : current;
  if (!signIn) return undefined;
  const isRecent =
    own ||
    (!protocol.needsFreshSignIn &&
      signIn.authentication.authenticatedAt > (inquiry.demands?.authenticatedAfter ?? 0));
  const layer = authenticationLayer(application, inquiry.narrowing);
  return isRecent && judgeAuthentication(layer, signIn.authentication).allowed ? signIn : undefined;
}

/**
 * A provisional sign-in waits for a second factor. It must start again if the account has no factor
 * left, or if the identity that it would link now belongs to another account.
 */
async function cannotBeCompleted(
  db: Database,
  { accountId, authentication }: SignIn,
): Promise<boolean> {
  if (!isProvisional(authentication)) return false;
  const { pendingLink } = authentication;
  const [{ enrolled, hasPasskey }, linked] = await Promise.all([
    readFactors(db, accountId),
    pendingLink && findIdentity(db, pendingLink),
  ]);
  return (enrolled.length === 0 && !hasPasskey) || (linked?.accountId ?? accountId) !== accountId;
}

/** Whether another tab has added a factor to this very sign-in, which is then not asked for again. */
function isSteppedUpFrom({ accountId, authentication: first }: SignIn, later: SignIn): boolean {
  const { method, authenticatedAt, factors = [] } = later.authentication;
  return (
    later.accountId === accountId &&
    method === first.method &&
    authenticatedAt === first.authenticatedAt &&
    factors.length > (first.factors?.length ?? 0)
  );
}
