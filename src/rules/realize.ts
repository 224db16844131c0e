import * as z from "zod";
import { foldAddress, MAX_EMAIL_LENGTH } from "../lib/email-address.ts";
import { memoize } from "../lib/memoize.ts";
import { refused } from "./errors.ts";
import { Handle, type LayerLimits, listOf, NoPayload, ttlFields } from "./fields.ts";
import { matchesGlob } from "./glob.ts";
import { GroupName, isInAnyGroup, type Membership } from "./groups.ts";
import { judgeLayer, type Layer, type Verdict } from "./verdict.ts";

// Layer 2: which people an application admits.

const EmailPattern = z.string().trim().min(1).max(MAX_EMAIL_LENGTH);
const SteamIdPattern = z
  .string({ error: "must be a string, since a Steam id has too many digits for a JSON number" })
  .regex(/^(\*|[0-9]{1,20})$/, "must be a decimal SteamID64 or *");

export function realizeLayerSchema({ perLayer, entries }: LayerLimits) {
  const someOf = (entry: z.ZodString) => listOf(entry, entries).min(1);
  const kind = <Type extends string, Payload extends z.ZodType>(type: Type, payload: Payload) =>
    z.strictObject({ constraintType: z.literal(type), payload, ...ttlFields });
  const rule = z.discriminatedUnion("constraintType", [
    kind("EMAIL", z.strictObject({ allowedEmails: someOf(EmailPattern) })),
    kind("STEAM_ID", z.strictObject({ allowedSteamIds: someOf(SteamIdPattern) })),
    kind("ACCOUNT_ALIAS", z.strictObject({ allowedAccountAliases: someOf(Handle) })),
    kind("SECTOR_SUBJECT", z.strictObject({ allowedSectorSubjects: someOf(Handle) })),
    kind("EVERYONE", NoPayload),
    kind("GROUP", z.strictObject({ allowedGroups: someOf(GroupName) })),
  ]);
  return z.array(rule).max(perLayer);
}

export type RealizeRule = z.infer<ReturnType<typeof realizeLayerSchema>>[number];
export type RealizeVerdict = Verdict<RealizeRule, "Layer2Denied">;

/** What Layer 2 can ask about a person. A newcomer has only what they just proved. */
export interface Identity {
  /** The person's verified addresses, folded, with the primary one first. */
  readonly emails: readonly string[];
  readonly steamId?: string | undefined;
  readonly alias?: string | undefined;
  readonly subject?: string | undefined;
  /** The person's memberships in the application's own organization. */
  readonly groups?: readonly Membership[] | undefined;
  /** Whether the organization has shut the person out of this application. */
  readonly isBlocked?: boolean | undefined;
}

/** No rule admits a person who is blocked. */
export function judgeIdentity(layer: Layer<RealizeRule>, identity: Identity): RealizeVerdict {
  if (identity.isBlocked) return refused("Layer2Denied");
  return judgeLayer(layer, (rule) => admits(rule, identity), "Layer2Denied");
}

function admits(rule: RealizeRule, identity: Identity): boolean {
  const { emails, steamId, alias, subject, groups = [] } = identity;
  switch (rule.constraintType) {
    case "EMAIL":
      return foldedPatterns(rule.payload.allowedEmails).some((pattern) =>
        emails.some((email) => matchesGlob(pattern, email)),
      );
    case "STEAM_ID":
      return (
        steamId !== undefined &&
        rule.payload.allowedSteamIds.some((id) => id === "*" || id === steamId)
      );
    case "ACCOUNT_ALIAS":
      return alias !== undefined && rule.payload.allowedAccountAliases.includes(alias);
    case "SECTOR_SUBJECT":
      return subject !== undefined && rule.payload.allowedSectorSubjects.includes(subject);
    case "GROUP":
      return isInAnyGroup(groups, rule.payload.allowedGroups);
    case "EVERYONE":
      return true;
  }
}

/** Rules are stored as they were written, and a long list is folded once for all its uses. */
const foldedPatterns = memoize((patterns: readonly string[]) => patterns.map(foldAddress));
