import { en } from "../../../i18n/en/pages.ts";
import { CLAIMS } from "../../../rules/claims.ts";
import { checks, radios, text } from "../forms/controls.tsx";
import type { FormField } from "../forms/fields.tsx";
import { json, lines } from "../forms/text-areas.tsx";
import { scopeGroupLines } from "./scope-group-lines.ts";

const CLAIM_OPTIONS = CLAIMS.map((claim) => [claim, en.consent.claims[claim]] as const);

export const NAME: FormField = {
  name: "name",
  label: "Name",
  hint: "Such as notes-api. It cannot change.",
  control: text({ autocapitalize: "none" }),
  refusals: ["AnchorTaken"],
};

export const FIELDS: readonly FormField[] = [
  {
    name: "identifier",
    label: "Identifier",
    hint: "The audience of its tokens: a URL under a domain that this organization has proved, or urn:postern:ORGANIZATION:NAME. Applications list it in their OpenID Connect rule.",
    control: text({ inputmode: "url", placeholder: "https://api.example.com" }),
    refusals: ["IdentifierTaken", "IdentifierNotOwned"],
  },
  {
    name: "scopes",
    label: "Scopes",
    hint: "One a line.",
    control: lines({ placeholder: "notes:read" }),
  },
  {
    name: "accessTokenFormat",
    label: "Access tokens",
    control: radios([
      ["jwt", "JWT", "The API verifies them itself. A revocation reaches it when they expire."],
      ["opaque", "Opaque", "The API asks Postern about each. A revocation reaches it at once."],
    ]),
    initial: "jwt",
  },
  {
    name: "scopeGroups",
    label: "Scopes that only a group's members get",
    hint: "One a line: a scope, a space and a group's name. Repeat the scope for another group. A scope that is not listed is for everyone.",
    control: scopeGroupLines,
    refusals: ["UnknownGroup"],
    group: "People",
  },
  {
    name: "groups",
    label: "Groups that it is told of",
    hint: "One name a line, in which * stands for any text. With none, it is told the same groups as an application of this organization.",
    control: lines({ placeholder: "team-*", isOptional: true }),
    group: "People",
  },
  {
    name: "claims",
    label: "Claims that it is told, where the person agrees",
    control: {
      ...checks(CLAIM_OPTIONS, []),
      read: (typed) => (typed.length > 0 ? typed : undefined),
    },
    group: "People",
  },
  {
    name: "authorizationDetailsTypes",
    label: "Types of authorization details, as JSON",
    hint: "Each has a type, a label, and fields with a name and a label. People approve them in these words.",
    control: json(16),
    initial: [],
    group: "Rich requests",
  },
  {
    name: "allowedApplications",
    label: "Other organizations' applications that may get tokens",
    hint: "One anchor a line. This organization's own need not be listed.",
    control: lines(),
    group: "Access",
  },
  {
    name: "servers",
    label: "Applications that may introspect its tokens",
    hint: "One anchor a line.",
    control: lines(),
    group: "Access",
  },
];
