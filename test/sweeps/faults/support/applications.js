import {
  admitting,
  admittingEmails,
  byMethod,
  clientJwt,
  returningBy,
  unique,
} from "../../../support/applications.js";
import { MULTI } from "../../../support/assurance.js";
import { aClientKey } from "../../../support/binding.js";
import { CIBA } from "../../../support/ciba.js";
import { EXCHANGE } from "../../../support/exchange.js";
import { BY_CODE, BY_DOMAIN } from "../../../support/federation.js";
import { admittingGroups } from "../../../support/groups.js";
import { aClient, aResource } from "../../../support/oidc.js";
import { GROUPS } from "./model.js";

// The model's applications, and the gateway that serves their API and exchanges their tokens.

export const SCOPE = "openid email offline_access";
const API_SCOPE = "notes:read";

/** Every application has the first DPoP key. The second stands for a thief's, or for a new one. */
export const [OWN_KEY, OTHER_KEY] = [await aClientKey(), await aClientKey()];

/** How each of the model's settings of an application is written in its document. */
export const DOCUMENT_FIELDS = {
  enabled: (enabled) => ({ enabled }),
  requiresEmail: (isRequired) => ({
    claims: { email: isRequired ? "REQUIRED" : "OPTIONAL", firstName: "OFF", lastName: "OFF" },
  }),
  needsSecondFactor: (isNeeded) => ({ minimumAcr: isNeeded ? MULTI : undefined }),
  maxSeconds: (seconds) => ({ sessionMaxSeconds: seconds ?? undefined }),
  admits: (whom, groups) => ({ realizeRules: [REALIZE_RULES[whom](groups)] }),
};

const REALIZE_RULES = {
  everyone: () => admitting("EVERYONE"),
  nonGuests: () => admittingEmails("*@example.com", "*.example"),
  group: (groups) => admittingGroups(groups[GROUPS[0]]),
};

export async function aGateway(via) {
  const anchor = unique("gateway");
  const front = await aResource({ servers: [anchor], accessTokenFormat: "jwt" });
  const back = await aResource({ accessTokenFormat: "opaque" });
  const client = await aClient(
    {
      grantTypes: ["client_credentials"],
      resources: [back.identifier],
      allowedScopes: [API_SCOPE],
    },
    { anchor, ...DOCUMENT_FIELDS.admits("nonGuests") },
    via,
  );
  const sources = [];
  return {
    ...client,
    resource: front.identifier,
    serve({ id }) {
      sources.push(id);
      return client.register({ grantTypes: [EXCHANGE], tokenExchangeFrom: sources });
    },
  };
}

export async function anApp({ retrySeconds, isPublic, usesDpop }, gateway, via) {
  const registration = {
    tokenEndpointAuthMethod: isPublic ? "none" : "client_secret_basic",
    grantTypes: ["authorization_code", "refresh_token", ...(isPublic ? [] : [CIBA])],
    allowedScopes: [...SCOPE.split(" "), API_SCOPE],
    resources: [gateway.resource],
  };
  const fields = {
    otherRules: [
      returningBy("CALLBACK", { allowedCallbackDomains: ["client.example.com"] }),
      returningBy("DEVICE_CODE"),
      returningBy("DIRECT_ISSUE"),
    ],
    authenticationRules: [
      BY_CODE,
      BY_DOMAIN,
      byMethod("PASSKEY_USERNAMELESS"),
      byMethod("ACCESS_KEY_DIRECT"),
    ],
    refreshRetrySeconds: retrySeconds,
    groups: ["*"],
    ...DOCUMENT_FIELDS.requiresEmail(false),
  };
  const client = await aClient(registration, fields, via);
  await gateway.serve(client);
  const key = usesDpop ? OWN_KEY : undefined;

  return {
    ...client,
    key,
    /** The parameters that ask for a token which the gateway can exchange. */
    apiAccess: { scope: `${SCOPE} ${API_SCOPE}`, resource: gateway.resource },

    /** Posts a form, with a new proof if the application uses DPoP. The response says which it was. */
    async send(path, form, at, { hasOtherKey, proof: given } = {}) {
      const signer = hasOtherKey ? OTHER_KEY : key;
      const proof = given ?? (await signer?.proof(path));
      const response = await client.using({ headers: () => proof }).post(path, form, at);
      return { ...response, proof, key: signer };
    },

    /** A Connect request with its client JWT, as a function that sends it. */
    async sign(path, request) {
      const body = JSON.stringify(request);
      const headers = await clientJwt(client.anchor, body);
      return (at) => at.post(path, body, headers);
    },
  };
}
