import { recordOf } from "../../../../lib/records.ts";
import { missingSettings } from "../../../../platform/provider-settings.ts";
import { callbackPathOf, PROVIDERS, type Provider } from "../../../../rules/providers.ts";
import { connectorChoice } from "../../federation/connector-choice.ts";
import { select, toNumber } from "../../forms/controls.tsx";
import { lines } from "../../forms/text-areas.tsx";
import type { ConsoleRequest } from "../../request.ts";
import type { AuthenticationKind, Descriptions } from "./kinds.ts";

function describeProvider({ id, name: title, address }: Provider) {
  function warning(_: unknown, { services: { settings } }: ConsoleRequest) {
    const missing = missingSettings(settings, id);
    if (missing.length === 0) return undefined;
    return `${title} is not set up, so it is not offered. An operator must set ${missing.join(" and ")}, and register the callback URL ${settings.publicUrl}${callbackPathOf(id)}`;
  }
  const about =
    address === "none"
      ? `Signs in with ${title}, which gives no address.`
      : `Signs in with a ${title} account.`;
  return { title, icon: "globe", about, warning } as const;
}

const PROVIDER_KINDS = recordOf(PROVIDERS, (provider) => [
  provider.method,
  describeProvider(provider),
]);

export const AUTHENTICATION_KINDS: Descriptions<AuthenticationKind> = {
  EMAIL_VERIFICATION: {
    title: "Email code",
    icon: "mail",
    about: "A six-digit code is mailed to the person's address.",
  },
  PASSWORD: {
    title: "Password",
    icon: "key",
    about: "An address and a password, which is set or reset with an emailed code.",
  },
  PASSKEY_USERNAMELESS: {
    title: "Passkey",
    icon: "key",
    about: "A button signs in with a passkey, with no address to type.",
  },
  PASSKEY_REASONED: {
    title: "Passkey after the address",
    icon: "key",
    about: "A passkey is offered once the person has typed their address.",
  },
  ...PROVIDER_KINDS,
  GITHUB_OAUTH: {
    ...PROVIDER_KINDS.GITHUB_OAUTH,
    fields: [
      {
        name: "allowedGitHubOrgs",
        label: "GitHub organizations",
        hint: "One a line. The person must be in one of them. With none, any account will do.",
        control: lines(),
        initial: [],
      },
    ],
    summary: ({ allowedGitHubOrgs: organizations }) =>
      organizations.length > 0 ? ["Members of", organizations] : ["Any GitHub account."],
  },
  STEAM_OPENID: {
    ...PROVIDER_KINDS.STEAM_OPENID,
    title: "Steam in a browser",
    about: "Signs in on Steam's own page, which gives no address.",
    icon: "game",
  },
  STEAM_TICKET: {
    title: "Steam ticket",
    icon: "game",
    about: "A game trades its Steam ticket for tokens, with no browser.",
    fields: [
      {
        name: "allowedSteamAppIds",
        label: "Steam App IDs",
        hint: "One a line.",
        control: lines({ placeholder: "480", entry: toNumber }),
        initial: [],
      },
    ],
    summary: ({ allowedSteamAppIds }) => ["Tickets from the Steam apps", allowedSteamAppIds],
    warning: (_, { services }) =>
      services.settings.steam.apiKey === undefined
        ? "Steam cannot be asked about tickets until an operator sets STEAM_API_KEY."
        : undefined,
  },
  ACCESS_KEY_DIRECT: {
    title: "Access key",
    icon: "shield",
    about: "A program trades an account's access key for tokens, with no browser.",
  },
  TEST_TICKET: {
    title: "Test ticket",
    icon: "clock",
    about:
      "A test user signs in with a one-time ticket from the admin API. Only an operator can add this rule.",
  },
  ENTERPRISE_FEDERATION_APPLICATION_MANAGED: {
    title: "Your identity provider",
    icon: "building",
    about: "A button signs in through one of your organization's connectors.",
    fields: async (request) => [await connectorChoice(request, "connectorAnchor")],
    summary: ({ connectorAnchor }) => ["Through the connector", [connectorAnchor]],
    warning: ({ connectorAnchor }, { ownConnectors }) =>
      ownConnectors.includes(connectorAnchor)
        ? undefined
        : "This organization has no connector with this anchor, so the rule has no effect.",
  },
  ENTERPRISE_FEDERATION_DOMAIN_MANAGED: {
    title: "Single sign-on by domain",
    icon: "building",
    about: "Accepts people whose email domain requires its own identity provider.",
  },
  CUSTOM: {
    title: "Custom authenticator",
    icon: "key",
    about: "A way of signing in that this deployment's operator has added.",
    fields: async (request) => [
      {
        name: "method",
        label: "Authenticator",
        control: select(customMethods(request).map((name) => [name, name])),
      },
    ],
  },
};

export function customMethods({ services }: ConsoleRequest): string[] {
  const { authenticators = [] } = services.options;
  return authenticators.filter(({ enrolment }) => !enrolment).map(({ name }) => name);
}
