import { createPostern } from "./postern.ts";

export { DeviceAuthorization } from "./durable-objects/device-authorization.ts";
export { Inquiry } from "./durable-objects/inquiry.ts";
export { ReplaySet } from "./durable-objects/replay-set.ts";
export { Throttle } from "./durable-objects/throttle.ts";
export { defineLanguages } from "./i18n/define-languages.ts";
export type { Language, Languages } from "./i18n/languages.ts";
export type { AuditEvent, AuditEventName } from "./platform/audit/events.ts";
export type { ApplicationBrand } from "./platform/branding/brands.ts";
export type { Env } from "./platform/env.ts";
export type * from "./platform/options/consent-page.ts";
export type * from "./platform/options/custom-authenticator.ts";
export type * from "./platform/options/custom-grant.ts";
export type * from "./platform/options/login-flow.ts";
export type * from "./platform/options/old-password.ts";
export type { PosternOptions } from "./platform/options/options.ts";
export type * from "./platform/options/outside-signer.ts";
export type * from "./platform/options/send-mail.ts";
export type { Brand } from "./rules/branding.ts";
export type { LocalizedText } from "./rules/form-prompt.ts";
export { ReportingLedger as SessionLedger } from "./sessions/reporting-ledger.ts";
export type * from "./workers/ui/json-prompt.ts";
export { createPostern };

export default createPostern();
