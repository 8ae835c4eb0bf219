// The share of demand against the length of its trip, for the chosen plan and for today's.

/** Each length at which the share rises, in order. Demand with no route is never reached. */
function reachedBy(point, scenario) {
  const pooled = scenario < 0 && clients.layers > 1;
  const amounts = new Map();
  let total = 0;
  for (const k of pooled ? upTo(scenarios.length) : [scenario]) {
    const demand = demandIn(k);
    eachPart(point, k, (i, _, share, trip) => {
      const amount = (pooled ? chances[k] : 1) * share * demand[i];
      total += amount;
      if (trip < Infinity) amounts.set(trip, (amounts.get(trip) ?? 0) + amount);
    });
  }
  let soFar = 0;
  return Array.from(Float64Array.from(amounts.keys()).sort(), (length) => ({
    length,
    share: (soFar += amounts.get(length)) / (total || 1),
  }));
}

class TripChart {
  constructor() {
    this.element = byId("trips");
    this.tip = byId("trips-tip");
    this.element.addEventListener("pointermove", (event) => this.hover(event));
    this.element.addEventListener("pointerleave", () => (this.tip.hidden = true));
    new ResizeObserver(() => this.draw()).observe(this.element.parentElement);
  }

  draw() {
    this.lines = [today, state.point]
      .filter(Boolean)
      .map((point) => ({ point, steps: reachedBy(point, state.scenario) }));
    const lengths = this.lines.map(({ steps }) => steps.at(-1)?.length ?? 0);
    this.end = 1.03 * (largest([data.within ?? 0, ...lengths]) || 1);
    const unit = data.distanceUnit && ` (${data.distanceUnit})`;
    const { toX, toY, top, bottom } = (this.frame = frame(
      this.element,
      { ends: [0, this.end], label: `Trip${unit}` },
      { ends: [0, 1.02], label: "Demand at this distance or nearer", isShare: true },
    ));
    if (data.within !== null) {
      const x = toX(data.within);
      const side = data.within > 0.8 * this.end ? -1 : 1;
      const at = { x: x + 6 * side, y: bottom - 8, "text-anchor": side < 0 ? "end" : "start" };
      this.element.append(
        svg("path", { class: "radius", d: `M${x} ${top}V${bottom}` }),
        svg("text", { class: "label", ...at }, data.radius),
      );
    }
    for (const { point, steps } of this.lines) {
      // Of the steps within one pixel, only the last shows.
      const heights = new Map(steps.map((s) => [Math.round(toX(s.length)), toY(s.share)]));
      const path = [...heights].map(([x, y]) => `H${x}V${y.toFixed(1)}`).join("");
      const d = `M${toX(0)} ${toY(0)}${path}H${toX(this.end)}`;
      this.element.append(svg("path", { class: point === today ? "reach before" : "reach", d }));
    }
    const scenario = scenarios[state.scenario];
    const when = scenario ? `, in scenario ${shortened(scenario.name, 24)}` : "";
    byId("trips-title").textContent = `How far demand travels${when}`;
    byId("trips-plan").textContent = state.point.name;
    const spoken = this.linesAt(data.within ?? this.end / 2).join(". ");
    this.element.setAttribute("aria-label", `The share of demand by trip length. ${spoken}.`);
  }

  linesAt(length) {
    const share = (steps) => steps.findLast((step) => step.length <= length)?.share ?? 0;
    const shares = this.lines.map(({ point, steps }) => `${point.name}: ${percent(share(steps))}`);
    return [`Within ${tripText(length)}`, ...shares.toReversed()];
  }

  hover(event) {
    const [x, y] = pointerIn(this.element, event);
    const { left, right } = this.frame;
    const length = this.end * clamp((x - left) / (right - left), 0, 1);
    showTip(this.tip, this.linesAt(Number(length.toPrecision(3))), x, y);
  }
}
