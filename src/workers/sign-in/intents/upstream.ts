import { forcedConnectorsAt } from "../../../directory/accounts/sso-policy.ts";
import { readEmailAddress } from "../../../lib/email-address.ts";
import { isRefusal, Refusal } from "../../../rules/errors.ts";
import { callbackPathOf, PROVIDERS, providerOf } from "../../../rules/providers.ts";
import { ensureCanProceed } from "../../../sign-in/inquiries/interaction.ts";
import { ceremonyAnswered } from "../../../sign-in/methods/redirect.ts";
import { beginAuthentication } from "../../../sign-in/stages/authenticate.ts";
import { offeredMethods } from "../../../sign-in/stages/offered-methods.ts";
import { limitUnlessReturning } from "../../http/client-address.ts";
import { signInBy } from "../next-step.ts";
import { redirectToStep, type SignInRequest } from "../request.ts";
import { showStart, wordSsoDemand } from "../show.ts";

const BY_DOMAIN = "ENTERPRISE_FEDERATION_DOMAIN_MANAGED";

/** After any of these refusals the inquiry is as it was, and its other methods are offered. */
const RETRYABLE = [
  "UpstreamCancelled",
  "UpstreamUnavailable",
  "UpstreamRejected",
  "UpstreamAccessRestricted",
  "UpstreamAddressUnverified",
  "UpstreamAccountUnmanaged",
  "UpstreamGroupsUnreadable",
  "EmailDomainHasNoSso",
  "EmailDomainRequiresSso",
  "CeremonyOver",
  "Layer1Denied",
  "MailNotSent",
  "MailRateLimited",
  "RateLimited",
] as const;

export function useUpstream(request: SignInRequest, form: URLSearchParams) {
  const method = form.get("method");
  const isUpstream = providerOf(method) || method === "ENTERPRISE_FEDERATION_APPLICATION_MANAGED";
  return leaveFor(request, isUpstream ? method : null, form);
}

/** An address under forced single sign-on goes to its connector. This reads the domain, and no account. */
export async function divertToSso(
  request: SignInRequest,
  form: URLSearchParams,
): Promise<Response | undefined> {
  const { interaction } = request;
  const address = readEmailAddress(form.get("email") ?? "");
  const { services, application } = interaction;
  if (!address || (await forcedConnectorsAt(services, application, { address })).length === 0)
    return undefined;
  if (offeredMethods(interaction).includes(BY_DOMAIN)) return leaveFor(request, BY_DOMAIN, form);
  const refusal = new Refusal("EmailDomainRequiresSso");
  return showStart(request, { email: address, error: wordSsoDemand(request, refusal) }, refusal);
}

/** Answers the browser that an upstream provider has sent back. */
export async function handleUpstreamCallback(request: SignInRequest): Promise<Response> {
  const { c, interaction } = request;
  // A link checker must not spend the code.
  if (interaction.inquiry.outcome || c.req.raw.method === "HEAD") return redirectToStep(request);
  ensureCanProceed(interaction);
  const query = new URL(c.req.url).searchParams;
  try {
    return await signInBy(
      request,
      ceremonyAnswered(interaction.inquiry, c.req.path, query).kind,
      query,
    );
  } catch (error) {
    // The back button brings the provider's answer again, after it has done its work.
    const isDone =
      interaction.inquiry.signIn || interaction.inquiry.ceremonies.some(({ arrival }) => arrival);
    if (isDone && isRefusal(error, "CeremonyOver")) return redirectToStep(request);
    return showRetry(request, error, {
      name: PROVIDERS.find(({ id }) => callbackPathOf(id) === c.req.path)?.name,
    });
  }
}

async function leaveFor(
  request: SignInRequest,
  method: string | null,
  form: URLSearchParams,
): Promise<Response> {
  const { c, interaction } = request;
  try {
    await limitUnlessReturning(interaction.services, "upstream");
    const { prompt } = await beginAuthentication(interaction, method, form);
    if (prompt.kind === "redirect") return c.redirect(prompt.url, 303);
    throw new Refusal("Layer1Denied");
  } catch (error) {
    if (isRefusal(error, "Layer1Denied")) throw error;
    return showRetry(request, error, { name: providerOf(method)?.name, email: form.get("email") });
  }
}

interface Attempt {
  /** The provider's name, which a connector does not have. */
  readonly name: string | undefined;
  /** The address that led to single sign-on, which the form then keeps. */
  readonly email?: string | null;
}

function showRetry(request: SignInRequest, error: unknown, { name, email }: Attempt) {
  if (!isRefusal(error, ...RETRYABLE)) throw error;
  const { screen } = request;
  const { upstream, theProvider } = screen.words;
  const provider = name ?? theProvider;
  const notices: Partial<Record<Refusal["reason"], string>> = {
    CeremonyOver: upstream.late(provider),
    Layer1Denied: upstream.notAccepted(provider, screen.applicationName),
    EmailDomainRequiresSso: wordSsoDemand(request, error),
  };
  return showStart(
    request,
    { notice: notices[error.reason] ?? screen.word(error, provider), ...(email && { email }) },
    error,
  );
}
