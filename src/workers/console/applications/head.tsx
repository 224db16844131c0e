import { type Health, healthOf } from "../../../directory/applications/summaries.ts";
import { LAYER_NAMES } from "../../../rules/layers.ts";
import { isPrivileged, reaches } from "../../../rules/roles.ts";
import { Notice } from "../../ui/components.tsx";
import { Badge } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import type { View } from "../../ui/workspace/frame.tsx";
import {
  type ApplicationPageRequest,
  applicationPath,
  type OrganizationPageRequest,
  organizationPath,
} from "../request.ts";
import styles from "./applications.css" with { type: "text" };

const TABS = {
  "": "Overview",
  "/rules": "Rules",
  "/claims": "Claims",
  "/users": "Users",
  "/explainer": "Explainer",
  "/refusals": "Refusals",
  "/webhooks": "Webhooks",
  "/keys": "Keys",
  "/settings": "Settings",
  "/json": "JSON",
} as const;

type Tab = keyof typeof TABS;

const OPEN_TO_SUPPORT: readonly string[] = [
  "",
  "/rules",
  "/claims",
  "/users",
  "/refusals",
  "/keys",
  "/settings",
  "/json",
] satisfies Tab[];

/** The tabs that only operators can open on a privileged application. */
const ABOUT_PEOPLE: readonly string[] = ["/users", "/webhooks"] satisfies Tab[];

export function trailToList({ organization }: OrganizationPageRequest) {
  return [
    { href: organizationPath(organization), label: organization.name },
    { href: organizationPath(organization, "/applications"), label: "Applications" },
  ];
}

/** The head of one of an application's tabs. */
export function tabHead(request: ApplicationPageRequest, current: Tab): Omit<View, "content"> {
  const { row, organization, rank, mayChange } = request;
  const auditLog = organizationPath(organization, `/audit?application=${row.anchor}`);
  return {
    title: row.configuration.name,
    trail: trailToList(request),
    badges: <HealthBadges {...healthOf(request)} />,
    actions: (
      <ActionLink href={auditLog} icon="list">
        Audit log
      </ActionLink>
    ),
    tabs: Object.entries(TABS)
      .filter(([page]) => rank !== "support" || OPEN_TO_SUPPORT.includes(page))
      .filter(
        ([page]) => rank === "operator" || !(isPrivileged(row) && ABOUT_PEOPLE.includes(page)),
      )
      .map(([page, label]) => ({
        href: applicationPath(row, page),
        label,
        isCurrent: page === current,
      })),
    notice: !mayChange && reaches(rank, "admin") && (
      <Notice>
        An operator has given this application powers, such as being first-party, so only an
        operator can change it.
      </Notice>
    ),
    styles,
  };
}

/** The head of a page that a tab leads to. */
export function headBelow(
  request: ApplicationPageRequest,
  tab: Tab,
  title: string,
): Omit<View, "content"> {
  const { row } = request;
  const trail = [
    ...trailToList(request),
    { href: applicationPath(row), label: row.configuration.name },
    ...(tab ? [{ href: applicationPath(row, tab), label: TABS[tab] }] : []),
  ];
  return { title, trail, isNarrow: true, styles };
}

export function HealthBadges(health: Health) {
  const { enabled, firstParty, emptyLayers, isMachine, lacksResource } = health;
  const isClosed = health.admitsNobody && !isMachine;
  const isIncomplete = emptyLayers.length > 0 && !isMachine;
  return (
    <>
      {!enabled && <Badge tone="bad">Disabled</Badge>}
      {enabled && !isIncomplete && !isClosed && !lacksResource && <Badge tone="good">Live</Badge>}
      {isClosed && <Badge tone="caution">Admits nobody</Badge>}
      {lacksResource && <Badge tone="caution">Resource missing</Badge>}
      {isIncomplete && <Badge tone="caution">No rule in {nameLayers(emptyLayers)}</Badge>}
      {isMachine && <Badge>Machine to machine</Badge>}
      {firstParty && <Badge>First-party</Badge>}
    </>
  );
}

export function wordMissingResources([first, ...others]: readonly string[]): string {
  const more = others.length > 0 ? ` and ${others.length} more` : "";
  return `It gets no tokens for ${first}${more}, since no resource that is open to it has that identifier.`;
}

/** Names some layers, as in "Layer 2" or "Layers 1 and 3". */
export function nameLayers(layers: Health["emptyLayers"]): string {
  const numbers = layers.map((layer) => String(LAYER_NAMES.indexOf(layer) + 1));
  return `${layers.length > 1 ? "Layers" : "Layer"} ${new Intl.ListFormat("en-GB").format(numbers)}`;
}
