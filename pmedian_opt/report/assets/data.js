// The result, as payload.py wrote it, and the figures that follow from it.

const ARRAYS = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** Replace each deflated array of an object by a typed array. */
async function inflateArrays(holder) {
  for (const [name, value] of Object.entries(holder ?? {})) {
    if (!value?.deflated) continue;
    const text = atob(value.deflated);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    holder[name] = new ARRAYS[value.type](await new Response(stream).arrayBuffer());
  }
}

const data = JSON.parse(byId("data").textContent);
await Promise.all([inflateArrays(data), inflateArrays(data.clients)]);

const { scenarios, clients } = data;
const row = (array, index, length) => array.subarray(index * length, (index + 1) * length);
const expectation = (values) => sum(scenarios.map((s, k) => s.probability * values[k]));

const allPoints = Array.from(data.plan, (plan, index) => ({
  index,
  plan,
  name: index < data.count ? `Plan ${index + 1}` : "Today's plan",
  sites: data.plans[plan],
  expected_regret: data.objectives[index],
  max_regret: data.objectives[data.plan.length + index],
  reliability: data.objectives[2 * data.plan.length + index],
  costs: row(data.costs, plan, scenarios.length),
  regrets: row(data.regrets, plan, scenarios.length),
  kept: row(data.kept, index, scenarios.length),
}));
const points = allPoints.slice(0, data.count);
const today = allPoints[data.count];

const TITLES = {
  expected_regret: "Expected regret",
  max_regret: "Maximum regret",
  reliability: "Reliability",
};
const objectives = {
  robust: ["expected_regret", "max_regret"],
  reliable: ["max_regret", "reliability"],
  "robust-reliable": ["expected_regret", "max_regret", "reliability"],
}[data.front];

const isShare = (objective) => data.relative || objective === "reliability";
const regretText = (value) => (data.relative ? percent(value, 4) : compact(value));
const objectiveText = (point, name) =>
  name === "reliability" ? percent(point[name]) : regretText(point[name]);
const objectiveLines = (point) =>
  objectives.map((name) => `${TITLES[name]} ${objectiveText(point, name)}`);
const siteNames = (sites) => sites.map((site) => data.sites[site].name);

/** What the reader has chosen. A scenario of -1 stands for the expected demand. */
const state = { point: points[0], scenario: -1, floor: 0 };

const chances = scenarios.map((scenario) => scenario.probability);
const likeliest = chances.indexOf(largest(chances));

/** For each client, the position of its site among the point's sites. */
function nearestIn(point, scenario) {
  const layer = clients.layers === 1 ? 0 : scenario < 0 ? likeliest : scenario;
  return row(clients.nearest, point.plan * clients.layers + layer, clients.count);
}

const scenarioDemand = (k) =>
  Float64Array.from(row(clients.demand, k, clients.count), (share) => share * data.totalDemand[k]);

function meanDemand() {
  const mean = new Float64Array(clients.count);
  scenarios.forEach(({ probability }, k) => {
    const shares = row(clients.demand, k, clients.count);
    const weight = probability * data.totalDemand[k];
    for (let i = 0; i < clients.count; i++) mean[i] += weight * shares[i];
  });
  return mean;
}

const expectedDemand = clients && meanDemand();
const demandIn = (scenario) => (scenario < 0 ? expectedDemand : scenarioDemand(scenario));

/** Each of the point's sites' number of clients and share of the demand. */
function loadsOf(point, scenario) {
  const nearest = nearestIn(point, scenario);
  const demand = demandIn(scenario);
  const total = sum(demand) || 1;
  const loads = point.sites.map(() => ({ clients: 0, share: 0 }));
  nearest.forEach((position, i) => {
    loads[position].clients += 1;
    loads[position].share += demand[i] / total;
  });
  return loads;
}
