// Numbers as a planner reads and types them.

const FOUR_DIGITS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

// Four digits or so, which is more than an uncertain model knows. A test holds these digits to the reports'.
export function amount(value) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-9 || size >= 1e21)) return value.toExponential(3);
  return (size >= 1000 ? WHOLE : FOUR_DIGITS).format(value + 0);
}

// The plan with 0 for what rounding left of that.
export function withoutNoise(plan) {
  const noise = 1e-13 * Object.values(plan).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return new Map(Object.entries(plan).map(([name, value]) => [name, Math.abs(value) > noise ? value : 0]));
}

export const isSame = (a, b) => Math.abs(a - b) <= 1e-7 * Math.max(Math.abs(a), Math.abs(b));

export function change(from, to) {
  if (from == null || to == null) return "–";
  return isSame(from, to) ? "0" : `${to > from ? "+" : "−"}${amount(Math.abs(to - from))}`;
}

// With the digits that tell a share from none and from all.
export function percent(share) {
  if (share == null) return "–";
  const nearness = Math.min(share, 1 - share);
  const digits = nearness > 0 ? Math.max(1, Math.floor(-Math.log10(100 * nearness)) + 1) : 0;
  return `${Number((100 * share).toFixed(digits))}\u00a0%`;
}

// A document writes a fraction that no decimal equals as text, such as "1/3".
export const toNumber = (value) =>
  String(value)
    .split("/")
    .map(Number)
    .reduce((above, below) => above / below);

// Drops the trace that binary arithmetic leaves, as in 0.1 + 0.2.
export const tidy = (value) => Number(value.toPrecision(14));

export function typedNumber(text) {
  const plain = text.trim().replace("−", "-");
  if (/^[+-]?\d+\/0*[1-9]\d*$/.test(plain)) return plain;
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) {
    throw new RangeError(
      `“${plain}” can be read in two ways: type ${plain.replace(",", "")} or ${Number(plain.replace(",", "."))}.`,
    );
  }
  const number = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(plain) && Number(plain.replace(",", "."));
  if (Number.isFinite(number)) return number;
  throw new RangeError(plain ? `“${plain}” is not a plain number such as 1250 or 0.5.` : "A number is missing.");
}
