import type { Findings } from "./figures.ts";

const BARS = {
  floor: "Floor (a bare Worker)",
  postern: "Postern, /refresh",
  posternOidc: "Postern, /token with ID token",
  openAuth: "OpenAuth",
  workersOauthProvider: "workers-oauth-provider",
};
const SIZE = { label: 220, bar: 400, figure: 60, row: 34, title: 48 };

/** The Workers' refreshes a second, as SVG. A line through each bar's end spans its rounds. */
export function chart(table: Findings["table"]): string {
  const rows = Object.entries(BARS).map(([name, label]) => {
    const { perSecond = 0, least = 0, greatest = 0 } = table[name] ?? {};
    return { label, perSecond, least, greatest, isOurs: name.startsWith("postern") };
  });
  const top = Math.max(...rows.map(({ greatest }) => greatest));
  const x = (value: number) => SIZE.label + Math.round((value / top) * SIZE.bar);
  const bars = rows.map(({ label, perSecond, least, greatest, isOurs }, index) => {
    const y = SIZE.title + (index + 0.5) * SIZE.row;
    return [
      `<text x="${SIZE.label - 12}" y="${y + 5}" text-anchor="end">${label}</text>`,
      `<path d="M${SIZE.label} ${y}H${x(perSecond)}" stroke="${isOurs ? "#3b63d9" : "#b4bac6"}" stroke-width="22"/>`,
      `<path d="M${x(least)} ${y}H${x(greatest)}" stroke="#1c2230" stroke-width="1.5"/>`,
      `<text x="${x(greatest) + 8}" y="${y + 5}">${perSecond}</text>`,
    ].join("");
  });
  const [width, height] = [
    SIZE.label + SIZE.bar + SIZE.figure,
    SIZE.title + rows.length * SIZE.row + 16,
  ];
  const title = "Refreshes a second on local workerd";
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="system-ui, sans-serif" font-size="14" fill="#1c2230">
<title>${title}</title>
<rect width="100%" height="100%" rx="8" fill="#fff"/>
<text x="${SIZE.label}" y="32" font-weight="600">${title}</text>
${bars.join("\n")}
</svg>
`;
}
