import * as z from "zod";
import { CLAIM_STATES, perClaim } from "./claims.ts";

// One person as another provider knew them. Every reader yields this record, and the export writes
// it. The schema checks only types: the server judges each value by itself, so that a name or an
// identity that cannot be kept is reported, and costs nobody their account.

/** Milliseconds since 1970. */
const Instant = z.int().min(0);

export const ImportedIdentity = z.strictObject({
  /** The id of one of Postern's providers, such as `google`, `github` or `discord`. */
  provider: z.string(),
  subject: z.string(),
  label: z.string().optional(),
});

/** The parameters that are left out are SHA-1, six digits and 30 seconds. */
export const ImportedTotp = z.strictObject({
  /** The key, in base32. */
  secret: z.string(),
  algorithm: z.enum(["SHA1", "SHA256", "SHA512"]).optional(),
  digits: z.int().optional(),
  /** In seconds. */
  period: z.int().optional(),
});

/** A passkey of another Postern realm. It works only at the host name that it was made for. */
export const ImportedPasskey = z.strictObject({
  id: z.base64url(),
  rpId: z.string(),
  userHandle: z.base64url(),
  publicKey: z.base64url(),
  name: z.string().optional(),
  counter: z.int().min(0),
  transports: z.array(z.string()),
  aaguid: z.string(),
  isBackupEligible: z.boolean(),
  isBackedUp: z.boolean(),
});

export const ImportRecord = z.strictObject({
  /** The old id, as text. It becomes the subject in the application's sector. */
  id: z.string(),
  email: z.string().optional(),
  emailVerified: z.boolean(),
  /** Further addresses, all of them verified. */
  otherEmails: z.array(z.string()).optional(),
  firstName: z.string().optional(),
  lastName: z.string().optional(),
  username: z.string().optional(),
  /** Whether the person is shut out of the application. */
  blocked: z.boolean().optional(),
  createdAt: Instant.optional(),
  lastUsedAt: Instant.optional(),
  /** A string that names its own scheme, as password-hashes.ts builds it. */
  passwordHash: z.string().optional(),
  identities: z.array(ImportedIdentity).optional(),
  totp: ImportedTotp.optional(),
  /** Names of groups in the application's organization. A missing group is created. */
  groups: z.array(z.string()).optional(),
  attributes: z.record(z.string(), z.unknown()).optional(),

  // Only Postern's own export writes the fields below.

  /** Whether the whole account is disabled. */
  disabled: z.boolean().optional(),
  locale: z.string().optional(),
  passkeys: z.array(ImportedPasskey).optional(),
  /** Whether the passkeys are enrolled as a second factor. */
  passkeyIsFactor: z.boolean().optional(),
  /** Set for someone who never used the sector. Their `id` then names only the record. */
  withoutSubject: z.boolean().optional(),
  /** Set for someone who has a subject in the sector, but is not among this application's users. */
  notAUser: z.boolean().optional(),
  /** Those of the addresses whose reader is to be asked whether the account is theirs. */
  emailsInDoubt: z.array(z.string()).optional(),
  /** The groups that name the person by one of their addresses. */
  groupsByAddress: z.array(z.strictObject({ name: z.string(), email: z.string() })).optional(),
  /** The scopes that the person allowed, beside `decisions`. */
  permissions: z.array(z.string()).optional(),
  /** What the person chose to share. Without it, the application keeps all that the record has. */
  decisions: z
    .strictObject(perClaim(() => z.enum(CLAIM_STATES).exclude(["UNKNOWN"]).optional()))
    .optional(),
});

export type ImportRecord = z.infer<typeof ImportRecord>;
export type ImportedIdentity = z.infer<typeof ImportedIdentity>;
export type ImportedPasskey = z.infer<typeof ImportedPasskey>;
export type ImportedTotp = z.infer<typeof ImportedTotp>;

/** The parts of a record that can be left behind. */
export const RECORD_PARTS = [
  "record",
  "address",
  "name",
  "username",
  "password",
  "identity",
  "factor",
  "passkey",
  "access key",
  "group",
  "attribute",
] as const;

export type RecordPart = (typeof RECORD_PARTS)[number];

/** Something of a record that is not imported. The reason is a sentence that holds no hash or secret. */
export const LeftBehind = z.object({ what: z.enum(RECORD_PARTS), reason: z.string() });

export type LeftBehind = z.infer<typeof LeftBehind>;
