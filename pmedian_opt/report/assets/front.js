// The chart of the front or the curve, from which a plan is chosen.

// From least to most reliable: colours along viridis, which survives colour blindness and print.
const RAMP = [
  [253, 231, 37],
  [94, 201, 98],
  [33, 145, 140],
  [59, 82, 139],
  [68, 1, 84],
];

function rampColour(share) {
  const at = share * (RAMP.length - 1);
  const below = Math.min(Math.floor(at), RAMP.length - 2);
  const mixed = RAMP[below].map((low, c) => low + (RAMP[below + 1][c] - low) * (at - below));
  return `rgb(${mixed.map(Math.round).join(" ")})`;
}

/** The ends of an axis for these values, with a margin. */
function extent(values) {
  let [low, high] = [smallest(values), largest(values)];
  // One value has no range of its own, so its axis starts at zero.
  if (high - low <= 1e-12 * Math.abs(high)) [low, high] = [0, high || 1];
  const margin = 0.06 * (high - low);
  return [low - margin, high + margin];
}

class FrontChart {
  constructor(choose) {
    this.element = byId("front");
    this.tip = byId("front-tip");
    this.view = data.views[0];
    this.showToday = this.view.today;
    const levels = new Set(points.map((point) => point.value.reliability));
    this.levels = [...levels].sort((a, b) => a - b);

    this.element.addEventListener("click", (event) => {
      const point = this.pointNear(event);
      if (point && point !== today) choose(point);
    });
    this.element.addEventListener("pointermove", (event) => this.hover(this.pointNear(event)));
    this.element.addEventListener("pointerleave", () => this.hover());
    this.element.addEventListener("keydown", (event) => {
      const point =
        event.altKey || event.ctrlKey || event.metaKey ? null : this.pointFor(event.key);
      if (!point) return;
      event.preventDefault();
      choose(point);
    });
    new ResizeObserver(() => this.draw()).observe(this.element.parentElement);
  }

  get shown() {
    return points.filter((point) => point.value.reliability >= state.floor);
  }

  get drawn() {
    return this.showToday ? [...this.shown, today] : this.shown;
  }

  draw() {
    if (!this.element.parentElement.clientWidth) return;
    const [x, y] = this.view.axes;
    const axis = (name) => ({
      ends: extent(this.drawn.map((point) => point.value[name])),
      label: data.axes[name].label,
      isShare: isShare(name),
      isWhole: data.axes[name].kind === "count",
      most: data.axes[name].kind === "share" ? 1 : undefined,
    });
    const { toX, toY, width } = frame(this.element, axis(x), axis(y));
    this.place = (point) => [toX(point.value[x]), toY(point.value[y])];
    this.radius = clamp(22 / this.shown.length ** 0.33, 3, 6.5);
    this.width = width;
    this.marker = svg("g");
    this.element.append(
      this.stairs(),
      svg(
        "g",
        {},
        this.shown.toReversed().map((point) => this.dot(point)),
      ),
      this.todayMark(),
      this.marker,
    );
    this.mark();
  }

  /** The edge of what the front beats. A slope would suggest that there are plans between. */
  stairs() {
    if (objectives.length > 2 || data.follows === "first") return "";
    const [first, ...rest] = points.map(this.place);
    const steps = rest.map(([x, y]) => `H${x}V${y}`).join("");
    return svg("path", { class: "stairs", d: `M${first.join(" ")}${steps}` });
  }

  dot(point) {
    const [cx, cy] = this.place(point);
    const dot = svg("circle", { class: "dot", cx, cy, r: this.radius, "data-point": point.index });
    if (objectives.length > 2) {
      const [low, high] = [this.levels[0], this.levels.at(-1)];
      dot.classList.add("shaded");
      dot.style.fill = rampColour(high > low ? (point.value.reliability - low) / (high - low) : 1);
    }
    return dot;
  }

  todayMark() {
    if (!this.showToday) return "";
    const [x, y] = this.place(today);
    const diamond = svg("path", { class: "today", d: `M${x} ${y - 7}l7 7-7 7-7-7z` });
    return svg("g", {}, diamond, this.label("Today", x, y + 20));
  }

  label(text, x, y) {
    const half = 4 * text.length;
    const at = { x: clamp(x, half, this.width - half), y: Math.max(y, 10) };
    return svg("text", { class: "label", ...at, "text-anchor": "middle" }, text);
  }

  mark() {
    const { point } = state;
    this.element.setAttribute("aria-valuenow", point.index + 1);
    this.element.setAttribute("aria-valuetext", [point.name, ...objectiveLines(point)].join(", "));
    if (!this.marker) return;
    const [cx, cy] = this.place(point);
    this.marker.replaceChildren(
      svg("circle", { class: "ring", cx, cy, r: this.radius + 4 }),
      this.label(point.name, cx, cy - this.radius - 10),
    );
  }

  /** The nearest point within a finger's reach: dots may be small, and may overlap. */
  pointNear(event) {
    const [x, y] = pointerIn(this.element, event);
    let [best, reach] = [undefined, 32];
    for (const point of this.drawn) {
      const [px, py] = this.place(point);
      const distance = Math.hypot(px - x, py - y);
      if (distance < reach) [best, reach] = [point, distance];
    }
    return best;
  }

  /** The arrows move the way that they point on the chart, through every point in turn. */
  pointFor(key) {
    if (key === "Home" || key === "End") return this.shown.at(key === "Home" ? 0 : -1);
    const moves = {
      ArrowRight: [0, 1],
      ArrowLeft: [0, -1],
      ArrowUp: [1, 1],
      ArrowDown: [1, -1],
      PageUp: [0, 10],
      PageDown: [0, -10],
    };
    if (!moves[key]) return undefined;
    const [axis, step] = moves[key];
    const name = this.view.axes[axis];
    const order = this.shown.sort((a, b) => a.value[name] - b.value[name]);
    return order[clamp(order.indexOf(state.point) + step, 0, order.length - 1)];
  }

  hover(point) {
    this.tip.hidden = true;
    if (point) showTip(this.tip, [point.name, ...objectiveLines(point)], ...this.place(point));
  }
}
