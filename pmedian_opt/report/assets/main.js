// The controls, and what happens when a plan is chosen.

byId("waiting").hidden = true;
document.querySelector("main").hidden = false;

const chart = new FrontChart(choose);
const map = data.map && new PlanMap();
const tripChart = hasTrips && new TripChart();
const hasChoice = points.length > 1;
let page;

/** Many controls exist only for some results. */
const on = (id, type, handler) =>
  byId(id)?.addEventListener(type, (event) => handler(event.target));

function choose(point) {
  show(point);
  const sites = siteNames(point.sites).slice(0, 12).join("; ");
  byId("announcement").textContent = `${point.name} opens ${sites}`;
  // The address names the plan, so that a link or a reload comes back to it. Browsers limit how
  // often it may change, and a held key would pass that limit.
  clearTimeout(choose.timer);
  choose.timer = setTimeout(() => history.replaceState(null, "", `#plan-${point.index + 1}`), 200);
}

function show(point) {
  state.point = point;
  const { reliability } = point.value;
  if (reliability < state.floor) setFloor(chart.levels.indexOf(reliability));
  byId("plan-title").textContent = hasChoice ? `${point.name} of ${points.length}` : point.name;
  showFigures(point);
  showSites(point);
  showScenarios(point);
  if (data.groups.length) showGroups(point);
  if (tripChart) tripChart.draw();
  chart.mark();
  if (map) setMapToday(false);
  if (!hasChoice) return;
  showFrequency(point);
  turnTo(Math.floor(point.index / PLANS_PER_PAGE));
  markPlan();
  showSteps();
  for (const button of byId("extremes").children) {
    button.ariaPressed = Number(button.value) === point.index;
  }
}

function showSteps() {
  // A button that is really disabled would drop the keyboard's focus.
  byId("previous").ariaDisabled = state.point.index === 0;
  byId("next").ariaDisabled = state.point === chart.shown.at(-1);
}

function step(by) {
  const point = chart.shown[state.point.index + by];
  if (point) choose(point);
}

function turnTo(wanted) {
  const next = clamp(wanted, 0, Math.ceil(points.length / PLANS_PER_PAGE) - 1);
  if (next !== page) showPlans((page = next));
}

function setFloor(level) {
  state.floor = chart.levels[level];
  byId("floor").value = level;
  byId("floor").ariaValueText = byId("floor-value").textContent = percent(state.floor);
  if (state.point.value.reliability < state.floor) choose(chart.shown.at(-1));
  if (hasChoice) showSteps();
  chart.draw();
}

function setView(view) {
  chart.view = view;
  chart.showToday = view.today;
  if (today) byId("front-today").checked = view.today;
  chart.draw();
}

function setMapToday(isOn) {
  map.showToday = isOn;
  if (today) byId("map-today").checked = isOn;
  map.redraw();
}

function showLinkedPlan() {
  show(points[location.hash.match(/^#plan-(\d+)$/)?.[1] - 1] ?? points[0]);
}

on("previous", "click", () => step(-1));
on("next", "click", () => step(1));
on("view", "change", (select) => setView(data.views[select.value]));
on("floor", "input", (slider) => setFloor(Number(slider.value)));
on("front-today", "change", (box) => {
  chart.showToday = box.checked;
  chart.draw();
});
on("extremes", "click", (button) => button.value && choose(points[button.value]));
on("map-today", "change", (box) => setMapToday(box.checked));
on("lines", "change", (box) => {
  map.showLines = box.checked;
  map.redraw();
});
on("fill", "change", (select) => {
  state.fill = select.value;
  for (const key of document.querySelectorAll("[data-fill]")) {
    key.hidden = key.dataset.fill !== state.fill;
  }
  map.redraw();
  showSites(state.point);
});
for (const id of ["tiles", "tiles-address"]) {
  on(id, "change", () => {
    byId("tiles-about").hidden = !byId("tiles").checked;
    map.setTiles(byId("tiles").checked && byId("tiles-address").value);
  });
}
on("scenario", "change", (select) => {
  state.scenario = Number(select.value);
  map.setScenario();
  map.redraw();
  showSites(state.point);
  if (tripChart) tripChart.draw();
});
on("page-back", "click", () => turnTo(page - 1));
on("page-on", "click", () => turnTo(page + 1));
on("plans", "click", (cell) => {
  const line = cell.closest("[data-index]");
  if (line) choose(points[line.dataset.index]);
});
addEventListener("hashchange", showLinkedPlan);

for (const [name, index] of data.extremes) {
  byId("extremes").append(html("button", { type: "button", value: index }, name));
}
scenarios.forEach(({ name }, k) => {
  byId("scenario")?.append(html("option", { value: k }, `Scenario ${shortened(name, 60)}`));
});
if (byId("lines")) byId("lines").checked = map.showLines;
if (byId("floor")) {
  byId("floor").max = chart.levels.length - 1;
  byId("ramp-low").textContent = percent(chart.levels[0]);
  byId("ramp-high").textContent = percent(chart.levels.at(-1));
  const stops = upTo(RAMP.length).map((at) => rampColour(at / (RAMP.length - 1)));
  byId("ramp").style.background = `linear-gradient(to right, ${stops.join(", ")})`;
  setFloor(0);
}
showLinkedPlan();
setView(data.views[0]);
map?.draw();
