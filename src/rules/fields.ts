import * as z from "zod";
import { isReachableUrl } from "../lib/guarded-fetch.ts";
import { MAX_PROBLEMS } from "../lib/schema-problems.ts";
import { hasVisibleText, isPlainLine } from "../lib/typed-text.ts";
import { isSecureWebUrl } from "../lib/urls.ts";
import {
  ACCESS_TTL_SECONDS,
  MAX_HANDLE_LENGTH,
  MAX_NAME_LENGTH,
  MAX_URL_LENGTH,
  REFRESH_TTL_SECONDS,
} from "./limits.ts";

/** How many rules a layer may have, and how many entries each list in a rule. */
export interface LayerLimits {
  readonly perLayer: number;
  readonly entries: number;
}

export const Anchor = z
  .string()
  .max(64, { abort: true })
  .regex(/^[a-z][a-z0-9]*(?:-[a-z0-9]+)*$/, "must be kebab-case, such as my-app");

export const DEFAULT_ORGANIZATION = "default";

export const ApplicationAnchor = Anchor.min(3);

/**
 * A self-registered client's anchor begins with a digit, so no other application can take it, and
 * it sorts before all other anchors.
 */
export const SelfRegisteredAnchor = z
  .string()
  .regex(/^0[0-9a-f]{31}$/, "must be a self-registered client's anchor");
/** The anchor of every application that is not self-registered sorts after this text. */
export const BEFORE_ALL_ANCHORS = "a";

/** The application from which self-registered clients take their rules. */
export const TEMPLATE_ANCHOR = "registration-template";

/** How much of an anchor goes into its API's name, which must leave room for a suffix. */
const NAME_STEM_LENGTH = 50;

/** The name of a resource that is made for an application. */
export function apiNameFor(anchor: string): string {
  return `${anchor.slice(0, NAME_STEM_LENGTH).replace(/-$/, "")}-api`;
}

export const Handle = z.string().min(1).max(MAX_HANDLE_LENGTH, { abort: true });

export const DisplayName = z
  .string()
  .trim()
  .min(1)
  .max(MAX_NAME_LENGTH)
  .refine(isPlainLine, "must be one line of text");

/** A name that is being given now. `DisplayName` must go on accepting every name that is stored. */
export const VisibleName = DisplayName.refine(hasVisibleText, "must have a visible character");

/** RFC 6749 §3.3. */
export const Scope = Handle.regex(
  /^[!#-[\]-~]+$/,
  "must be one scope, in ASCII with no space, quote or backslash",
);

/** RFC 8707 §2. */
export const ResourceIdentifier = z
  .string()
  .max(MAX_URL_LENGTH, { abort: true })
  .refine(
    (text) => /^[!$-[\]-~]+$/.test(text) && URL.canParse(text),
    "must be an absolute URI with no fragment",
  );

export const WebUrl = z
  .string()
  .max(MAX_URL_LENGTH, { abort: true })
  .refine((text) => {
    const url = URL.parse(text);
    return url !== null && isSecureWebUrl(url);
  }, "must be an https URL, or http on loopback, with no user info");

/**
 * An address that Postern itself calls. Loopback passes here, and `ensureReachable` refuses it on a
 * server that is not local.
 */
export const OutboundUrl = z
  .string()
  .max(MAX_URL_LENGTH, { abort: true })
  .refine((text) => isReachableUrl(text, true), "must be an https URL at a public host name");

/**
 * A list in a rule. Only its first few faults are reported, since all of them could outgrow the
 * isolate's memory.
 */
export function listOf<Entry extends z.ZodType>(entry: Entry, entries: number) {
  return z
    .array(entry)
    .max(entries)
    .superRefine((_, { issues }) => void issues.splice(MAX_PROBLEMS), { when: () => true });
}

/** The payload of a rule that needs none. It can be left out, and is then stored as `{}`. */
export const NoPayload = z.strictObject({}).prefault({});

function ttl({ min, max }: { min: number; max: number }) {
  return z
    .int()
    .min(min, `must be at least ${min} seconds`)
    .max(max, `must be at most ${max} seconds`)
    .nullish();
}

/** The lifetimes that any rule or constraint may carry. */
export const ttlFields = {
  accessTokenTtlSeconds: ttl(ACCESS_TTL_SECONDS),
  refreshTokenTtlSeconds: ttl(REFRESH_TTL_SECONDS),
};
