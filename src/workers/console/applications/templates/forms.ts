import { TEMPLATES, type TemplateName } from "../../../../management/templates/catalogue.ts";
import type { IconName } from "../../../ui/icons.tsx";
import { text } from "../../forms/controls.tsx";
import type { FormField } from "../../forms/fields.tsx";
import { lines } from "../../forms/text-areas.tsx";

interface TemplateForm {
  readonly icon: IconName;
  /** Each field is named after the answer that it gives, so that an error is shown beside it. */
  readonly fields: readonly FormField[];
}

const RETURNS_TO = "Where the browser returns to. https, or http on localhost.";

/** How the console asks for each template's own answers. */
export const FORMS: Readonly<Record<TemplateName, TemplateForm>> = {
  web: { icon: "globe", fields: [redirectUri(RETURNS_TO, "web")] },
  "single-page": { icon: "window", fields: [redirectUri(RETURNS_TO, "single-page")] },
  mobile: {
    icon: "phone",
    fields: [
      redirectUri(
        "In the application's own scheme, such as com.example.notes:/callback, or on localhost.",
      ),
    ],
  },
  sso: {
    icon: "grid",
    fields: [
      redirectUri("The software shows it in its OpenID Connect settings, often as a callback URL."),
      {
        name: "groups",
        label: "Groups that it is told of",
        hint: "One a line. * stands for any text, so alone it means all of this organization's groups.",
        control: lines(),
        initial: ["*"],
      },
    ],
  },
  cli: { icon: "device", fields: [] },
  game: {
    icon: "game",
    fields: [
      {
        name: "allowedSteamAppIds",
        label: "Steam App ID",
        hint: "Optional. It adds a rule for Steam tickets from this game.",
        control: text({ inputmode: "numeric" }),
      },
    ],
  },
  machine: {
    icon: "server",
    fields: [
      {
        name: "identifier",
        label: "The API's identifier",
        hint: "The audience of its tokens: a URL under a domain that this organization has proved, or urn:postern:ORGANIZATION:NAME. Leave it empty to take it from the anchor. A resource is made for it, unless this organization has one.",
        control: text({ inputmode: "url", placeholder: "https://api.example.com" }),
        refusals: ["IdentifierTaken", "IdentifierNotOwned"],
      },
      {
        name: "scopes",
        label: "Scopes",
        hint: "Optional, one a line. With none, it gets all that an existing resource has.",
        control: lines({ placeholder: "notes:read" }),
        initial: [],
      },
    ],
  },
};

/** The field starts with a template's sample where that works as it is. */
function redirectUri(hint: string, sampleOf?: "web" | "single-page"): FormField {
  return {
    name: "redirectUris",
    label: "Redirect URI",
    hint: `${hint} You can add more later.`,
    control: text({ inputmode: "url", autocapitalize: "none" }),
    initial: sampleOf && TEMPLATES[sampleOf].sampleRedirect?.(""),
  };
}
