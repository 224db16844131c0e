import { and, eq, exists, notExists, or, type SQL } from "drizzle-orm";
import { type Database, onlyIf } from "../../platform/db/database.ts";
import { organizations, sectors, subjects } from "../../platform/db/schema.ts";
import { Refusal } from "../../rules/errors.ts";

// Which organization and sector an application may be in. Each check is made twice: beforehand, to
// say what is wrong, and in the write, since a sector or an organization may be disabled in
// between.

export interface Placement {
  readonly organization: string;
  readonly sector: string | null;
}

export function isMoved(from: Placement, to: Placement): boolean {
  return from.organization !== to.organization || from.sector !== to.sector;
}

export async function ensurePlace(db: Database, placement: Placement, isEnabled: boolean) {
  const [[organization], [sector]] = await db.batch([
    db.select().from(organizations).where(eq(organizations.anchor, placement.organization)),
    selectSector(db, placement.sector ?? ""),
  ]);
  if (!organization) {
    throw new Refusal("OrganizationNotFound", {
      detail: `organization: ${placement.organization}`,
    });
  }
  if (sector && sector.organization !== organization.anchor) throw new Refusal("SectorTaken");
  const makesSector = placement.sector !== null && !sector;
  if (!organization.enabled && (isEnabled || makesSector))
    throw new Refusal("OrganizationDisabled");
  if (sector && !sector.enabled && isEnabled) throw new Refusal("SectorDisabled");
}

/** RFC 9068 §5: the token of a person whose imported subject is the client's id would pass for the client's own. */
export async function ensureNoSubject(db: Database, anchor: string, { sector }: Placement) {
  if (sector === null) return;
  if ((await selectSubject(db, anchor, sector)).length > 0)
    throw new Refusal("AnchorTaken", { detail: "anchor: is a person's subject in the sector" });
}

/** The condition that `ensureNoSubject` checks. */
export function isNoSubject(db: Database, anchor: string, { sector }: Placement) {
  return sector === null ? undefined : notExists(selectSubject(db, anchor, sector));
}

/** Whether an enabled application can have this placement, once its sector is claimed. */
export function isOpen(db: Database, { organization, sector }: Placement) {
  return and(
    isOrganizationEnabled(db, organization),
    sector === null ? undefined : exists(selectSector(db, sector, eq(sectors.enabled, true))),
  );
}

/** Creates a named sector on first use. A foreign key refuses a sector of another organization. */
export function claimSector(db: Database, { sector, organization }: Placement) {
  if (sector === null) return [];
  const mayClaim = or(exists(selectSector(db, sector)), isOrganizationEnabled(db, organization));
  const row = { anchor: sector, organization: onlyIf(mayClaim, organization) };
  return [db.insert(sectors).values(row).onConflictDoNothing()];
}

function isOrganizationEnabled(db: Database, anchor: string) {
  const isEnabled = and(eq(organizations.anchor, anchor), eq(organizations.enabled, true));
  return exists(db.select({ anchor: organizations.anchor }).from(organizations).where(isEnabled));
}

function selectSubject(db: Database, subject: string, sector: string) {
  return db
    .select({ subject: subjects.subject })
    .from(subjects)
    .where(and(eq(subjects.subject, subject), eq(subjects.sectorKey, sector)));
}

function selectSector(db: Database, anchor: string, condition?: SQL) {
  return db
    .select()
    .from(sectors)
    .where(and(eq(sectors.anchor, anchor), condition));
}
