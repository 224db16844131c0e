import type { User } from "./directory-shapes.ts";

/** What Postern tells an application. Skip a `type` that you do not know, as more may be added. */
export type WebhookEvent =
  | EventOf<"user.created" | "user.updated", UserData>
  | EventOf<"user.disabled" | "user.enabled" | "user.deleted" | "grant.withdrawn", SubjectData>
  | EventOf<"session.revoked", SessionData>
  | EventOf<"webhook.test", Record<string, never>>;

interface EventOf<Type, Data> {
  /** The delivery's `webhook-id`, which is the same in every retry and replay. */
  readonly id: string;
  readonly type: Type;
  /** When the event happened, in ISO 8601. */
  readonly timestamp: string;
  readonly data: Data;
}

interface SubjectData {
  readonly subject: string;
}

/** Only the subject is left if the person has withdrawn their grant or gone since the event. */
type UserData = SubjectData & Partial<User>;

interface SessionData extends SubjectData {
  readonly sessionId?: string;
  readonly reason?: "logout" | "revokeAll" | "reuse" | "signOut";
  /** The `sid` of the session's ID tokens, if they have one. */
  readonly sid?: string;
}
