import * as z from "zod";
import { deleteApplication } from "../../../directory/applications/delete-application.ts";
import { randomAnchor } from "../../../directory/applications/self-registered-anchors.ts";
import { readTemplate, type Template } from "../../../directory/applications/template.ts";
import { toSeconds } from "../../../lib/clock.ts";
import { hashSecret } from "../../../lib/digest.ts";
import { randomSecret } from "../../../lib/ids.ts";
import { isConstraintFailure } from "../../../platform/db/database.ts";
import type { Services } from "../../../platform/services.ts";
import type { Configuration } from "../../../rules/configuration.ts";
import { Refusal } from "../../../rules/errors.ts";
import { underTemplate } from "../../../rules/self-registered.ts";
import { findInitialToken, refuseInitialToken, spendInitialToken } from "./initial-tokens.ts";
import { badMetadata, readMetadata, toMetadata } from "./metadata.ts";
import {
  auditingMetadata,
  findRegistered,
  insertClient,
  replaceClient,
  requireTemplate,
} from "./store.ts";

// Dynamic client registration (RFC 7591), and a client's management of its own registration (RFC
// 7592).

export interface RegistrationAccess {
  readonly anchor: string;
  readonly accessToken: string;
}

const Identity = z.object({ client_id: z.string(), client_secret: z.string().nullish() });

export function ensureRegistrationOn({ settings }: Services): void {
  if (settings.registration === "off")
    throw new Refusal("RegistrationClosed", { detail: "The REGISTRATION setting is off" });
}

export async function registerClient(
  services: Services,
  initialToken: string | undefined,
  given: unknown,
) {
  const { db, settings, audit } = services;
  if (initialToken === undefined && settings.registration !== "open")
    throw new Refusal("AccessTokenMissing", {
      detail: "Registration needs an initial access token, unless the REGISTRATION setting is open",
    });
  const tokenId =
    initialToken === undefined ? undefined : await findInitialToken(services, initialToken);
  const source = tokenId ? "token" : "open";
  const template = await requireTemplate(services);
  const configuration = await auditingMetadata(services, () =>
    readMetadata(given, { source, template: template.configuration }),
  );

  const holder = { anchor: randomAnchor(), accessToken: `rat_${randomSecret()}` };
  const spending = tokenId ? spendInitialToken(db, tokenId) : [];
  const made = await insertClient(
    services,
    { ...holder, configuration, source, template },
    spending,
  ).catch((error: unknown) => {
    throw tokenId && isConstraintFailure(error) ? refuseInitialToken(services) : error;
  });
  audit.record("dcr.client.registered", {
    application: { ...holder, organization: template.organization },
    details: { source, ...(tokenId && { initialTokenId: tokenId }) },
  });
  return describe(services, { ...holder, ...made, configuration }, template);
}

export async function readRegistration(services: Services, holder: RegistrationAccess) {
  const [client, template] = await Promise.all([
    authenticate(services, holder),
    readTemplate(services.db),
  ]);
  services.audit.record("dcr.client.metadata_read", { application: { ...client, ...template } });
  return describe(services, { ...client, ...holder }, template);
}

/** Replaces a registration whole, so metadata that is left out is removed (RFC 7592 §2.2). */
export async function replaceRegistration(
  services: Services,
  holder: RegistrationAccess,
  given: unknown,
) {
  const client = await authenticate(services, holder);
  const template = await requireTemplate(services);
  const configuration = await auditingMetadata(services, async () => {
    const { client_id: named, client_secret: secret } = Identity.safeParse(given).data ?? {};
    if (named !== client.anchor) throw badMetadata("client_id: must be that of this registration");
    if (secret && (await hashSecret(secret)) !== client.clientSecretHash)
      throw badMetadata("client_secret: must be the current one, or be left out");
    return readMetadata(given, { source: client.source, template: template.configuration });
  });
  const secrets = await replaceClient(services, client, configuration);
  services.audit.record("dcr.client.metadata_updated", { application: { ...client, ...template } });
  return describe(services, { ...client, ...holder, ...secrets, configuration }, template);
}

export async function deleteRegistration(
  services: Services,
  holder: RegistrationAccess,
): Promise<void> {
  const client = await authenticate(services, holder);
  await deleteApplication(services, client.anchor);
  services.audit.record("dcr.client.deleted", {
    application: client,
    details: { cause: "request" },
  });
}

/**
 * Checks a registration access token. An unknown client is refused as a wrong token is (RFC 7592
 * §2.1).
 */
async function authenticate(services: Services, { anchor, accessToken }: RegistrationAccess) {
  const client = await findRegistered(services, anchor, accessToken);
  if (client) return client;
  services.audit.record("dcr.rat.invalid");
  throw new Refusal("RegistrationTokenInvalid");
}

interface RegisteredClient extends RegistrationAccess {
  readonly configuration: Configuration;
  readonly createdAt: number;
  readonly clientSecret?: string | undefined;
}

function describe({ settings }: Services, client: RegisteredClient, template: Template) {
  const { anchor, clientSecret } = client;
  return {
    client_id: anchor,
    client_id_issued_at: toSeconds(client.createdAt),
    ...(clientSecret && { client_secret: clientSecret, client_secret_expires_at: 0 }),
    registration_access_token: client.accessToken,
    registration_client_uri: `${settings.publicUrl}/register/${anchor}`,
    ...toMetadata(underTemplate(client.configuration, template.configuration)),
  };
}
