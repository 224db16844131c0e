import { and, eq } from "drizzle-orm";
import type { Destination } from "../applications/application.ts";
import { CONSOLE, PORTAL } from "../applications/built-in.ts";
import { completedSteps } from "../db/schema.ts";
import type { LoginContext, LoginRule, LoginStep } from "../extension/login-flow.ts";
import type { Narrowing } from "../rules/layers.ts";
import {
  type AssuranceLevel,
  acrOf,
  attains,
  highest,
  levelOf,
  type SignIn,
} from "../rules/sign-in.ts";
import type { Services } from "../services.ts";
import { readFactors } from "./factors.ts";

// What a sign-in still owes. Every way to a session, the portal or the console asks here.

export type Due =
  /** `isOwn` if only the person's own enrolment asks for it. */
  | {
      readonly kind: "factor";
      readonly level: AssuranceLevel;
      readonly method?: string;
      readonly isOwn?: boolean;
    }
  | { readonly kind: "password" }
  | { readonly kind: "step"; readonly step: LoginStep };

interface Attempt extends Omit<SignIn, "browserSessionId"> {
  readonly destination: Destination;
  readonly narrowing?: Pick<Narrowing, "minimumAcr">;
}

/** The next thing that someone in a browser must do, if there is any. */
export async function findDue(services: Services, attempt: Attempt): Promise<Due | undefined> {
  const { accountId, authentication, destination } = attempt;
  const minimum = minimumFor(services, attempt);
  if (
    !attains(authentication.assurance, "multi-factor") &&
    (await readFactors(services.db, accountId)).enrolled.length > 0
  )
    return {
      kind: "factor",
      level: highest(minimum, "multi-factor"),
      isOwn: minimum === "single-factor",
    };
  if (authentication.owesPassword) return { kind: "password" };
  // Nobody has to accept anything in order to delete their account.
  return findDemand(services, attempt, { withSteps: destination.id !== PORTAL.id });
}

/** What the operator, the application and the request demand. A direct issue can only be refused for it. */
export async function findDemand(
  services: Services,
  attempt: Attempt,
  { withSteps }: { withSteps: boolean },
): Promise<Due | undefined> {
  const minimum = minimumFor(services, attempt);
  if (!attains(attempt.authentication.assurance, minimum))
    return { kind: "factor", level: minimum };

  for (const rule of services.options.loginFlow?.rules ?? []) {
    if ("step" in rule.require && !withSteps) continue;
    const due = await findUnmet(services, attempt, rule);
    if (due && (await applies(rule, loginContextOf(services, attempt)))) return due;
  }
  return undefined;
}

export function loginContextOf(
  { env, request }: Services,
  { destination, accountId, authentication }: Attempt,
): LoginContext {
  const { method, assurance, amr } = authentication;
  return {
    env,
    request,
    application: destination.anchor,
    accountId,
    method,
    acr: acrOf(assurance),
    amr,
  };
}

function minimumFor({ settings }: Services, { destination, narrowing }: Attempt): AssuranceLevel {
  const { realm, console } = settings.minimumAssurance;
  return highest(
    realm,
    destination.id === CONSOLE.id ? console : undefined,
    levelOf(destination.minimumAcr),
    levelOf(narrowing?.minimumAcr),
  );
}

async function findUnmet(
  { db }: Services,
  { accountId, authentication }: Attempt,
  { require }: LoginRule,
): Promise<Due | undefined> {
  if ("level" in require)
    return attains(authentication.assurance, require.level)
      ? undefined
      : { kind: "factor", level: require.level };
  if ("factor" in require) {
    const isShown = authentication.factors?.some(
      (method) => method === require.factor || method === "RECOVERY_CODE",
    );
    return isShown ? undefined : { kind: "factor", level: "multi-factor", method: require.factor };
  }
  const { step } = require;
  const count = await db.$count(
    completedSteps,
    and(eq(completedSteps.accountId, accountId), eq(completedSteps.name, step.name)),
  );
  return count > 0 ? undefined : { kind: "step", step };
}

async function applies({ when }: LoginRule, context: LoginContext): Promise<boolean> {
  if (when === "always") return true;
  if (typeof when !== "function") return when.applications.includes(context.application);
  // A risk function that forgets to answer has not said that all is well.
  return (await when(context)) !== false;
}
