// The result, as payload.py wrote it, and the figures that follow from it.

const ARRAYS = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** Replace each deflated array of an object by a typed array, or by the JSON that it holds. */
async function inflateArrays(holder) {
  for (const [name, value] of Object.entries(holder ?? {})) {
    if (!value?.deflated) continue;
    const text = atob(value.deflated);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    const body = new Response(stream);
    holder[name] =
      value.type === "json" ? await body.json() : new ARRAYS[value.type](await body.arrayBuffer());
  }
}

const data = JSON.parse(byId("data").textContent);
await Promise.all([data, data.clients, data.clients?.areas, data.map?.roads].map(inflateArrays));

const { scenarios, clients } = data;
const row = (array, index, length) => array.subarray(index * length, (index + 1) * length);
const expectation = (values) => sum(scenarios.map((s, k) => s.probability * values[k]));

const allPoints = Array.from(data.plan, (plan, index) => ({
  index,
  plan,
  name: index < data.count ? `Plan ${index + 1}` : "Today's plan",
  sites: data.plans[plan],
  // Apart from the other keys, since an axis may have any name.
  value: {
    reliability: 1,
    ...Object.fromEntries(
      data.held.map((name, at) => [name, data.objectives[at * data.plan.length + index]]),
    ),
  },
  service: data.service[plan][0] ?? {},
  groups: data.service[plan].slice(1),
  costs: row(data.costs, plan, scenarios.length),
  regrets: row(data.regrets, plan, scenarios.length),
  kept: row(data.kept, index, scenarios.length),
}));
const points = allPoints.slice(0, data.count);
const today = allPoints[data.count];

const objectives = data.weighed;
const hasRegrets = data.regrets.length > 0;

const isShare = (name) => ["ratio", "share"].includes(data.axes[name].kind);
const valueText = (name, value) =>
  isShare(name) ? percent(value, name === "reliability" ? 3 : 4) : compact(value);
const regretText = (value) => valueText("max_regret", value);
const objectiveLines = (point) =>
  objectives.map((name) => `${data.axes[name].title} ${valueText(name, point.value[name])}`);
const tripText = (length) => `${compact(length, 3)} ${data.distanceUnit}`.trim();
const siteNames = (sites) => sites.map((site) => data.sites[site].name);

/** What the reader has chosen. A scenario of -1 stands for the expected demand. */
const state = {
  point: points[0],
  scenario: -1,
  floor: 0,
  fill: data.fills.coverage ? "coverage" : "site",
};

const chances = scenarios.map((scenario) => scenario.probability);
const likeliest = chances.indexOf(largest(chances));

const layerOf = (scenario) => (clients.layers === 1 ? 0 : scenario < 0 ? likeliest : scenario);

/** For each client, the position of its site among the point's sites. */
function nearestIn(point, scenario) {
  return row(clients.nearest, point.plan * clients.layers + layerOf(scenario), clients.count);
}

const hasTrips = Boolean(clients?.pairTrips);
const firstPair = [0];
for (const count of clients?.pairCounts ?? []) firstPair.push(firstPair.at(-1) + count);

/** Each client's distance to its site; Infinity if it has none, and 0 if the result has no trips. */
function tripsIn(point, scenario) {
  if (!hasTrips) return new Float64Array(clients.count);
  const start = layerOf(scenario) * clients.count;
  return Float64Array.from(nearestIn(point, scenario), (position, i) => {
    if (position === point.sites.length) return Infinity;
    const pair = clients.pairSites.indexOf(point.sites[position], firstPair[start + i]);
    return clients.pairTrips[pair];
  });
}

const assigned = clients?.assigned;
const lostText = assigned ? "Unserved" : "No route to an open site";

/** The parts of split clients, but for the largest of each, which `nearestIn` has. */
const furtherParts = (point, scenario) =>
  (assigned?.[point.plan].parts ?? [])
    .filter(([k]) => k === layerOf(scenario))
    .map(([, i, position, share, trip]) => ({
      i,
      position,
      share,
      trip: trip < 0 ? Infinity : trip,
    }));

/** Call `visit(client, position, share, trip)` for each client, or for each part of a split one. */
function eachPart(point, scenario, visit) {
  const [nearest, rest] = [nearestIn(point, scenario), new Float64Array(clients.count).fill(1)];
  for (const { i, position, share, trip } of furtherParts(point, scenario)) {
    visit(i, position, share, trip);
    rest[i] -= share;
  }
  tripsIn(point, scenario).forEach((trip, i) => visit(i, nearest[i], rest[i], trip));
}

/** How a trip is drawn, unless in its site's colour. One with no route is in no band. */
const bandOf = (trip, bands = data.fills[state.fill]) => bands.find((band) => trip <= band.limit);

/** The mean trip of the demand that has a route, and the share that is covered. */
function serviceIn(point, k) {
  const total = data.totalDemand[k];
  if (!hasTrips) return total > 0 && data.costIsDistance ? { mean: point.costs[k] / total } : {};
  const demand = demandIn(k);
  let [length, routed, covered, all] = [0, 0, 0, 0];
  eachPart(point, k, (i, _, share, trip) => {
    const amount = share * demand[i];
    all += amount;
    if (trip < Infinity) [length, routed] = [length + amount * trip, routed + amount];
    if (trip <= data.within) covered += amount;
  });
  // The cost has all its digits, where the demands here are rounded.
  const mean = data.costIsDistance ? point.costs[k] / total : length / routed;
  return { mean: routed ? mean : undefined, covered: all ? covered / all : undefined };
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
  const demand = demandIn(scenario);
  const total = sum(demand) || 1;
  const loads = point.sites.map(() => ({ clients: 0, share: 0 }));
  eachPart(point, scenario, (i, position, share, trip) => {
    if (trip === Infinity) return;
    loads[position].clients += 1;
    loads[position].share += (share * demand[i]) / total;
  });
  return loads;
}

/** A site's load and capacity, if there are any: in a scenario, or else in its fullest. */
function fillingOf(point, scenario, position) {
  const own = assigned?.[point.plan];
  if (!own?.capacity.some((most) => most !== null)) return undefined;
  const loads = own.loads.map((each) => each[position]);
  const [load, most] = [loads[scenario] ?? largest(loads), own.capacity[position]];
  return { load, most, use: most ? load / most : 0 };
}

/** The plan that this one is best understood beside, if there is one. */
function forerunnerOf(point) {
  if (!data.follows || point === today || point.index === 0) return undefined;
  return points[data.follows === "first" ? 0 : point.index - 1];
}

const sitesOnlyIn = (point, other) => point.sites.filter((site) => !other.sites.includes(site));
