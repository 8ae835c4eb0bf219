// What both charts share: scales, grid lines, and the names of the axes.

/** Lay out a chart in its parent's box. Each axis has its `ends`, a `label` and maybe `isShare`. */
function frame(element, across, up) {
  const { clientWidth: width, clientHeight: height } = element.parentElement;
  const ticks = (axis, count) =>
    ticksBetween(...axis.ends, count, axis.isShare, axis.isWhole).filter(
      (tick) => tick.value <= (axis.most ?? Infinity) + 1e-9,
    );
  const yTicks = ticks(up, height / 60);
  const left = 32 + 7 * largest([2, ...yTicks.map((tick) => tick.text.length)]);
  const [right, top, bottom] = [width - 16, 14, height - 46];
  const part = ([low, high], value) => (value - low) / (high - low);
  const toX = (value) => left + part(across.ends, value) * (right - left);
  const toY = (value) => bottom - part(up.ends, value) * (bottom - top);
  const longest = largest([4, ...ticks(across, 6).map((tick) => tick.text.length)]);
  const xTicks = ticks(across, Math.max(2, (right - left) / (10 * longest + 26)));

  const centred = { "text-anchor": "middle" };
  const upright = `translate(12 ${(top + bottom) / 2}) rotate(-90)`;
  element.setAttribute("viewBox", `0 0 ${width} ${height}`);
  element.replaceChildren(
    ...yTicks.flatMap(({ value, text }) => [
      svg("path", { class: "grid", d: `M${left} ${toY(value)}H${right}` }),
      svg("text", { x: left - 6, y: toY(value) + 4, "text-anchor": "end" }, text),
    ]),
    ...xTicks.flatMap(({ value, text }) => [
      svg("path", { class: "grid", d: `M${toX(value)} ${top}V${bottom}` }),
      svg("text", { x: toX(value), y: bottom + 18, ...centred }, text),
    ]),
    svg("text", { class: "name", x: (left + right) / 2, y: height - 6, ...centred }, across.label),
    svg("text", { class: "name", transform: upright, ...centred }, up.label),
  );
  return { toX, toY, width, left, right, top, bottom };
}
