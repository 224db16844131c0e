/** What makes a spreadsheet take a cell for a formula, in its full-width forms too. */
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/;

/** One record of RFC 4180. A cell that would be run as a formula gets an apostrophe. */
export function toCsvLine(cells: readonly string[]): string {
  const quoted = cells.map(
    (cell) => `"${FORMULA.test(cell) ? "'" : ""}${cell.replaceAll('"', '""')}"`,
  );
  return `${quoted.join(",")}\r\n`;
}
