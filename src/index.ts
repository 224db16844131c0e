import { createPostern } from "./postern.ts";

export type { AuditEvent, AuditEventName } from "./audit/events.ts";
export type { ApplicationBrand } from "./branding/brands.ts";
export { DeviceAuthorization } from "./durable-objects/device-authorization.ts";
export { Inquiry } from "./durable-objects/inquiry.ts";
export { ReplaySet } from "./durable-objects/replay-set.ts";
export { SessionLedger } from "./durable-objects/session-ledger.ts";
export { Throttle } from "./durable-objects/throttle.ts";
export type { Env } from "./env.ts";
export type * from "./extension/consent-page.ts";
export type * from "./extension/custom-authenticator.ts";
export type * from "./extension/custom-grant.ts";
export { defineLanguages } from "./extension/define-languages.ts";
export type * from "./extension/json-prompt.ts";
export type { Language, Languages } from "./extension/languages.ts";
export type * from "./extension/login-flow.ts";
export type { PosternOptions } from "./extension/options.ts";
export type * from "./extension/outside-signer.ts";
export type { Brand } from "./rules/branding.ts";
export type { LocalizedText } from "./rules/form-prompt.ts";
export { createPostern };

export default createPostern();
