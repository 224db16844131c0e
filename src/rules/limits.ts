import { DAY, HOUR, MINUTE, SECOND } from "../lib/clock.ts";

// Every size limit and time window. Durations are milliseconds unless the name says otherwise.

export const KIB = 1024;

export const MAX_BODY_BYTES = 64 * KIB;
export const MAX_ADMIN_BODY_BYTES = 1024 * KIB;
/** How much of a body that is too large is read, and for how long, before it is refused. */
export const DISCARDED_BODY = { bytes: 32 * KIB * KIB, patience: SECOND / 2 } as const;
export const MAX_TOKEN_LENGTH = 8 * KIB;
export const MAX_URL_LENGTH = 2 * KIB;
export const MAX_STATE_LENGTH = 10 * KIB;
/** A `nonce` is shorter than a `state`, since it travels in the ID token. */
export const MAX_NONCE_LENGTH = 2 * KIB;
/** The length of all the scopes of one request together, since they travel in its tokens. */
export const MAX_SCOPE_LENGTH = 2 * KIB;
export const MAX_NAME_LENGTH = 100;
export const MAX_LOCALIZED_NAMES = 100;
/**
 * WCAG 2.2 §1.4.3 and §1.4.6. The dark theme needs more, or a button in a dark accent looks
 * disabled.
 */
export const MIN_ACCENT_CONTRAST = { light: 4.5, dark: 7 } as const;
/** The length of aliases, subjects, scopes and other values that are compared and never parsed. */
export const MAX_HANDLE_LENGTH = 128;
export const MIN_SECRET_LENGTH = 32;

export const MAX_GROUP_NAME_LENGTH = 128;
export const MAX_GROUP_DESCRIPTION_LENGTH = 500;
/** How many groups or members one page of a filtered list looks through. */
export const ROWS_PER_FILTERED_PAGE = 1000;
/** A member's invitation to one application is sent again only after this long. */
export const GROUP_INVITATION_GAP = HOUR;
/** The groups that one address, subject or connector's user can be in, in one organization. */
export const MAX_GROUPS_PER_MEMBER = 200;
/** The groups that one connector's provider can create. */
export const MAX_GROUPS_PER_CONNECTOR = 1000;
export const MAX_ATTRIBUTE_NAME_LENGTH = 128;
/** One subject's attributes, as JSON in UTF-8. */
export const MAX_ATTRIBUTES_BYTES = 2 * KIB;
/** How deeply the lists and objects in an attribute's value can be nested. */
export const MAX_ATTRIBUTE_DEPTH = 16;
/** The entries in an application's `groups`, and in its `attributeClaims`. */
export const MAX_CLAIM_SELECTORS = 100;

export const TEST_TICKET_LIFETIME = 5 * MINUTE;

export const RULE_LIMITS = { perLayer: 100, entries: 5000 } as const;
export const CONSTRAINT_LIMITS = { perLayer: 16, entries: 128 } as const;
export const PAGE_SIZE = { default: 50, max: 100 } as const;
export const MAX_PAGE_BYTES = 8 * KIB * KIB;

export const ACCESS_TTL_SECONDS = { min: 60, default: 10_800, max: 604_800 } as const;
export const REFRESH_TTL_SECONDS = { min: 86_400, default: 2_592_000, max: 31_536_000 } as const;
export const SESSION_MAX_SECONDS = { min: 1, max: 315_360_000 } as const;
export const MAX_REFRESH_RETRY_SECONDS = 300;
/**
 * Replaces a `refreshRetrySeconds` of 0 for a self-registered client, or for a client with a
 * profile.
 */
export const IMPLIED_RETRY_SECONDS = 60;
export const INTROSPECTION_RECHECK_SECONDS = 60;
export const MAX_LIVE_FAMILIES = 1000;
/** Ended families are kept to name why their tokens fail. Past this many, the oldest are forgotten. */
export const MAX_ENDED_FAMILIES = 1000;

export const CLIENT_JWT_LIFETIME_SECONDS = 60;
export const CLIENT_ASSERTION_LIFETIME_SECONDS = 300;
export const CLOCK_SKEW_SECONDS = 30;

export const INQUIRY_LIFETIME = 30 * MINUTE;
export const BROWSER_SESSION_LIFETIME = 30 * DAY;
/** For how long after signing in a person can make sensitive changes without doing so again. */
export const RECENT_SIGN_IN = 10 * MINUTE;
export const MAX_USER_AGENT_LENGTH = 512;
export const PER_ACCOUNT = { addresses: 10, passkeys: 20, accessKeys: 50 } as const;
/** A suggested username is shorter, since some applications take no more than 32 characters. */
export const USERNAME_LENGTH = { max: 64, suggestedStem: 24 } as const;
/** How often a person can change or clear their username. */
export const RENAMES = { count: 3, window: 365 * DAY } as const;
/** How many usernames one account can learn to be taken or free, by typing them or by being offered them. */
export const USERNAME_CHECKS = [
  { count: 20, window: HOUR },
  { count: 50, window: DAY },
] as const;
/** The numbers that can follow a suggested username, and how many of them are looked up at once. */
export const USERNAME_SUFFIX = { digits: 6, candidates: 8 } as const;
/** Rows on one page of the portal or the console. */
export const ROWS_PER_PAGE = 25;
/** How many addresses one search by part of an address reads, before it offers to go on. */
export const ADDRESSES_PER_SEARCH = { rows: 250_000 } as const;
/** How many of an application's users one search by part of a value reads, before it offers to go on. */
export const USERS_PER_SEARCH = { rows: 2000 } as const;
/** Rows that an export reads at a time, and the most audit events that one holds. */
export const EXPORT = { batch: 1000, auditEvents: 50_000, groups: 20_000 } as const;
/**
 * One request of an import, which is one D1 batch and keeps sign-ins waiting while it runs. Within
 * these, no list that the batch binds passes D1's 2 MB. `memberships` counts all its records' groups.
 */
export const IMPORT_BATCH = { records: 500, memberships: 4000, identitiesPerRecord: 10 } as const;
/** How old the record of a service's exchange must be before another exchange rewrites it. */
export const EXCHANGE_RECORD_GAP = DAY;
/**
 * How long the cookie that ties inquiries and forms to a browser lives, and how many such cookies
 * are read.
 */
export const BROWSER_MARK = { lifetime: DAY, cookies: 32 } as const;
/** For how long a form can be sent, and how many sent ones a sign-in or a browser remembers. */
export const SENT_FORMS = { lifetime: DAY, kept: 200 } as const;
/** For how long a form's answer is given again, how many answers are kept, and the longest one. */
export const FORM_ANSWERS = { lifetime: MINUTE, kept: 8, length: 384 * KIB } as const;
/** After this long, a request that claimed a form and never reported back is taken as lost. */
export const FORM_CLAIM_LIFETIME = MINUTE;
/** How a repeated form waits for the first request's answer, which comes to about 25 seconds. */
export const BUSY_FORM_WAIT = { tries: 55, firstPause: 50, longestPause: SECOND / 2 } as const;
/**
 * How long a Durable Object remembers a spent or expired value, or a standing that has no family.
 */
export const TOMBSTONE_LIFETIME = HOUR;

/** How long a browser is remembered after a sign-in, and for how many accounts. */
export const RETURNING_BROWSER = { lifetime: 365 * DAY, accounts: 8 } as const;

export const EMAIL_CODE = { digits: 6, longDigits: 12, lifetime: 10 * MINUTE, tries: 5 } as const;
/** The letters that a code's mail and its page both show, so that a person can match the two. */
export const MAIL_MARK_LENGTH = 4;
/** For how long a browser or a crawler may keep the favicon, robots.txt and the passkey endpoints. */
export const SITE_FILES_CACHED_FOR = DAY;
export const EMAIL_RESEND_GAP = 30 * SECOND;
/** Codes that one network, or one returning browser, can have mailed to one address. */
export const MAILS_PER_REQUESTER = [{ count: 10, window: 30 * MINUTE }] as const;
/** The ceiling over all networks. The address's returning browsers have a second one. */
export const MAILS_PER_ADDRESS = [{ count: 50, window: 30 * MINUTE }] as const;
/** Past these, an address's codes are long. docs/limits.md derives the chance of a guess from them. */
export const WRONG_CODES_PER_ADDRESS = [
  { count: 15, window: DAY },
  { count: 30, window: 30 * DAY },
] as const;
export const WRONG_CODES_PER_BROWSER = [{ count: 15, window: 30 * DAY }] as const;
/** Wrong passwords for one address or account, from one network or one returning browser. */
export const WRONG_PASSWORDS_PER_REQUESTER = [
  { count: 10, window: 15 * MINUTE },
  { count: 20, window: 30 * DAY },
] as const;
/** The ceiling over all networks. The account's returning browsers have a second one. */
export const WRONG_PASSWORDS_PER_ACCOUNT = [{ count: 100, window: 30 * DAY }] as const;
/** What is still judged once those counts are used up, so that no wait is longer than this window. */
export const SPARE_PASSWORD_GUESSES = [{ count: 2, window: HOUR }] as const;
/**
 * Wrong guesses at second factors, which are counted apart from guesses at passwords. Passkeys are
 * never counted.
 */
export const WRONG_GUESSES_PER_ACCOUNT = [
  { count: 10, window: 15 * MINUTE },
  { count: 30, window: DAY },
  { count: 100, window: 30 * DAY },
] as const;
/** A code from the step before or after is accepted too. */
export const TOTP = { digits: 6, period: 30 * SECOND, secretBytes: 20, drift: 1 } as const;
/** What an imported authenticator may have in place of those parameters. */
export const IMPORTED_TOTP = {
  lengths: [6, 8],
  periodSeconds: { min: 5, max: 300 },
  secretBytes: { min: 10, max: 128 },
};
/** Whoever sets up an authenticator app is shown its key, so a wrong code there is no guess. */
export const TOTP_SET_UP = { lifetime: INQUIRY_LIFETIME, tries: 20 } as const;
/** With `few` codes or fewer left, the portal suggests making new ones. */
export const RECOVERY_CODES = { count: 10, length: 12, few: 3 } as const;
/**
 * Lengths are in code points. N·r·p is within the 2^20 that production allows, and a hash takes 32
 * MiB.
 */
export const PASSWORD = { min: 8, max: 256, scrypt: { N: 2 ** 15, r: 8, p: 3 } } as const;
/** The dearest hash that is imported or checked. Each takes about three seconds of CPU at most. */
export const HASH_COST = {
  /** The table of Argon2 or scrypt. A rehash follows, and an isolate has 128 MB. */
  bytes: 32 * KIB * KIB,
  bcryptCost: 14,
  /** Memory in KiB, times passes. */
  argon2Blocks: 320 * KIB,
  /** Iterations, times the number of digests that make up the key. */
  pbkdf2Rounds: { sha1: 5_200_000, sha256: 4_000_000, sha512: 1_000_000 },
  /** The most N·r·p that production allows. */
  scryptWork: 2 ** 20,
  /** What scrypt holds beside its table. */
  scryptBufferBytes: KIB * KIB,
} as const;
/** Production refuses native PBKDF2 with more iterations, though a local workerd does not. */
export const NATIVE_PBKDF2_ITERATIONS = 100_000;
/** How long `checkOldPassword` may take. */
export const OLD_SYSTEM_CALL = { timeout: 5 * SECOND } as const;
/** How often `checkOldPassword` may fail for one account. */
export const OLD_SYSTEM_FAULTS = [{ count: 100, window: DAY }] as const;
/**
 * How many wrong passwords it takes before Turnstile, if it is set up, must precede the next guess.
 */
export const CAPTCHA_AFTER = [{ count: 3, window: HOUR }] as const;
export const MAX_CAPTCHA_TOKEN_LENGTH = 2 * KIB;
/** The limits of a prompt that is described as data, unless its authenticator sets its own. */
export const FORM_PROMPT = {
  lifetime: 10 * MINUTE,
  tries: 5,
  mostTries: 20,
  fields: 10,
  answerLength: 2 * KIB,
} as const;
/** How many questions the contract suite answers before it gives up on a sign-in. */
export const CONTRACT_QUESTIONS = 10;
/** How long a browser's passkey dialog stays open. */
export const PASSKEY_PROMPT_TIMEOUT = 5 * MINUTE;
/**
 * How long an emailed code cannot add a passkey, after a sign-in that used no passkey has removed
 * one.
 */
export const PASSKEY_COOLING_OFF = 3 * DAY;
/** How often an account is told that a reader of one of its mailboxes has asked for the address. */
export const DISPUTE_NOTICES = [{ count: 3, window: DAY }] as const;
/** How long someone who skipped the offer of a passkey is left alone. */
export const PASSKEY_OFFER_GAP = 90 * DAY;
/** How long a person may take at an upstream provider. */
export const UPSTREAM_SIGN_IN_LIFETIME = 15 * MINUTE;
/** The limits of a request to an upstream provider, whose answers can be larger than a client's. */
export const UPSTREAM_CALL = { timeout: 5 * SECOND, maxBytes: 512 * KIB } as const;
/**
 * The cache of connectors' discovery documents and providers' keys. The budget is in characters.
 */
export const UPSTREAM_METADATA = { freshFor: 10 * MINUTE, budget: 2 * KIB * KIB } as const;
/** How far the time in a Steam assertion's nonce may be from ours. */
export const STEAM_NONCE_WINDOW = 5 * MINUTE;
/**
 * Calls to Steam stop for `pause` after a 403, since Steam blocks an address that keeps causing
 * them.
 */
export const STEAM_TICKET = {
  maxHexLength: 5120,
  rememberedFor: DAY,
  pause: 10 * MINUTE,
  pausesKept: 1000,
} as const;
/** A live errand is handed out again while it has at least this long left. */
export const ERRAND_REUSE_MARGIN = 15 * MINUTE;
/** A proved domain lapses after `misses` checks in a row that find no record. */
export const DOMAIN_CHECKS = { every: DAY, afterFault: HOUR, misses: 3, perRun: 20 } as const;

export const DEVICE_CODE = {
  lifetime: 10 * MINUTE,
  interval: 5 * SECOND,
  /** What an early poll adds to the interval. */
  slowDown: 5 * SECOND,
  /** How early a poll may be and still count as on time. */
  tolerance: SECOND,
} as const;
export const WRONG_USER_CODES = [{ count: 5, window: 10 * MINUTE }] as const;
/** How a user code waits its turn while others from the same network are being looked up. */
export const USER_CODE_QUEUE = { tries: 40, pause: SECOND / 2 } as const;
/** The period of `IP_RATE_LIMITER` in wrangler.toml. */
export const IP_RATE_PERIOD = MINUTE;
/**
 * Past `IP_RATE_LIMITER`, each account that has signed in from a network within `window` earns it
 * `each` more requests of every kind, for up to `accounts` accounts. A Cloudflare zone whose Workers
 * start sign-ins is credited with `zoneAccounts`, because its people finish them elsewhere.
 */
export const EARNED_REQUESTS = {
  each: 10,
  accounts: 100,
  zoneAccounts: 30,
  window: 10 * MINUTE,
} as const;
/** The wait that is asked of a refused network while its other sign-ins may still earn it room. */
export const EARLY_RETRY = 15 * SECOND;
export const MAIL_SEND_TIMEOUT = 10 * SECOND;
/** How often one send asks Resend, while Resend answers that mail is coming too fast. */
export const RESEND_TRIES = 4;
export const NOTICE = {
  /** How long a notice is tried. It is less than the day for which Resend knows an idempotency key. */
  lifetime: 23 * HOUR,
  /** The wait after a first failure, which doubles with each further one. */
  backoff: 30 * SECOND,
  maxBackoff: HOUR,
} as const;
export const MAILBOX_CAPACITY = 2000;

export const APPLICATION_CACHE = {
  /** An entry in use is renewed in the background from this age. */
  renewAfter: 20 * SECOND,
  freshFor: 30 * SECOND,
  /** While D1 fails, an entry still serves refresh and token verification up to this age. */
  outageGrace: HOUR,
  /** How long a refresh or a token verification waits for D1 before it takes D1 to be failing. */
  patience: 2 * SECOND,
  /** The least time between two background reads of one anchor. */
  readGap: SECOND,
  /**
   * How many reads of the primary one `readGap` allows, for one application's unknown keys or for
   * all unknown anchors.
   */
  forcedReads: 20,
  /** The size of the cache, in characters of stored documents and keys. */
  budget: 12 * KIB * KIB,
} as const;

/** Rows in one insert, since D1 binds at most 100 values. */
export const AUDIT_ROWS_PER_INSERT = 12;
/** An isolate stores a repeated audit event once in `gap`, for the last `remembered` of them. */
export const AUDIT_REPEATS = { gap: HOUR, remembered: 2000 } as const;

/**
 * An application keeps `perMismatch` refused requests of each kind, and no more of them are written
 * in one `window`. Once an isolate has tried `writesPerIsolate` writes in that time, it writes only
 * the first of each application.
 */
export const REFUSED_REQUESTS = {
  perMismatch: 3,
  length: 200,
  keptFor: 7 * DAY,
  window: MINUTE,
  writesPerIsolate: 120,
} as const;

export const AUDIT_RETENTION_DAYS = { min: 1, default: 90, max: 3650 } as const;
/**
 * Past this many audit events, the oldest are deleted whatever their age. With their indexes they
 * take under half of D1's 10 GB.
 */
export const MAX_AUDIT_EVENTS = 5_000_000;
/** How many of those oldest events are kept all the same, in equal shares for the organizations. */
export const AUDIT_RESERVE = { events: 50_000 } as const;
/** Batches of audit events that one cron run deletes. */
export const AUDIT_SWEEPS_PER_RUN = 20;
export const CHART_DAYS = 30;

export const AUTHORIZATION_CODE_LIFETIME = MINUTE;
export const ID_TOKEN_TTL_SECONDS = 3600;
export const CLIENT_SECRET_OVERLAP_SECONDS = { default: 86_400, max: 2_592_000 } as const;
export const DISCOVERY_CACHED_FOR = HOUR;

export const PLATFORM_KEY = {
  signsFor: 90 * DAY,
  /**
   * How long the JWKS may be cached. For `cachedFor` after a rotation, `cachedWhileRotating`
   * applies instead.
   */
  cachedFor: DAY,
  staleFor: HOUR,
  cachedWhileRotating: 5 * MINUTE,
  /**
   * How long a retired key stays in the JWKS: until an isolate's last signature, plus that token's
   * life, plus a cache's.
   */
  publishedFor: APPLICATION_CACHE.outageGrace + ACCESS_TTL_SECONDS.max * SECOND + DAY + HOUR,
  /**
   * A key that has left the JWKS still verifies an `id_token_hint` for as long as a session can sit
   * unused.
   */
  keptFor: REFRESH_TTL_SECONDS.max * SECOND,
} as const;

/** The limits of a request to an address that a client supplied. */
export const OUTBOUND = { timeout: 5 * SECOND, maxBytes: 64 * KIB } as const;
/** The cache of key sets from clients' `jwksUri`. The budget is in characters. */
export const REMOTE_KEYS = {
  freshFor: 10 * MINUTE,
  fetchGap: 10 * SECOND,
  lookGap: 25,
  keys: 50,
  budget: 2 * KIB * KIB,
} as const;
/**
 * With the outbox's backoff, the tries span about two hours. An endpoint that never answers gets
 * few tries in each run, so its logouts are also given up by their age.
 */
export const BACK_CHANNEL = { tries: 30, triedFor: DAY, tokenTtlSeconds: 120 } as const;

/**
 * The limits of self-registered clients. A client is unused until someone has had tokens from it.
 */
export const REGISTRATION = {
  unusedFor: 7 * DAY,
  idleFor: 90 * DAY,
  /** A client's use is written to D1 at most this often. */
  notedEvery: DAY,
  documentFreshFor: HOUR,
  /**
   * Past this many unused clients, the oldest is removed, unless it is younger than `leastStay`.
   */
  mostUnused: 10_000,
  leastStay: HOUR,
  redirectUris: 20,
  removalsPerRun: 10,
} as const;
/** The size of a registration or of a client ID metadata document. */
export const MAX_CLIENT_METADATA_BYTES = 16 * KIB;
/** The length of a client id that is a URL, since it travels in tokens. */
export const MAX_CLIENT_ID_LENGTH = 256;
export const INITIAL_TOKEN_TTL_SECONDS = { min: 60, default: 86_400, max: 31_536_000 } as const;
export const MAX_INITIAL_TOKEN_USES = 10_000;

/** A DPoP nonce is accepted for between one and two of its periods. */
export const DPOP = { proofLifetime: MINUTE, noncePeriod: 5 * MINUTE } as const;

/**
 * How long the browser has to arrive with a pushed request. The sign-in then has an inquiry's
 * lifetime.
 */
export const PUSHED_REQUEST_LIFETIME = MINUTE;
export const MAX_REQUEST_OBJECT_LENGTH = 16 * KIB;
export const REQUEST_OBJECT_LIFETIME_SECONDS = 3600;
/** The lifetime of a signed authorization, userinfo or introspection response. */
export const SIGNED_RESPONSE_TTL_SECONDS = 600;

/** How many token exchanges may lie between a person's own token and the last in a chain. */
export const MAX_ACTORS = 4;

export const MAX_BINDING_MESSAGE_LENGTH = 64;
/** How many CIBA requests one application may make with one hint. */
export const BACKCHANNEL_REQUESTS = [{ count: 10, window: 30 * MINUTE }] as const;
/** CIBA mails to one address from one organization's applications that the person has used. */
export const BACKCHANNEL_MAILS = [{ count: 10, window: 30 * MINUTE }] as const;
/** CIBA mails to one address from one organization's applications that the person has never used. */
export const UNSOLICITED_MAILS_PER_ORGANIZATION = [{ count: 3, window: 30 * MINUTE }] as const;
/** The ceiling on such mails over all organizations. */
export const UNSOLICITED_MAILS_PER_ADDRESS = [{ count: 10, window: 30 * MINUTE }] as const;

/**
 * Sizes are in bytes of JSON. `withAccess` counts the scopes and the resource too, since all travel
 * in tokens.
 */
export const AUTHORIZATION_DETAILS = {
  bytes: 2 * KIB,
  withAccess: 4 * KIB,
  types: 20,
  fields: 30,
} as const;

/** How long a call to the `signer` of `createPostern` may take. */
export const OUTSIDE_SIGNER_TIMEOUT = 5 * SECOND;

export const OBJECT_CALL = { tries: 3, backoff: 25 } as const;
/**
 * The runtime's own retries within each try of `OBJECT_CALL`. By default it makes four, over ten
 * seconds, so three tries could outlast the 30 seconds that `waitUntil` gives.
 */
export const OBJECT_RUNTIME_RETRY = { maxRetries: 1, timeoutMs: SECOND / 2 } as const;
/** The tries at a D1 write that is safe to repeat. */
export const DATABASE_WRITE = { tries: 3, backoff: 50 } as const;
/** How long one try at undoing a spending is waited for. */
export const TAKE_BACK_TIMEOUT = 2 * SECOND;
/** The pauses between tries at undoing a spending. The first two end within `FAULT_RETRY_AFTER`. */
export const TAKE_BACK_PAUSES = [SECOND / 2, SECOND, 4 * SECOND] as const;
export const FAULT_RETRY_AFTER = 2 * SECOND;

export const OUTBOX = {
  /** A Worker has six connections, and a request that queued for one would time out unsent. */
  outboundAtOnce: 5,
  /** Tasks that are taken from D1 at a time. */
  batch: 100,
  /** People, or rows of one table, that one slice of a large job handles. */
  slice: 250,
  /** Lanes of one kind that a cron run looks through at a time, and how many may be one tenant's. */
  lanes: 1000,
  lanesPerTenant: 100,
  /** How long a task is left to whoever took it. It outlasts a request's budget and its last task. */
  lease: MINUTE,
  backoff: 15 * SECOND,
  maxBackoff: 5 * MINUTE,
} as const;
/**
 * What one request or cron run may spend on the outbox. An invocation may make 1,000 D1 queries and
 * 10,000 subrequests, and a task makes up to `OBJECT_CALL.tries` of those. A request's background
 * work must end within 30 seconds, and a run should end before the next one starts.
 */
export const OUTBOX_REQUEST_BUDGET = { tasks: 2000, queries: 200, time: 20 * SECOND } as const;
export const OUTBOX_RUN_BUDGET = { tasks: 3000, queries: 600, time: 40 * SECOND } as const;
export const WEBHOOKS = {
  perApplication: 10,
  timeout: 15 * SECOND,
  /** The waits between attempts that Standard Webhooks suggests, which add up to about three days. */
  waits: [5 * SECOND, 5 * MINUTE, 30 * MINUTE, ...[2, 5, 10, 14, 20, 24].map((n) => n * HOUR)],
  /** The share by which a wait is made longer or shorter at random. */
  jitter: 0.1,
  maxRetryAfter: DAY,
  /** An endpoint is disabled when a delivery is given up and it has taken none for this long. */
  failingFor: 2 * DAY,
  /** The most by which an event's `timestamp` is set back, so that no two applications share one. */
  blur: 2 * SECOND,
  keptFor: 30 * DAY,
  /** Roughly how many delivered, and how many failed, deliveries of one endpoint the log keeps. */
  kept: { delivered: 1000, failed: 10_000 },
  /** How long a ledger leaves the report of an ended session to the request, and waits between tries. */
  reportAfter: MINUTE,
} as const;
/** Rows that one cron run deletes from one table. */
export const SWEEP_BATCH = 1000;
/** Keys that one request seals anew. */
export const RESEAL_BATCH = 100;
/** How far back a restore of D1 can go and still be noticed. Time Travel reaches 30 days. */
export const CHECKPOINT_MEMORY = 60 * DAY;
/** D1 refuses a longer statement, although a row may be twenty times as long. */
export const MAX_STATEMENT_BYTES = 100_000;
/** How much a backup reads from a local database, or a restore writes to one, in one call. */
export const BACKUP_BATCH = { rows: 2000, bytes: KIB * KIB } as const;
/** How often a write is tried while concurrent changes keep overtaking it. */
export const WRITE_TRIES = 8;

export const INVITATION_LIFETIME = 7 * DAY;
/** An organization's first invitations to an address, which no other organization can use up. */
export const FIRST_INVITATIONS = [{ count: 1, window: DAY }] as const;
/** The further invitations of one organization to that address. */
export const FURTHER_INVITATIONS = [{ count: 9, window: DAY }] as const;
/** The ceiling on further invitations over all organizations. */
export const INVITATIONS_PER_ADDRESS = [{ count: 30, window: DAY }] as const;
/**
 * The size of all the resources of an organization together, past which its members can add no more.
 * An application is loaded with its resources, into memory that all organizations share.
 */
export const MAX_ORGANIZATION_RESOURCE_BYTES = 2 * KIB * KIB;
/** How many members' quotas one organization can use in all, however many members it invites. */
export const QUOTAS_PER_ORGANIZATION = 5;
/** What someone who is not an operator may create in the console. */
export const CONSOLE_QUOTAS = {
  organizations: [{ count: 5, window: DAY }],
  applications: [{ count: 100, window: DAY }],
  sectors: [{ count: 100, window: DAY }],
  resources: [{ count: 100, window: DAY }],
  connectors: [{ count: 20, window: DAY }],
  domains: [{ count: 20, window: DAY }],
  /** Connector tests and DNS checks. */
  checks: [{ count: 200, window: DAY }],
  invitations: [{ count: 50, window: DAY }],
  groups: [{ count: 100, window: DAY }],
  /** Members added to groups. */
  memberships: [{ count: 500, window: DAY }],
  /** Key and secret rotations. */
  rotations: [{ count: 100, window: DAY }],
  webhooks: [{ count: 100, window: DAY }],
  /** Tests and replays of webhooks. */
  deliveries: [{ count: 500, window: DAY }],
} as const;

/**
 * How much the YAML aliases of a file for `postern apply` may add to it, once they are written out.
 * Each value counts as its text and `bytesPerValue` more.
 */
export const ALIAS_EXPANSION = { maxBytes: 64 * KIB * KIB, bytesPerValue: 16 } as const;
