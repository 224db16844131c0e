import { readDigits } from "../../../../lib/typed-text.ts";
import { patternWarnings } from "../../../../rules/email-patterns.ts";
import type { RealizeRule } from "../../../../rules/realize.ts";
import { lines } from "../../forms/text-areas.tsx";
import { emailLines } from "./email-lines.ts";
import type { Descriptions } from "./kinds.ts";

function list(name: string, label: string, hint: string) {
  return [{ name, label, hint, control: lines(), initial: [] }];
}

export const REALIZE_KINDS: Descriptions<RealizeRule["constraintType"]> = {
  EMAIL: {
    title: "Email addresses",
    icon: "mail",
    about: "People with a verified address that matches a pattern.",
    fields: async ({ row }) => [
      {
        name: "allowedEmails",
        label: "Addresses and patterns",
        hint: "One a line, in any case. *@example.com is a whole domain, and *@*.example.com its subdomains.",
        control: emailLines(row.configuration.realizeRules),
        initial: [],
      },
    ],
    warning: (payload) =>
      patternWarnings([{ constraintType: "EMAIL", payload }])
        .map((it) => `${it}.`)
        .join(" "),
    summary: ({ allowedEmails }) => ["People with an address that matches", allowedEmails],
  },
  STEAM_ID: {
    title: "Steam IDs",
    icon: "game",
    about: "People with one of these Steam accounts.",
    fields: [
      {
        name: "allowedSteamIds",
        label: "Steam IDs",
        hint: "One SteamID64 a line, or * for any Steam account.",
        control: lines({ placeholder: "76561198000000000", entry: readDigits }),
        initial: [],
      },
    ],
    summary: ({ allowedSteamIds }) => ["People with the Steam ID", allowedSteamIds],
  },
  ACCOUNT_ALIAS: {
    title: "Account aliases",
    icon: "user",
    about: "Existing accounts, by the alias that each person sees in their profile.",
    fields: list(
      "allowedAccountAliases",
      "Aliases",
      "One a line, matched exactly. A person who rotates theirs drops out.",
    ),
    summary: ({ allowedAccountAliases }) => ["Accounts with the alias", allowedAccountAliases],
  },
  SECTOR_SUBJECT: {
    title: "Sector subjects",
    icon: "layers",
    about: "Existing accounts, by the subject in this application's tokens.",
    fields: list(
      "allowedSectorSubjects",
      "Subjects",
      "One a line, matched exactly. A person who rotates theirs drops out.",
    ),
    summary: ({ allowedSectorSubjects }) => ["Accounts with the subject", allowedSectorSubjects],
  },
  GROUP: {
    title: "Groups",
    icon: "users",
    about: "Members of one of this organization's groups, newcomers too.",
    fields: [
      {
        name: "allowedGroups",
        label: "Groups",
        hint: "One name a line, in any case. Make each under Groups first.",
        control: lines({ placeholder: "Beta testers" }),
        initial: [],
        refusals: ["UnknownGroup"],
      },
    ],
    summary: ({ allowedGroups }) => ["Members of the group", allowedGroups],
  },
  EVERYONE: {
    title: "Everyone",
    icon: "users",
    about: "Anyone who passes Layer 1, newcomers too.",
    warning: (_, { row }) =>
      row.configuration.realizeRules.some(({ constraintType }) => constraintType !== "EVERYONE")
        ? "Any one rule is enough, so the other rules of this layer keep nobody out."
        : undefined,
  },
};
