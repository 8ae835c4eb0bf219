// Elements and numbers. Users' text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("front").namespaceURI, tag), attributes, children);

const SUFFIXES = ["", "k", "M", "B", "T"];
const formats = new Map();

/** Making a number format is slow, and a table has thousands of numbers. */
function formatted(value, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", options));
  return formats.get(key).format(value).replace("-", "−");
}

const fixed = (value, decimals) =>
  formatted(value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
const thousands = (size) => (size >= 1e4 && size < 1e15 ? Math.floor(Math.log10(size) / 3) : 0);
const isExtreme = (size) => size >= 1e15 || size < 1e-5;

function significant(value, digits) {
  if (value === 0) return "0";
  const size = Math.abs(value);
  if (isExtreme(size)) return value.toExponential(digits - 1);
  return fixed(value, clamp(digits - 1 - Math.floor(Math.log10(size)), 0, 20));
}

/** Such as 1.25B. */
function compact(value, digits = 4) {
  const power = thousands(Math.abs(value));
  if (!power && Number.isInteger(value) && Math.abs(value) < 1e4) return fixed(value, 0);
  return significant(value / 1000 ** power, digits) + SUFFIXES[power];
}

/** Only the whole is shown as 100%. */
function percent(share, digits = 3) {
  const text = formatted(100 * share, { maximumSignificantDigits: digits });
  return text === "100" && share < 1 - 1e-9 ? percent(share, digits + 1) : `${text}%`;
}

const inFull = (value) => formatted(value, { maximumSignificantDigits: 12 });
const counted = (count, noun) => `${fixed(count, 0)} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text, most) => {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
};

/** The largest of 1, 2, 5, 10, 20 and so on that is at most the limit. */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

/** Round values between two ends, with one suffix and the digits that tell them apart. */
function ticksBetween(low, high, count, isShare, isWhole) {
  const step = Math.max(roundStep((2 * (high - low)) / count), isWhole ? 1 : 0);
  const size = Math.max(Math.abs(low), Math.abs(high));
  const unit = isShare ? 0.01 : 1000 ** thousands(size);
  const suffix = isShare ? "%" : SUFFIXES[thousands(size)];
  const decimals = clamp(-Math.floor(Math.log10(step / unit) + 1e-6), 0, 20);
  const first = Math.ceil(low / step);
  return upTo(Math.floor(high / step) - first + 1).map((index) => {
    const value = (first + index) * step;
    const text = isExtreme(size / unit)
      ? significant(value / unit, 3)
      : fixed(value / unit, decimals);
    return { value, text: value === 0 ? (isShare ? "0%" : "0") : text + suffix };
  });
}

/** Show lines of text beside a spot, inside the tip's parent. */
function showTip(tip, lines, x, y) {
  tip.replaceChildren(...lines.map((line) => html("div", {}, line)));
  tip.hidden = false;
  const above = y - tip.offsetHeight - 12;
  const room = tip.parentElement.clientWidth - tip.offsetWidth;
  tip.style.left = `${clamp(x - tip.offsetWidth / 2, 0, room)}px`;
  tip.style.top = `${above >= 0 ? above : y + 16}px`;
}

/** A pointer's position in an element. */
function pointerIn(element, event) {
  const box = element.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}
