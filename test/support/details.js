import { aClient, aResource } from "./oidc.js";

export const PAYMENT = {
  type: "payment",
  label: "Make a payment",
  fields: [
    { name: "creditorName", label: "To", required: true },
    { name: "instructedAmount.amount", label: "Amount", kind: "number" },
    { name: "instructedAmount.currency", label: "Currency" },
    { name: "actions", label: "Allows", kind: "strings" },
    { name: "recurring", label: "Repeats", kind: "boolean" },
  ],
};

export const aPayment = (changes) => ({
  type: "payment",
  instructedAmount: { currency: "EUR", amount: 123.5 },
  creditorName: "Merchant <A>",
  ...changes,
});

export const asking = (...details) => ({ authorization_details: JSON.stringify(details) });

/** A first-party client that can ask for payments, and manage its grants. */
export async function aPayingClient(resourceFields) {
  const resource = await aResource({ authorizationDetailsTypes: [PAYMENT], ...resourceFields });
  const registration = {
    grantTypes: ["authorization_code", "refresh_token", "client_credentials"],
    allowedScopes: [
      "openid",
      "offline_access",
      "notes:read",
      "notes:write",
      "grant_management_query",
      "grant_management_revoke",
    ],
    resources: [resource.identifier],
    authorizationDetailsTypes: ["payment", "other"],
  };
  return { resource, client: await aClient(registration, { firstParty: true }) };
}

/** Calls `/grants/{id}` with a token of the client's own. */
export async function manage(
  client,
  method,
  grantId,
  scope = `grant_management_${method === "GET" ? "query" : "revoke"}`,
) {
  const { access_token } = (await client.credentials({ scope })).body;
  const response = await client.home.fetch(`/grants/${grantId}`, {
    method,
    headers: { Authorization: `Bearer ${access_token}` },
  });
  return { status: response.status, body: response.status === 204 ? {} : await response.json() };
}
