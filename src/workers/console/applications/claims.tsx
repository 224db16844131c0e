import { en } from "../../../i18n/en/pages.ts";
import { CLAIM_REQUIREMENTS, CLAIMS, type Claim, type ClaimPolicy } from "../../../rules/claims.ts";
import { Facts } from "../../ui/components.tsx";
import { Section } from "../../ui/workspace/blocks.tsx";
import { select } from "../forms/controls.tsx";
import type { FormField } from "../forms/fields.tsx";
import { lines } from "../forms/text-areas.tsx";
import type { ApplicationPageRequest } from "../request.ts";
import { tabHead } from "./head.tsx";
import { editApplication } from "./save.ts";

const POLICIES: Record<ClaimPolicy[Claim], readonly [label: string, meaning: string]> = {
  OFF: ["Off", "Never asked for, and never in a token"],
  OPTIONAL: ["Optional", "The person chooses whether to share it"],
  REQUIRED: ["Required", "No token is issued until the person shares it"],
  SYNTHETIC: ["Synthetic", "A stable placeholder stands in unless the person shares it"],
};

const POLICY_FIELDS = CLAIMS.map((name) => ({
  name,
  within: "claims",
  label: en.consent.claims[name],
  control: select(CLAIM_REQUIREMENTS.map((policy) => [policy, POLICIES[policy][0]])),
}));

const DIRECTORY_FIELDS: readonly FormField[] = [
  {
    name: "groups",
    label: "Groups that it is told of",
    hint: "One name a line, in which * stands for any text. A backend with management:users can also change these groups. With none, tokens have no groups claim.",
    control: lines({ placeholder: "team-*", isOptional: true }),
  },
  {
    name: "attributeClaims",
    label: "Attributes that become claims",
    hint: "One name a line. Set their values on the Users tab, or from a backend.",
    control: lines({ placeholder: "plan", isOptional: true }),
  },
].map((field) => ({ ...field, group: "Groups and attributes, which need no consent" }));

export function claims(request: ApplicationPageRequest) {
  return editApplication(request, "/claims", {
    fields: [...POLICY_FIELDS, ...DIRECTORY_FIELDS],
    view: (form) => ({
      ...tabHead(request, "/claims"),
      content: (
        <>
          <Section
            title="Claim policy"
            lead="What it asks people to share. Over OpenID Connect a claim needs its scope too."
          >
            {form}
          </Section>
          <Section title="What each policy does">
            <Facts facts={Object.values(POLICIES)} />
          </Section>
        </>
      ),
    }),
  });
}
