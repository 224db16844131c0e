import type { AuthenticationMethod } from "../../../../rules/authentication.ts";
import { text, toNumber } from "../forms/controls.tsx";
import { lines } from "../forms/text-areas.tsx";
import type { Descriptions } from "./kinds.ts";

const notOffered = () => "This deployment does not offer this method, so the rule has no effect.";

function provider(title: string, about = `Signs in with a ${title} account.`) {
  return { title, icon: "globe", about, warning: notOffered } as const;
}

export const AUTHENTICATION_KINDS: Descriptions<AuthenticationMethod> = {
  EMAIL_VERIFICATION: {
    title: "Email code",
    icon: "mail",
    about: "A six-digit code is mailed to the person's address.",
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
  GOOGLE_OAUTH: provider("Google"),
  GITHUB_OAUTH: {
    ...provider("GitHub"),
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
  DISCORD_OAUTH: provider("Discord"),
  BATTLENET_OAUTH: provider("Battle.net", "Signs in with Battle.net, which gives no address."),
  X_OAUTH: provider("X", "Signs in with X, which gives no address."),
  STEAM_OPENID: {
    ...provider("Steam in a browser", "Signs in on Steam's own page, which gives no address."),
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
    warning: notOffered,
  },
  ACCESS_KEY_DIRECT: {
    title: "Access key",
    icon: "shield",
    about: "A program trades an account's access key for tokens, with no browser.",
    warning: notOffered,
  },
  ENTERPRISE_FEDERATION_APPLICATION_MANAGED: {
    title: "Your identity provider",
    icon: "building",
    about: "A button signs in through one of your organization's connectors.",
    fields: [{ name: "connectorAnchor", label: "Connector", hint: "Its anchor.", control: text() }],
    summary: ({ connectorAnchor }) => ["Through the connector", [connectorAnchor]],
    warning: notOffered,
  },
  ENTERPRISE_FEDERATION_DOMAIN_MANAGED: {
    title: "Single sign-on by domain",
    icon: "building",
    about: "Accepts people whose email domain requires its own identity provider.",
    warning: notOffered,
  },
};
