import type { Place, Workspace } from "../ui/workspace/frame.tsx";
import { type ConsoleRequest, type OrganizationPageRequest, organizationPath } from "./request.ts";

const GENERAL = [
  { href: "/console", label: "Organizations", icon: "building" },
  { href: "/account", label: "Your account", icon: "user" },
] as const;

const OF_AN_ORGANIZATION = [
  { href: "", label: "Overview", icon: "chart" },
  { href: "/applications", label: "Applications", icon: "grid" },
  { href: "/groups", label: "Groups", icon: "users" },
  { href: "/sectors", label: "Sectors", icon: "layers" },
  { href: "/resources", label: "Resources", icon: "server" },
  { href: "/connectors", label: "Connectors", icon: "shield" },
  { href: "/domains", label: "Domains", icon: "globe" },
  { href: "/members", label: "Members", icon: "user" },
  { href: "/audit", label: "Audit log", icon: "list" },
  { href: "/settings", label: "Settings", icon: "sliders" },
] as const;

const OF_OPERATORS = [
  { href: "/console/accounts", label: "Accounts", icon: "users" },
  { href: "/console/applications", label: "All applications", icon: "grid" },
  { href: "/console/registration", label: "Registration", icon: "globe" },
  { href: "/console/audit", label: "All events", icon: "list" },
  { href: "/console/platform", label: "Platform", icon: "key" },
] as const;

/** The places above that the support role can open. */
const OPEN_TO_SUPPORT: readonly string[] = [
  "",
  "/applications",
  "/sectors",
  "/resources",
  "/connectors",
  "/domains",
  "/groups",
  "/members",
  "/audit",
  "/settings",
  "/console/accounts",
  "/console/applications",
  "/console/audit",
];

export function navigationOf(
  request: ConsoleRequest | OrganizationPageRequest,
): Workspace["navigation"] {
  const organization = "organization" in request ? request.organization : undefined;
  const within = (page: string) => (organization ? organizationPath(organization, page) : "");
  const isOpenToSupport = ({ href }: Place) => OPEN_TO_SUPPORT.includes(href);
  const isMember = "rank" in request && request.rank !== "support";
  const ofOrganization = OF_AN_ORGANIZATION.filter((place) => isMember || isOpenToSupport(place));
  const groups: { title?: string; places: readonly Place[] }[] = [
    { places: GENERAL },
    ...(organization
      ? [
          {
            title: organization.name,
            places: ofOrganization.map((place) => ({ ...place, href: within(place.href) })),
          },
        ]
      : []),
    ...(request.person.isOperator ? [{ title: "Operator", places: OF_OPERATORS }] : []),
    ...(request.person.isSupport
      ? [{ title: "Support", places: OF_OPERATORS.filter(isOpenToSupport) }]
      : []),
  ];

  // An application's pages count as its organization's.
  const path = "row" in request ? within("/applications") : request.c.req.path;
  const [current] = groups
    .flatMap(({ places }) => places.map(({ href }) => href))
    .filter((href) => `${path}/`.startsWith(`${href}/`))
    .sort((left, right) => right.length - left.length);
  return groups.map((group) => ({
    ...group,
    places: group.places.map((place) => ({ ...place, isCurrent: place.href === current })),
  }));
}
