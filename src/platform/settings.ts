import { readEmailAddress } from "../lib/email-address.ts";
import { recordOf } from "../lib/records.ts";
import { isPlainLine } from "../lib/typed-text.ts";
import { isLoopback, isSecureWebUrl } from "../lib/urls.ts";
import { BRANDING_CHECKS, type Brand, type Branding } from "../rules/branding.ts";
import { JURISDICTIONS, type Jurisdiction } from "../rules/jurisdictions.ts";
import { AUDIT_RETENTION_DAYS, MAX_NAME_LENGTH, MIN_SECRET_LENGTH } from "../rules/limits.ts";
import { clientSettingsOf, OAUTH_PROVIDERS, type OAuthProvider } from "../rules/providers.ts";
import { ASSURANCE_LEVELS, type AssuranceLevel, levelOf } from "../rules/sign-in.ts";
import { type Env, REQUIRED_BINDINGS } from "./env.ts";
import { MAIL_TRANSPORTS, type MailSettings, readMail } from "./mail/mail-settings.ts";
import type { SendMail } from "./options/send-mail.ts";
import { localOnly, oneOf, optional, problem, required } from "./read-setting.ts";

export const SETTING_NAMES = [
  "PUBLIC_URL",
  "MASTER_KEYS",
  "ADMIN_TOKEN",
  "ADMIN_EMAILS",
  "SUPPORT_EMAILS",
  "MAIL_TRANSPORT",
  "MAIL_FROM",
  ...MAIL_TRANSPORTS.flatMap(({ settings }) => settings),
  "TOKEN_ISSUER",
  "RATE_LIMITS",
  "REGISTRATION",
  "MTLS_URL",
  "OBJECT_JURISDICTION",
  "ORGANIZATION_CREATION",
  "AUDIT_RETENTION_DAYS",
  "MINIMUM_ACR",
  "CONSOLE_MINIMUM_ACR",
  "TURNSTILE_SITE_KEY",
  "TURNSTILE_SECRET_KEY",
  "BRAND_NAME",
  "BRAND_LOGO_URL",
  "BRAND_ACCENT_COLOR",
  "BRAND_TERMS_URL",
  "BRAND_PRIVACY_URL",
  ...OAUTH_PROVIDERS.flatMap((provider) => Object.values(clientSettingsOf(provider))),
  "STEAM_API_KEY",
  "STEAM_IDENTITY",
  "DEMO_CLIENT_KEY",
] as const;

export const PRODUCT_NAME = "Postern";

type SettingName = (typeof SETTING_NAMES)[number];
type Source = Env & { readonly [Name in SettingName]?: unknown };

/** A provider's OAuth client. The provider is offered only when both parts are set. */
export interface ProviderSettings {
  readonly clientId: string | undefined;
  readonly clientSecret: string | undefined;
}

export interface Settings {
  /** The deployment's origin, with no trailing slash. */
  readonly publicUrl: string;
  readonly isLocal: boolean;
  readonly masterKeys: readonly [string, ...string[]];
  readonly adminToken: string;
  readonly adminEmails: readonly string[];
  readonly supportEmails: readonly string[];
  readonly mail: MailSettings;
  readonly tokenIssuer: string;
  readonly rateLimits: boolean;
  readonly registration: "off" | "token" | "open";
  /** The origin at which Cloudflare asks clients for a certificate. */
  readonly mtlsUrl: string | undefined;
  /** It is never set on loopback, because local workerd throws on any jurisdiction. */
  readonly objectJurisdiction: Jurisdiction | undefined;
  readonly organizationCreation: "operators" | "anyone";
  readonly auditRetentionDays: number;
  readonly minimumAssurance: { readonly realm: AssuranceLevel; readonly console: AssuranceLevel };
  readonly turnstile: { readonly siteKey: string; readonly secretKey: string } | undefined;
  readonly brand: Brand;
  readonly providers: Readonly<Record<OAuthProvider["id"], ProviderSettings>>;
  /** The settings for Steam tickets. Signing in to Steam in a browser needs none. */
  readonly steam: { readonly apiKey: string | undefined; readonly identity: string };
  readonly demoClientKey: string | undefined;
}

/** Validates the settings and bindings. A problem names its setting and never quotes its value. */
export function readSettings(source: Source, sendMail?: SendMail): Settings {
  const missing = REQUIRED_BINDINGS.find((binding) => !source[binding]);
  if (missing) throw problem(missing, "is not bound: copy its entry from Postern's wrangler.toml");

  const url = readOrigin(source, "PUBLIC_URL");
  const isLocal = isLoopback(url);
  const rateLimits = oneOf(source, "RATE_LIMITS", ["on", "off"]) !== "off";
  if (!rateLimits && !isLocal) throw localOnly("RATE_LIMITS", "off");
  const objectJurisdiction = oneOf(source, "OBJECT_JURISDICTION", JURISDICTIONS);

  return {
    publicUrl: url.origin,
    isLocal,
    masterKeys: readMasterKeys(source),
    adminToken: readAdminToken(source, isLocal),
    adminEmails: readAddresses(source, "ADMIN_EMAILS"),
    supportEmails: readAddresses(source, "SUPPORT_EMAILS"),
    mail: readMail(source, isLocal, sendMail && ((mail) => sendMail(mail, source))),
    tokenIssuer: optional(source, "TOKEN_ISSUER") ?? url.host,
    rateLimits,
    registration: oneOf(source, "REGISTRATION", ["off", "token", "open"]) ?? "off",
    mtlsUrl: optional(source, "MTLS_URL") && readOrigin(source, "MTLS_URL").origin,
    objectJurisdiction: isLocal ? undefined : objectJurisdiction,
    organizationCreation:
      oneOf(source, "ORGANIZATION_CREATION", ["operators", "anyone"]) ?? "operators",
    auditRetentionDays: readRetention(source),
    minimumAssurance: {
      realm: readLevel(source, "MINIMUM_ACR"),
      console: readLevel(source, "CONSOLE_MINIMUM_ACR"),
    },
    turnstile: readTurnstile(source),
    brand: readBrand(source),
    providers: recordOf(OAUTH_PROVIDERS, (row) => [row.id, readProvider(source, row)]),
    steam: { apiKey: optional(source, "STEAM_API_KEY"), identity: readSteamIdentity(source) },
    demoClientKey: isLocal ? optional(source, "DEMO_CLIENT_KEY") : undefined,
  };
}

/** The origins at which clients are told to call the OAuth endpoints. */
export function endpointOrigins({ publicUrl, mtlsUrl }: Settings): string[] {
  return mtlsUrl ? [publicUrl, mtlsUrl] : [publicUrl];
}

function readOrigin(source: Source, name: SettingName): URL {
  const url = URL.parse(required(source, name).replace(/\/+$/, ""));
  if (!url || !isSecureWebUrl(url) || url.href !== `${url.origin}/`) {
    throw problem(name, "must be an https origin with no path, or http on loopback");
  }
  return url;
}

function readMasterKeys(source: Source): Settings["masterKeys"] {
  const [current = "", ...earlier] = list(required(source, "MASTER_KEYS"));
  if ([current, ...earlier].some((key) => key.length < MIN_SECRET_LENGTH)) {
    throw problem(
      "MASTER_KEYS",
      `needs ${MIN_SECRET_LENGTH} or more random characters in each key`,
    );
  }
  return [current, ...earlier];
}

function readAdminToken(source: Source, isLocal: boolean): string {
  const token = required(source, "ADMIN_TOKEN");
  if (!isLocal && token.length < MIN_SECRET_LENGTH) {
    throw problem("ADMIN_TOKEN", `needs ${MIN_SECRET_LENGTH} or more random characters`);
  }
  return token;
}

/** The addresses that give a role over the whole realm, and that no organization may take over. */
export function staffEmailsOf({ adminEmails, supportEmails }: Settings): string[] {
  return [...adminEmails, ...supportEmails];
}

function readAddresses(source: Source, name: "ADMIN_EMAILS" | "SUPPORT_EMAILS"): string[] {
  return list(optional(source, name) ?? "").map((entry, index) => {
    const address = readEmailAddress(entry);
    if (!address) throw problem(name, `entry ${index + 1} is not an email address`);
    return address;
  });
}

/** In wrangler.toml a number is as likely to be written bare as in quotes. */
function readRetention(source: Source): number {
  const { min, max, default: fallback } = AUDIT_RETENTION_DAYS;
  const text = String(source.AUDIT_RETENTION_DAYS ?? "").trim() || String(fallback);
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw problem("AUDIT_RETENTION_DAYS", `must be a whole number from ${min} to ${max}`);
}

/** Reads an assurance level, written as a whole `acr` value or as its last part. */
function readLevel(source: Source, name: SettingName): AssuranceLevel {
  return (
    levelOf(optional(source, name)) ?? oneOf(source, name, ASSURANCE_LEVELS) ?? "single-factor"
  );
}

/** Turnstile needs both keys, so one without the other is refused and not silently ignored. */
function readTurnstile(source: Source): Settings["turnstile"] {
  if (!optional(source, "TURNSTILE_SITE_KEY") && !optional(source, "TURNSTILE_SECRET_KEY"))
    return undefined;
  return {
    siteKey: required(source, "TURNSTILE_SITE_KEY"),
    secretKey: required(source, "TURNSTILE_SECRET_KEY"),
  };
}

function readBrand(source: Source): Brand {
  const name = optional(source, "BRAND_NAME") ?? PRODUCT_NAME;
  if (name.length > MAX_NAME_LENGTH || !isPlainLine(name))
    throw problem("BRAND_NAME", `must be one line of at most ${MAX_NAME_LENGTH} characters`);
  const read = (setting: SettingName, part: keyof Branding) => {
    const value = optional(source, setting);
    const { isValid, fault } = BRANDING_CHECKS[part];
    if (value !== undefined && !isValid(value)) throw problem(setting, fault);
    return value;
  };
  return {
    name,
    logoUrl: read("BRAND_LOGO_URL", "logoUrl"),
    accentColor: read("BRAND_ACCENT_COLOR", "accentColor"),
    termsUrl: read("BRAND_TERMS_URL", "termsUrl"),
    privacyUrl: read("BRAND_PRIVACY_URL", "privacyUrl"),
  };
}

function readProvider(source: Source, provider: OAuthProvider): ProviderSettings {
  const { clientId, clientSecret } = clientSettingsOf(provider);
  return { clientId: optional(source, clientId), clientSecret: optional(source, clientSecret) };
}

/** Steam has been seen to refuse an identity that has punctuation or more than 29 characters. */
function readSteamIdentity(source: Source): string {
  const identity = optional(source, "STEAM_IDENTITY") ?? "sudomimus";
  if (/^[a-z\d]{1,29}$/i.test(identity)) return identity;
  throw problem("STEAM_IDENTITY", "must be at most 29 letters and digits");
}

function list(text: string): string[] {
  return text
    .split(",")
    .map((entry) => entry.trim())
    .filter((entry) => entry !== "");
}
