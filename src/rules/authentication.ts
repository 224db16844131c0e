import * as z from "zod";
import { Anchor, Handle, type LayerLimits, listOf, NoPayload, ttlFields } from "./fields.ts";
import { OAUTH_PROVIDERS } from "./providers.ts";
import { judgeLayer, type Layer, type Verdict } from "./verdict.ts";

// Layer 1: which ways of signing in an application accepts.

/** The methods whose rules have an empty payload. */
const PLAIN_METHODS = [
  "PASSKEY_USERNAMELESS",
  "PASSKEY_REASONED",
  "EMAIL_VERIFICATION",
  "PASSWORD",
  "STEAM_OPENID",
  "ACCESS_KEY_DIRECT",
  ...OAUTH_PROVIDERS.map(({ method }) => method).filter((method) => method !== "GITHUB_OAUTH"),
  "ENTERPRISE_FEDERATION_DOMAIN_MANAGED",
  "TEST_TICKET",
] as const;

export const AUTHENTICATION_METHODS = [
  ...PLAIN_METHODS,
  "STEAM_TICKET",
  "GITHUB_OAUTH",
  "ENTERPRISE_FEDERATION_APPLICATION_MANAGED",
] as const;

/** The name of an operator's own authenticator or step. The dot keeps it apart from Postern's. */
export const DottedName = z.templateLiteral(
  [z.string().regex(/^[a-z][a-z\d_-]{0,31}$/), ".", z.string().regex(/^[a-z][a-z\d_.-]{0,63}$/)],
  {
    error: "must be a dotted name in lower case, such as acme.sms",
  },
);

export type DottedName = z.infer<typeof DottedName>;

export function isDotted(name: unknown): name is DottedName {
  return typeof name === "string" && name.includes(".");
}

export function authenticationLayerSchema({ perLayer, entries }: LayerLimits) {
  const builtIn = z.discriminatedUnion("method", [
    z.strictObject({ method: z.enum(PLAIN_METHODS), payload: NoPayload, ...ttlFields }),
    z.strictObject({
      method: z.literal("STEAM_TICKET"),
      payload: z.strictObject({ allowedSteamAppIds: listOf(z.int().min(1), entries).min(1) }),
      ...ttlFields,
    }),
    z.strictObject({
      method: z.literal("GITHUB_OAUTH"),
      payload: z.strictObject({ allowedGitHubOrgs: listOf(Handle, entries) }),
      ...ttlFields,
    }),
    z.strictObject({
      method: z.literal("ENTERPRISE_FEDERATION_APPLICATION_MANAGED"),
      payload: z.strictObject({ connectorAnchor: Anchor }),
      ...ttlFields,
    }),
  ]);
  const custom = z.strictObject({ method: DottedName, payload: NoPayload, ...ttlFields });
  const rule = z.union([builtIn, custom]).superRefine(
    // A union only says that no member matched. Report the faults of the member that was meant
    // instead.
    (given, { issues }) => {
      const meant =
        issues[0]?.code === "invalid_union"
          ? issues[0].errors[Number(isDotted(given?.method))]
          : undefined;
      if (meant)
        issues.splice(
          0,
          1,
          ...meant.map((issue) => {
            const { path, message } = issue;
            // `postern apply` reads a variable's text as the type that was expected.
            const params = "expected" in issue ? { expected: issue.expected } : {};
            return { code: "custom", input: given, path, message, params } as const;
          }),
        );
    },
    { when: () => true },
  );
  return z.array(rule).max(perLayer);
}

export type AuthenticationRule = z.infer<ReturnType<typeof authenticationLayerSchema>>[number];
export type AuthenticationMethod = AuthenticationRule["method"];
export type AuthenticationVerdict = Verdict<AuthenticationRule, "Layer1Denied">;

/** How someone signed in: the method, and the facts that its rules can ask about. */
export interface Evidence {
  readonly method: AuthenticationMethod;
  readonly steamAppId?: number | undefined;
  readonly gitHubOrgs?: readonly string[] | undefined;
  readonly connectorAnchor?: string | undefined;
  readonly connectorId?: string | undefined;
}

/** A test user's sign-in lives in its inquiry alone, and has no browser session. */
export function isByTestTicket({ method }: Pick<Evidence, "method">): boolean {
  return method === "TEST_TICKET";
}

/** Whether a method may be tried at all, before anything is known about who tries it. */
export function judgeMethod(
  layer: Layer<AuthenticationRule>,
  method: AuthenticationMethod,
): AuthenticationVerdict {
  return judgeLayer(layer, (rule) => rule.method === method, "Layer1Denied");
}

/** Whether a finished sign-in meets a whole rule. A fact that is missing matches nothing. */
export function judgeAuthentication(
  layer: Layer<AuthenticationRule>,
  evidence: Evidence,
): AuthenticationVerdict {
  return judgeLayer(layer, (rule) => meets(rule, evidence), "Layer1Denied");
}

function meets(rule: AuthenticationRule, evidence: Evidence): boolean {
  if (rule.method !== evidence.method) return false;
  switch (rule.method) {
    case "STEAM_TICKET":
      return rule.payload.allowedSteamAppIds.some((id) => id === evidence.steamAppId);
    case "GITHUB_OAUTH": {
      const allowed = rule.payload.allowedGitHubOrgs;
      const joined = new Set(evidence.gitHubOrgs?.map((login) => login.toLowerCase()));
      return allowed.length === 0 || allowed.some((login) => joined.has(login.toLowerCase()));
    }
    case "ENTERPRISE_FEDERATION_APPLICATION_MANAGED":
      return rule.payload.connectorAnchor === evidence.connectorAnchor;
    default:
      return true;
  }
}
