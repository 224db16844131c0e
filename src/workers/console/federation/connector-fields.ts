import { type Control, flag, radios, text } from "../forms/controls.tsx";
import type { FormField } from "../forms/fields.tsx";
import { lines } from "../forms/text-areas.tsx";

const typedSecret = text({ type: "password", autocomplete: "new-password" });
/** The client secret is never put into a page, not even when a refused form is shown again. */
const secret: Control = { ...typedSecret, render: (field) => typedSecret.render(field, []) };

const NAME: FormField = {
  name: "name",
  label: "Name",
  hint: "Its button says “Continue with” and this.",
  control: text(),
};

const TRUST_EMAIL: FormField = {
  name: "trustEmail",
  label: "Trust email addresses",
  hint: "An address in a domain that you have proved counts even if the provider does not mark it as verified. Okta's provisioned staff need this. Leave it off if people can type their own address there.",
  control: flag(),
};

const GROUP_MAPPING: readonly FormField[] = [
  {
    name: "groupsClaim",
    label: "Groups claim",
    hint: "The claim in which the provider lists a person's groups, such as groups. Each becomes a group named ANCHOR/NAME. Emptying this deletes those groups.",
    control: text({ autocapitalize: "none" }),
  },
  {
    name: "groupPatterns",
    label: "Groups to map",
    hint: "One of the provider's names a line, in which * stands for any text. With none, all are mapped.",
    control: lines({ isOptional: true }),
  },
];

export const CREATION_FIELDS: readonly FormField[] = [
  NAME,
  {
    name: "anchor",
    label: "Anchor",
    hint: "Lower-case letters, digits and dashes. Rules name it, and it ends the callback URL.",
    control: text({ autocapitalize: "none", placeholder: "acme-okta" }),
    refusals: ["AnchorTaken"],
  },
  {
    name: "issuer",
    label: "Issuer",
    hint: "Exactly as the provider's discovery document has it. It cannot change later.",
    control: text({ inputmode: "url", placeholder: "https://acme.okta.com" }),
  },
  ...clientFields("It is sealed and never shown, so type it again if this form comes back."),
  TRUST_EMAIL,
  ...GROUP_MAPPING,
];

export const EDITING_FIELDS: readonly FormField[] = [
  NAME,
  ...clientFields(
    "Leave it empty to keep the one that is stored. Type a new one again if this form comes back.",
  ),
  TRUST_EMAIL,
  ...GROUP_MAPPING,
];

function clientFields(secretHint: string): FormField[] {
  return [
    { name: "clientId", label: "Client ID", control: text({ autocapitalize: "none" }) },
    { name: "clientSecret", label: "Client secret", hint: secretHint, control: secret },
    {
      name: "tokenEndpointAuthMethod",
      label: "How the secret is sent",
      initial: "client_secret_basic",
      control: radios([
        ["client_secret_basic", "In a Basic header", "For Okta and Keycloak."],
        ["client_secret_post", "In the form body", "For Entra ID."],
      ]),
    },
  ];
}
