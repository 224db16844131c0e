import type { MiddlewareHandler } from "hono";
import type { Application } from "../../directory/applications/application.ts";
import { hashSecret, sameHash } from "../../lib/digest.ts";
import { presentedTokenIn } from "../../protocols/oauth/binding/sender.ts";
import { findManager, type Manager } from "../../protocols/oauth/machine-tokens.ts";
import { isRefusal, Refusal } from "../../rules/errors.ts";
import { MAX_ADMIN_BODY_BYTES, MAX_TOKEN_LENGTH } from "../../rules/limits.ts";
import { MANAGEMENT_SCOPES } from "../../rules/scopes.ts";
import { bearerIn } from "../http/bearer.ts";
import { awaitBody } from "../http/read-body.ts";
import type { SurfaceContext, SurfaceEnv } from "../http/surface.ts";

/**
 * Who calls an operation. An operator holds `ADMIN_TOKEN`, which belongs to no application, or
 * `management:full`. A reader holds `management:read`, and a backend `management:users`.
 */
export type Caller =
  | { readonly kind: "operator"; readonly application?: Application }
  | { readonly kind: "reader"; readonly application: Application }
  | { readonly kind: "backend"; readonly application: Application };

const CALLER_KINDS = {
  [MANAGEMENT_SCOPES.full]: "operator",
  [MANAGEMENT_SCOPES.read]: "reader",
  [MANAGEMENT_SCOPES.users]: "backend",
} as const;

type ManagementScope = keyof typeof CALLER_KINDS;

/** What `authenticate` found for each request under way. */
const credentials = new WeakMap<SurfaceContext, Manager | "ADMIN_TOKEN">();

/** Refuses all but `ADMIN_TOKEN` and management tokens, and names the holder in the audit log. */
export const authenticate: MiddlewareHandler<SurfaceEnv> = async (c, next) => {
  const { services } = c.env;
  const token = bearerIn(c.req.raw) ?? "";
  if (sameHash(await hashSecret(token), await hashSecret(services.settings.adminToken))) {
    services.audit.actor = "ADMIN_TOKEN";
    credentials.set(c, "ADMIN_TOKEN");
    return next();
  }

  await awaitBody(c.req.raw, MAX_ADMIN_BODY_BYTES);
  const presented = presentedTokenIn(c.req.raw);
  const manager =
    presented && presented.accessToken.length <= MAX_TOKEN_LENGTH
      ? await findManager(services, presented).catch(asAdminRefusal)
      : undefined;
  if (!manager) {
    services.audit.record("client_authn.failure", { details: { detail: "admin token" } });
    throw new Refusal("AdminAuthInvalid");
  }
  services.audit.actor = `application:${manager.application.anchor}`;
  credentials.set(c, manager);
  return next();
};

/** The scopes that open an operation, the one that reaches furthest first. */
export function scopesAdmitted(admits: { readers: boolean; backends: boolean }): ManagementScope[] {
  return [
    MANAGEMENT_SCOPES.full,
    ...(admits.readers ? [MANAGEMENT_SCOPES.read] : []),
    ...(admits.backends ? [MANAGEMENT_SCOPES.users] : []),
  ];
}

/** The caller, by the first of an operation's scopes that its token has. Refuses any other. */
export function callerOf(c: SurfaceContext, admitted: readonly ManagementScope[]): Caller {
  const credential = credentials.get(c);
  if (!credential) throw new Refusal("AdminAuthInvalid");
  if (credential === "ADMIN_TOKEN") return { kind: "operator" };
  const scope = admitted.find((candidate) => credential.scopes.includes(candidate));
  if (!scope)
    throw new Refusal("AdminScopeInsufficient", {
      detail: `scope: needs ${admitted.join(" or ")}`,
    });
  return { kind: CALLER_KINDS[scope], application: credential.application };
}

/** The refusal of a backend that names what is not its own. It never tells whether that exists. */
export function outOfReach(): Refusal {
  const detail = `${MANAGEMENT_SCOPES.users} reaches only its application's users, and the groups that its groups field matches`;
  return new Refusal("AdminScopeInsufficient", { detail });
}

function asAdminRefusal(error: unknown): never {
  if (!isRefusal(error, "AccessTokenInvalid", "ProofInvalid")) throw error;
  throw new Refusal("AdminAuthInvalid", { detail: error.detail });
}
