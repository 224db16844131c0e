// Colours are written `#rrggbb`.

function channelsOf(color: string): number[] {
  return [...Uint8Array.fromHex(color.slice(1))];
}

/** The colour that lies `share` of the way from one to another. */
export function mix(from: string, to: string, share: number): string {
  const ends = channelsOf(to);
  const channels = channelsOf(from).map((start, index) =>
    Math.round(start + ((ends[index] ?? start) - start) * share),
  );
  return `#${Uint8Array.from(channels).toHex()}`;
}

/** WCAG 2.2's contrast ratio, from 1 to 21. */
export function contrast(first: string, second: string): number {
  const ratio = (luminanceOf(first) + 0.05) / (luminanceOf(second) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

function luminanceOf(color: string): number {
  const [red = 0, green = 0, blue = 0] = channelsOf(color)
    .map((channel) => channel / 255)
    .map((level) => (level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}
